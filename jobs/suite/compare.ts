import type { Difference } from '../../report/suite/result.js';
import type { GoldenFields, Tolerance, Value, Values } from '../golden.js';
import type { Golden } from './golden.js';

/** `actual` are the values of `result`, which tells whether a size is a risk. */
export function compare<Result>(
  fields: GoldenFields<Result>,
  { expected, tolerances }: Golden,
  actual: Values,
  result?: Result,
): Difference[] {
  return Object.entries(fields).flatMap(([field, { size: sign, tolerance: standard = {} }]) => {
    const size = typeof sign !== 'function' ? sign : result === undefined ? undefined : sign(result);
    const tolerance = tolerances[field] ?? standard;
    if (tolerance === 'any') return [];
    const before = expected[field];
    const now = actual[field];
    const isResized = Array.isArray(before) && Array.isArray(now) && before.length !== now.length;
    if (typeof before !== 'object' || typeof now !== 'object' || isResized) {
      return differ(field, plain(before), plain(now), tolerance, size);
    }
    const old = new Map<string, Difference['actual']>(Object.entries(before));
    const current = new Map<string, Difference['actual']>(Object.entries(now));
    const found = [...new Set([...old.keys(), ...current.keys()])].flatMap((key) =>
      differ(`${field}[${key}]`, old.get(key) ?? null, current.get(key) ?? null, tolerance, size).map(
        (each): Difference => {
          // An outage or a step that is listed on both sides has lost its range, or gained one.
          if (!size || each.change !== 'changed' || !old.has(key) || !current.has(key)) return each;
          return { ...each, change: each.actual === null ? 'shrank' : 'grew' };
        },
      ),
    );
    // One edit moves many buses a little. The one that moved most comes first.
    return Array.isArray(before) ? found : found.sort((a, b) => excess(b) - excess(a));
  });
}

function excess({ expected, actual, tolerance }: Difference): number {
  if (typeof expected !== 'number' || typeof actual !== 'number') return Number.MAX_VALUE;
  return Math.abs(actual - expected) / (tolerance || 1);
}

function plain(value: Value | undefined): Difference['actual'] {
  return typeof value === 'object' ? `${Object.keys(value).length} values` : (value ?? null);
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
