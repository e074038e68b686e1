import type { Budget } from './budget.js';
import { fail } from './errors.js';
import { size } from './indexing.js';
import {
  asMatrix,
  emptyMatrix,
  lineOfElement,
  shapeOf,
  share,
  type Cell,
  type Matrix,
  type Shape,
  type Struct,
  type Value,
} from './values.js';

/** A value in brackets, with the line on which its row starts. */
export interface Part {
  readonly value: Value;
  readonly line: number;
}

export function cellOf(value: Value): Cell {
  return { kind: 'cell', rows: 1, cols: 1, items: [share(value)] };
}

/** A struct that may be given other fields. The values are shared with the original. */
export function copyStruct({ fields, rest }: Struct, budget: Budget): Struct {
  budget.reserve(32 + 8 * fields.size, 300 + 30 * fields.size);
  fields.forEach((field) => share(field));
  return { kind: 'struct', fields: new Map(fields), rest };
}

/** The width that most rows have, so that the odd row is blamed even if it is the first. */
function usualWidth(shapes: readonly Shape[]): number {
  const counts = new Map<number, number>();
  for (const { rows, cols } of shapes) counts.set(cols, (counts.get(cols) ?? 0) + rows);
  return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best))[0];
}

function joinedShape(parts: readonly Part[], down: boolean): Shape {
  const shapes = parts.map(({ value }) => shapeOf(value));
  const total = shapes.reduce((sum, shape) => sum + (down ? shape.rows : shape.cols), 0);
  if (!down) {
    const { rows } = shapes[0];
    const odd = shapes.find((shape) => shape.rows !== rows);
    return odd ? fail(`cannot set ${odd.rows} rows beside ${rows}`, parts[0].line) : { rows, cols: total };
  }
  const cols = usualWidth(shapes);
  const odd = shapes.findIndex((shape) => shape.cols !== cols);
  if (odd >= 0)
    fail(`this row has ${shapes[odd].cols} columns, but the table's other rows have ${cols}`, parts[odd].line);
  return { rows: total, cols };
}

/** Calls `copy` for each element of each part, with its position there and in the result. */
function eachElement(
  shapes: readonly Shape[],
  rows: number,
  down: boolean,
  copy: (part: number, from: number, to: number) => void,
): void {
  let offset = 0;
  for (const [part, shape] of shapes.entries()) {
    for (let j = 0; j < shape.cols; j++) {
      for (let i = 0; i < shape.rows; i++) copy(part, i + j * shape.rows, offset + i + j * rows);
    }
    offset += down ? shape.rows : shape.rows * shape.cols;
  }
}

function joinMatrices(parts: readonly Part[], down: boolean, budget: Budget): Matrix {
  const blocks = parts.map(({ value }) => asMatrix(value));
  const { rows, cols } = joinedShape(parts, down);
  const result = budget.zeros(
    rows,
    cols,
    blocks.every((block) => block.logical),
    4,
  );
  const lines = (result.lines = new Int32Array(rows * cols));
  eachElement(blocks, rows, down, (part, from, to) => {
    result.data[to] = blocks[part].data[from];
    lines[to] = lineOfElement(blocks[part], from) || parts[part].line;
  });
  return result;
}

function joinCells(parts: readonly Part[], down: boolean, budget: Budget): Cell {
  const blocks = parts.map(({ value }) => (value.kind === 'cell' ? value : cellOf(value)));
  const shape = joinedShape(
    blocks.map((value, k) => ({ value, line: parts[k].line })),
    down,
  );
  budget.reserveCell(shape);
  const items: Cell['items'] = new Array(shape.rows * shape.cols);
  eachElement(blocks, shape.rows, down, (part, from, to) => (items[to] = share(blocks[part].items[from])));
  return { kind: 'cell', ...shape, items };
}

function joinTexts(parts: readonly Part[], down: boolean, budget: Budget): Value {
  const texts = parts.map(({ value }) =>
    value.kind === 'text' ? value.text : fail('text stands among numbers', parts[0].line),
  );
  if (down) fail('character matrices are not supported; use a cell array, in braces', parts[0].line);
  budget.reserve(texts.reduce((sum, text) => sum + text.length, 0));
  return { kind: 'text', text: texts.join('') };
}

/** Joins values side by side, or one below the other. Empty ones are passed over. */
export function concatenate(all: readonly Part[], down: boolean, budget: Budget): Value {
  if (all.length <= 1) return all[0]?.value ?? emptyMatrix();
  const has = (kind: Value['kind']): boolean => all.some(({ value }) => value.kind === kind);
  const parts = all.filter(({ value }) => size(shapeOf(value)) > 0);
  if (parts.length === 0) return (all.find(({ value }) => value.kind !== 'matrix') ?? all[all.length - 1]).value;
  if (has('cell')) return joinCells(parts, down, budget);
  if (has('text')) return joinTexts(parts, down, budget);
  const joined = joinMatrices(parts, down, budget);
  // As in MATLAB, joining true and false with a numeric matrix gives numbers, even if that matrix is empty.
  return joined.logical && all.some(({ value }) => !asMatrix(value).logical) ? { ...joined, logical: false } : joined;
}
