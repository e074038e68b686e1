// The flow at one end of a branch. With x = 2δρ at that end and W the flow at the centre,
//
//   conj(S) = W·eˣ(1 - x) + eˣ·G,    G = coupling·(e^(±z) - 1) + x·W,
//
// and G is a pair of rows. Bounds on S in several directions make a polygon, whose farthest corner bounds |S|.
// A current is conj(S)/V. Times the centre's voltage, it is the same expression with x = δρ.
import type { Equations } from './equations.js';
import type { End } from './grid.js';
import { complex, real, up, within, type Complex, type Interval } from './interval.js';
import { describeLimit, type Limit } from './limits.js';
import type { Reach, Strip } from './reach.js';
import { ComplexForm, type Condition, type Reduced } from './rows.js';
import { expMinusOne, flowFactor } from './series.js';

type Side = 'from' | 'to';

export function thermalCondition(equations: Equations, reach: Reach, limit: Limit, end: End, side: Side): Condition {
  const { coupling, flow } = equations.flows.at(end);
  const { name, bound, exponent, x } = ratingAt(equations, limit, end, side);
  // Turning the flow onto the real axis makes the polygon tight. The rating is turned too, so any factor is sound.
  const size = Math.hypot(flow.re.mid, flow.im.mid);
  const turn = size > bound.mid / 997 ? complex(flow.re.mid / size, -flow.im.mid / size) : complex(1);
  const allowed = turn.scaled(bound).squaredNorm().lo;
  const centre = flow.times(turn);
  const rho = equations.voltage.get(end.node);
  const [centreFactor, growth] = [flowFactor(x), expMinusOne(x).plus(1)];
  const g = new ComplexForm();
  equations.addCouplingChange(g, end, coupling.times(turn));
  g.add(rho, centre.scaled(exponent));

  const [face, rows] = [`flow_${limit.branch}_${side}`, [g.re, g.im]];
  const margin = (reduced: readonly Reduced[]): number => {
    const [first, second] = reduced.map(({ rest, error }) => rest.plus(within(error)));
    const line = ({ direction: [a, b], range }: Strip): Line => {
      const change = first.times(a).plus(second.times(b)).plus(range.hi).hi;
      return [a, b, up(centre.re.times(a).plus(centre.im.times(b)).times(centreFactor).hi + growth.times(change).hi)];
    };
    let farthest = NaN;
    for (const strips of reach.fences(face, rows, reduced)) {
      farthest = farthestCorner([...strips, ...strips.map(opposite)].map(line));
      if (farthest < allowed) break;
    }
    // The sign is that of rating² - |S|². The divisor only brings the margin to p.u.
    return bound.lo > 0 ? (allowed - farthest) / (bound.mid + Math.sqrt(farthest)) : NaN;
  };
  return { name, rows, face, margin };
}

/**
 * Most flows are so far from their ratings that the cell's bounds show it, and no row is needed. From the form above,
 * |S| ≤ eˣ·(|W| + |coupling|·(e^|z| - 1)). Undefined if that is not within the rating.
 */
export function distantFlow(equations: Equations, limit: Limit, end: End, side: Side): Condition | undefined {
  const { coupling, flow } = equations.flows.at(end);
  const { name, bound, x } = ratingAt(equations, limit, end, side);
  const length = (value: Complex): Interval => real(value.squaredNorm().root().hi);
  const z = complex(equations.ratio[end.corridor.index].size, equations.angle[end.corridor.index].size);
  const change = length(coupling).times(expMinusOne(length(z)));
  const margin = bound.minus(expMinusOne(x).plus(1).times(length(flow).plus(change))).lo;
  return margin > 0 ? { name, rows: [], margin: () => margin } : undefined;
}

/** The bound on |S| at one end, and the range of x = exponent·δρ there. */
type Rating = Readonly<{ name: string; bound: Interval; exponent: number; x: Interval }>;

function ratingAt({ flows, voltage, ranges }: Equations, limit: Limit, { node }: End, side: Side): Rating {
  const { current } = limit;
  const bound = current ? limit.bound.times(current[side]).times(flows.vm[node.index]) : limit.bound;
  const [exponent, rho] = [current ? 1 : 2, voltage.get(node)];
  const x = rho === undefined ? real(0) : ranges[rho].times(exponent);
  return { name: `${describeLimit(limit)} at bus ${node.number}`, bound, exponent, x };
}

/** (a, b)·S ≤ height */
type Line = readonly [a: number, b: number, height: number];

const opposite = ({ direction: [a, b], range }: Strip): Strip => ({ direction: [-a, -b], range: range.negated() });

/**
 * Bounds |S|². Each direction must turn left into the next, so S lies between some two. If their lines meet at p, then
 * |S|² ≤ S·p ≤ |S||p|.
 */
function farthestCorner(lines: readonly Line[]): number {
  const cross = (a: number, b: number, c: number, d: number): Interval => real(a).times(d).minus(real(b).times(c));
  const corners = lines.map(([a, b, h], i) => {
    const [c, d, k] = lines[(i + 1) % lines.length];
    const turn = cross(a, b, c, d);
    return turn.lo > 0
      ? complex(cross(h, b, k, d), cross(a, h, c, k))
          .over(turn)
          .squaredNorm().hi
      : NaN;
  });
  return corners.reduce((most, corner) => Math.max(most, corner));
}
