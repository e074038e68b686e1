// Bounds all of a cell's unknowns at once, from a few columns of J⁻¹ and the table of a system that was swept before.
// docs/proof.md has the argument, under "The shared sweep". Its ε, h, f, s and T are the ranges, weights, gaps,
// scales and table here, its ℓ₀ is a level, and ℓ₁ is what a mixture has `left`.
import type { Extent } from './cells.js';
import { Columns, type Column, type Mixture } from './columns.js';
import type { LinearGuess } from './guess.js';
import { down, EPS, roomy, up } from './interval.js';
import { split, type Split } from './split.js';
import { emptyTable, Swept, type RoughTable } from './swept.js';
import type { System } from './system.js';

/** What the cells of many proofs may share: the first system that was swept whole. */
export interface SharedSweep {
  first?: Swept;
}

/** Up to this many inputs, each unknown's slopes are kept for the cell's own extent. More are taken as a box. */
export const FEW_INPUTS = 16;
/** An equation whose gap is above this share of its scale gets a column. */
const MOST_GAP = 0.2;
/** Columns beyond those that a cell asks for, since the certifier's equations are not quite ours. */
const SPARE_COLUMNS = 24;
const UNIT = [1];

/** By unknown c·x: the range of c·J⁻¹·g over the cell and its bounds, and the weight in the sense of `Bounded`. */
export type SweptBounds = Readonly<{ lower: Float64Array; upper: Float64Array; weights: Float64Array }>;

export class Sweep {
  /** How many equations had a column in the last call of `bounds`. */
  solved: number = 0;
  private readonly split: Split;
  private readonly rough: RoughTable;
  private readonly isFirst: boolean;
  private readonly columns: Columns;
  /** The unknowns' range for the constant and the inputs, but for a residual of at most `left`·scales. */
  private readonly signed: Readonly<{ lower: Float64Array; upper: Float64Array; left: number }>;

  constructor(
    private readonly system: System,
    guess: LinearGuess,
    extent: Extent,
    private readonly shared: SharedSweep,
  ) {
    const keepsSlopes = system.constant <= FEW_INPUTS;
    const about = Array.from({ length: system.constant }, (_, i) => (keepsSlopes ? 0 : system.range(i).mid));
    this.split = split(system, about);
    this.isFirst = !shared.first;
    this.rough = shared.first?.tableFor(system, this.split) ?? emptyTable(system, this.split);
    this.columns = new Columns(system, this.split, this.rough.scales, guess);
    this.signed = this.solveSigned(keepsSlopes ? extent : undefined);
  }

  /** With columns for about that many of the heaviest equations. NaN bounds nothing. */
  bounds(count: number): SweptBounds {
    const { scratch, unknowns } = this.system;
    const { rough, signed } = this;
    const [ofRanges, ofWeights, ofGaps] = this.solveHeaviest(count + SPARE_COLUMNS);
    const table = this.tableOf(ofGaps);
    const [lower, upper, weights] = [0, 1, 2].map(() => scratch.floats(unknowns.length));
    const result = { lower, upper, weights };
    const left = up(ofRanges.left + signed.left);
    // The table outlives a cell that is refused, and whose reversed bounds may have given any scales.
    if (!this.shared.first && rough.scales.every((scale) => scale > 0) && table.every(Number.isFinite)) {
      this.shared.first = new Swept(this.system, this.split, rough, table);
    }
    for (let j = 0; j < table.length; j++) {
      const radius = roomy(ofRanges.sizes[j] + left * table[j]);
      lower[j] = down(signed.lower[j] - radius);
      upper[j] = up(signed.upper[j] + radius);
      weights[j] = roomy(ofWeights.sizes[j] + ofWeights.left * table[j]);
    }
    return result;
  }

  /** Each round of the rough table and the columns leaves at most `left` of its right-hand side: a geometric series. */
  private tableOf({ sizes, left }: Mixture): Float64Array {
    const table = this.system.scratch.floats(sizes.length);
    const divisor = down(1 - left) > 0 ? down(1 - left) : NaN;
    for (let j = 0; j < table.length; j++) table[j] = roomy((this.rough.sizes[j] + sizes[j]) / divisor);
    return table;
  }

