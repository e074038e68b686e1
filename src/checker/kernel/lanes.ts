// Lays the equations out by columns, over the states, for the loops `sweep` and `weigh` of assembly/check.ts. All of it is
// plain floating point, and elimination.ts bounds the error.
import type { Form } from './form.js';
import { demand } from './refusal.js';
import { ENTRY_BYTES, LANES } from './scratch.js';
import { NONE, type System } from './system.js';

/** For each row, with γ = c - Eᵀy. The arrays hold until the next block. */
export interface Sums {
  /** The entry Σ |γ|·spread and after it Σ |γ|·weight: over the states, and over the remainders. */
  readonly states: Float64Array;
  readonly rest: Float64Array;
  /** The entries of γ on the inputs. */
  readonly inputs: Float64Array;
  /** The entries Σ y·offset, Σ |y|·error and Σ |y|·weightError, over the equations. */
  readonly equations: Float64Array;
}

export class Lanes {
  /** By equation, in units of EPS·|y|: how far the rounding of its part of γ can move a row, and a row's weight. */
  readonly ofSpreads: Float64Array;
  readonly ofWeights: Float64Array;
  /** The most terms in one equation. */
  readonly longest: number;
  private readonly layout: Layout;
  /** The addresses of `sweep`'s first five arguments. */
  private readonly matrix: readonly number[];
  /** Few entries of c are in use. All the others have address 0. That spares the cache. */
  private readonly addressOfC: Int32Array;
  private c: Float64Array;
  private readonly y: Float64Array;
  private readonly factors: Float64Array;
  private readonly offsets: Float64Array;
  private readonly sums: Sums;

  /** Entry `entryOf[k]` of y goes with equation k. */
  constructor(
    private readonly system: System,
    private readonly entryOf: Int32Array,
  ) {
    const { scratch, equations, start: terms } = system;
    const order = scratch.integers(equations).fill(NONE);
    entryOf.forEach((entry, k) => (order[entry] = k));
    demand(entryOf.length === equations && !order.includes(NONE), 'a multiplier was guessed for no equation');
    const { start, firstInput, firstRest, pairs } = (this.layout = pairColumns(system, order));
    this.longest = order.reduce((most, k) => Math.max(most, terms[k + 1] - terms[k]), 0);
    this.ofSpreads = scratch.floats(equations);
    this.ofWeights = scratch.floats(equations);
    this.c = scratch.floats(2 * LANES);
    this.y = scratch.floats(LANES * equations);
    this.factors = scratch.floats(4 * pairs);
    this.offsets = scratch.floats(3 * equations);
    this.addressOfC = scratch.integers(pairs);
    const [states, rest, ofEquations, inputs] = [2, 2, 3, 2 * (firstRest - firstInput)].map((entries) =>
      scratch.floats(LANES * entries),
    );
    this.sums = { states, rest, equations: ofEquations, inputs };
    const addressOfY = scratch.integers(start[pairs]);
    const values = scratch.floats(2 * start[pairs]);
    this.matrix = [start, addressOfY, values, this.addressOfC, this.factors].map(({ byteOffset }) => byteOffset);
    this.fill(order, addressOfY, values);
  }

  /** An entry of γ is off by less than this many EPS, times the sizes of its terms. */
  roundingsAt(column: number): number {
    const { position, start } = this.layout;
    const pair = position[column] >> 1;
    return pair < 0 ? 0 : start[pair + 1] - start[pair] + 2;
  }

  setColumn(column: number, spread: number, weight: number): void {
    const at = this.layout.position[column];
    if (at === NONE) return;
    this.factors[2 * at] = spread;
    this.factors[2 * at + 1] = weight;
  }

  setEquation(k: number, offset: number, error: number, weightError: number): void {
    const at = 3 * this.entryOf[k];
    this.offsets[at] = offset;
    this.offsets[at + 1] = error;
    this.offsets[at + 2] = weightError;
  }

  /** For up to 8 rows c, each with one term for a column and none for a difference, and their multipliers. */
  sweep(rows: readonly Form[], multipliers: Float64Array): Sums {
    const { matrix, sums, addressOfC, y } = this;
    const { scratch, constant, equations } = this.system;
    const { position, firstInput, firstRest, pairs } = this.layout;
    y.set(multipliers);
    const most = rows.reduce((total, { length }) => total + length, 0);
    while (this.c.length < 2 * LANES * most) this.c = scratch.longer(this.c);
    const { c } = this;
    const used: number[] = [];
    rows.forEach(({ columns, mids }, lane) =>
      columns.forEach((column, i) => {
        if (column === constant) return;
        const pair = position[column] >> 1;
        addressOfC[pair] ||= c.byteOffset + 2 * ENTRY_BYTES * (used.push(pair) - 1);
        c[(addressOfC[pair] - c.byteOffset) / 8 + LANES * (position[column] & 1) + lane] = mids[i];
      }),
    );
    // The sum over the inputs is of no use, and is overwritten.
    scratch.loops.sweep(...matrix, firstInput, firstRest, sums.states.byteOffset, sums.inputs.byteOffset);
    scratch.loops.sweep(...matrix, 0, firstInput, sums.states.byteOffset, 0);
    scratch.loops.sweep(...matrix, firstRest, pairs, sums.rest.byteOffset, 0);
    scratch.loops.weigh(y.byteOffset, this.offsets.byteOffset, equations, sums.equations.byteOffset);
    for (const pair of used) addressOfC[pair] = 0;
    c.fill(0, 0, 2 * LANES * used.length);
    return sums;
  }

