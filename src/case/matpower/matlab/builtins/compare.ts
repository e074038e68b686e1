import type { Budget } from '../budget.js';
import { isVector, known, scalar, shapeOf, type Matrix, type Slot, type Text, type Value } from '../values.js';
import type { Builtin } from './builtin.js';

/** Work units for comparing two values, their elements aside. */
const COMPARE_WORK = 60;

function numbersOf(value: Matrix | Text): ArrayLike<number> {
  return value.kind === 'matrix' ? value.data : value.text.split('').map((char) => char.charCodeAt(0));
}

/** MATLAB's isequal: sizes and numbers count; types and the order of fields do not. NaN equals nothing. */
function isEqual(first: Slot, second: Slot, budget: Budget): boolean {
  const a = known(first);
  const b = known(second);
  const { rows, cols } = shapeOf(a);
  budget.spend(COMPARE_WORK + 4 * rows * cols);
  if (rows !== shapeOf(b).rows || cols !== shapeOf(b).cols) return false;
  if (a.kind === 'struct' && b.kind === 'struct') {
    const unseen = a.rest ?? b.rest;
    if (unseen) throw unseen;
    const matches = ([name, field]: [string, Slot]): boolean => {
      const other = b.fields.get(name);
      return other !== undefined && isEqual(field, other, budget);
    };
    return a.fields.size === b.fields.size && [...a.fields].every(matches);
  }
  if (a.kind === 'cell' && b.kind === 'cell') return a.items.every((item, k) => isEqual(item, b.items[k], budget));
  if (a.kind === 'struct' || a.kind === 'cell' || b.kind === 'struct' || b.kind === 'cell') return false;
  const x = numbersOf(a);
  const y = numbersOf(b);
  for (let k = 0; k < x.length; k++) if (x[k] !== y[k]) return false;
  return true;
}

function asks(test: (value: Value) => boolean): Builtin {
  return { arity: [1, 1], run: ([value]) => scalar(test(value)) };
}

/** Questions about a value as a whole. */
export const COMPARE_FUNCTIONS: Readonly<Record<string, Builtin>> = {
  isequal: {
    arity: [2, Infinity],
    run: ([first, ...others], budget) => scalar(others.every((other) => isEqual(first, other, budget))),
  },
  isstruct: asks(({ kind }) => kind === 'struct'),
  iscell: asks(({ kind }) => kind === 'cell'),
  ischar: asks(({ kind }) => kind === 'text'),
  isnumeric: asks((value) => value.kind === 'matrix' && !value.logical),
  islogical: asks((value) => value.kind === 'matrix' && value.logical),
  isreal: asks(({ kind }) => kind === 'matrix' || kind === 'text'),
  isscalar: asks((value) => shapeOf(value).rows === 1 && shapeOf(value).cols === 1),
  isvector: asks((value) => isVector(shapeOf(value))),
  isrow: asks((value) => shapeOf(value).rows === 1),
  iscolumn: asks((value) => shapeOf(value).cols === 1),
};
