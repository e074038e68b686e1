// The flow at one end of a branch. With x = 2δρ at that end and W the flow at the centre,
//
//   conj(S) = W·eˣ(1 - x) + eˣ·G,    G = coupling·(e^(±z) - 1) + x·W,
//
// and G is a pair of rows. S is fenced in by lines, and |S| is at most the norm of the fence's farthest corner.
import type { Condition, Context } from './conditions.js';
import { ComplexForm } from './form.js';
import type { End } from './grid.js';
import { complex, real, up, within } from './interval.js';
import { describeLimit, type Limit } from './limits.js';
import type { Reduced } from './rows.js';
import { expMinusOne, flowFactor } from './series.js';

/** Counter-clockwise. Each has determinant 1 with the next, and multiplying by an entry is exact. */
// prettier-ignore
const DIRECTIONS = [
  [1, 0], [2, 1], [1, 1], [1, 2], [0, 1], [-1, 2], [-1, 1], [-2, 1],
  [-1, 0], [-2, -1], [-1, -1], [-1, -2], [0, -1], [1, -2], [1, -1], [2, -1],
];
const AXES = DIRECTIONS.filter((_, i) => i % 4 === 0);

export function thermalCondition({ equations, region }: Context, limit: Limit, end: End): Condition {
  const { coupling, flow } = equations.point.at(end);
  // Any factor would do, since the limit is multiplied by it too. This one lays the flow along the first axis.
  const size = Math.hypot(flow.re.mid, flow.im.mid);
  const turn = size > limit.bound.mid / 997 ? complex(flow.re.mid / size, -flow.im.mid / size) : complex(1);
  const allowed = turn.scaled(limit.bound).squaredNorm().lo;
  const centre = flow.times(turn);
  const rho = equations.voltage.get(end.node);
  const x = rho === undefined ? real(0) : equations.ranges[rho].times(2);
  const [phi, growth] = [flowFactor(x), expMinusOne(x).plus(1)];
  const g = new ComplexForm();
  equations.addSwing(g, end, coupling.times(turn));
  g.add(rho, centre.scaled(2));

  const margin = ([along, across]: readonly Reduced[]): number => {
    const [first, second] = [along, across].map(({ rest, error }) => rest.plus(within(error)));
    const slopes = along.inputs.slice();
    const support = ([a, b]: readonly number[]): number => {
      for (let i = 0; i < slopes.length; i++) slopes[i] = a * along.inputs[i] + b * across.inputs[i];
      const swing = first.times(a).plus(second.times(b)).plus(region.sup(slopes, 1)).hi;
      return up(centre.re.times(a).plus(centre.im.times(b)).times(phi).hi + growth.times(swing).hi);
    };
    let reach = farthestCorner(AXES, support);
    if (!(reach < allowed)) reach = farthestCorner(DIRECTIONS, support);
    // The verdict is the sign of the difference. The rest only turns it into p.u.
    return limit.bound.lo > 0 ? (allowed - reach) / (limit.bound.mid + Math.sqrt(reach)) : NaN;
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
