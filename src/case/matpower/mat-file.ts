import { inflateSync } from 'node:zlib';
import { MIB } from '../../io/text.js';
import { LIMITS } from './limits.js';
import type { Budget } from './matlab/budget.js';
import { Fatal, Unknown } from './matlab/errors.js';
import { emptyMatrix, type Shape, type Slot } from './matlab/values.js';
import { DECODED, INTERFACE_TABLES, SAVE_AGAIN, UNREAD, UNREAD_TABLE } from './saved-fields.js';

const HEADER_BYTES = 128;
/** The header's last four bytes: a version word and "MI", in either byte order. Its text may name another version. */
const LEVEL_5 = ['\0\x01IM', '\x01\0MI'];
const HDF5 = ['\0\x02IM', '\x02\0MI'];

/** Types of data elements. */
const MATRIX = 14;
const COMPRESSED = 15;
const UTF8 = 16;
/** Classes of arrays; those from DOUBLE to UINT64 are numeric. */
const CELL = 1;
const STRUCT = 2;
const CHAR = 4;
const SPARSE = 5;
const DOUBLE = 6;
const UINT64 = 15;
const OPAQUE = 17;
const COMPLEX_FLAG = 0x800;

type Getter = (view: DataView, offset: number, little: boolean) => number;
/** Size and reader of each numeric element type. MATLAB stores doubles in the narrowest type that holds them. */
const NUMBER_TYPES: Readonly<Record<number, readonly [number, Getter]>> = {
  1: [1, (view, at) => view.getInt8(at)],
  2: [1, (view, at) => view.getUint8(at)],
  3: [2, (view, at, little) => view.getInt16(at, little)],
  4: [2, (view, at, little) => view.getUint16(at, little)],
  5: [4, (view, at, little) => view.getInt32(at, little)],
  6: [4, (view, at, little) => view.getUint32(at, little)],
  7: [4, (view, at, little) => view.getFloat32(at, little)],
  9: [8, (view, at, little) => view.getFloat64(at, little)],
  12: [8, (view, at, little) => Number(view.getBigInt64(at, little))],
  13: [8, (view, at, little) => Number(view.getBigUint64(at, little))],
  17: [2, (view, at, little) => view.getUint16(at, little)],
  18: [4, (view, at, little) => view.getUint32(at, little)],
};

interface Element {
  readonly type: number;
  readonly bytes: Buffer;
}

type Elements = Generator<Element, void>;

function damaged(cause: string): never {
  throw new Fatal(`the .mat file is damaged: ${cause}`);
}

function next(elements: Elements): Element {
  return elements.next().value ?? damaged('a variable is incomplete');
}

/** An array inside a struct has an empty name. The struct lists the field's name, which is passed as `field`. */
function nameFrom({ bytes }: Element, field?: string): string {
  return field ?? bytes.toString('latin1', 0, 256);
}

function standIn(kind: number, sizes: Float64Array, parts: Elements): Slot {
  const count = sizes.reduce((a, b) => a * b);
  if (count === 0) return emptyMatrix();
  if (kind < DOUBLE) return UNREAD;
  if (!next(parts).bytes.some(Boolean)) return emptyMatrix();
  return count > 1 ? UNREAD_TABLE : UNREAD;
}

class MatReader {
  private inflated: number = 0;

  constructor(
    private readonly little: boolean,
    private readonly budget: Budget,
    private readonly whole: boolean,
  ) {}

  variables(body: Buffer): Map<string, Slot> {
    const variables = new Map<string, Slot>();
    for (const element of this.elements(body)) {
      const { name, value } = this.array(element.type === COMPRESSED ? this.inflate(element) : element, 0);
      variables.set(name, value);
    }
    return variables;
  }

  private *elements(bytes: Buffer): Elements {
    const word = (at: number): number => (this.little ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
    for (let at = 0; at < bytes.length;) {
      this.budget.spend(60);
      if (at + 8 > bytes.length) damaged('it is cut off');
      // An element with at most four bytes of data is packed, with its type and size, into eight bytes.
      const small = word(at) >>> 16;
      const [type, size, start] = small ? [word(at) & 0xffff, small, at + 4] : [word(at), word(at + 4), at + 8];
      if (small > 4 || start + size > bytes.length) damaged('it is cut off, or a size in it is wrong');
      yield { type, bytes: bytes.subarray(start, start + size) };
      at = small ? at + 8 : start + (type === COMPRESSED ? size : 8 * Math.ceil(size / 8));
    }
  }

  private inflate({ bytes }: Element): Element {
    let plain: Buffer;
    this.budget.spend(10_000);
    try {
      plain = inflateSync(bytes, { maxOutputLength: Math.max(1, LIMITS.inflatedBytes - this.inflated) });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_BUFFER_TOO_LARGE')
        damaged('its compressed data do not unpack');
      throw new Fatal(
        `the file unpacks to more than the limit of ${LIMITS.inflatedBytes / MIB} MiB; save the case alone`,
      );
    }
    this.inflated += plain.length;
    return next(this.elements(plain));
  }

  private numbers({ type, bytes }: Element, most: number): Float64Array {
    const [size, get] = NUMBER_TYPES[type] ?? damaged(`numbers have the unknown type ${type}`);
    if (bytes.length % size !== 0 || bytes.length / size > most) damaged('a size in it is wrong');
    const { data } = this.budget.zeros(bytes.length / size, 1);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let k = 0; k < data.length; k++) data[k] = get(view, k * size, this.little);
    return data;
  }

