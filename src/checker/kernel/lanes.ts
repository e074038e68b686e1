// Lays the equations out for the loops of assembly/check.ts, in a WebAssembly memory that no other code and no other
// thread is given. All of it is plain floating point, and elimination.ts bounds the error.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Form } from './form.js';
import { demand } from './refusal.js';
import type { System } from './system.js';

/** The loops take this many rows at once. An entry of c, y or γ is thus 8 numbers side by side, one for each row. */
export const LANES = 8;
const ENTRY_BYTES = 8 * LANES;
const PAGE = 65536;
const code = new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve('#root/dist/check.wasm')));

type Loops = Record<'sweep' | 'weigh', (...addresses: number[]) => void>;

/** For each row, with γ = c - Eᵀy. The arrays hold until the next block. */
export interface Sums {
  /** The entry Σ |γ|·spread and after it Σ |γ|·weight: over the states, and over the constant and the remainders. */
  readonly states: Float64Array;
  readonly rest: Float64Array;
  /** The entries of γ on the inputs. */
  readonly inputs: Float64Array;
  /** The entries Σ y·offset, Σ |y|·error and Σ |y|·weightedError, over the equations. */
  readonly equations: Float64Array;
}

export class Lanes {
  /** For each column, the number of products in its entry of γ. */
  readonly terms: Int32Array;
  private readonly layout: Layout;
  private readonly loops: Loops;
  private readonly buffer: ArrayBuffer;
  /** The first page is never handed out, so address 0 always holds zeros. */
  private next: number = PAGE;
  /** The addresses of `sweep`'s first five arguments. */
  private readonly matrix: readonly number[];
  /** Few entries of c are in use. All the others have address 0. That spares the cache. */
  private readonly addressOfC: Int32Array;
  private readonly arrays: Readonly<Record<'c' | 'y' | 'factors' | 'offsets', Float64Array>>;
  private readonly sums: Sums;

  /** Entry `place[k]` of y goes with equation k. */
  constructor(
    system: System,
    private readonly place: Int32Array,
  ) {
    const { forms } = system;
    const isEntry = (_: Form, k: number): boolean => place[k] >= 0 && place[k] < forms.length;
    const isReordering = place.length === forms.length && new Set(place).size === place.length;
    demand(isReordering && forms.every(isEntry), 'a multiplier was guessed for no equation');
    const { position, firstInput, firstRest, pairs } = (this.layout = pairColumns(system, place));

    // A pair has one term for each equation that holds either of its columns.
    const start = new Int32Array(pairs + 1);
    const lastEquation = new Int32Array(pairs).fill(-1);
    forms.forEach((form, k) => {
      for (const column of form.columns) {
        const pair = position[column] >> 1;
        if (lastEquation[pair] !== k) start[pair + 1]++;
        lastEquation[pair] = k;
      }
    });
    this.terms = position.map((at) => start[(at >> 1) + 1]);
    for (let pair = 0; pair < pairs; pair++) start[pair + 1] += start[pair];

    const pages = 2 + Math.ceil((20 * start[pairs] + (96 + 4 * ENTRY_BYTES) * pairs) / PAGE);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    this.buffer = memory.buffer;
    this.loops = new WebAssembly.Instance(code, { env: { memory } }).exports as Loops;
    const [c, y, factors] = [2 * LANES * pairs, LANES * forms.length, 4 * pairs].map((length) => this.floats(length));
    this.arrays = { c, y, factors, offsets: this.floats(3 * forms.length) };
    const [states, rest, equations, inputs] = [2, 2, 3, 2 * (firstRest - firstInput)].map((n) =>
      this.floats(LANES * n),
    );
    this.sums = { states, rest, equations, inputs };

    const starts = this.integers(pairs + 1);
    const addressOfY = this.integers(start[pairs]);
    const values = this.floats(2 * start[pairs]);
    starts.set(start);
    this.addressOfC = this.integers(pairs);
    this.matrix = [starts, addressOfY, values, this.addressOfC, factors].map(({ byteOffset }) => byteOffset);
    lastEquation.fill(-1);
    forms.forEach((form, k) =>
      form.forEach(({ mid }, column) => {
        const pair = position[column] >> 1;
        if (lastEquation[pair] !== k) addressOfY[start[pair]++] = y.byteOffset + ENTRY_BYTES * place[k];
        lastEquation[pair] = k;
        values[2 * (start[pair] - 1) + (position[column] & 1)] = mid;
      }),
    );
  }

