import type { Budget } from '../budget.js';
import { fail } from '../errors.js';
import { binary, mapEach, mapPairs, real } from '../operators.js';
import { asMatrix, asNumber, emptyMatrix, isVector, scalar, truth, type Matrix, type Value } from '../values.js';
import { asDimension, type Builtin } from './builtin.js';

const DEGREE = Math.PI / 180;

function each(f: (x: number) => number): Builtin {
  return { arity: [1, 1], run: ([m], budget) => mapEach(asMatrix(m), (x) => real(f(x), x), budget) };
}

function test(f: (x: number) => boolean): Builtin {
  return { arity: [1, 1], run: ([m], budget) => mapEach(asMatrix(m), f, budget, true) };
}

function pairs(f: (a: number, b: number) => number | boolean, logical: boolean = false): Builtin {
  return { arity: [2, 2], run: ([a, b], budget) => mapPairs(asMatrix(a), asMatrix(b), f, budget, logical) };
}

/** With a fractional divisor, MATLAB rounds a remainder near zero by a rule that it does not publish. */
function remainder(a: number, b: number): number {
  return Number.isInteger(b) ? a % b : fail('mod and rem are supported for whole divisors only');
}

function modulo(a: number, b: number): number {
  const r = b === 0 ? a : remainder(a, b);
  return (r !== 0 && b !== 0 && r < 0 !== b < 0 ? r + b : r) + 0;
}

/** Exactly 0 at multiples of 180, unlike the sine of a rounded π. */
function sinDegrees(x: number): number {
  return x % 180 === 0 ? 0 : Math.sin(x * DEGREE);
}

/** Reduces each column, or each row, to one number. Without `dimension`, a row vector is reduced along its length. */
function reduce(
  m: Matrix,
  dimension: Value | undefined,
  f: (values: Float64Array) => number | boolean,
  budget: Budget,
  logical: boolean = false,
): Matrix {
  if (!dimension && m.rows === 0 && m.cols === 0) return scalar(f(m.data));
  const down = dimension ? asDimension(dimension) === 1 : m.rows !== 1;
  const result = budget.zeros(down ? 1 : m.rows, down ? m.cols : 1, logical, 8);
  const values = budget.zeros(down ? m.rows : m.cols, 1).data;
  budget.spend(4 * m.data.length);
  for (let k = 0; k < result.data.length; k++) {
    for (let n = 0; n < values.length; n++) values[n] = m.data[down ? n + k * m.rows : k + n * m.rows];
    result.data[k] = Number(f(values));
  }
  return result;
}

function reduction(f: (values: Float64Array) => number | boolean, logical: boolean = false): Builtin {
  return { arity: [1, 2], run: ([m, dimension], budget) => reduce(asMatrix(m), dimension, f, budget, logical) };
}

function sum(values: Float64Array): number {
  return values.reduce((a, b) => a + b, 0);
}

function median(values: Float64Array): number {
  if (values.length === 0 || values.includes(NaN)) return NaN;
  const sorted = values.toSorted();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function norm([value]: readonly Value[], budget: Budget): Matrix {
  const m = asMatrix(value);
  if (!isVector(m) && m.data.length > 0) fail('norm is supported for vectors only');
  budget.spend(12 * m.data.length);
  return scalar(Math.sqrt(m.data.reduce((total, x) => total + x * x, 0)));
}

/** The function that an operator stands for. */
function operator(symbol: string): Builtin {
  return { arity: [2, 2], run: ([a, b], budget) => binary(symbol, a, b, budget) };
}

/** Makes min or max. Both ignore NaN, as in MATLAB. */
function extreme(beats: (a: number, b: number) => boolean): Builtin {
  const replaces = (best: number, x: number): boolean => beats(x, best) || (Number.isNaN(best) && !Number.isNaN(x));
  const where = (values: Float64Array): number => values.reduce((at, x, k) => (replaces(values[at], x) ? k : at), 0);
  const run = ([first, second, dimension]: readonly Value[], budget: Budget): Value[] => {
    const m = asMatrix(first);
    if (second && !dimension) {
      const other = asMatrix(second);
      return [mapPairs(m, other, (a, b) => (replaces(a, b) ? b : a), budget, m.logical && other.logical)];
    }
    if (second && asMatrix(second).data.length > 0) fail('with a dimension, the second argument must be []');
    if (m.data.length === 0) return [emptyMatrix(), emptyMatrix()];
    return [
      reduce(m, dimension, (values) => values[where(values)], budget, m.logical),
      reduce(m, dimension, (values) => where(values) + 1, budget),
    ];
  };
  return { arity: [1, 3], run };
}

function round([m, digits]: readonly Value[], budget: Budget): Matrix {
  const factor = digits ? Number(`1e${asNumber(digits)}`) : 1;
  return mapEach(asMatrix(m), (x) => real((Math.sign(x) * Math.round(Math.abs(x * factor))) / factor, x), budget);
}

const SAME_AS_JAVASCRIPT = [
  'abs',
  'sign',
  'sqrt',
  'exp',
  'log',
  'log2',
  'log10',
  'floor',
  'ceil',
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'sinh',
  'cosh',
  'tanh',
] as const;

export const MATH_FUNCTIONS: Readonly<Record<string, Builtin>> = {
  ...Object.fromEntries(SAME_AS_JAVASCRIPT.map((name) => [name, each(Math[name])])),
  pi: { arity: [0, 0], run: () => scalar(Math.PI) },
  eps: { arity: [0, 0], run: () => scalar(Number.EPSILON) },
  realmax: { arity: [0, 0], run: () => scalar(Number.MAX_VALUE) },
  double: each((x) => x),
  full: { arity: [1, 1], run: ([m]) => asMatrix(m) },
  real: each((x) => x),
  fix: each(Math.trunc),
  round: { arity: [1, 2], run: round },
  deg2rad: each((x) => x * DEGREE),
  rad2deg: each((x) => x * (180 / Math.PI)),
  sind: each(sinDegrees),
  cosd: each((x) => sinDegrees(x + 90)),
  tand: each((x) => sinDegrees(x) / sinDegrees(x + 90)),
  asind: each((x) => Math.asin(x) / DEGREE),
  acosd: each((x) => Math.acos(x) / DEGREE),
  atand: each((x) => Math.atan(x) / DEGREE),
  plus: operator('+'),
  minus: operator('-'),
  times: operator('.*'),
  rdivide: operator('./'),
  power: operator('.^'),
  atan2: pairs(Math.atan2),
  hypot: pairs((a, b) => Math.hypot(a, b)),
  mod: pairs(modulo),
  rem: pairs(remainder),
  isnan: test(Number.isNaN),
  isinf: test((x) => Math.abs(x) === Infinity),
  isfinite: test(Number.isFinite),
  logical: test(truth),
  not: test((x) => !truth(x)),
  and: pairs((a, b) => truth(a) && truth(b), true),
  or: pairs((a, b) => truth(a) || truth(b), true),
  xor: pairs((a, b) => truth(a) !== truth(b), true),
  sum: reduction(sum),
  prod: reduction((values) => values.reduce((a, b) => a * b, 1)),
  mean: reduction((values) => sum(values) / values.length),
  median: {
    arity: [1, 2],
    run: ([m, dimension], budget) => {
      budget.spend(150 * asMatrix(m).data.length);
      return reduce(asMatrix(m), dimension, median, budget);
    },
  },
  norm: { arity: [1, 1], run: norm },
  any: reduction((values) => values.some(truth), true),
  all: reduction((values) => values.every(truth), true),
  min: extreme((a, b) => a < b),
  max: extreme((a, b) => a > b),
};
