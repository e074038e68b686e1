// What a cell has to satisfy: no solution lies on its bounds, and no two lie within them. A model adds its limits.
import { rangeOver, type Extent } from './cells.js';
import type { Reduced } from './elimination.js';
import type { Form } from './form.js';
import { Interval, up, within } from './interval.js';
import { refuse } from './refusal.js';
import { LANES } from './scratch.js';
import type { Sweep, SweptBounds } from './sweep.js';
import type { BoundedRow, Names, System } from './system.js';

/** It holds if its margin is positive. */
export interface Condition {
  readonly rows: readonly Form[];
  /** What a polytope calls these rows; and for a bounded row, the cell's bound on it. */
  readonly face?: string;
  readonly bound?: Interval;
  margin(rows: readonly Reduced[]): number;
  /** Numbers to hand back with the receipt. No verdict depends on them. */
  observe?(rows: readonly Reduced[]): readonly number[];
}

/** A list of one kind. Each is built when its turn comes, and one that needs no row is just its margin. */
export interface Conditions {
  readonly length: number;
  at(i: number): Condition | number;
  name(i: number): string;
}

/** For the direction (a, b), the range of a·(the first row's inputs·Δu) + b·(the second's). */
export type Strip = Readonly<{ direction: readonly number[]; range: Interval }>;

/** How far the inputs can move a row in one cell. A polytope says so by its faces, and any other set by its extent. */
export interface InputBound {
  /** Each face of a polytope is confirmed with its rows, so none of those may be skipped. */
  readonly needsEveryRow?: boolean;
  /** Encloses the row's inputs·Δu. */
  range(face: string, row: Form, reduced: Reduced): Interval;
  /** Sets of strips for a pair of rows, to be tried in turn. Those of a set go counter-clockwise, within a half turn. */
  strips(face: string, rows: readonly Form[], reduced: readonly Reduced[]): Iterable<readonly Strip[]>;
  /** The complex factor with which the faces of such a pair were worked out, if they state one. */
  turnOf?(face: string): readonly number[] | undefined;
}

/** Multiplying by an entry is exact. */
// prettier-ignore
const DIRECTIONS = [[1, 0], [2, 1], [1, 1], [1, 2], [0, 1], [-1, 2], [-1, 1], [-2, 1]];
const AXES = [DIRECTIONS[0], DIRECTIONS[4]];

export const boundByExtent = (extent: Extent): InputBound => ({
  range: (_face, _row, { inputs }) => rangeOver(extent, inputs),
  *strips(_face, _rows, [along, across]): Iterable<Strip[]> {
    const slopes = along.inputs.slice();
    const strip = (direction: readonly number[]): Strip => {
      const [a, b] = direction;
      for (let i = 0; i < slopes.length; i++) slopes[i] = a * along.inputs[i] + b * across.inputs[i];
      return { direction, range: rangeOver(extent, slopes) };
    };
    yield AXES.map(strip);
    yield DIRECTIONS.map(strip);
  },
});

/**
 * With `unique`, each row must also shrink the difference between two solutions, and hold the solution at each link. A
 * row that is within its bounds by `swept` needs no more.
 */
