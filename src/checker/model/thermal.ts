// The flow at one end of a branch. With x = 2δρ at that end and W the flow at the centre,
//
//   conj(S) = W·eˣ(1 - x) + eˣ·G,    G = coupling·(e^(±z) - 1) + x·W,
//
// and G is a pair of rows. Bounds on S in several directions make a polygon, whose farthest corner bounds |S|.
// A current is conj(S)/V. Times the centre's voltage, it is the same expression with x = δρ.
// Behind a tap changer that moves, x also has -2δτ.
import type { Condition, InputBound, Strip } from '../kernel/conditions.js';
import type { Reduced } from '../kernel/elimination.js';
import { ComplexForm, type Form } from '../kernel/form.js';
import { complex, type Complex } from '../kernel/complex.js';
import { down, real, roomy, up, within, type Interval } from '../kernel/interval.js';
import { expMinusOne, expTail, growthAbove, valley } from '../kernel/series.js';
import type { Equations, MovingTap } from './equations.js';
import type { End, Node } from './grid.js';

/** A bound on |S| at one end, which leaves `spare` for what the form above omits; and the exponent of V in what is rated. */
export type Rating = Readonly<{ end: End; bound: Interval; exponent: number; spare: number }>;

export function ratingAt(equations: Equations, end: End, limit: number, isCurrent: boolean): Rating {
  const vm = equations.centre.vm[end.node.index];
  const exponent = isCurrent ? 1 : 2;
  const bound = isCurrent ? real(limit).times(end.currentFactor).times(vm) : real(limit);
  const tap = tapAt(equations, end);
  if (!tap) return { end, bound, exponent, spare: 0 };
  // The admittance before a tap changer draws with eˣ·e^(2δτ), where the form above has it draw with eˣ.
  const growth = expMinusOne(rangeOfX(equations, { end, exponent })).plus(1).hi;
  const draw = tap.outside.squaredNorm().root().times(vm).times(vm).times(growth);
  const spare = draw.times(expMinusOne(equations.system.range(tap.tau).times(2)).size).hi;
  return { end, bound: bound.minus(spare), exponent, spare };
}

function tapAt({ taps }: Equations, end: End): MovingTap | undefined {
  const tap = taps.get(end.row);
  return tap?.end === end ? tap : undefined;
}

export const thermalName = ({ place, node }: End): string => `the upper thermal limit of ${place} at bus ${node.label}`;

export function thermalCondition(equations: Equations, inputs: InputBound, rating: Rating): Condition & FlowPolygon {
  const { end, bound } = rating;
  const face = `flow_${end.row}_${end.side}`;
  const polygon = flowPolygon(equations, inputs, face, rating);
  // The rating is turned like the flow, so any factor is sound.
  const allowed = polygon.turn.scaled(bound).squaredNorm().lo;
  const margin = (reduced: readonly Reduced[]): number => {
    let farthest = NaN;
    for (farthest of polygon.corners(reduced)) if (farthest < allowed) break;
    // The sign is that of rating² - |S|². The divisor only brings the margin to p.u.
    return bound.lo > 0 ? (allowed - farthest) / (bound.mid + Math.sqrt(farthest)) : NaN;
  };
  return { face, margin, ...polygon };
}

export interface FlowPolygon {
  readonly rows: readonly Form[];
  /** Turning the flow onto the real axis makes the polygon tight. */
  readonly turn: Complex;
  /** Bounds on |turn·S|², from finer and finer polygons. */
  corners(reduced: readonly Reduced[]): Iterable<number>;
}

export function flowPolygon(equations: Equations, inputs: InputBound, face: string, rating: Rating): FlowPolygon {
  const { end, bound, exponent } = rating;
  const { coupling, flow } = equations.flows.at(end);
  const size = Math.hypot(flow.re.mid, flow.im.mid);
  // A flow that is next to nothing beside its rating has no direction to speak of.
  const [re, im] =
    inputs.turnOf?.(face) ?? (size > bound.mid / 997 ? [flow.re.mid / size, -flow.im.mid / size] : [1, 0]);
  const turn = complex(re, im);
  const centre = flow.times(turn);
  const x = rangeOfX(equations, rating);
  const centreFactor = flowFactor(x);
  const growth = expMinusOne(x).plus(1);
  const g = new ComplexForm();
  equations.addCouplingChange(g, end, coupling.times(turn));
  g.add(equations.buses[end.node.index].rho, centre.scaled(exponent));
  g.add(tapAt(equations, end)?.tau, centre.scaled(-2));

  const rows = [g.re, g.im];
  function* corners(reduced: readonly Reduced[]): Iterable<number> {
    const [first, second] = reduced.map(({ rest, error }) => rest.plus(within(error)));
    const line = ({ direction: [a, b], range }: Strip): Line => {
      const change = first.times(a).plus(second.times(b)).plus(range.hi).hi;
      return [a, b, up(centre.re.times(a).plus(centre.im.times(b)).times(centreFactor).hi + growth.times(change).hi)];
    };
    for (const strips of inputs.strips(face, rows, reduced))
      yield farthestCorner([...strips, ...strips.map(opposite)].map(line));
  }
  return { rows, turn, corners };
}

/** The range of eˣ(1 - x), which peaks at 0. */
export const flowFactor = (x: Interval): Interval =>
  real(1).minus(valley(x, (end) => expTail(end).plus(end).times(end).minus(expTail(end))));

/** x = exponent·δρ. Behind a tap changer, δρ - δτ is its r plus the other end's δρ, which is the closer bound. */
export function rangeOfX(equations: Equations, { end, exponent }: Pick<Rating, 'end' | 'exponent'>): Interval {
  const near = rangeOfRho(equations, end.node);
  const tap = tapAt(equations, end);
  if (!tap) return near.times(exponent);
  const behind = tap.r.range.plus(rangeOfRho(equations, end.other));
  return behind.times(2).plus(near.times(exponent - 2));
}

function rangeOfRho({ buses, system }: Equations, { index }: Node): Interval {
  const { rho } = buses[index];
  return rho === undefined ? real(0) : system.range(rho);
}

/**
 * Most flows are so far from their ratings that the cell's bounds show it, and no row is needed. From the form above,
 * |S| ≤ eˣ·(|W| + |coupling|·(e^|z| - 1)). This is the margin that leaves.
 */
export function distantMargin(equations: Equations, rating: Rating): number {
  const { coupling, flow } = equations.flows.at(rating.end);
  const [r, t] = equations.across(rating.end);
  const change = coupling.size * growthAbove(complex(r.size, t.size).size);
  return down(rating.bound.lo - roomy(up(1 + growthAbove(rangeOfX(equations, rating).hi)) * (flow.size + change)));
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
