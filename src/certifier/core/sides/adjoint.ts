/*
 * How a proof's bounds ℓ change with its box. They solve ℓ = σ(box) + τ(ℓ): a wider box widens σ, that enlarges the
 * nonlinear part τ, that widens ℓ again, and so on. For a weighted sum μ·ℓ, the rounds add up to the weights
 * μ + τ'ᵀμ + τ'ᵀτ'ᵀμ + … on σ. The slope τ' is measured by shrinking the enclosures a little. Nothing here is proved.
 */
import { addMultiple, dot } from '../dense.js';
import type { SelfMap } from '../proof/self-map.js';
import {
  bySide,
  copyIntervals,
  intervals,
  scaled,
  seenFrom,
  SIDES,
  sizesOf,
  type Intervals,
  type RemainderFactors,
} from '../system.js';

/** The weights of a sum of bounds. Lower bounds are taken negated, so no weight is negative. */
export interface Weights extends Intervals {
  /** On the radius of each input, where a remainder has it as a factor. */
  readonly inputs: Float64Array;
}

/** The relative step by which the enclosures' growth is measured. */
const SHRINK = 0.99;
const MOST_TERMS = 8;
/** A term that moves a limit by less than this share of its headroom ends the series. */
const SMALL_TERM = 5e-3;
const POWER_STEPS = 40;
const SETTLED = 0.01;
/** Two sides share a pull in proportion to this even power of their sizes. */
const SHARPNESS = 8;

export class Adjoint {
  /** The larger side of each state row, and then of each input. */
  readonly sizes: Float64Array;
  /** Per end of each enclosure: its outward growth per relative growth of all its factors. */
  private readonly growth: Intervals;
  private readonly inputs: Intervals;
  /** Room for one step. A search takes hundreds, and making arrays would cost more than filling them. */
  private readonly onRows: Float64Array;
  private readonly signed: Float64Array;
  private readonly ends: Intervals;
  private readonly pull: Float64Array;

  constructor(
    private readonly map: SelfMap,
    private readonly factors: RemainderFactors,
    private readonly bounds: Intervals,
    box: Intervals,
  ) {
    const { expansion } = map;
    const { centre, stateRows, remainders } = expansion;
    const inputs = (this.inputs = seenFrom(centre, box));
    this.sizes = Float64Array.from([...sizesOf(bounds).subarray(0, stateRows), ...sizesOf(inputs)]);
    this.onRows = new Float64Array(bounds.upper.length);
    this.signed = new Float64Array(remainders.columns);
    this.ends = intervals(remainders.columns);
    this.pull = new Float64Array(this.sizes.length);
    const full = intervals(remainders.columns);
    const less = intervals(remainders.columns);
    expansion.enclose(bounds, inputs, full);
    expansion.enclose(scaled(bounds, SHRINK), scaled(inputs, SHRINK), less);
    this.growth = bySide((side) => full[side].map((end, j) => Math.abs(end - less[side][j]) / (1 - SHRINK)));
  }

  /** τ'ᵀμ + τ'ᵀτ'ᵀμ + …, for weights μ that measure a limit's usage. */
  feedback(weights: Intervals): Weights {
    const sum = this.step(weights, true);
    let term = sum;
    let size = this.measure(sum);
    for (let count = 1; count < MOST_TERMS && size > SMALL_TERM; count++) {
      term = this.step(term, false);
      const ratio = Math.min(this.measure(term) / size, 0.95);
      size = this.measure(term);
      // The terms left out are close to a geometric series.
      const factor = count + 1 < MOST_TERMS && size > SMALL_TERM ? 1 : 1 / (1 - ratio);
      for (const key of [...SIDES, 'inputs'] as const) addMultiple(sum[key], factor, term[key]);
    }
    return sum;
  }

  /**
   * The largest eigenvalue of τ', which is 1 where the bounds run away, and its left eigenvector. One that settles below
   * `negligible` is not worked out to the end.
   */
  dominant(negligible: number = 0): { gain: number; weights: Weights } {
    const { stateRows } = this.map.expansion;
    const even = this.bounds.upper.map((_, row) => +(row < stateRows));
    let weights = this.step({ lower: even, upper: even }, false);
    let gain = 0;
    for (let count = 0; count < POWER_STEPS && this.measure(weights) > 0; count++) {
      const factor = 1 / this.measure(weights);
      for (const side of [weights.lower, weights.upper]) for (let row = 0; row < stateRows; row++) side[row] *= factor;
      weights = this.step(weights, false, weights);
      const before = gain;
      gain = this.measure(weights);
      if (gain < negligible && Math.abs(gain - before) < SETTLED * gain) break;
    }
    return { gain, weights };
  }

