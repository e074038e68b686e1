import type { Budget } from '../budget.js';
import { fail } from '../errors.js';
import { asNumber, matrix, scalar, type Slot, type Value } from '../values.js';

export interface Builtin {
  /** The fewest and the most arguments understood. More are refused: they may be options that change the answer. */
  readonly arity: readonly [number, number];
  readonly run: (args: readonly Value[], budget: Budget, outputs: number) => Value | Value[];
}

/** 1 is down the columns, and 2 along the rows. */
export function asDimension(value: Value): 1 | 2 {
  const dimension = asNumber(value);
  return dimension === 1 || dimension === 2 ? dimension : fail('the dimension must be 1 or 2');
}

/** One answer for a plain value, or one for each item of a cell array. */
export function testEach(value: Value, test: (item: Slot) => boolean, budget: Budget): Value {
  if (value.kind !== 'cell') return scalar(test(value));
  budget.reserveCell(value);
  return matrix(
    value.rows,
    value.cols,
    Float64Array.from(value.items, (item) => Number(test(item))),
    true,
  );
}
