import fc from 'fast-check';
import { Matrix, SingularValueDecomposition, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { SparseLu } from '../../src/linalg/lu.js';
import { orderMatrix } from '../../src/linalg/ordering.js';
import { SparseBuilder, type SparseMatrix } from '../../src/linalg/sparse.js';

function sparse(size: number, entries: number[][]) {
  const builder = new SparseBuilder(size, size);
  for (const [i, j, value] of entries) builder.add(i, j, value);
  return builder.build();
}

function dense({ rows, start, index, values }: SparseMatrix) {
  const matrix = Matrix.zeros(rows, rows);
  for (let i = 0; i < rows; i++) for (let p = start[i]; p < start[i + 1]; p++) matrix.set(i, index[p], values[p]);
  return matrix;
}

function factorEntries(matrix: SparseMatrix) {
  const lu = new SparseLu(matrix);
  expect(lu.factor(matrix.values)).toBe(true);
  const { lower, upper, diagonal } = lu.factors();
  return lower.index.length + upper.index.length + diagonal.length;
}

const value = fc.integer({ min: -2000, max: 2000 }).map((n) => (n + 0.5) / 100);

/** A random permutation keeps the pattern regular while its diagonal is mostly empty. */
const arbitraryMatrix = fc.integer({ min: 1, max: 45 }).chain((size) => {
  const line = fc.nat(size - 1);
  return fc
    .tuple(
      fc.shuffledSubarray([...Array(size).keys()], { minLength: size }),
      fc.array(value, { minLength: size, maxLength: size }),
      fc.array(fc.tuple(line, line, value), { maxLength: 4 * size, size: 'max' }),
    )
    .map(([columns, strong, extra]) => sparse(size, [...columns.map((j, i) => [i, j, strong[i]]), ...extra]));
});

const settings = { seed: 7, numRuns: 150 };

describe('SparseLu', () => {
  it('solves as ml-matrix does, plain and transposed', () => {
    fc.assert(
      fc.property(arbitraryMatrix, (matrix) => {
        const full = dense(matrix);
        fc.pre(new SingularValueDecomposition(full).condition < 1e5);
        const lu = new SparseLu(matrix);
        expect(lu.factor(matrix.values)).toBe(true);
        const b = Array.from({ length: matrix.rows }, (_, i) => Math.sin(i + 1));
        const [x, y] = [Float64Array.from(b), Float64Array.from(b)];
        lu.solve(x);
        lu.solveTransposed(y);
        for (const [found, system] of [[x, full] as const, [y, full.transpose()] as const]) {
          const expected = solve(system, Matrix.columnVector(b));
          expect(
            Matrix.columnVector([...found])
              .sub(expected)
              .norm(),
          ).toBeLessThan(1e-8 * expected.norm());
        }
      }),
      settings,
    );
  });

  it('gives factors whose product is the permuted matrix', () => {
    fc.assert(
      fc.property(arbitraryMatrix, (matrix) => {
        const lu = new SparseLu(matrix);
        fc.pre(lu.factor(matrix.values));
        const { rowOrder, columnOrder, lower, upper, diagonal } = lu.factors();
        const l = dense(lower).transpose().add(Matrix.eye(matrix.rows));
        const u = dense(upper)
          .transpose()
          .add(Matrix.diag([...diagonal]));
        expect(
          l
            .mmul(u)
            .sub(dense(matrix).selection([...rowOrder], [...columnOrder]))
            .norm(),
        ).toBeLessThan(1e-7);
      }),
      settings,
    );
  });

  it('gives the same bits whatever it factorised before', () => {
    fc.assert(
      fc.property(arbitraryMatrix, fc.constantFrom(0.01, 1, 8), (matrix, spread) => {
        const [used, fresh] = [new SparseLu(matrix), new SparseLu(matrix)];
        used.factor(matrix.values.map((entry, p) => entry * Math.exp(spread * Math.sin(p))));
        used.solve(new Float64Array(matrix.rows).fill(1));
        fc.pre(fresh.factor(matrix.values));
        expect(used.factor(matrix.values)).toBe(true);
        expect(used.factors()).toEqual(fresh.factors());
      }),
      settings,
    );
  });

  it('pivots afresh when a pivot vanishes, and recovers from singular values', () => {
    const lu = new SparseLu(
      sparse(2, [
        [0, 0, 1],
        [0, 1, 1],
        [1, 0, 1],
        [1, 1, 1],
      ]),
    );
    expect(lu.factor(Float64Array.of(4, 1, 1, 4))).toBe(true);
    expect(lu.factor(Float64Array.of(1, 2, 2, 4))).toBe(false);
    expect(lu.factor(Float64Array.of(1, NaN, 2, 4))).toBe(false);
    expect(lu.factor(Float64Array.of(4, 1, 1, 4))).toBe(true);
    expect(lu.factor(Float64Array.of(1e-20, 2, 4, 1e-20))).toBe(true);
    const b = Float64Array.of(6, 8);
    lu.solve(b);
    expect([...b]).toEqual([2, 3]);
  });

  /** A first row and column that meet all others, so that elimination in order fills everything. Its rows add up to 1. */
  const arrow = (size: number) => {
    const others = Array.from({ length: size - 1 }, (_, i) => i + 1);
    const matrix = sparse(size, [
      [0, 0, size],
      ...others.flatMap((i) => [
        [i, i, 2],
        [i, 0, -1],
        [0, i, -1],
      ]),
    ]);
    const order = Int32Array.of(0, ...others);
    return { matrix, lu: new SparseLu(matrix, { rowOrder: order, columnOrder: order }) };
  };
  const missOfOnes = (lu: SparseLu, size: number) => {
    const b = new Float64Array(size).fill(1);
    lu.solve(b);
    return Math.max(...b.map((x) => Math.abs(x - 1)));
  };

  it('finds room for any fill', () => {
    const { matrix, lu } = arrow(200);
    expect(lu.factor(matrix.values)).toBe(true);
    expect(lu.factors().lower.index.length).toBe((200 * 199) / 2);
    expect(missOfOnes(lu, 200)).toBeLessThan(1e-10);
  });

  it('keeps its factors while others fill the memory, or are freed', () => {
    const kept = Array.from({ length: 60 }, (_, i) => {
      const { matrix, lu } = arrow(100 + i);
      lu.factor(matrix.values);
      const brief = arrow(50);
      brief.lu.factor(brief.matrix.values);
      brief.lu.free();
      return { matrix, lu, factors: lu.factors() };
    });
    for (const { matrix, lu } of kept) expect(missOfOnes(lu, matrix.rows)).toBeLessThan(1e-10);
    const [{ matrix, lu, factors }] = kept;
    expect(lu.factors()).toEqual(factors);
    lu.free();
    expect(lu.factor(matrix.values)).toBe(true);
    expect(lu.factors()).toEqual(factors);
  });

  it('refuses a pattern that is singular whatever its values', () => {
    const matrix = sparse(3, [
      [0, 0, 1],
      [1, 0, 2],
      [2, 1, 1],
      [2, 2, 1],
    ]);
    expect(new SparseLu(matrix).factor(matrix.values)).toBe(false);
  });

  it('accepts the ordering of another pattern', () => {
    const matrix = sparse(3, [
      [0, 2, 2],
      [1, 0, 4],
      [2, 1, 8],
    ]);
    const lu = new SparseLu(
      matrix,
      orderMatrix(
        sparse(3, [
          [0, 0, 1],
          [1, 1, 1],
          [2, 2, 1],
        ]),
      ),
    );
    expect(lu.factor(matrix.values)).toBe(true);
    const b = Float64Array.of(2, 8, 24);
    lu.solve(b);
    expect([...b]).toEqual([2, 3, 1]);
  });
});

describe('orderMatrix', () => {
  const laplacian = (size: number, edges: number[][]) =>
    sparse(size, [
      [0, 0, 1],
      ...edges.flatMap(([i, j]) => [
        [i, i, 1],
        [j, j, 1],
        [i, j, -1],
        [j, i, -1],
      ]),
    ]);

  it('leaves a tree without fill', () => {
    const tree = laplacian(
      500,
      Array.from({ length: 499 }, (_, i) => [i + 1, Math.floor(i / 3)]),
    );
    expect(factorEntries(tree)).toBe(tree.index.length);
  });

  it('leaves an arrow without fill', () => {
    const arrow = laplacian(
      500,
      Array.from({ length: 499 }, (_, i) => [0, i + 1]),
    );
    expect(factorEntries(arrow)).toBe(arrow.index.length);
  });

  it('fills a grid less than half as much as its band would', () => {
    const side = 40;
    const nodes = [...Array(side * side).keys()];
    const across = nodes.filter((i) => i % side > 0).map((i) => [i, i - 1]);
    const down = nodes.slice(side).map((i) => [i, i - side]);
    expect(factorEntries(laplacian(side * side, [...across, ...down]))).toBeLessThan(side ** 3);
  });
});
