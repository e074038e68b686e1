/*
 * The paper's linear restriction. Its variables all lie between 0 and 1: s is the share of the target scale, and each
 * state row's m is the share of its outer bounds that it uses. A remainder shrinks at least as fast as any one of its
 * factors, so it is at most its (stretched) outer value times their mean m. Every row's range is then linear in s and m.
 */
import { Box } from '../geometry/box.js';
import type { Family } from '../geometry/family.js';
import type { SelfMap } from '../proof/self-map.js';
import { bySide, intervals, seenFrom, SIDES, type Facet, type Intervals, type RemainderFactors } from '../system.js';

/** The value of each state row's m, and last of s. The same layout serves for coefficients. */
export type Shares = Float64Array;

/** The relative step by which the family's tangent is taken. */
const TANGENT_STEP = 1e-6;

export class Restriction {
  /** The place of s. */
  readonly last: number;
  private readonly box: Box;
  /** The box at s = 0 on the family's tangent at the target. Caps only slow growth, so the tangent holds each smaller box. */
  private readonly foot: Box;
  private readonly remainders: Intervals;
  /** The rows' ranges at s = 1 and all m = 1. */
  private readonly image: Intervals;
  /** What the image has beyond σ and τ: room for rounding. */
  private readonly room: Intervals;

  constructor(
    readonly map: SelfMap,
    private readonly factors: RemainderFactors,
    family: Family<Box>,
    target: number,
    readonly outer: Intervals,
  ) {
    const { centre, remainders, stateRows } = map.expansion;
    const box = family.at(target);
    const less = family.at(target * (1 - TANGENT_STEP));
    const { lower, upper } = bySide((side) => box[side].map((end, i) => end + (less[side][i] - end) / TANGENT_STEP));
    this.last = stateRows;
    this.box = box;
    this.foot = new Box({ lower: lower.map((end, i) => Math.min(end, upper[i])), upper });

    this.remainders = intervals(remainders.columns);
    map.expansion.enclose(outer, seenFrom(centre, box), this.remainders);
    map.setRegion(box);
    const image = intervals(outer.upper.length);
    const ones = new Float64Array(stateRows + 1).fill(1);
    map.apply(outer, image, 'proved');
    this.room = intervals(outer.upper.length);
    const bare = this.ranges(ones);
    this.room = bySide((side) => image[side].map((end, row) => end - bare[side][row]));
    factors.stretch(outer).forEach((stretch, j) => SIDES.forEach((side) => (this.remainders[side][j] *= stretch)));
    this.image = this.ranges(ones);
  }

  /** The rows' ranges under the linear bounds. It leaves the map's region at the box for s. */
  ranges(shares: Shares): Intervals {
    const { map, box, foot, room } = this;
    const between = bySide((side) => box[side].map((end, i) => end + (1 - shares[this.last]) * (foot[side][i] - end)));
    const chords = bySide((side) =>
      this.remainders[side].map((end, j) => {
        let sum = 0;
        this.eachFactor(side, j, (factor, share) => (sum += share * shares[factor]));
        return sum * end;
      }),
    );
    map.setRegion(new Box(between));
    const remainders = new Box(chords);
    const shift = map.toRemainders.times(remainders.middle());
    const spread = new Float64Array(shift.length);
    map.coupling.multiply(remainders.radii(), 'proved', spread);
    return {
      lower: map.linear.lower.map((end, row) => end + (shift[row] - spread[row]) + room.lower[row]),
      upper: map.linear.upper.map((end, row) => end + (shift[row] + spread[row]) + room.upper[row]),
    };
  }

  /** The coefficients of a sum of pair bounds. */
  slopes(pairs: Facet['pairs']): Shares {
    const { toInputs } = this.map;
    const slopes = new Float64Array(this.last + 1);
    for (const [first, a, second, b] of pairs) {
      const other = toInputs.row(second);
      const sum = toInputs.row(first).map((value, i) => a * value + b * other[i]);
      slopes[this.last] += this.box.support(sum) - this.foot.support(sum);
      this.addRemainders(slopes, first, a);
      this.addRemainders(slopes, second, b);
    }
    return slopes;
  }

  /** One side of a state row's self-map condition, image/outer - m ≤ 0: its value where all shares are 1, and its slopes. */
  selfMap(row: number, side: keyof Intervals): { value: number; slopes: Shares } {
    const slopes = this.slopes([[row, 1 / this.outer[side][row], row, 0]]);
    slopes[row] -= 1;
    return { value: this.image[side][row] / this.outer[side][row] - 1, slopes };
  }

  private addRemainders(slopes: Shares, row: number, weight: number): void {
    if (weight === 0) return;
    this.map.toRemainders.row(row).forEach((coefficient, j) => {
      const side = weight * coefficient > 0 ? 'upper' : 'lower';
      const effect = weight * coefficient * this.remainders[side][j];
      this.eachFactor(side, j, (factor, share) => (slopes[factor] += share * effect));
    });
  }

  /** An input is taken at its outer range, so a remainder's state rows divide its share among them. */
  private eachFactor(side: keyof Intervals, j: number, visit: (row: number, share: number) => void): void {
    const { start, index, values } = this.factors[side];
    let end = start[j];
    let total = 0;
    for (; end < start[j + 1] && index[end] < this.last; end++) total += values[end];
    for (let p = start[j]; p < end; p++) visit(index[p], values[p] / total);
  }
}
