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
import { ComplexForm, type Form } from './form.js';
import type { Condition, Reduced } from './rows.js';
import { expMinusOne, flowFactor } from './series.js';

type Side = 'from' | 'to';

export function thermalCondition(
  equations: Equations,
  reach: Reach,
  limit: Limit,
  end: End,
  side: Side,
): Condition & { readonly fence: Fence } {
  const { name, bound, exponent } = ratingAt(equations, limit, end, side);
  const face = `flow_${limit.branch}_${side}`;
  const fence = fenceOf(equations, reach, face, end, exponent, bound.mid / 997);
  // The rating is turned like the flow, so any factor is sound.
  const allowed = fence.turn.scaled(bound).squaredNorm().lo;
  const margin = (reduced: readonly Reduced[]): number => {
    let farthest = NaN;
    for (farthest of fence.corners(reduced)) if (farthest < allowed) break;
    // The sign is that of rating² - |S|². The divisor only brings the margin to p.u.
    return bound.lo > 0 ? (allowed - farthest) / (bound.mid + Math.sqrt(farthest)) : NaN;
  };
  return { name, rows: fence.rows, face, margin, fence };
}

export interface Fence {
  readonly rows: readonly Form[];
  /** Turning the flow onto the real axis makes the polygon tight. */
  readonly turn: Complex;
  /** Bounds on |turn·S|², from finer and finer polygons. */
  corners(reduced: readonly Reduced[]): Iterable<number>;
}

/** A flow of less than `negligible` at the centre is not turned. */
export function fenceOf(
  equations: Equations,
  reach: Reach,
  face: string,
  end: End,
  exponent: number,
  negligible: number,
): Fence {
  const { coupling, flow } = equations.flows.at(end);
  const size = Math.hypot(flow.re.mid, flow.im.mid);
  const turn = size > negligible ? complex(flow.re.mid / size, -flow.im.mid / size) : complex(1);
  const centre = flow.times(turn);
  const x = rangeOfX(equations, end, exponent);
  const [centreFactor, growth] = [flowFactor(x), expMinusOne(x).plus(1)];
  const g = new ComplexForm();
  equations.addCouplingChange(g, end, coupling.times(turn));
  g.add(equations.voltage.get(end.node), centre.scaled(exponent));

  const rows = [g.re, g.im];
  function* corners(reduced: readonly Reduced[]): Iterable<number> {
    const [first, second] = reduced.map(({ rest, error }) => rest.plus(within(error)));
    const line = ({ direction: [a, b], range }: Strip): Line => {
      const change = first.times(a).plus(second.times(b)).plus(range.hi).hi;
      return [a, b, up(centre.re.times(a).plus(centre.im.times(b)).times(centreFactor).hi + growth.times(change).hi)];
    };
    for (const strips of reach.fences(face, rows, reduced))
      yield farthestCorner([...strips, ...strips.map(opposite)].map(line));
  }
  return { rows, turn, corners };
}

/** x = exponent·δρ */
export function rangeOfX({ voltage, ranges }: Equations, { node }: End, exponent: number): Interval {
  const rho = voltage.get(node);
  return rho === undefined ? real(0) : ranges[rho].times(exponent);
}

/**
 * Most flows are so far from their ratings that the cell's bounds show it, and no row is needed. From the form above,
 * |S| ≤ eˣ·(|W| + |coupling|·(e^|z| - 1)). Undefined if that is not within the rating.
 */
export function distantFlow(equations: Equations, limit: Limit, end: End, side: Side): Condition | undefined {
  const { coupling, flow } = equations.flows.at(end);
  const { name, bound, exponent } = ratingAt(equations, limit, end, side);
  const x = rangeOfX(equations, end, exponent);
  const length = (value: Complex): Interval => real(value.squaredNorm().root().hi);
  const z = complex(equations.ratio[end.corridor.index].size, equations.angle[end.corridor.index].size);
  const change = length(coupling).times(expMinusOne(length(z)));
  const margin = bound.minus(expMinusOne(x).plus(1).times(length(flow).plus(change))).lo;
  return margin > 0 ? { name, rows: [], margin: () => margin } : undefined;
}

/** The bound on |S| at one end, and the exponent of the voltage in what is rated. */
type Rating = Readonly<{ name: string; bound: Interval; exponent: number }>;

function ratingAt({ flows }: Equations, limit: Limit, { node }: End, side: Side): Rating {
  const { current } = limit;
  const bound = current ? limit.bound.times(current[side]).times(flows.vm[node.index]) : limit.bound;
  return { name: `${describeLimit(limit)} at bus ${node.number}`, bound, exponent: current ? 1 : 2 };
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