  setColumn(column: number, spread: number, weight: number): void {
    const at = 2 * this.layout.position[column];
    this.arrays.factors[at] = spread;
    this.arrays.factors[at + 1] = weight;
  }

  setEquation(k: number, offset: number, error: number, weightedError: number): void {
    this.arrays.offsets.set([offset, error, weightedError], 3 * this.place[k]);
  }

  /** For up to 8 rows c and their multipliers. Each coefficient is taken at its midpoint. */
  sweep(rows: readonly Form[], multipliers: Float64Array): Sums {
    const { loops, matrix, sums, addressOfC } = this;
    const { position, firstInput, firstRest, pairs } = this.layout;
    const { c, y, offsets } = this.arrays;
    y.set(multipliers);
    rows.forEach((row, lane) =>
      row.forEach(({ mid }, column) => {
        const pair = position[column] >> 1;
        addressOfC[pair] = c.byteOffset + 2 * ENTRY_BYTES * pair;
        c[LANES * position[column] + lane] = mid;
      }),
    );
    // The sum over the inputs is of no use, and is overwritten.
    loops.sweep(...matrix, firstInput, firstRest, sums.states.byteOffset, sums.inputs.byteOffset);
    loops.sweep(...matrix, 0, firstInput, sums.states.byteOffset, 0);
    loops.sweep(...matrix, firstRest, pairs, sums.rest.byteOffset, 0);
    loops.weigh(y.byteOffset, offsets.byteOffset, this.place.length, sums.equations.byteOffset);
    rows.forEach((row, lane) =>
      row.columns.forEach((column) => (addressOfC[position[column] >> 1] = c[LANES * position[column] + lane] = 0)),
    );
    return sums;
  }

  private floats(length: number): Float64Array {
    return new Float64Array(this.buffer, this.allocate(8 * length), length);
  }

  private integers(length: number): Int32Array {
    return new Int32Array(this.buffer, this.allocate(4 * length), length);
  }

  /** The address of that many bytes of zeros. */
  private allocate(bytes: number): number {
    const address = this.next;
    this.next += 64 * Math.ceil(bytes / 64);
    return address;
  }
}

/** Positions 2p and 2p + 1 make pair p. The states' pairs come first, then the inputs' in their own order, then the rest. */
type Layout = Readonly<{ position: Int32Array; firstInput: number; firstRest: number; pairs: number }>;

/** Neighbouring columns mostly share their equations, as a bus's two states do, and a corridor's remainders. */
function pairColumns({ forms, ranges, states, inputs, constant, remainders }: System, place: Int32Array): Layout {
  const anEntry = new Int32Array(ranges.length);
  forms.forEach((form, k) => form.columns.forEach((column) => (anEntry[column] = place[k])));
  const position = new Int32Array(ranges.length);
  let pairs = 0;
  const addPairs = (columns: readonly number[], order: 'own' | 'of y'): number => {
    const leaders = Array.from({ length: Math.ceil(columns.length / 2) }, (_, i) => 2 * i);
    // A sum may be taken in any order. That of y spares the cache.
    if (order === 'of y') leaders.sort((i, j) => anEntry[columns[i]] - anEntry[columns[j]]);
    for (const i of leaders) {
      position[columns[i]] = 2 * pairs++;
      if (i + 1 < columns.length) position[columns[i + 1]] = position[columns[i]] + 1;
    }
    return pairs;
  };
  const firstInput = addPairs(states, 'of y');
  const firstRest = addPairs(inputs, 'own');
  addPairs([constant], 'own');
  addPairs(remainders, 'of y');
  return { position, firstInput, firstRest, pairs };
}
