// A generator's reactive range as a function of its active output. All in MW and MVAr.
import type { Case, Generator } from './case.js';

export type ReactiveRange = Pick<Generator, 'qmin' | 'qmax'>;
export type RangeEnd = keyof ReactiveRange;
type Capable = Pick<Generator, RangeEnd | 'curve' | 'controllable'>;

/** A pandapower unit's curve takes the place of its range, and `qmin` and `qmax` only repeat it at the stored output. */
export const followsCurve = <Unit extends Capable>(unit: Unit): unit is Unit & Required<Pick<Generator, 'curve'>> =>
  unit.controllable !== undefined && unit.curve !== undefined;

/** The end of the range that holds at every output, beside the curve. */
export function levelEnd(unit: Capable, end: RangeEnd): number {
  return !followsCurve(unit) ? unit[end] : end === 'qmax' ? Infinity : -Infinity;
}

/** One side of a curve. A point that leaves that side open is no corner of it. */
export function cornersOf(curve: Generator['curve'] = [], end: RangeEnd): { p: number; q: number }[] {
  return curve.map((point) => ({ p: point.p, q: point[end] })).filter(({ q }) => Number.isFinite(q));
}

/** What the curve alone allows at the output `p`. */
export function rangeAt(curve: Generator['curve'], p: number): ReactiveRange {
  const at = (end: RangeEnd, open: number): number => {
    const corners = cornersOf(curve, end);
    if (corners.length === 0) return open;
    const below = corners.findLast((corner) => corner.p <= p) ?? corners[0];
    const above = corners.find((corner) => corner.p > p) ?? below;
    return below === above ? below.q : below.q + ((above.q - below.q) * (p - below.p)) / (above.p - below.p);
  };
  return { qmin: at('qmin', -Infinity), qmax: at('qmax', Infinity) };
}

/** What the unit can give at all of these outputs. */
export function reactiveRange(unit: Capable, ...outputs: number[]): ReactiveRange {
  if (!unit.curve) return unit;
  const ranges = outputs.map((p) => rangeAt(unit.curve, p));
  return {
    qmin: Math.max(levelEnd(unit, 'qmin'), ...ranges.map(({ qmin }) => qmin)),
    qmax: Math.min(levelEnd(unit, 'qmax'), ...ranges.map(({ qmax }) => qmax)),
  };
}

/** Whether that end of the unit's range changes with its output. */
export function isSloping(unit: Capable, end: RangeEnd): boolean {
  return !!unit.curve && new Set(unit.curve.map(({ p }) => reactiveRange(unit, p)[end])).size > 1;
}

export const hasCurves = ({ generators }: Case): boolean => generators.some(({ curve }) => curve);

/** The case without curves: each unit that had one gets the plain range that holds at all the outputs given for it. */
export function withLevelRanges(c: Case, outputsOf: (unit: Generator, row: number) => number[]): Case {
  const generators = c.generators.map((unit, row) =>
    unit.curve ? { ...unit, ...reactiveRange(unit, ...outputsOf(unit, row)), curve: undefined } : unit,
  );
  return { ...c, generators };
}
