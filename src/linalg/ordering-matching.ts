import type { SparseMatrix } from './sparse.js';

export const UNMATCHED = -1;

/** Pairs of a row and a column, each of which is a planned pivot. */
export class Matching {
  readonly rowOf: Int32Array;
  readonly columnOf: Int32Array;

  constructor(size: number) {
    this.rowOf = new Int32Array(size).fill(UNMATCHED);
    this.columnOf = new Int32Array(size).fill(UNMATCHED);
  }

  pair(row: number, column: number): void {
    this.rowOf[column] = row;
    this.columnOf[row] = column;
  }
}

/**
 * Repeatedly takes as a pivot the only entry left in a row or column, which causes no fill. Returns the columns of
 * these pivots in order.
 */
export function peelSingletons(byRow: SparseMatrix, byColumn: SparseMatrix, matching: Matching): number[] {
  // Removing a column with one entry shortens only other columns, and likewise for rows. So one pass of each is enough.
  const columns = peel(byColumn, byRow, matching.rowOf, matching.columnOf);
  const rows = peel(byRow, byColumn, matching.columnOf, matching.rowOf);
  return [...columns, ...rows.map((row) => matching.columnOf[row])];
}

/** `lines` is the matrix by rows and `crossings` by columns, or the other way round. A mate is the matched partner. */
function peel(lines: SparseMatrix, crossings: SparseMatrix, lineMate: Int32Array, crossingMate: Int32Array): number[] {
  const { start, index } = lines;
  const left = new Int32Array(lines.rows);
  const queue: number[] = [];
  const peeled: number[] = [];
  for (let line = 0; line < lines.rows; line++) {
    if (lineMate[line] !== UNMATCHED) continue;
    for (let p = start[line]; p < start[line + 1]; p++) if (crossingMate[index[p]] === UNMATCHED) left[line]++;
    if (left[line] === 1) queue.push(line);
  }
  for (const line of queue) {
    if (left[line] !== 1) continue;
    let p = start[line];
    while (crossingMate[index[p]] !== UNMATCHED) p++;
    const crossing = index[p];
    lineMate[line] = crossing;
    crossingMate[crossing] = line;
    peeled.push(line);
    for (let q = crossings.start[crossing]; q < crossings.start[crossing + 1]; q++) {
      if (--left[crossings.index[q]] === 1) queue.push(crossings.index[q]);
    }
  }
  return peeled;
}

/** Pairs each free column with the free row of the same number, where the pattern has that entry. */
export function matchDiagonal({ rows, start, index }: SparseMatrix, matching: Matching): void {
  for (let i = 0; i < rows; i++) {
    if (matching.rowOf[i] !== UNMATCHED || matching.columnOf[i] !== UNMATCHED) continue;
    for (let p = start[i]; p < start[i + 1]; p++) if (index[p] === i) matching.pair(i, i);
  }
}

/** Makes the matching maximum, by the shortest augmenting path from each free column. Singletons keep their pairs. */
export function augment({ rows: size, start, index }: SparseMatrix, matching: Matching): void {
  const { rowOf, columnOf } = matching;
  const searchedFrom = new Int32Array(size).fill(UNMATCHED);
  const reachedBy = new Int32Array(size);
  const findFreeRow = (origin: number): number => {
    const queue = [origin];
    for (const column of queue) {
      for (let p = start[column]; p < start[column + 1]; p++) {
        const row = index[p];
        if (searchedFrom[row] === origin) continue;
        searchedFrom[row] = origin;
        reachedBy[row] = column;
        if (columnOf[row] === UNMATCHED) return row;
        queue.push(columnOf[row]);
      }
    }
    return UNMATCHED;
  };
  for (let origin = 0; origin < size; origin++) {
    if (rowOf[origin] !== UNMATCHED) continue;
    for (let row = findFreeRow(origin); row !== UNMATCHED;) {
      const displaced = rowOf[reachedBy[row]];
      matching.pair(row, reachedBy[row]);
      row = displaced;
    }
  }
}
