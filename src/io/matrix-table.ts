// A matrix of correlations in a CSV file: whole or as one triangle, with or without titles and labels.
import { InputError } from '../errors.js';
import { type Csv, DELIMITERS, marginOf, openCsv } from './csv.js';
import { isNumber, type NumberReader, numberReader } from './table-numbers.js';

/** 5,000 rows and columns, with their labels. */
const MAX_CELLS = 26e6;

export interface MatrixTable {
  readonly matrix: number[][];
  /** Those of the columns and those of the rows, as far as the file has them. */
  readonly labels: readonly string[][];
}

/** Numbers are converted as they are read, because their text would take five times the memory. */
type Cell = string | number;

interface MatrixLine {
  readonly line: number;
  readonly cells: readonly Cell[];
}

export function readMatrixTable(file: string): MatrixTable {
  const csv = openCsv(file, { delimiters: [...DELIMITERS, ' '], fit: numbersInRow, maxCells: MAX_CELLS });
  const number = numberReader(csv, function* (): Generator<string> {
    for (const { cells } of csv.records(csv.best.line)) yield* cells;
  });
  const lines = linesOf(csv, number);
  // The last row is the one whose length is certain: a triangle's is full too, and no title follows it.
  const width = lines[lines.length - 1].cells.length;
  const first = hasRowLabels(lines, width) ? 1 : 0;
  const count = width - first;
  const body = lines.slice(-count);
  const above = lines.at(-count - 1);
  const long = body.find(({ cells }) => cells.length > width);
  if (body.length < count || !body.every(hasNumber) || long || above?.cells.every(isCorrelation)) {
    const cause = `the matrix is not square: its last row has ${count} entries, which does not fit the rows above`;
    throw new InputError(cause, { file, line: long?.line });
  }
  const entry = (i: number, j: number): Cell => body[i].cells[first + j] ?? '';
  const matrix = body.map(({ line }, i) =>
    body.map((_, j) => {
      const cell = entry(i, j) === '' ? entry(j, i) : entry(i, j);
      return typeof cell === 'number' ? cell : number(String(entry(i, j)), `column ${first + j + 1}`, line);
    }),
  );
  const rowLabels = first === 1 ? body.map(({ cells }) => String(cells[0])) : undefined;
  return {
    matrix,
    labels: [above && columnLabels(above, count, file), rowLabels].filter((list) => list !== undefined),
  };
}

/** None unless the cells are a row of the matrix: numbers, perhaps after a label. */
function numbersInRow(cells: readonly string[]): number {
  const isRow = !cells[0].startsWith('#') && cells.filter((cell) => cell !== '' && !isNumber(cell)).length <= 1;
  return isRow ? cells.filter(isNumber).length : 0;
}

/** Up to the last line with a number, and without empty margins. */
function linesOf(csv: Csv, number: NumberReader): MatrixLine[] {
  const lines: MatrixLine[] = [];
  for (const { line, cells: all } of csv.records(1)) {
    const cells = all.slice(0, all.findLastIndex(Boolean) + 1);
    if (!/^#(?: |$)/.test(cells[0])) {
      lines.push({
        line,
        cells: cells.map((cell, j) => (isNumber(cell) ? number(cell, `column ${j + 1}`, line) : cell)),
      });
    } else if (!lines.some(hasNumber)) {
      // NumPy writes its header as a comment.
      lines.push({ line, cells: [cells[0].slice(2), ...cells.slice(1)] });
    }
  }
  if (!lines.some(hasNumber)) throw new InputError('found no rows of numbers', { file: csv.file });
  const margin = marginOf(lines.filter(hasNumber));
  const upToLast = lines.slice(0, lines.findLastIndex(hasNumber) + 1);
  return margin === 0 ? upToLast : upToLast.map(({ line, cells }) => ({ line, cells: cells.slice(margin) }));
}

function hasNumber({ cells }: MatrixLine): boolean {
  return cells.some((cell) => typeof cell === 'number');
}

/** pandas heads two columns 0 and 1, so a line that starts with 0 is no row here. */
function isCorrelation(cell: Cell, index: number): boolean {
  return typeof cell === 'number' && Math.abs(cell) < 1.001 && (index > 0 || cell !== 0);
}

/** A first column of words or whole numbers, unless the matrix is whole with it. */
function hasRowLabels(lines: readonly MatrixLine[], width: number): boolean {
  const isLabel = (cell: Cell): boolean => (typeof cell === 'string' ? cell !== '' : Number.isInteger(cell));
  const top = lines.at(-width)?.cells ?? [];
  if (width === 1 || (top.length > 0 && top.every(isCorrelation))) return false;
  return lines.slice(1 - width).every(({ cells }) => isLabel(cells[0]));
}

/** Undefined if the line above the matrix is a title. */
function columnLabels({ line, cells }: MatrixLine, count: number, file: string): string[] | undefined {
  const filled = cells.map(String).filter(Boolean);
  // A header of NumPy's may have another delimiter than the numbers.
  const labels = filled.length === 1 && /^[\d\s,;]+$/.test(filled[0]) ? filled[0].split(/[\s,;]+/) : filled;
  // One more is the heading of the rows' labels.
  if (labels.length === count || labels.length === count + 1) return labels.slice(-count);
  if (labels.filter((label) => /^\d+$/.test(label)).length < 2) return undefined;
  throw new InputError(`there are ${labels.length} labels above ${count} columns`, { file, line });
}