  /**
   * For any right-hand side within the ranges, the weights or the gaps. It is one within level·scales, where the level is
   * that of the heaviest equation without a column, plus a mixture of the columns. The level joins what that leaves.
   */
  private solveHeaviest(count: number): Mixture[] {
    const { scales, gaps } = this.rough;
    const { ranges, weights } = this.split;
    const hasColumn = new Uint8Array(scales.length).fill(this.isFirst || count >= scales.length ? 1 : 0);
    markAbove(hasColumn, gaps, scales, MOST_GAP);
    for (const need of [ranges, weights]) markAbove(hasColumn, need, scales, levelBelow(count, need, scales));
    const needs = [ranges, weights, gaps];
    const levels = needs.map((need) => levelWithout(hasColumn, need, scales));
    const columns: Column[] = [];
    hasColumn.forEach((has, k) => {
      const excess = (need: Float64Array, i: number): number => Math.max(0, up(need[k] - down(levels[i] * scales[k])));
      if (has) columns.push({ side: { equations: [k], values: UNIT }, factors: needs.map(excess) });
    });
    this.solved = columns.length;
    return this.columns
      .solve(columns, needs.length)
      .map(({ sizes, left }, i) => ({ sizes, left: up(levels[i] + left) }));
  }

  /** Without an extent, each input is anywhere within its radius of `about`. */
  private solveSigned(extent?: Extent): Sweep['signed'] {
    const { system, columns } = this;
    const { inputs } = this.split;
    const vector = (): Float64Array => system.scratch.floats(system.unknowns.length);
    const constant = vector();
    const slopes = extent ? inputs.map(vector) : [];
    const ofSlopes = slopes.map((kept, i) => ({ side: inputs[i], factors: [system.spreads[i]], kept }));
    const ofBox = extent ? [] : inputs.map((side, i) => ({ side, factors: [system.range(i).radius] }));
    const [kept] = columns.solve([{ side: this.split.constant, factors: [1], kept: constant }, ...ofSlopes], 1);
    const [boxed] = columns.solve(ofBox, 1);
    const result = { lower: vector(), upper: vector(), left: up(kept.left + boxed.left) };
    const c = new Float64Array(slopes.length);
    for (let j = 0; j < constant.length; j++) {
      for (let i = 0; i < c.length; i++) c[i] = slopes[i][j];
      const radius = roomy(EPS * kept.sizes[j] + boxed.sizes[j]);
      result.lower[j] = down(constant[j] - up(radius + (extent?.(c, -1) ?? 0)));
      result.upper[j] = up(constant[j] + up(radius + (extent?.(c, 1) ?? 0)));
    }
    return result;
  }
}

/** A level that `count` equations exceed. It only picks the columns. */
function levelBelow(count: number, need: Float64Array, scales: Float64Array): number {
  if (count >= need.length) return 0;
  // The heaviest so far, in rising order.
  const heaviest = new Float64Array(count + 1);
  for (let k = 0; k < need.length; k++) {
    const ratio = need[k] / scales[k];
    let place = 0;
    for (; place < count && heaviest[place + 1] < ratio; place++) heaviest[place] = heaviest[place + 1];
    if (heaviest[place] < ratio) heaviest[place] = ratio;
  }
  return heaviest[0];
}

function markAbove(hasColumn: Uint8Array, need: Float64Array, scales: Float64Array, level: number): void {
  for (let k = 0; k < need.length; k++) if (need[k] / scales[k] > level) hasColumn[k] = 1;
}

function levelWithout(hasColumn: Uint8Array, need: Float64Array, scales: Float64Array): number {
  let level = 0;
  for (let k = 0; k < need.length; k++) if (!hasColumn[k]) level = Math.max(level, need[k] / scales[k]);
  return up(level);
}
