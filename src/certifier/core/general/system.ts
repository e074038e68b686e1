import { Matrix } from 'ml-matrix';
import { InputError } from '../../../errors.js';
import { SparseLu } from '../../../linalg/lu.js';
import { SparseBuilder, type SparseMatrix } from '../../../linalg/sparse.js';
import {
  bySide,
  SIDES,
  type Expansion,
  type InputAffineSystem,
  type Intervals,
  type SolvedPoint,
  type Strain,
} from '../system.js';
import type { Definition } from './definition.js';
import type { Matrix as Rows } from './types.js';

export interface GeneralPoint extends SolvedPoint {
  readonly x: readonly number[];
  /** f(x) */
  readonly values: readonly number[];
}

/** Relative to the size of a sum's terms: about 1,000 ulps, for our rounding and that of the user's functions. */
export const ROUNDING = 2 ** -42;
/** Newton's method has converged when each mismatch is this small beside its equation's terms. */
const CONVERGED = 1e-12;
const MOST_ITERATIONS = 15;

/** A user's equations, as the certifier's core sees them. */
export class UserSystem implements InputAffineSystem<GeneralPoint> {
  readonly base: GeneralPoint;
  private readonly headroom: Intervals;

  constructor(readonly definition: Definition) {
    const { base, R, limits } = definition;
    this.base = { input: new Float64Array(R[0].length), x: base, values: definition.primitives(base) };
    const wrong = this.base.values.findIndex((value) => !Number.isFinite(value));
    if (wrong >= 0) throw new InputError(`primitive ${wrong} is ${this.base.values[wrong]} at the base point`);

    const { lower, upper } = this.limitsFrom(this.base);
    const room = { lower: lower.map((distance) => -distance), upper };
    for (const side of SIDES) {
      const row = room[side].findIndex((distance) => !(distance > 0));
      if (row < 0) continue;
      const name = definition.nameRow(row);
      throw new InputError(
        `the base point must lie strictly within the limits, but row ${name.row} of ${name.limit} is ` +
          `${this.rowValues(this.base)[row].value} there, and its ${side} limit is ${limits[side][row]}`,
      );
    }
    this.headroom = bySide((side) => room[side].map((distance) => (distance < Infinity ? distance : 1)));
  }

  solve(input: Float64Array, near: GeneralPoint): GeneralPoint | undefined {
    const { definition } = this;
    let point: GeneralPoint = { ...near, input };
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      const mismatch = this.mismatch(point);
      if (!mismatch.every(({ value }) => Number.isFinite(value))) return undefined;
      if (mismatch.every(({ value, size }) => Math.abs(value) <= CONVERGED * size)) return point;
      const jacobian = sparse(product(definition.M, definition.jacobian(point.x)), point.x.length);
      const lu = new SparseLu(jacobian);
      if (!lu.factor(jacobian.values)) return undefined;
      const step = Float64Array.from(mismatch, ({ value }) => value);
      lu.solve(step);
      const x = point.x.map((value, i) => value - step[i]);
      point = { input, x, values: definition.primitives(x) };
    }
    return undefined;
  }

  strain(point: GeneralPoint): Strain {
    const distances = this.limitsFrom(point);
    let worst: Strain = { usage: 0, row: -1, side: 'upper' };
    for (const side of SIDES) {
      distances[side].forEach((distance, row) => {
        const usage = 1 - (side === 'upper' ? distance : -distance) / this.headroom[side][row];
        if (usage > worst.usage) worst = { usage, row, side };
      });
    }
    return worst;
  }

  distances(centre: GeneralPoint, { x }: GeneralPoint): Float64Array {
    return Float64Array.from(this.definition.A, (row) => sum(row, x).value - sum(row, centre.x).value);
  }

  expand(centre: GeneralPoint): Expansion {
    const { definition, headroom } = this;
    const { M, R, A, T } = definition;
    const slopes = definition.jacobian(centre.x);
    const states = centre.x.length;
    const primitives = slopes.length;
    const inputs = R[0].length;
    return {
      centre: centre.input,
      // Zeros stay in J, whose pattern must not depend on the centre.
      jacobian: sparse(product(M, slopes), states, true),
      inputs: sparse(R, inputs),
      remainders: sparse(M, primitives),
      rows: {
        state: sparse([...A, ...product(T, slopes)], states),
        remainder: sparse([...A.map(() => []), ...T], primitives),
        input: new SparseBuilder(A.length + T.length, inputs).build(),
      },
      stateRows: A.length,
      noise: Float64Array.from(this.mismatch(centre), ({ value, size }) => Math.abs(value) + ROUNDING * size),
      limits: this.limitsFrom(centre),
      headroom,
      jointLimits: [],
      enclose(rows, _inputs, out) {
        const [lower, upper] = SIDES.map((side) => Array.from(rows[side].subarray(0, A.length)));
        const enclosure = definition.enclose({ lower, upper }, centre.x);
        if (enclosure) for (const side of SIDES) out[side].set(enclosure[side]);
        return enclosure !== undefined;
      },
    };
  }

  /** A x, and then T f(x). */
  rowValues({ x, values }: GeneralPoint): Sum[] {
    const { A, T } = this.definition;
    return [...A.map((row) => sum(row, x)), ...T.map((row) => sum(row, values))];
  }

  /** M (f(x) - f(base)) - R u */
  private mismatch({ input, values }: GeneralPoint): Sum[] {
    const { M, R } = this.definition;
    return M.map((row, i) => {
      const now = sum(row, values);
      const before = sum(row, this.base.values);
      const forced = sum(R[i], input);
      return { value: now.value - before.value - forced.value, size: now.size + before.size + forced.size };
    });
  }

  /** The limits as seen from a point, less room for rounding. */
  private limitsFrom(point: GeneralPoint): Intervals {
    const { lower, upper } = this.definition.limits;
    const rows = this.rowValues(point);
    return {
      lower: Float64Array.from(rows, ({ value, size }, row) => lower[row] - value + ROUNDING * size),
      upper: Float64Array.from(rows, ({ value, size }, row) => upper[row] - value - ROUNDING * size),
    };
  }
}

/** A sum, and the sum of its terms' sizes. */
export interface Sum {
  readonly value: number;
  readonly size: number;
}

export function sum(coefficients: readonly number[], values: ArrayLike<number>): Sum {
  let value = 0;
  let size = 0;
  coefficients.forEach((coefficient, j) => {
    value += coefficient * values[j];
    size += Math.abs(coefficient * values[j]);
  });
  return { value, size };
}

export function dense(rows: Rows): Matrix {
  return new Matrix(rows.map((row) => [...row]));
}

function product(left: Rows, right: Rows): Rows {
  return left.length === 0 ? [] : dense(left).mmul(dense(right)).to2DArray();
}

function sparse(rows: Rows, columns: number, keepZeros: boolean = false): SparseMatrix {
  const matrix = new SparseBuilder(rows.length, columns);
  rows.forEach((row, i) => row.forEach((value, j) => (value !== 0 || keepZeros) && matrix.add(i, j, value)));
  return matrix.build();
}
