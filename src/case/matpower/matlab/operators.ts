import type { Budget } from './budget.js';
import { fail } from './errors.js';
import { positioned } from './indexing.js';
import { asMatrix, asNumber, scalar, showShape, truth, type Matrix, type Value } from './values.js';

/** Work units for computing one element through a callback. */
const CALL_WORK = 12;

type Pairwise = (a: number, b: number) => number | boolean;

/**
 * Refuses a result that MATLAB would give as a complex number. JavaScript gives NaN there, which a later comparison
 * would turn into an innocent false.
 */
export function real(result: number, ...operands: number[]): number {
  return Number.isNaN(result) && !operands.some(Number.isNaN) ? fail('the result is not a real number') : result;
}

function power(a: number, b: number): number {
  return a === 1 ? 1 : real(a ** b, a, b);
}

const ARITHMETIC: Readonly<Record<string, Pairwise>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '.*': (a, b) => a * b,
  './': (a, b) => a / b,
  '.\\': (a, b) => b / a,
  '.^': power,
};

const LOGIC: Readonly<Record<string, Pairwise>> = {
  '==': (a, b) => a === b,
  '~=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '&': (a, b) => Number(truth(a)) & Number(truth(b)),
  '|': (a, b) => Number(truth(a)) | Number(truth(b)),
};

export function mapEach(
  m: Matrix,
  f: (x: number) => number | boolean,
  budget: Budget,
  logical: boolean = false,
): Matrix {
  const result = budget.zeros(m.rows, m.cols, logical, CALL_WORK);
  for (let k = 0; k < m.data.length; k++) result.data[k] = +f(m.data[k]);
  return result;
}

/** Applies `f` to each pair, repeating an operand along any dimension in which it has length 1. */
export function mapPairs(a: Matrix, b: Matrix, f: Pairwise, budget: Budget, logical: boolean = false): Matrix {
  const extent = (m: number, n: number): number =>
    m === n || n === 1 ? m : m === 1 ? n : fail(`the sizes ${showShape(a)} and ${showShape(b)} do not match`);
  const result = budget.zeros(extent(a.rows, b.rows), extent(a.cols, b.cols), logical, CALL_WORK);
  const aStep = a.rows === 1 ? 0 : 1;
  const bStep = b.rows === 1 ? 0 : 1;
  for (let j = 0, k = 0; j < result.cols; j++) {
    const aStart = a.cols === 1 ? 0 : j * a.rows;
    const bStart = b.cols === 1 ? 0 : j * b.rows;
    for (let i = 0; i < result.rows; i++) result.data[k++] = +f(a.data[aStart + i * aStep], b.data[bStart + i * bStep]);
  }
  return result;
}

function product(a: Matrix, b: Matrix, budget: Budget): Matrix {
  if (a.cols !== b.rows) fail(`cannot multiply ${showShape(a)} by ${showShape(b)}; for each element, write .*`);
  const result = budget.zeros(a.rows, b.cols, false, 1 + a.cols);
  for (let j = 0; j < b.cols; j++) {
    for (let k = 0; k < a.cols; k++) {
      for (let i = 0; i < a.rows; i++) result.data[i + j * a.rows] += a.data[i + k * a.rows] * b.data[k + j * b.rows];
    }
  }
  return result;
}

export function binary(operator: string, left: Value, right: Value, budget: Budget): Matrix {
  const a = asMatrix(left);
  const b = asMatrix(right);
  if (operator in LOGIC) return mapPairs(a, b, LOGIC[operator], budget, true);
  if (operator in ARITHMETIC) return mapPairs(a, b, ARITHMETIC[operator], budget);
  const oneA = a.data.length === 1;
  const oneB = b.data.length === 1;
  if (operator === '*' && !oneA && !oneB) return product(a, b, budget);
  const elementwise = operator === '*' || (operator === '/' ? oneB : operator === '\\' ? oneA : oneA && oneB);
  if (!elementwise) fail(`"${operator}" on matrices is not supported; for each element, write .${operator}`);
  return mapPairs(a, b, ARITHMETIC[`.${operator}`], budget);
}

function transpose(value: Value, budget: Budget): Value {
  if (value.kind !== 'cell') value = asMatrix(value);
  const { rows, cols } = value;
  return positioned(value, { rows: cols, cols: rows }, (i, j) => j + i * rows, budget);
}

export function unary(operator: string, value: Value, budget: Budget): Value {
  if (operator === "'") return transpose(value, budget);
  if (operator === '~') return mapEach(asMatrix(value), (x) => !truth(x), budget, true);
  return mapEach(asMatrix(value), operator === '-' ? (x) => -x : (x) => x, budget);
}

export function range(from: Value, by: Value | undefined, to: Value, budget: Budget): Matrix {
  const [start, step, stop] = [from, by ?? scalar(1), to].map(asNumber);
  const steps = step === 0 ? -1 : (stop - start) / step;
  if (Number.isNaN(steps)) fail('a range cannot hold NaN');
  // 0:0.1:0.3 reaches its end, although 0.3 / 0.1 rounds to just under 3.
  const slack = (2 * Number.EPSILON * Math.max(Math.abs(start), Math.abs(stop))) / Math.abs(step);
  const result = budget.zeros(1, steps < 0 ? 0 : Math.floor(steps + Math.min(slack, 1e-6)) + 1);
  const clamp = step > 0 ? Math.min : Math.max;
  for (let k = 0; k < result.cols; k++) result.data[k] = k === 0 ? start : clamp(start + k * step, stop);
  return result;
}
