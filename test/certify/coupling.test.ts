import { inverse, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { SelfMap } from '../../src/certifier/core/proof/self-map.js';
import { Workspace } from '../../src/certifier/core/proof/workspace.js';
import { intervals, type Expansion } from '../../src/certifier/core/system.js';
import { SparseBuilder, transpose, type SparseMatrix } from '../../src/linalg/sparse.js';

const STATES = 60;
const wave = (i: number) => Math.sin(12.9898 * i);

function sparse(rows: number, columns: number, entries: (row: number) => [column: number, value: number][]) {
  const matrix = new SparseBuilder(rows, columns);
  for (let row = 0; row < rows; row++)
    for (const [column, value] of entries(row)) matrix.add(row, column % columns, value);
  return matrix.build();
}

function dense({ rows, columns, start, index, values }: SparseMatrix) {
  const matrix = Matrix.zeros(rows, columns);
  for (let row = 0; row < rows; row++)
    for (let p = start[row]; p < start[row + 1]; p++) matrix.set(row, index[p], values[p]);
  return matrix;
}

/** A ring of states, with as many rows and remainders as it takes to make the coupling large. */
function ring(rows: number, columns: number, changes: Partial<Expansion> = {}): Expansion {
  const each = Math.ceil(columns / STATES);
  return {
    centre: new Float64Array(1),
    jacobian: sparse(STATES, STATES, (i) => [
      [i, 2.2],
      [i + 1, -1 + wave(i) / 9],
      [i + STATES - 1, -1],
    ]),
    inputs: sparse(STATES, 1, (i) => [[0, wave(i)]]),
    remainders: sparse(STATES, columns, (i) =>
      Array.from({ length: each + 3 }, (_, j) => [i * each + j, wave(i + 7 * j)]),
    ),
    rows: {
      state: sparse(rows, STATES, (i) => [
        [i >> 5, 1],
        [(i >> 5) + 1, wave(i)],
      ]),
      remainder: sparse(rows, columns, (i) => (i % 3 ? [] : [[7 * i, wave(i)]])),
      input: sparse(rows, 1, () => []),
    },
    stateRows: 0,
    rowOrder: () => Int32Array.from({ length: rows }, (_, i) => rows - 1 - i),
    noise: new Float64Array(STATES).fill(1),
    limits: intervals(rows),
    headroom: intervals(rows),
    jointLimits: [],
    enclose: () => false,
    ...changes,
  };
}

/** Each remainder enters these many neighbouring equations, with coefficients that sum to zero. */
function differences(columns: number, equations: number, size = 1) {
  const byColumn = sparse(columns, STATES, (j) =>
    Array.from({ length: equations }, (_, i) => [(j >> 2) + i, size * (2 + wave(j)) * (i ? 1 : 1 - equations)]),
  );
  return transpose(byColumn);
}

/** Tied so stiffly that neighbours' multipliers agree in six digits, which single precision cannot tell apart. */
const stiff = sparse(STATES, STATES, (i) => [
  [i, 2e5 + 0.01],
  [i + 1, -1e5],
  [i + STATES - 1, -1e5],
]);

describe('products with |C|, against dense algebra', () => {
  it.each([
    ['kept whole', ring(45, 200), true, 1.001],
    ['with tails', ring(1901, 3300), false, 1.001],
    ['with a rough pass', ring(1901, 9300), false, 1.001],
    ['with remainders too wide for a tile', ring(1901, 9300, { remainders: differences(9300, 5) }), false, 1.001],
    [
      'with terms that cancel',
      ring(1901, 9300, { jacobian: stiff, remainders: differences(9300, 2, 1e5) }),
      false,
      1e3,
    ],
  ])('%s: they bound the truth everywhere, and closely near the reference', async (_, expansion, whole, most) => {
    const [rows, columns] = [expansion.rows.state.rows, expansion.remainders.columns];
    const y = dense(expansion.rows.state).mmul(inverse(dense(expansion.jacobian)));
    const size = dense(expansion.rows.remainder)
      .sub(y.mmul(dense(expansion.remainders)))
      .abs();
    const reference = Float64Array.from({ length: columns }, (_, j) => 1.1 + wave(j));
    await Workspace.use({}, async (workspace) => {
      const { coupling } = await SelfMap.openFirst(workspace, expansion);
      if (!whole) expect(() => coupling.multiply(reference, 'proved', new Float64Array(rows))).toThrow('no bound');
      await coupling.sweep(reference);
      const ratios = (radii: Float64Array) => {
        const bound = new Float64Array(rows);
        coupling.multiply(radii, 'proved', bound);
        const exact = size.mmul(Matrix.columnVector(radii)).to1DArray();
        return bound.map((value, row) => value / exact[row]);
      };
      expect(coupling.whole).toBe(whole);
      expect(Math.min(...ratios(reference))).toBeGreaterThanOrEqual(1);
      expect(Math.max(...ratios(reference))).toBeLessThan(most);
      expect(Math.min(...ratios(reference.map((radius, j) => radius * (j % 50 ? 0.01 : 30))))).toBeGreaterThanOrEqual(
        1,
      );
      expect(coupling.noise[3] / y.abs().sum('row')[3]).toBeCloseTo(1, 6);
    });
  });
});
