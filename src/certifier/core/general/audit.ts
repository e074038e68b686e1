// Looks for mistakes in a user's system that would make a proof false or impossible. Passing proves nothing.
import { pseudoInverse, SingularValueDecomposition, type Matrix } from 'ml-matrix';
import { lehmer } from '../random.js';
import { InputError } from '../../../errors.js';
import type { Definition } from './definition.js';
import { dense, ROUNDING, sum } from './system.js';
import type { Bounds, Vector } from './types.js';

/** Beyond this condition number, rounding in the solves could pass the room that the proof leaves for it. */
const WORST_CONDITION = 1e9;
/** A wrong Jacobian shows best in small ranges, and a wrong enclosure in large ones. */
const SIZES = [1e-4, 1e-2, 0.3, 1];
const SAMPLES = 100;

export function auditMatrices(definition: Definition): void {
  const { A, M, base } = definition;
  if (A.length < base.length || !(condition(dense(A)) < WORST_CONDITION)) {
    throw new InputError(`system.A must have rank ${base.length}, so that its rows bound every state`);
  }
  const slopes = definition.jacobian(base);
  if (!slopes.flat().every(Number.isFinite)) throw new InputError('jacobian(base) has an entry that is not finite');
  if (!(condition(dense(M).mmul(dense(slopes))) < WORST_CONDITION)) {
    throw new InputError('the Jacobian M·∂f/∂x is singular at the base point, or too close to it');
  }
}

/** With rows and columns scaled first, so that the choice of units does not count. */
function condition(matrix: Matrix): number {
  const size = (values: number[]): number => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  for (let i = 0; i < matrix.rows; i++) matrix.mulRow(i, 1 / size(matrix.getRow(i)));
  for (let j = 0; j < matrix.columns; j++) matrix.mulColumn(j, 1 / size(matrix.getColumn(j)));
  return new SingularValueDecomposition(matrix).condition;
}

/** Compares the enclosures with the true remainders, at states on the boundary of `distances` and of parts of it. */
export function auditEnclosures(definition: Definition, centre: Vector, distances: Bounds): void {
  const values = definition.primitives(centre);
  const slopes = definition.jacobian(centre);
  const moves = boundaryMoves(definition, distances);
  for (const size of SIZES) {
    const [lower, upper] = [distances.lower, distances.upper].map((ends) => ends.map((end) => size * end));
    const enclosure = definition.enclose({ lower, upper }, centre);
    if (!enclosure) continue;
    moves.forEach((move, count) => {
      // Every other sample lies inside, where a remainder that is not monotone has its extremes.
      const length = size * (count % 2 === 0 ? 1 : count / moves.length);
      const x = centre.map((value, i) => value + length * move[i]);
      const change = x.map((own, i) => own - centre[i]);
      definition.primitives(x).forEach((value, j) => {
        const linear = sum(slopes[j], change);
        const remainder = value - values[j] - linear.value;
        const least = enclosure.lower[j];
        const most = enclosure.upper[j];
        const room =
          ROUNDING * (1 + Math.abs(value) + Math.abs(values[j]) + sum(slopes[j], x).size) + 1e-9 * (most - least);
        if (remainder >= least - room && remainder <= most + room) return;
        throw new InputError(
          `enclose() or jacobian() is wrong for primitive ${j}: about the centre [${centre.join(', ')}], its remainder ` +
            `at x = [${x.join(', ')}] is ${remainder}, outside the enclosure ${least}..${most}`,
        );
      });
    });
  }
}

/** Changes of the state that take A x to the boundary of `distances`: along each row alone, and toward corners. */
function boundaryMoves({ A }: Definition, { lower, upper }: Bounds): Vector[] {
  const widths = upper.map((end, row) => end - lower[row]);
  const inverse = pseudoInverse(dense(A.map((row, r) => row.map((value) => value / widths[r])))).to2DArray();
  const random = lehmer();
  const singles = A.flatMap((_, own) => [lower, upper].map((ends) => ends.map((end, row) => (row === own ? end : 0))));
  const corners = Array.from({ length: SAMPLES }, () => upper.map((end, row) => (random() < 0.5 ? lower[row] : end)));
  return [...singles, ...corners].flatMap((target) => {
    const scaled = target.map((end, row) => end / widths[row]);
    const move = inverse.map((row) => sum(row, scaled).value);
    const overshoot = A.reduce((most, row, r) => {
      const { value } = sum(row, move);
      return Math.max(most, value / (value > 0 ? upper[r] : lower[r]));
    }, 0);
    const inside = move.map((value) => (overshoot > 0 ? value / overshoot : 0));
    return [inside, inside];
  });
}