export function rowConditions(system: System, inputs: InputBound, unique: boolean, swept?: SweptBounds): Conditions[] {
  const { names, otherNames, otherRows, unknowns, atLinks } = system;
  const confirm = (own: Names, i: number, lower: number, upper: number, weight: number, holdsLinks: boolean): void => {
    if (!(lower < 0 && 0 < upper)) refuse(`${nameOf(own, i)} must have lower < 0 < upper`);
    if (unique && !(weight > 0)) refuse(`${nameOf(own, i)} needs a positive weight`);
    if (!holdsLinks) refuse(`${nameOf(own, i)} does not hold the solution that follows from the base point`);
  };
  const alone = (own: Names, i: number, row: BoundedRow): Condition | number => {
    const implied = inputs.needsEveryRow ? 0 : impliedMargin(system, row, unique);
    if (implied > 0) return implied;
    const { form, range, weight } = row;
    const face = own.at(i);
    const margin = ([reduced]: readonly Reduced[]): number => {
      // The range is joined with 0 before the error is added, so that the row stays inside for J·x = σ·g, 0 ≤ σ ≤ 1.
      const { lo, hi } = inputs.range(face, form, reduced).plus(reduced.rest);
      const image = new Interval(Math.min(0, lo), Math.max(0, hi)).plus(within(reduced.error));
      const room = Math.min(image.lo - range.lo, range.hi - image.hi);
      if (room > 0 && unique && !(reduced.weight < weight)) {
        const factor = (reduced.weight / weight).toPrecision(3);
        refuse(`${nameOf(own, i)} does not show that the solution is unique: its weight grows by ${factor}`);
      }
      return room;
    };
    return { rows: [form], face, bound: range, margin };
  };
  const ofUnknown = (j: number): Condition | number => {
    const lower = system.lower[unknowns[j]];
    const upper = system.upper[unknowns[j]];
    let holdsLinks = true;
    for (const link of atLinks) holdsLinks &&= lower < link.lower[j] && link.upper[j] < upper;
    confirm(names, j, lower, upper, system.weights[unknowns[j]], holdsLinks);
    const margin = swept ? sweptMargin(system, swept, j, unique) : 0;
    return margin > 0 ? margin : alone(names, j, system.rowOf(j));
  };
  const ofOther = (i: number): Condition | number => {
    const { form, range, weight } = otherRows[i];
    const holdsLinks = atLinks.every((_, link) => form.range(system.atLink(link)).isStrictlyWithin(range));
    confirm(otherNames, i, range.lo, range.hi, weight, holdsLinks);
    return alone(otherNames, i, otherRows[i]);
  };
  const rows = system.differences.concat(system.boundedStates);
  return [
    { length: rows.length, at: (i) => ofUnknown(rows[i]), name: (i) => nameOf(names, rows[i]) },
    { length: otherRows.length, at: ofOther, name: (i) => nameOf(otherNames, i) },
  ];
}

const nameOf = ({ groups, places }: Names, i: number): string => `the ${groups[i]} row of ${places[i].called}`;

/** Starts with that many columns, and doubles them while that is less work than the rows that would be left. */
export function sweepRows(system: System, sweep: Sweep, columns: number, unique: boolean): SweptBounds {
  const rows = system.differences.concat(system.boundedStates);
  for (let count = columns; ; count = 2 * Math.max(count, sweep.solved, LANES)) {
    const swept = sweep.bounds(count);
    const isLeft = (j: number): boolean =>
      !(sweptMargin(system, swept, j, unique) > 0 || impliedMargin(system, system.rowOf(j), unique) > 0);
    if (sweep.solved === system.equations || rows.filter(isLeft).length <= 2 * sweep.solved + LANES) return swept;
  }
}

/** The row's bounds hold 0, so they hold σ times all that they hold. */
function sweptMargin(
  { unknowns, lower, upper, weights }: System,
  swept: SweptBounds,
  j: number,
  unique: boolean,
): number {
  const column = unknowns[j];
  if (unique && !(swept.weights[j] < weights[column])) return 0;
  return Math.min(swept.lower[j] - lower[column], upper[column] - swept.upper[j]);
}

/**
 * How far a row's bounds reach beyond what the states' own allow. If that is positive, no state within the cell's bounds
 * is on this row's, and the row is not needed. A state's bounds are never strictly within those that they come from.
 */
function impliedMargin(system: System, { form, range, weight }: BoundedRow, unique: boolean): number {
  const { lo, hi } = form.range(system);
  let ofStates = 0;
  form.forEach(({ size }, column) => (ofStates = up(ofStates + up(size * system.weights[column]))));
  return unique && !(ofStates <= weight) ? 0 : Math.min(lo - range.lo, range.hi - hi);
}
