// How far the inputs can move a row in one cell. A polytope says so by its faces, and any other set by its extent.
import { rangeOver, type Extent } from './cells.js';
import type { Interval } from './interval.js';
import type { Form } from './form.js';
import type { Reduced } from './rows.js';

/** For the direction (a, b), the range of a·(the first row's inputs·Δu) + b·(the second's). */
export type Strip = Readonly<{ direction: readonly number[]; range: Interval }>;

/** `face` is the name that the rows have in a polytope. */
export interface Reach {
  /** Each face of a polytope is confirmed with its rows, so none of those may be skipped. */
  readonly needsEveryRow?: boolean;
  /** Encloses the row's inputs·Δu. */
  range(face: string, row: Form, reduced: Reduced): Interval;
  /** Fences for a flow's two rows, to be tried in turn. The strips of each turn counter-clockwise, within a half turn. */
  fences(face: string, rows: readonly Form[], reduced: readonly Reduced[]): Iterable<readonly Strip[]>;
}

/** Multiplying by an entry is exact. */
// prettier-ignore
const DIRECTIONS = [[1, 0], [2, 1], [1, 1], [1, 2], [0, 1], [-1, 2], [-1, 1], [-2, 1]];
const AXES = [DIRECTIONS[0], DIRECTIONS[4]];

export const reachOf = (extent: Extent): Reach => ({
  range: (_face, _row, { inputs }) => rangeOver(extent, inputs),
  *fences(_face, _rows, [along, across]): Iterable<Strip[]> {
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
