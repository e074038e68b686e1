import { z } from 'zod';
import { InputError } from '../../../errors.js';
import type { Bounds, GeneralSystem, Matrix, SystemOptions, Vector } from './types.js';

const finite = z.number();
const unbounded = z.custom<number>((value) => typeof value === 'number' && !Number.isNaN(value), 'expected a number');
const anyNumber = z.custom<number>((value) => typeof value === 'number', 'expected a number');
const callable = z.custom((value) => typeof value === 'function', 'expected a function');
const matrix = z.array(z.array(finite));
const someBounds = z.strictObject({ lower: z.array(unbounded), upper: z.array(unbounded) }).partial();

const systemSchema = z.strictObject({
  M: matrix.min(1),
  R: matrix.min(1),
  A: matrix.optional(),
  T: matrix.optional(),
  base: z.array(finite).min(1),
  primitives: callable,
  jacobian: callable,
  enclose: callable,
  limits: z.strictObject({ A: someBounds, T: someBounds }).partial().optional(),
});
const optionsSchema = z
  .strictObject({ weights: z.array(finite.nonnegative()), min: z.array(unbounded), max: z.array(unbounded) })
  .partial();

/** A user's system with its sizes confirmed and its defaults filled in. Its functions' results are checked too. */
export class Definition {
  readonly M: Matrix;
  readonly R: Matrix;
  readonly A: Matrix;
  readonly T: Matrix;
  readonly base: Vector;
  /** On the rows of A, then on those of T. */
  readonly limits: Bounds;

  constructor(private readonly source: GeneralSystem) {
    const { M, R, A, T = [], base, limits } = parse(systemSchema, source, 'system');
    const states = base.length;
    const primitives = M[0].length;
    if (primitives === 0 || R[0].length === 0) throw new InputError('system.M and system.R each need a column');
    this.base = base;
    this.M = requireSize(M, states, primitives, 'system.M');
    this.R = requireSize(R, states, R[0].length, 'system.R');
    this.A = A ? requireSize(A, A.length, states, 'system.A') : base.map((_, i) => base.map((_, j) => +(i === j)));
    this.T = requireSize(T, T.length, primitives, 'system.T');
    const side = (name: keyof Bounds, none: number): Vector =>
      (['A', 'T'] as const).flatMap((rows) =>
        filled(limits?.[rows]?.[name], this[rows].length, none, `system.limits.${rows}.${name}`),
      );
    this.limits = { lower: side('lower', -Infinity), upper: side('upper', Infinity) };
  }

  primitives(x: Vector): Vector {
    return this.numbers(this.source.primitives([...x]), 'primitives(x)');
  }

  jacobian(x: Vector): Matrix {
    const rows = parse(z.array(z.array(anyNumber)), this.source.jacobian([...x]), 'jacobian(x)');
    return requireSize(rows, this.M[0].length, x.length, 'jacobian(x)');
  }

  /** Undefined where the user has no finite enclosure. */
  enclose(distances: Bounds, centre: Vector): Bounds | undefined {
    const given = this.source.enclose({ lower: [...distances.lower], upper: [...distances.upper] }, [...centre]);
    if (!given) return undefined;
    const lower = this.numbers(given.lower, 'enclose().lower');
    const upper = this.numbers(given.upper, 'enclose().upper');
    if (![...lower, ...upper].every(Number.isFinite)) return undefined;
    const wrong = lower.findIndex((end, j) => end > upper[j]);
    if (wrong >= 0)
      throw new InputError(`enclose() gives primitive ${wrong} the empty range ${lower[wrong]}..${upper[wrong]}`);
    return { lower, upper };
  }

  /** A row of the limits, as the user knows it. */
  nameRow(row: number): { limit: 'A' | 'T'; row: number } {
    return row < this.A.length ? { limit: 'A', row } : { limit: 'T', row: row - this.A.length };
  }

  /** One number per primitive. This is the inner loop, so it does without the schemas. */
  private numbers(values: unknown, name: string): Vector {
    if (!Array.isArray(values) || values.some((value) => typeof value !== 'number')) {
      throw new InputError(`${name} must be an array of numbers`);
    }
    return requireLength(values, this.M[0].length, name);
  }
}

export function readOptions(options: SystemOptions, inputs: number): Required<SystemOptions> {
  const given = parse(optionsSchema, options, 'options');
  const weights = filled(given.weights, inputs, 1, 'options.weights');
  const min = filled(given.min, inputs, -Infinity, 'options.min');
  const max = filled(given.max, inputs, Infinity, 'options.max');
  const wrong = min.findIndex((cap, i) => cap > 0 || max[i] < 0);
  if (wrong >= 0) throw new InputError(`the caps of input ${wrong}, ${min[wrong]}..${max[wrong]}, must hold 0`);
  if (weights.every((weight, i) => weight === 0 || min[i] === max[i])) {
    throw new InputError('every input has weight 0, or min and max both 0, so nothing can move');
  }
  return { weights, min, max };
}

function parse<T>(schema: z.ZodType<T>, value: unknown, name: string): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  const place = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`)).join('');
  throw new InputError(`${name}${place}: ${message}`);
}

function filled(values: Vector | undefined, length: number, usual: number, name: string): Vector {
  return values ? requireLength(values, length, name) : new Array<number>(length).fill(usual);
}

function requireLength<T>(values: readonly T[], length: number, name: string): readonly T[] {
  if (values.length !== length) throw new InputError(`${name} has length ${values.length}, and needs ${length}`);
  return values;
}

function requireSize(rows: Matrix, height: number, width: number, name: string): Matrix {
  requireLength(rows, height, name).forEach((row, i) => requireLength(row, width, `${name}[${i}]`));
  return rows;
}
