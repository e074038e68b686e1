// Capability curves: a unit's reactive range at an output, and that stated lines keep a bus within its units' ranges.
import type { Generator } from '../../case/case.js';
import type { Side } from '../../study/study.js';
import { ROUNDING } from './inputs.js';

const KEY = { lower: 'qmin', upper: 'qmax' } as const;
export const signOf = (side: Side): number => (side === 'upper' ? 1 : -1);

/** One side of the curve, as [MW, MVAr]. It is straight between these, and level beyond the first and the last. */
const cornersOf = ({ curve = [] }: Generator, side: Side): number[][] =>
  curve.map((point) => [point.p, point[KEY[side]]]).filter(([, q]) => Number.isFinite(q));

/** Qmin or Qmax. Where a file says what a dispatch may set, as pandapower's do, a curve takes their place. */
const levelOf = (unit: Generator, side: Side): number =>
  unit.curve && unit.controllable ? signOf(side) * Infinity : unit[KEY[side]];

/** In MVAr, at an output in MW. */
function capabilityAt(unit: Generator, side: Side, p: number): number {
  const corners = cornersOf(unit, side);
  if (corners.length === 0) return levelOf(unit, side);
  const [p0, q0] = corners.findLast(([own]) => own <= p) ?? corners[0];
  const [p1, q1] = corners.find(([own]) => own > p) ?? [p0, q0];
  const onCurve = p0 === p1 ? q0 : q0 + ((q1 - q0) * (p - p0)) / (p1 - p0);
  return (side === 'upper' ? Math.min : Math.max)(onCurve, levelOf(unit, side));
}

/** In MVAr, with each unit at its Pg. */
export const capabilityOf = (units: readonly Generator[], side: Side): number =>
  units.reduce((total, unit) => total + capabilityAt(unit, side, unit.pg), 0);

export const isSloping = (units: readonly Generator[], side: Side): boolean =>
  units.some((unit) => new Set(unit.curve?.map(({ p }) => capabilityAt(unit, side, p))).size > 1);

/** When the bus's output changes by ΔP, its reactive output goes at most height + slope·ΔP beyond the base bound. In p.u. */
export type CurveLine = Readonly<{ height: number; slope: number }>;

/**
 * Whether each piece of each unit's range has a line beneath it, within `noise` in P and in Q. The least of the lines is
 * concave. If it is not negative at 0, it then also holds for a change that several units share.
 */
export function keepsWithin(
  lines: readonly CurveLine[],
  units: readonly Generator[],
  side: Side,
  baseMVA: number,
  noise: number,
): boolean {
  const isBeneath = ({ height, slope }: CurveLine, [x, y]: number[]): boolean =>
    height + slope * x <= y + ROUNDING * Math.abs(y) + noise * (1 + Math.abs(slope));
  const isUnder = (unit: Generator): boolean => {
    const rise = (q: number): number => (signOf(side) * (q - capabilityAt(unit, side, unit.pg))) / baseMVA;
    const corners = cornersOf(unit, side).map(([p, q]) => [(p - unit.pg) / baseMVA, rise(q)]);
    const level = rise(levelOf(unit, side));
    // Piece i ends at corner i. The first and the last are endless, and a line must not rise along them.
    const covers = (line: CurveLine, i: number): boolean =>
      (i > 0 ? isBeneath(line, corners[i - 1]) : line.slope >= 0) &&
      (i < corners.length ? isBeneath(line, corners[i]) : line.slope <= 0);
    const pieces = corners.length > 0 ? [...corners.keys(), corners.length] : [];
    return (
      (level === Infinity || lines.some((line) => line.slope === 0 && isBeneath(line, [0, level]))) &&
      pieces.every((i) => lines.some((line) => covers(line, i)))
    );
  };
  const isShareable = lines.every(({ height, slope }) => height >= -noise * (1 + Math.abs(slope)));
  return units.every(isUnder) && (units.length === 1 || isShareable);
}
