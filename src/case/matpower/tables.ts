// The rows of a case's tables. Rows count from 0 and columns from 1.
import { Fatal } from './matlab/errors.js';
import { lineOfElement, type Matrix } from './matlab/values.js';

export type Cells = (column: number) => number;

export function lineAt(table: Matrix, row: number, column: number): number | undefined {
  return lineOfElement(table, row + (column - 1) * table.rows) || table.line;
}

export function failAt(name: string, table: Matrix, row: number, column: number, cause: string): never {
  throw new Fatal(`${name} row ${row + 1}: ${cause}`, lineAt(table, row, column));
}

/** Builds one record from each row of a table that needs this many columns. */
export function records<T>(table: Matrix, name: string, columns: number, build: (cell: Cells, row: number) => T): T[] {
  const { rows, cols, data } = table;
  if (data.length === 0) return [];
  if (cols < columns) {
    throw new Fatal(`the ${name} table has ${cols} columns, and needs ${columns}`, lineAt(table, 0, 1));
  }
  let row = 0;
  // Adding 0 turns -0 into 0.
  const cell: Cells = (column) => data[row + (column - 1) * rows] + 0;
  const built = new Array<T>(rows);
  for (; row < rows; row++) built[row] = build(cell, row);
  return built;
}
