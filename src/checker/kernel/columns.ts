// Solves J·x = b for many right-hand sides b, of which each comes with up to three factors. It keeps only the sums that bound
// the solution for any mixture Σ α·b whose |α| are within one of those factors. The solutions need no trust.
import type { LinearGuess, Side } from './guess.js';
import { EPS, TINY } from './interval.js';
import { demand } from './refusal.js';
import { ENTRY_BYTES, LANES } from './scratch.js';
import type { LinearPart } from './split.js';
import { orZero, type System } from './system.js';

/** `kept` is filled with the unknowns of the guessed solution. Each is off by less than EPS of its size. */
export type Column = Readonly<{ side: Side; factors: readonly number[]; kept?: Float64Array }>;

/** The mixture Σ α·x of the guessed solutions has unknowns within ±`sizes`, and misses Σ α·b by at most `left`·scales. */
export type Mixture = Readonly<{ sizes: Float64Array; left: number }>;

const MOST_FACTORS = 3;

export class Columns {
  private readonly x: Float64Array;
  private readonly z: Float64Array;
  private readonly b: Float64Array;
  private readonly factors: Float64Array;
  /** By unknown, the addresses in x of its two states. */
  private readonly addresses: Int32Array;
  /** Σ |z|·factor by unknown, and Σ |G·z - b|·factor by equation. Each sum is in two halves. */
  private readonly ofUnknowns: Float64Array;
  private readonly ofResiduals: Float64Array;

  /** `scales` is positive, by equation. */
  constructor(
    private readonly system: System,
    private readonly linear: LinearPart,
    private readonly scales: Float64Array,
    private readonly guess: LinearGuess,
  ) {
    const { scratch, equations, unknowns, states, plus, minus } = system;
    const { entryOfState } = guess;
    const x = (this.x = scratch.floats(LANES * equations));
    this.z = scratch.floats(LANES * unknowns.length);
    this.b = scratch.floats(LANES * equations);
    this.factors = scratch.floats(LANES * MOST_FACTORS);
    this.ofUnknowns = scratch.floats(2 * MOST_FACTORS * unknowns.length);
    this.ofResiduals = scratch.floats(2 * MOST_FACTORS * equations);
    const addresses = (this.addresses = scratch.integers(2 * unknowns.length));
    // Read once, so that a state has one value in all its differences.
    const addressOf = scratch.integers(unknowns.length);
    for (const state of states) {
      const entry = entryOfState[state];
      demand(entry >= 0 && entry < equations, 'a state was guessed in no place');
      addressOf[state] = x.byteOffset + ENTRY_BYTES * entry;
    }
    for (let j = 0; j < unknowns.length; j++) {
      addresses[2 * j] = orZero(addressOf, plus[j]);
      addresses[2 * j + 1] = orZero(addressOf, minus[j]);
    }
  }

  /** Each column has `kinds` factors, and each kind gives one mixture. */
  solve(columns: readonly Column[], kinds: number): Mixture[] {
    const { clear } = this.system.scratch.loops;
    for (const { byteOffset, byteLength } of [this.ofUnknowns, this.ofResiduals]) clear(byteOffset, byteLength);
    for (let first = 0; first < columns.length; first += LANES)
      this.addBlock(columns.slice(first, first + LANES), kinds);
    // For a sum over the columns, and the few operations that follow it.
    const room = 1 + (columns.length + 16) * EPS;
    return Array.from({ length: kinds }, (_, kind) => {
      const underflow = TINY * columns.reduce((total, { factors }) => total + factors[kind], 1);
      const sizes = this.sizesOf(kind, kinds, room);
      return { sizes, left: this.leftOf(kind, kinds, sizes, underflow) * room + TINY };
    });
  }

  private addBlock(columns: readonly Column[], kinds: number): void {
    const { x, z, b, factors, addresses, ofUnknowns, ofResiduals } = this;
    const { scratch, equations, unknowns } = this.system;
    const { start, index, values } = this.linear;
    x.set(this.guess.solutions(columns.map(({ side }) => side)));
    factors.fill(0);
    columns.forEach(({ side, factors: own }, lane) => {
      own.forEach((factor, kind) => (factors[LANES * kind + lane] = factor));
      for (let i = 0; i < side.equations.length; i++) b[LANES * side.equations[i] + lane] = side.values[i];
    });
    const at = (...arrays: (Float64Array | Int32Array)[]): number[] => arrays.map(({ byteOffset }) => byteOffset);
    scratch.loops.subtract(unknowns.length, kinds, ...at(addresses, z, factors, ofUnknowns));
    scratch.loops.multiply(equations, kinds, ...at(start, index, values, z, b, factors, ofResiduals));
    columns.forEach(({ side, kept }, lane) => {
      for (let i = 0; i < side.equations.length; i++) b[LANES * side.equations[i] + lane] = 0;
      if (kept) for (let j = 0; j < kept.length; j++) kept[j] = z[LANES * j + lane];
    });
  }

  private sizesOf(kind: number, kinds: number, room: number): Float64Array {
    const sums = this.ofUnknowns;
    const sizes = this.system.scratch.floats(this.system.unknowns.length);
    for (let j = 0, at = 2 * kind; j < sizes.length; j++, at += 2 * kinds)
      sizes[j] = (sums[at] + sums[at + 1]) * room + TINY;
    return sizes;
  }

  /** In an equation of n terms, the rounding of z and of G·z is less than (n + 2)·EPS·|G|·|z|. Those add up like z. */
  private leftOf(kind: number, kinds: number, sizes: Float64Array, underflow: number): number {
    const { ofResiduals: sums, scales } = this;
    const { start, index, values } = this.linear;
    let most = 0;
    for (let k = 0, at = 2 * kind; k < scales.length; k++, at += 2 * kinds) {
      let size = 0;
      for (let p = start[k], end = start[k + 1]; p < end; p++) size += Math.abs(values[p]) * sizes[index[p]];
      const rounded = (start[k + 1] - start[k] + 2) * EPS * size;
      most = Math.max(most, (sums[at] + sums[at + 1] + rounded + underflow) / scales[k]);
    }
    return most;
  }
}
