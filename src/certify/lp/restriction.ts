/*
 * The paper's linear restriction, in variables that all lie between 0 and 1: the share s of the target scale, and for
 * each state row the share m of its outer bounds that its own bounds take. An enclosure's end is at most its stretched outer
 * value times any one of its factors' m, and so times their mean. Every row's range is then linear in s and m.
 */
import type { Family } from '../geometry/family.js';
import { support, type Box } from '../geometry/region.js';
import type { SelfMap } from '../proof/self-map.js';
import { copyIntervals, intervals, type Facet, type Intervals, type RemainderFactors } from '../system.js';

/** The value of each state row's m, and last of s. The same layout serves for coefficients. */
export type Shares = Float64Array;

const SIDES = ['lower', 'upper'] as const;
/** The relative step by which the family's tangent is taken. */
const TANGENT_STEP = 1e-6;

export class Restriction {
  /** The place of s. */
  readonly last: number;
  private readonly box: Box;
  /** The box at s = 0. Caps make a family concave, so its tangent at the target holds every smaller member. */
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
    const [box, less] = [family.at(target), family.at(target * (1 - TANGENT_STEP))];
    const foot = (side: keyof Intervals): Float64Array =>
      box[side].map((end, i) => end + (less[side][i] - end) / TANGENT_STEP);
    const [lower, upper] = [foot('lower'), foot('upper')];
    this.last = stateRows;
    this.box = box;
    this.foot = { lower: lower.map((end, i) => Math.min(end, upper[i])), upper };

    const distances = (side: keyof Intervals): Float64Array => box[side].map((end, i) => end - centre[i]);
    this.remainders = intervals(remainders.columns);
    map.expansion.enclose(outer, { lower: distances('lower'), upper: distances('upper') }, this.remainders);
    map.setRegion(box);
    const [image, ones] = [intervals(outer.upper.length), new Float64Array(stateRows + 1).fill(1)];
    map.apply(outer, image);
    const bare = this.bareRanges(ones);
    const room = (side: keyof Intervals): Float64Array => image[side].map((end, row) => end - bare[side][row]);
    this.room = { lower: room('lower'), upper: room('upper') };
    factors.stretch(outer).forEach((stretch, j) => SIDES.forEach((side) => (this.remainders[side][j] *= stretch)));
    this.image = this.ranges(ones);
  }

  /** The rows' ranges under the linear bounds. It leaves the map's region at the box for s. */
  ranges(shares: Shares): Intervals {
    const ranges = this.bareRanges(shares);
    for (const side of SIDES) this.room[side].forEach((room, row) => (ranges[side][row] += room));
    return ranges;
  }

  /** The coefficients of a sum of pair bounds. */
  slopes(pairs: Facet['pairs']): Shares {
    const { response } = this.map;
    const slopes = new Float64Array(this.last + 1);
    for (const [first, a, second, b] of pairs) {
      const other = response.toInputs(second);
      const sum = response.toInputs(first).map((value, i) => a * value + b * other[i]);
      slopes[this.last] += support(this.box, sum) - support(this.foot, sum);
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
    this.map.response.toRemainders(row).forEach((coefficient, j) => {
      const side = weight * coefficient > 0 ? 'upper' : 'lower';
      const effect = weight * coefficient * this.remainders[side][j];
      this.eachFactor(side, j, (factor, share) => (slopes[factor] += share * effect));
    });
  }

  /** An input is taken at its outer range, so a remainder's state rows divide its share among them. */
  private eachFactor(side: keyof Intervals, j: number, visit: (row: number, share: number) => void): void {
    const { start, index, values } = this.factors[side];
    let [end, total] = [start[j], 0];
    for (; end < start[j + 1] && index[end] < this.last; end++) total += values[end];
    for (let p = start[j]; p < end; p++) visit(index[p], values[p] / total);
  }

  private bareRanges(shares: Shares): Intervals {
    const { map, box, foot } = this;
    const between = (side: keyof Intervals): Float64Array =>
      box[side].map((end, i) => end + (1 - shares[this.last]) * (foot[side][i] - end));
    const chords = (side: keyof Intervals): Float64Array =>
      this.remainders[side].map((end, j) => {
        let sum = 0;
        this.eachFactor(side, j, (factor, share) => (sum += share * shares[factor]));
        return sum * end;
      });
    map.setRegion({ lower: between('lower'), upper: between('upper') });
    const [lower, upper] = [chords('lower'), chords('upper')];
    const ranges = copyIntervals(map.linear);
    const [shift, spread] = [new Float64Array(ranges.upper.length), new Float64Array(ranges.upper.length)];
    map.response.applyRemainders(
      upper.map((end, j) => (end + lower[j]) / 2),
      shift,
    );
    map.coupling.multiply(
      upper.map((end, j) => (end - lower[j]) / 2),
      false,
      spread,
    );
    shift.forEach((middle, row) => {
      ranges.lower[row] += middle - spread[row];
      ranges.upper[row] += middle + spread[row];
    });
    return ranges;
  }
}
