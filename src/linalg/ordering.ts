import { minimumDegreeOrder, type Graph } from './ordering-degree.js';
import { augment, matchDiagonal, Matching, peelSingletons, UNMATCHED } from './ordering-matching.js';
import { transpose, type SparseMatrix } from './sparse.js';

/**
 * A plan for an LU factorisation: step j eliminates column `columnOrder[j]`, on row `rowOrder[j]` if that is stable.
 * It affects only the fill, so it serves any matrix of its size, and serves similar patterns well.
 */
export interface Ordering {
  readonly rowOrder: Int32Array;
  readonly columnOrder: Int32Array;
  /** So many of the first steps keep their row unless its entry is 0, for a caller who knows them to be stable. */
  readonly insisted?: number;
}

/**
 * Up to this many columns without a diagonal entry are eliminated last, by when fill has given them one. Finding rows
 * for them earlier would move other pivots off the diagonal, whose entries are usually the largest.
 */
const MAX_BORDER = 16;

/**
 * Orders the pivots in four parts: those of rows or columns with a single entry, which cause no fill; the bulk, by
 * approximate minimum degree; dense rows and columns; and the columns that have no diagonal entry.
 */
export function orderMatrix(pattern: SparseMatrix): Ordering {
  const size = pattern.rows;
  const byColumn = transpose(pattern);
  const matching = new Matching(size);
  const singletons = peelSingletons(pattern, byColumn, matching);
  matchDiagonal(pattern, matching);
  if (freeLines(matching.rowOf).length > MAX_BORDER) augment(byColumn, matching);
  const border = freeLines(matching.rowOf);
  freeLines(matching.columnOf).forEach((row, i) => matching.pair(row, border[i]));

  const placed = new Set([...singletons, ...border]);
  const denseLength = Math.max(16, 10 * Math.sqrt(size));
  const core: number[] = [];
  const dense: number[] = [];
  for (let column = 0; column < size; column++) {
    if (placed.has(column)) continue;
    const length = Math.max(lineLength(byColumn, column), lineLength(pattern, matching.rowOf[column]));
    (length > denseLength ? dense : core).push(column);
  }
  const columnOrder = new Int32Array(size);
  const coreOrder = minimumDegreeOrder(pivotGraph(pattern, byColumn, matching, core)).map((node) => core[node]);
  columnOrder.set(singletons);
  columnOrder.set(coreOrder, singletons.length);
  columnOrder.set([...dense, ...border], singletons.length + core.length);
  return { rowOrder: columnOrder.map((column) => matching.rowOf[column]), columnOrder };
}

function freeLines(mates: Int32Array): number[] {
  const free: number[] = [];
  for (let line = 0; line < mates.length; line++) if (mates[line] === UNMATCHED) free.push(line);
  return free;
}

function lineLength({ start }: SparseMatrix, line: number): number {
  return start[line + 1] - start[line];
}

/** The graph of B + Bᵀ, where B is the part of the matrix in `columns`, with their matched rows on its diagonal. */
function pivotGraph(byRow: SparseMatrix, byColumn: SparseMatrix, { rowOf }: Matching, columns: number[]): Graph {
  const nodeOfRow = new Int32Array(byRow.rows).fill(-1);
  const nodeOfColumn = nodeOfRow.slice();
  columns.forEach((column, node) => (nodeOfRow[rowOf[column]] = nodeOfColumn[column] = node));
  const start = new Int32Array(columns.length + 1);
  const index = new Int32Array(2 * byRow.start[byRow.rows]);
  const linkedTo = new Int32Array(columns.length).fill(-1);
  const link = (node: number, matrix: SparseMatrix, line: number, nodeOf: Int32Array): void => {
    for (let p = matrix.start[line], end = matrix.start[line + 1]; p < end; p++) {
      const other = nodeOf[matrix.index[p]];
      if (other < 0 || other === node || linkedTo[other] === node) continue;
      linkedTo[other] = node;
      index[start[node + 1]++] = other;
    }
  };
  columns.forEach((column, node) => {
    start[node + 1] = start[node];
    link(node, byRow, rowOf[column], nodeOfColumn);
    link(node, byColumn, column, nodeOfRow);
  });
  return { start, index };
}
