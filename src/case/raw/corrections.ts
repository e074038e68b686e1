// Tables that scale a winding's impedance with its tap or its phase shift.
import { minus, ONE, plus, scaled, type Complex } from '../complex.js';
import type { Draft } from './draft.js';
import type { RawRecord } from './lines.js';

export const MAX_TABLE_NUMBER = 999_999;
const MAX_POINTS = 100;
const POINTS_PER_LINE = 6;

export type CorrectionTable = readonly { readonly at: number; readonly factor: Complex }[];

/** Up to version 33 a table is one line of real factors. Later ones are complex, and run on until a point of zeros. */
export function readCorrectionTable(first: RawRecord, draft: Draft, tables: Map<number, CorrectionTable>): void {
  const number = first.whole(0, 1, MAX_TABLE_NUMBER);
  const width = draft.settings.version < 34 ? 2 : 3;
  const points: { at: number; factor: Complex }[] = [];
  for (let row = first, field = 1, onLine = 0; ; field += width, onLine++) {
    if (width === 3 && onLine >= POINTS_PER_LINE && field >= row.fields.length) {
      row = draft.lines.more('correction table');
      field = onLine = 0;
    }
    const at = row.number(field, 0);
    const factor: Complex = [row.number(field + 1, 0), width === 3 ? row.number(field + 2, 0) : 0];
    if (factor[0] === 0 && factor[1] === 0) break;
    if (points.push({ at, factor }) > MAX_POINTS) row.fail(`a correction table may have at most ${MAX_POINTS} points`);
  }
  if (tables.has(number)) first.fail(`duplicate correction table ${number}`);
  if (points.length > 0) tables.set(number, points);
}

/** A table that leaves the range 0.5 to 1.5 is one of angles, and any other one of ratios. */
export const isByAngle = (points: CorrectionTable): boolean => points[0].at < 0.5 || points[points.length - 1].at > 1.5;

/** Linear between the points and level beyond them. */
export function correctionFactor(points: CorrectionTable, ratio: number, degrees: number, winding: RawRecord): Complex {
  if (points.some(({ at }, k) => k > 0 && at < points[k - 1].at)) {
    return winding.reject(`the points of correction table ${winding.text('TAB')} must be in rising order`, ONE);
  }
  const first = points[0];
  const last = points[points.length - 1];
  const value = isByAngle(points) ? degrees : ratio;
  const next = points.findIndex(({ at }) => at > value);
  if (next <= 0) return next === 0 ? first.factor : last.factor;
  const low = points[next - 1];
  const high = points[next];
  return plus(low.factor, scaled(minus(high.factor, low.factor), (value - low.at) / (high.at - low.at)));
}