  /** μ·ℓ */
  measure({ lower, upper }: Intervals): number {
    return dot(upper, this.bounds.upper) - dot(lower, this.bounds.lower);
  }

  /**
   * τ'ᵀμ for each side of each state row, and then of each input. An enclosure mostly follows the larger side of a
   * factor, so sides of about one size share its pull. A kink's slopes are known exactly, and change abruptly,
   * so the result takes the bounds at which they are wanted.
   */
  bySides(weights: Intervals): (bounds: Intervals) => Intervals {
    const { expansion } = this.map;
    const ends = this.onEnds(weights, false);
    const pull = this.onFactors(ends);
    const power = (side: keyof Intervals, f: number): number =>
      (f < expansion.stateRows ? this.bounds[side][f] : this.inputs[side][f - expansion.stateRows]) ** SHARPNESS;
    const smooth = bySide((side) =>
      pull.map((sum, f) => (sum * power(side, f)) / (power('lower', f) + power('upper', f))),
    );
    for (const { row } of expansion.kinks?.(this.bounds) ?? []) smooth.lower[row] = smooth.upper[row] = 0;
    return (bounds) => {
      const out = copyIntervals(smooth);
      for (const { row, remainder, slopeAtLeast, slopeAtMost } of expansion.kinks?.(bounds) ?? []) {
        (slopeAtLeast > 0 ? out.lower : out.upper)[row] += ends.lower[remainder] * Math.abs(slopeAtLeast);
        (slopeAtMost > 0 ? out.upper : out.lower)[row] += ends.upper[remainder] * Math.abs(slopeAtMost);
      }
      return out;
    };
  }

  /** τ'ᵀμ, with the pull of each state row on its larger side. It may overwrite an earlier result. */
  private step(weights: Intervals, single: boolean, reused?: Weights): Weights {
    const { map, sizes, bounds } = this;
    const { stateRows } = map.expansion;
    const pull = this.onFactors(this.onEnds(weights, single));
    const out = { ...(reused ?? intervals(weights.upper.length)), inputs: pull.slice(stateRows) };
    for (let row = 0; row < stateRows; row++)
      (bounds.upper[row] === sizes[row] ? out.upper : out.lower)[row] = pull[row];
    return out;
  }

  /**
   * The slopes of μ·τ by the ends of the enclosures, which hold until the next call. For a `single` limit, |Cᵀμ| stands
   * in for the dense product.
   */
  private onEnds({ lower, upper }: Intervals, single: boolean): Intervals {
    const { map, onRows, ends } = this;
    for (let row = 0; row < onRows.length; row++) onRows[row] = upper[row] - lower[row];
    const signed = map.toRemainders.weigh(onRows, this.signed);
    for (let row = 0; row < onRows.length; row++) onRows[row] = upper[row] + lower[row];
    const absolute = single ? signed : map.coupling.multiplyTransposed(onRows);
    for (let j = 0; j < signed.length; j++) {
      const size = Math.max(absolute[j], Math.abs(signed[j]));
      ends.lower[j] = (size - signed[j]) / 2;
      ends.upper[j] = (size + signed[j]) / 2;
    }
    return ends;
  }

  /** From slopes by the ends of the enclosures, those by the size of each factor. They hold until the next call. */
  private onFactors(ends: Intervals): Float64Array {
    const { sizes, pull } = this;
    pull.fill(0);
    for (const side of SIDES) {
      const { start, index, values } = this.factors[side];
      const growth = this.growth[side];
      const slopes = ends[side];
      for (let j = 0; j < slopes.length; j++) {
        const weight = growth[j] * slopes[j];
        for (let p = start[j]; p < start[j + 1]; p++) pull[index[p]] += weight * values[p];
      }
    }
    for (let f = 0; f < pull.length; f++) pull[f] = sizes[f] > 0 ? pull[f] / sizes[f] : 0;
    return pull;
  }
}