  /** Terms of one equation that meet in one column are added up, and each such sum is one more rounding. */
  private fill(order: Int32Array, addressOfY: Int32Array, values: Float64Array): void {
    const { start: terms, termColumns, termMids, spreads, weights, scratch } = this.system;
    const { position, parts, start, pairs } = this.layout;
    const next = scratch.integers(pairs);
    next.set(start.subarray(0, pairs));
    for (let entry = 0; entry < order.length; entry++) {
      const k = order[entry];
      const address = this.y.byteOffset + ENTRY_BYTES * entry;
      let ofSpreads = 0;
      let ofWeights = 0;
      for (let p = terms[k], end = terms[k + 1]; p < end; p++) {
        for (let part = 0, mid = termMids[p]; part < 2; part++, mid = -mid) {
          const column = parts[2 * termColumns[p] + part];
          if (column === NONE) continue;
          const pair = position[column] >> 1;
          if (next[pair] === start[pair] || addressOfY[next[pair] - 1] !== address) addressOfY[next[pair]++] = address;
          const total = (values[2 * (next[pair] - 1) + (position[column] & 1)] += mid);
          const rounded = Math.abs(total) + Math.abs(mid) * (start[pair + 1] - start[pair] + 2);
          ofSpreads += rounded * spreads[column];
          ofWeights += rounded * weights[column];
        }
      }
      this.ofSpreads[k] = ofSpreads;
      this.ofWeights[k] = ofWeights;
    }
  }
}

interface Layout {
  /** Column j is column `parts[2j]` less column `parts[2j + 1]`, neither of which is a difference. */
  readonly parts: Int32Array;
  /** By column. Positions 2p and 2p + 1 make pair p. The constant and the differences have NONE. */
  readonly position: Int32Array;
  /** The states' pairs come first, then the inputs' in their own order, then the remainders'. */
  readonly firstInput: number;
  readonly firstRest: number;
  readonly pairs: number;
  /** Pair p has a term for each equation that holds either of its columns, from `start[p]` up to the next. */
  readonly start: Int32Array;
}

/** Neighbouring columns mostly share their equations, as a bus's two states do, and a corridor's remainders. */
function pairColumns(system: System, order: Int32Array): Layout {
  const { scratch, columns, constant, states, unknowns, unknownAt, plus, minus } = system;
  const firstInput = Math.ceil(states.length / 2);
  const firstRest = firstInput + Math.ceil(constant / 2);
  const pairs = firstRest + Math.ceil((columns - constant - 1 - unknowns.length) / 2);
  const parts = scratch.integers(2 * columns);
  const position = scratch.integers(columns);
  for (let j = 0, state = 0, rest = 2 * firstRest; j < columns; j++) {
    const own = unknownAt[j];
    parts[2 * j] = own === NONE ? j : plus[own] === NONE ? NONE : unknowns[plus[own]];
    parts[2 * j + 1] = own === NONE || minus[own] === NONE ? NONE : unknowns[minus[own]];
    if (j <= constant) position[j] = j < constant ? 2 * firstInput + j : NONE;
    else position[j] = own === NONE ? rest++ : plus[own] === own ? state++ : NONE;
  }
  const layout = { parts, position, firstInput, firstRest, pairs, start: scratch.integers(pairs + 1) };
  sortPairs(layout, countTerms(system, order, layout), order.length);
  return layout;
}

/** For each pair: how many equations hold it, and the last of their entries in y. */
function countTerms(
  system: System,
  order: Int32Array,
  { parts, position, pairs }: Layout,
): Record<'counts' | 'last', Int32Array> {
  const { scratch, start, termColumns } = system;
  const counts = scratch.integers(pairs);
  const last = scratch.integers(pairs);
  for (let entry = 0; entry < order.length; entry++) {
    for (let p = start[order[entry]], end = start[order[entry] + 1]; p < end; p++) {
      for (let part = 0; part < 2; part++) {
        const column = parts[2 * termColumns[p] + part];
        if (column === NONE) continue;
        const pair = position[column] >> 1;
        if (counts[pair] === 0 || last[pair] !== entry) counts[pair]++;
        last[pair] = entry;
      }
    }
  }
  return { counts, last };
}

/** A sum may be taken in any order, and that of y spares the cache. Renumbers the pairs so, and fills in `start`. */
function sortPairs(
  { position, start, firstInput, firstRest, pairs }: Layout,
  { counts, last }: Record<'counts' | 'last', Int32Array>,
  entries: number,
): void {
  const keyOf = (pair: number): number =>
    pair < firstInput ? last[pair] : pair < firstRest ? entries : entries + 1 + last[pair];
  const before = new Int32Array(2 * entries + 3);
  for (let pair = 0; pair < pairs; pair++) before[keyOf(pair) + 1]++;
  for (let key = 1; key < before.length; key++) before[key] += before[key - 1];
  const renumbered = counts.map((_, pair) => before[keyOf(pair)]++);
  for (let pair = 0; pair < pairs; pair++) start[renumbered[pair] + 1] = counts[pair];
  for (let pair = 0; pair < pairs; pair++) start[pair + 1] += start[pair];
  for (let j = 0; j < position.length; j++) {
    if (position[j] !== NONE) position[j] = 2 * renumbered[position[j] >> 1] + (position[j] & 1);
  }
}
