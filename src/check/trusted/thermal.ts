// The flow at one end of a branch. With x = 2δρ at that end and W the flow at the centre,
//
//   conj(S) = W·eˣ(1 - x) + eˣ·G,    G = coupling·(e^(±z) - 1) + x·W,
//
// and G is a pair of rows. Bounds on S in several directions make a polygon, whose farthest corner bounds |S|.
// A current is conj(S)/V. Times the centre's voltage, it is the same expression with x = δρ.
import type { Extent } from './cells.js';
import type { Equations } from './equations.js';
import type { End } from './grid.js';
import { complex, real, up, within } from './interval.js';
import { describeLimit, type Limit } from './limits.js';
import { ComplexForm, type Condition, type Reduced } from './rows.js';
import { expMinusOne, flowFactor } from './series.js';

/** Counter-clockwise. Each has determinant 1 with the next, and multiplying by an entry is exact. */
// prettier-ignore
const DIRECTIONS = [
  [1, 0], [2, 1], [1, 1], [1, 2], [0, 1], [-1, 2], [-1, 1], [-2, 1],
  [-1, 0], [-2, -1], [-1, -1], [-1, -2], [0, -1], [1, -2], [1, -1], [2, -1],
];
const AXES = DIRECTIONS.filter((_, i) => i % 4 === 0);

export function thermalCondition(equations: Equations, extent: Extent, limit: Limit, end: End): Condition {
  const { coupling, flow } = equations.flows.at(end);
  const { current } = limit;
  const factor = current && real(end.node.number === limit.from ? current.from : current.to);
  const bound = factor ? limit.bound.times(factor).times(equations.flows.vm[end.node.index]) : limit.bound;
  const exponent = current ? 1 : 2;
  // Turning the flow onto the real axis makes the polygon tight. The rating is turned too, so any factor is sound.
  const size = Math.hypot(flow.re.mid, flow.im.mid);
  const turn = size > bound.mid / 997 ? complex(flow.re.mid / size, -flow.im.mid / size) : complex(1);
  const allowed = turn.scaled(bound).squaredNorm().lo;
  const centre = flow.times(turn);
  const rho = equations.voltage.get(end.node);
  const x = rho === undefined ? real(0) : equations.ranges[rho].times(exponent);
  const [centreFactor, growth] = [flowFactor(x), expMinusOne(x).plus(1)];
  const g = new ComplexForm();
  equations.addCouplingChange(g, end, coupling.times(turn));
  g.add(rho, centre.scaled(exponent));

  const margin = ([along, across]: readonly Reduced[]): number => {
    const [first, second] = [along, across].map(({ rest, error }) => rest.plus(within(error)));
    const slopes = along.inputs.slice();
    const support = ([a, b]: readonly number[]): number => {
      for (let i = 0; i < slopes.length; i++) slopes[i] = a * along.inputs[i] + b * across.inputs[i];
      const change = first.times(a).plus(second.times(b)).plus(extent(slopes, 1)).hi;
      return up(centre.re.times(a).plus(centre.im.times(b)).times(centreFactor).hi + growth.times(change).hi);
    };
    let reach = farthestCorner(AXES, support);
    if (!(reach < allowed)) reach = farthestCorner(DIRECTIONS, support);
    // The sign is that of rating² - |S|². The divisor only brings the margin to p.u.
    return bound.lo > 0 ? (allowed - reach) / (bound.mid + Math.sqrt(reach)) : NaN;
  };
  return { name: `${describeLimit(limit)} at bus ${end.node.number}`, rows: [g.re, g.im], margin };
}

/** Bounds |S|², given d·S ≤ support(d). If S lies between d and d′, whose lines meet at p, then |S|² ≤ S·p ≤ |S||p|. */
function farthestCorner(directions: readonly number[][], support: (direction: readonly number[]) => number): number {
  const heights = directions.map((direction) => real(support(direction)));
  const corners = directions.map(([a, b], i) => {
    const next = (i + 1) % directions.length;
    const [[c, d], h, k] = [directions[next], heights[i], heights[next]];
    return complex(h.times(d).minus(k.times(b)), k.times(a).minus(h.times(c))).squaredNorm().hi;
  });
  return Math.max(...corners);
}
