import { addProduct, SparseBuilder, type SparseMatrix } from '../../linalg/sparse.js';
import { intervals, type InputAffineSystem, type Intervals, type SolvedPoint } from './system.js';

export interface SegmentPoint<P extends SolvedPoint> extends SolvedPoint {
  readonly inner: P;
}

/** The system with the single input t, where u = t·direction. A box in t is a segment in u. */
export function segmentSystem<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  direction: Float64Array,
): InputAffineSystem<SegmentPoint<P>> {
  const ranges = intervals(direction.length);
  const rangesOf = ({ lower, upper }: Intervals): Intervals => {
    direction.forEach((weight, i) => {
      ranges.lower[i] = Math.min(lower[0] * weight, upper[0] * weight);
      ranges.upper[i] = Math.max(lower[0] * weight, upper[0] * weight);
    });
    return ranges;
  };
  const combine = (matrix: SparseMatrix): SparseMatrix => {
    const sums = new Float64Array(matrix.rows);
    addProduct(matrix, direction, sums);
    const column = new SparseBuilder(matrix.rows, 1);
    sums.forEach((sum, row) => column.add(row, 0, sum));
    return column.build();
  };
  return {
    base: { input: new Float64Array(1), inner: system.base },
    solve(input, near) {
      const inner = system.solve(
        direction.map((weight) => input[0] * weight),
        near.inner,
      );
      return inner && { input, inner };
    },
    strain: (point) => system.strain(point.inner),
    distances: (centre, point) => system.distances(centre.inner, point.inner),
    refit(point, rows, effects) {
      const inner = system.refit?.(point.inner, rows, effects);
      return inner && { ...point, inner };
    },
    expand(point) {
      const full = system.expand(point.inner);
      return {
        ...full,
        centre: point.input,
        inputs: combine(full.inputs),
        rows: { ...full.rows, input: combine(full.rows.input) },
        enclose: (rows, inputs, out) => full.enclose(rows, rangesOf(inputs), out),
        slopes: (rows, inputs, gaps, out) => full.slopes?.(rows, rangesOf(inputs), gaps, out),
      };
    },
  };
}
