import { LIMITS } from '../limits.js';
import { fail, Fatal, type Unknown } from './errors.js';

interface Shared {
  /** Only one variable refers to this value, so that it may be changed in place. */
  exclusive?: boolean;
}

export interface Shape {
  readonly rows: number;
  readonly cols: number;
}

export interface Matrix extends Shape, Shared {
  readonly kind: 'matrix';
  /** Column by column. */
  readonly data: Float64Array;
  readonly logical: boolean;
  /** For messages: the line on which each row, or each number, was written; 0 where only `line` is known. */
  lines?: Int32Array;
  line?: number;
}

export interface Text extends Shared {
  readonly kind: 'text';
  readonly text: string;
}

export interface Cell extends Shape, Shared {
  readonly kind: 'cell';
  /** Column by column. */
  readonly items: Slot[];
}

export interface Struct extends Shared {
  readonly kind: 'struct';
  readonly fields: Map<string, Slot>;
  /** Set if the struct may have further fields, whose values are not known. */
  readonly rest?: Unknown;
}

export type Value = Matrix | Text | Cell | Struct;
/** What a variable, a field or a cell holds. */
export type Slot = Value | Unknown;

export function matrix(rows: number, cols: number, data: Float64Array, logical: boolean = false): Matrix {
  return { kind: 'matrix', rows, cols, data, logical, lines: undefined, line: undefined, exclusive: false };
}

export function scalar(value: number | boolean): Matrix {
  const data = new Float64Array(1);
  data[0] = Number(value);
  return matrix(1, 1, data, typeof value === 'boolean');
}

export function vector(values: ArrayLike<number>, asRow: boolean): Matrix {
  return matrix(asRow ? 1 : values.length, asRow ? values.length : 1, new Float64Array(values));
}

export function emptyMatrix(): Matrix {
  return matrix(0, 0, new Float64Array(0));
}

/** The line on which the element at `position` was written, or 0. */
export function lineOfElement({ lines }: Matrix, position: number): number {
  return lines?.[position % lines.length] ?? 0;
}

/** The numbers in a 1-based column. They are not copied, so writing to them changes the table. */
export function columnOf({ rows, data }: Matrix, column: number): Float64Array {
  return data.subarray((column - 1) * rows, column * rows);
}

/** Undefined only if the struct is known to have no such field. */
export function fieldOf({ fields, rest }: Struct, name: string): Slot | undefined {
  return fields.get(name) ?? rest;
}

export function known(slot: Slot): Value {
  if (slot.kind === 'unknown') throw slot;
  return slot;
}

/** Call before a second variable refers to a value. Whoever changes it later must then copy it first. */
export function share<T extends Slot>(slot: T): T {
  if (slot.kind !== 'unknown') slot.exclusive = false;
  return slot;
}

export function shapeOf(value: Value): Shape {
  if (value.kind === 'struct') return { rows: 1, cols: 1 };
  return value.kind === 'text' ? { rows: value.text ? 1 : 0, cols: value.text.length } : value;
}

export function showShape({ rows, cols }: Shape): string {
  return `${rows}×${cols}`;
}

export function isVector({ rows, cols }: Shape): boolean {
  return rows === 1 || cols === 1;
}

export const KIND_NAMES = { matrix: 'numbers', text: 'text', cell: 'a cell array', struct: 'a struct' } as const;

export function asMatrix(value: Value | undefined): Matrix {
  if (value?.kind === 'matrix') return value;
  return fail(value ? `expected numbers, not ${KIND_NAMES[value.kind]}` : 'an argument is missing');
}

export function asNumber(value: Value | undefined): number {
  const m = asMatrix(value);
  return m.data.length === 1 ? m.data[0] : fail(`expected one number, not a ${showShape(m)} matrix`);
}

export function asText(value: Value | undefined): string {
  return value?.kind === 'text' ? value.text : fail('expected text');
}

export function truth(x: number): boolean {
  return Number.isNaN(x) ? fail('NaN is neither true nor false') : x !== 0;
}

export function checkSize({ rows, cols }: Shape, limit: number = LIMITS.tableNumbers): void {
  if (Math.max(rows, cols, rows * cols) <= limit) return;
  throw new Fatal(
    `a ${showShape({ rows, cols })} table is too large; the limit is ${limit.toLocaleString('en')} entries`,
  );
}
