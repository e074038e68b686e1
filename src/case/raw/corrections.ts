// Tables that scale a winding's impedance with its tap or its phase shift.
import { minus, plus, scaled, type Complex } from '../complex.js';
import type { Draft } from './draft.js';
import type { Row } from './lines.js';

export const MAX_TABLE_NUMBER = 999_999;
const MAX_POINTS = 100;
const POINTS_PER_LINE = 6;

export type CorrectionTable = readonly { readonly at: number; readonly factor: Complex }[];

/** Up to version 33 a table is one line of real factors. Later ones are complex, and run on until a point of zeros. */
export function readCorrectionTable(first: Row, draft: Draft, tables: Map<number, CorrectionTable>): void {
  const number = first.whole(0, 1, MAX_TABLE_NUMBER);
  const width = draft.version < 34 ? 2 : 3;
  const points: { at: number; factor: Complex }[] = [];
  for (let row = first, field = 1, onLine = 0; ; field += width, onLine++) {
    if (width === 3 && onLine >= POINTS_PER_LINE && field >= row.fields.length) {
      [row, field, onLine] = [draft.lines.more('correction table'), 0, 0];
    }
    const at = row.number(field, 0);
    const factor: Complex = [row.number(field + 1, 0), width === 3 ? row.number(field + 2, 0) : 0];
    if (factor[0] === 0 && factor[1] === 0) break;
    if (at < (points.at(-1)?.at ?? at)) row.fail(`the points of correction table ${number} must be in rising order`);
    if (points.push({ at, factor }) > MAX_POINTS) row.fail(`a correction table may have at most ${MAX_POINTS} points`);
  }
  if (tables.has(number)) first.fail(`duplicate correction table ${number}`);
  if (points.length > 0) tables.set(number, points);
}

/** Linear between the points and level beyond them. A table that leaves the range 0.5 to 1.5 is one of angles. */
export function correctionFactor(table: CorrectionTable, ratio: number, degrees: number): Complex {
  const [first, last] = [table[0], table[table.length - 1]];
  const value = first.at < 0.5 || last.at > 1.5 ? degrees : ratio;
  const next = table.findIndex(({ at }) => at > value);
  if (next <= 0) return next === 0 ? first.factor : last.factor;
  const [low, high] = [table[next - 1], table[next]];
  return plus(low.factor, scaled(minus(high.factor, low.factor), (value - low.at) / (high.at - low.at)));
}
