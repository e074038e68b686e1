// Buses that let go of their voltage at a reactive limit. For any gain k > 0, the three modes are these two equations:
//
//   V + k·(s - q) = set point,    q = clip(s, Qmin, Qmax)
//
// The signal s is the output itself while that is in range. Past Qmax the voltage falls, and past Qmin it rises.
import type { StudyLimits } from '../../study/study.js';
import { isWaived, range, roundedSum, type Bounds } from './bounds.js';
import type { Grid, Node } from './grid.js';
import { Interval, real } from './interval.js';

/** Under "switch", the PV and reference buses that are not the only one of their island. */
export function freeToSwitch({ nodes, root }: Grid, rules: StudyLimits): Set<Node> {
  const regulated = rules.reactive === 'switch' ? nodes.filter(({ kind }) => kind !== 'PQ') : [];
  // An island's root is a reference, so any other regulated bus makes two.
  const others = regulated.filter((node) => node !== root[node.index]);
  const accompanied = new Set([...others, ...others.map(({ index }) => root[index])]);
  return new Set(regulated.filter((node) => accompanied.has(node)));
}

/** Those of them that do switch, with Qmin and Qmax in p.u. A range that is reversed or endless has no corner. */
export function switchingOf(grid: Grid, rules: StudyLimits): Map<Node, Bounds> {
  const switching = new Map<Node, Bounds>();
  for (const node of freeToSwitch(grid, rules)) {
    const waived = (side: 'lower' | 'upper'): boolean => isWaived(rules, { limit: 'reactive', side, node });
    const lower = waived('lower') ? [-Infinity] : node.generators.map(({ qmin }) => qmin);
    const upper = waived('upper') ? [Infinity] : node.generators.map(({ qmax }) => qmax);
    const bounds = range(lower, upper, grid.baseMVA);
    const ordered = roundedSum(lower) / grid.baseMVA <= roundedSum(upper) / grid.baseMVA;
    if (ordered && (bounds[0] || bounds[1])) switching.set(node, bounds);
  }
  return switching;
}

/** min(max(x, lower), upper), which never falls as any of the three rises, and needs no rounding. */
export function clip(x: Interval, [lower, upper]: Bounds): Interval {
  const at = (end: 'lo' | 'hi'): number =>
    Math.min(Math.max(x[end], lower?.[end] ?? -Infinity), upper?.[end] ?? Infinity);
  return new Interval(at('lo'), at('hi'));
}

/** One bus's law about a centre, in p.u. `signal` and `output` are s and q there. Any numbers do, if the gain is positive. */
export interface ControlLaw {
  readonly bounds: Bounds;
  readonly gain: number;
  readonly slope: number;
  readonly signal: number;
  readonly output: number;
}

/** The range of clip(q + δq) - q. In a solution, that is δq. */
export const clippedChange = ({ bounds, output }: ControlLaw, change: Interval): Interval =>
  clip(change.plus(output), bounds).minus(output);

/** The range of clip(s + δs) - q - slope·δs. It is linear between its corners, so those and the ends decide. */
export function controlRemainder({ bounds, slope, signal, output }: ControlLaw, change: Interval): Interval {
  const ends = [real(change.lo), real(change.hi)];
  const corners = bounds.flatMap((bound) => (bound ? [clip(bound.minus(signal), ends)] : []));
  const values = [...ends, ...corners].map((at) => clip(at.plus(signal), bounds).minus(output).minus(at.times(slope)));
  return new Interval(Math.min(...values.map(({ lo }) => lo)), Math.max(...values.map(({ hi }) => hi)));
}

/** The range of k·(s - clip(s)), by which a solution's voltage is below its set point. It never falls as s rises. */
export function voltageSag({ bounds, gain, signal }: ControlLaw, change: Interval): Interval {
  const at = (s: number): Interval => real(s).minus(clip(real(s), bounds));
  const { lo, hi } = change.plus(signal);
  return new Interval(at(lo).lo, at(hi).hi).times(gain);
}
