import { type FieldName, FIELDS, type Tolerance, type Value, type Values } from './fields.js';
import type { Golden } from './golden.js';

export interface Difference {
  /** Such as `scale`, or `upper[3]` for the fourth input. */
  readonly field: string;
  /** Null where there is no such value. */
  readonly expected: number | string | null;
  readonly actual: number | string | null;
  /** The largest difference that would have passed, in the field's unit. */
  readonly tolerance: number;
  /** Measures of the certified set shrank or grew. Any other field changed. */
  readonly change: 'shrank' | 'grew' | 'changed';
}

export function compare({ expected, tolerances }: Golden, actual: Values): Difference[] {
  return (Object.keys(FIELDS) as FieldName[]).flatMap((field) => {
    const { size, tolerance: standard = {} } = FIELDS[field];
    const tolerance = tolerances[field] ?? standard;
    if (tolerance === 'any') return [];
    const [before, now] = [expected[field], actual[field]];
    if (typeof before !== 'object' || typeof now !== 'object' || before.length !== now.length) {
      return differ(field, plain(before), plain(now), tolerance, size);
    }
    return before.flatMap((value, i) => differ(`${field}[${i}]`, value, now[i], tolerance, size));
  });
}

function plain(value: Value | undefined): Difference['actual'] {
  return typeof value === 'object' ? `${value.length} values` : (value ?? null);
}

function differ(
  field: string,
  expected: Difference['expected'],
  actual: Difference['actual'],
  { relative = 0, absolute = 0 }: Exclude<Tolerance, 'any'>,
  size: 1 | -1 | undefined,
): Difference[] {
  if (typeof expected !== 'number' || typeof actual !== 'number') {
    return expected === actual ? [] : [{ field, expected, actual, tolerance: 0, change: 'changed' }];
  }
  const tolerance = Math.max(absolute, relative * Math.abs(expected));
  if (Math.abs(actual - expected) <= tolerance) return [];
  const change = size === undefined ? 'changed' : size * (actual - expected) > 0 ? 'grew' : 'shrank';
  return [{ field, expected, actual, tolerance: Number(tolerance.toPrecision(3)), change }];
}

/** Such as "scale shrank: expected 40.2, actual 38.1, tolerance 0.201". */
export function describeDifference({ field, expected, actual, tolerance, change }: Difference): string {
  if (field === 'caseDigest' && expected && actual) return "caseDigest changed: the case's data are not the same";
  return `${field} ${change}: expected ${expected ?? 'none'}, actual ${actual ?? 'none'}, tolerance ${tolerance}`;
}
