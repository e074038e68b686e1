// Ranks items that each add to the sums of 8 rows. An item is 8 single-precision numbers: 32 bytes.
import { word } from './solve';

/** Scores are sorted into bins by their exponent and first two bits. */
const BIN_SHIFT: u32 = 21;
export const BINS: u32 = 1024;

/**
 * Bins each item by its largest share of any row's total. Returns the lowest bin that leaves at most `capacity` items in
 * it and above. `histogram` is scratch space, of one word for each bin.
 */
export function rank(items: usize, count: u32, totals: usize, capacity: u32, binOf: usize, histogram: usize): u32 {
  const low = f32x4.div(f32x4.splat(1), v128.load(totals));
  const high = f32x4.div(f32x4.splat(1), v128.load(totals, 16));
  memory.fill(histogram, 0, BINS << 2);
  for (let j: u32 = 0; j < count; j++, items += 32) {
    let share = f32x4.pmax(f32x4.mul(low, v128.load(items)), f32x4.mul(high, v128.load(items, 16)));
    share = f32x4.pmax(share, v128.shuffle<f32>(share, share, 2, 3, 0, 1));
    share = f32x4.pmax(share, v128.shuffle<f32>(share, share, 1, 0, 3, 2));
    const bin = (i32x4.extract_lane(share, 0) >>> BIN_SHIFT) & (BINS - 1);
    store<u32>(binOf + (j << 2), bin);
    store<u32>(histogram + (bin << 2), word(histogram, bin) + 1);
  }
  let lowest = BINS;
  for (let kept: u32 = 0; lowest > 0; lowest--) {
    kept += word(histogram, lowest - 1);
    if (kept > capacity) break;
  }
  return lowest;
}

/** Adds the items below bin `lowest` to the 8 numbers at `tail`. Lists the others in `binOf`, and returns their count. */
export function sift(items: usize, count: u32, binOf: usize, lowest: u32, tail: usize): u32 {
  let low = v128.load(tail);
  let high = v128.load(tail, 16);
  let kept: u32 = 0;
  for (let j: u32 = 0; j < count; j++, items += 32) {
    // Which items stay is too irregular for a branch to pay.
    const stays = <i32>(word(binOf, j) >= lowest);
    const goes = i32x4.splat(stays - 1);
    store<u32>(binOf + (kept << 2), j);
    kept += stays;
    low = f32x4.add(low, v128.and(goes, v128.load(items)));
    high = f32x4.add(high, v128.and(goes, v128.load(items, 16)));
  }
  v128.store(tail, low);
  v128.store(tail, high, 16);
  return kept;
}
