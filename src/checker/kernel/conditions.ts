// What a cell has to satisfy: no solution lies on its bounds, and no two lie within them. A model adds its limits.
import { rangeOver, type Extent } from './cells.js';
import type { Reduced } from './elimination.js';
import type { Form } from './form.js';
import { Interval, within } from './interval.js';
import { demand } from './refusal.js';
import type { BoundedRow, System } from './system.js';

/** It holds if its margin is positive. */
export interface Condition {
  readonly name: string;
  readonly rows: readonly Form[];
  /** What a polytope calls these rows; and for a bounded row, the cell's bound on it. */
  readonly face?: string;
  readonly bound?: Interval;
  margin(rows: readonly Reduced[]): number;
  /** Numbers to hand back with the receipt. No verdict depends on them. */
  observe?(rows: readonly Reduced[]): readonly number[];
}

/** Each is built when its turn comes, which keeps the memory small. */
export type Conditions = readonly (() => Condition)[];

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

/** With `unique`, each row must also shrink the difference between two solutions, and hold the solution at each link. */
export function rowConditions(system: System, inputs: InputBound, unique: boolean): Conditions {
  return system.rows.map((build) => () => {
    const row = build();
    const { name, face, form, range, weight } = row;
    demand(range.lo < 0 && 0 < range.hi, `${name} must have lower < 0 < upper`);
    demand(!unique || weight > 0, `${name} needs a positive weight`);
    const holdsLinks = system.atLinks.every((states) => form.range(states).isStrictlyWithin(range));
    demand(holdsLinks, `${name} does not hold the solution that follows from the base point`);
    const implied = inputs.needsEveryRow ? 0 : impliedMargin(system, row, unique);
    if (implied > 0) return { name, rows: [], margin: () => implied };

    const margin = ([reduced]: readonly Reduced[]): number => {
      // The range is joined with 0 before the error is added, so that the row stays inside for J·x = σ·g, 0 ≤ σ ≤ 1.
      const { lo, hi } = inputs.range(face, form, reduced).plus(reduced.rest);
      const image = new Interval(Math.min(0, lo), Math.max(0, hi)).plus(within(reduced.error));
      const room = Math.min(image.lo - range.lo, range.hi - image.hi);
      const factor = reduced.weight / weight;
      if (room > 0 && unique && !(reduced.weight < weight)) {
        demand(
          false,
          `${name} does not show that the solution is unique: its weight grows by ${factor.toPrecision(3)}`,
        );
      }
      return room;
    };
    return { name, rows: [form], face, bound: range, margin };
  });
}

/**
 * How far a row's bounds reach beyond what the states' own allow. If that is positive, no state within the cell's bounds
 * is on this row's, and the row is not needed. A state's bounds are never strictly within those that they come from.
 */
function impliedMargin({ ranges, weights }: System, { form, range, weight }: BoundedRow, unique: boolean): number {
  const { lo, hi } = form.range(ranges);
  return unique && !(form.weight(weights) <= weight) ? 0 : Math.min(lo - range.lo, range.hi - hi);
}