  /** `depth` is 0 for a variable, 1 for its fields or cell items, and 2 for the items of a field. */
  private array({ type, bytes }: Element, depth: number, field?: string): { name: string; value: Slot } {
    if (type !== MATRIX) damaged(`expected an array, not data of type ${type}`);
    if (bytes.length === 0) return { name: '', value: emptyMatrix() };
    const parts = this.elements(bytes);
    const [flags] = this.numbers(next(parts), 2);
    const kind = flags & 0xff;
    // Function handles, and objects such as strings and tables, have other layouts. Only a handle has a size.
    if (kind > UINT64) {
      if (kind !== OPAQUE && field === undefined) next(parts);
      const name = field ?? nameFrom(next(parts));
      const needed = DECODED.has(name) || name === 'mpc';
      return { name, value: needed ? new Unknown(`"${name}" is a MATLAB object; save it as plain data`) : UNREAD };
    }
    const sizes = this.numbers(next(parts), 64);
    if (sizes.length < 2 || !sizes.every((n) => Number.isInteger(n) && n >= 0)) damaged('an array has no valid size');
    const name = nameFrom(next(parts), field);
    const shape = { rows: sizes[0], cols: sizes[1] };
    const flat = sizes.subarray(2).every((n) => n === 1);
    if (kind === STRUCT && (depth === 0 || (depth === 1 && name === 'if')) && flat && shape.rows * shape.cols === 1)
      return { name, value: this.struct(parts, depth) };
    if (!this.whole && !DECODED.has(name) && !(depth === 2 && INTERFACE_TABLES.has(name)))
      return { name, value: standIn(kind, sizes, parts) };
    const value = flat && !(flags & COMPLEX_FLAG) ? this.contents(kind, shape, parts, name, depth) : undefined;
    return { name, value: value ?? new Unknown(`"${name}" is not a real matrix with two dimensions`) };
  }

  private contents(kind: number, shape: Shape, parts: Elements, name: string, depth: number): Slot | undefined {
    const count = shape.rows * shape.cols;
    if (kind === CHAR) return shape.rows > 1 ? undefined : this.text(count, parts);
    if (kind === CELL && depth < 2) {
      this.budget.reserveCell(shape);
      return {
        kind: 'cell',
        ...shape,
        items: Array.from({ length: count }, () => this.array(next(parts), 2, name).value),
      };
    }
    if (kind === SPARSE) return new Unknown(`"${name}" is sparse; save it as full(${name})`);
    if (kind < DOUBLE) return undefined;
    const data = count === 0 ? new Float64Array(0) : this.numbers(next(parts), count);
    if (data.length !== count) damaged(`"${name}" has fewer numbers than its size says`);
    return { kind: 'matrix', ...shape, data, logical: false };
  }

  private text(length: number, parts: Elements): Slot {
    if (length > LIMITS.textLength) return new Unknown(`a text has more than ${LIMITS.textLength} characters`);
    if (length === 0) return { kind: 'text', text: '' };
    const element = next(parts);
    this.budget.reserve(element.bytes.length / 4);
    if (element.type === UTF8) return { kind: 'text', text: element.bytes.toString('utf8') };
    const isCode = (code: number): boolean => Number.isInteger(code) && code >= 0 && code < 0x110000;
    const codes = this.numbers(element, LIMITS.textLength);
    return {
      kind: 'text',
      text: Array.from(codes, (code) => String.fromCodePoint(isCode(code) ? code : 0xfffd)).join(''),
    };
  }

  private struct(parts: Elements, depth: number): Slot {
    const [width] = this.numbers(next(parts), 1);
    const { bytes: names } = next(parts);
    if (names.length > 0 && !(Number.isInteger(width) && width > 0 && names.length % width === 0)) {
      damaged('a struct has no valid field names');
    }
    const fields = new Map<string, Slot>();
    for (let at = 0; at < names.length; at += width) {
      const [name] = names.toString('latin1', at, at + Math.min(width, 256)).split('\0', 1);
      fields.set(name, this.array(next(parts), depth + 1, name).value);
    }
    return { kind: 'struct', fields };
  }
}

function headerText(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, HEADER_BYTES));
}

/** Judges by the content, whatever the file is called. */
export function isMatFile(bytes: Uint8Array): boolean {
  const header = headerText(bytes);
  return /^MATLAB \d\.\d MAT-file/.test(header) || [...LEVEL_5, ...HDF5].includes(header.slice(124));
}

/** The variables of a level 5 MAT-file, which MATLAB writes with -v6 and -v7. `whole` decodes unused fields too. */
export function readMatFile(bytes: Uint8Array, budget: Budget, whole: boolean = false): Map<string, Slot> {
  const header = headerText(bytes);
  const version = header.slice(124);
  const claimsHdf5 = header.startsWith('MATLAB 7.3') || header.startsWith('\x89HDF');
  if (HDF5.includes(version) || (claimsHdf5 && !LEVEL_5.includes(version))) {
    throw new Fatal(`version 7.3 (HDF5) files are not supported. In MATLAB, ${SAVE_AGAIN}`);
  }
  if (bytes.length === 0) throw new Fatal('the file is empty');
  if (!isMatFile(bytes))
    throw new Fatal(`this is not a level 5 .mat file. If MATLAB or Octave can open it, ${SAVE_AGAIN}`);
  const order = header.slice(126);
  if (order !== 'IM' && order !== 'MI') damaged('its header is incomplete');
  const body = Buffer.from(bytes.buffer, bytes.byteOffset + HEADER_BYTES, bytes.length - HEADER_BYTES);
  return new MatReader(order === 'IM', budget, whole).variables(body);
}
