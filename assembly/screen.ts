// The rough pass over a block of |C|, in single precision and by tiles. See src/certifier/core/proof/tiles.ts.
import { FLOOR, narrow, Sweep, Tiles } from './coupling-job';
import { BINS, rank, sift } from './rank';
import { word } from './solve';

/** Copies y in single precision, with zero for what is below FLOOR. Starts the tail with all that this pass can lose. */
function narrowMultipliers(tiles: Tiles, y: usize, count: u32, out: usize, tail: usize): void {
  const floor = f32x4.splat(FLOOR);
  let low = f32x4.splat(0);
  let high = low;
  for (let i: u32 = 0, losses = tiles.loss; i < count; i++, y += 64, out += 32) {
    const a = inline.always(narrow(v128.load(y), v128.load(y, 16)));
    const b = inline.always(narrow(v128.load(y, 32), v128.load(y, 48)));
    v128.store(out, v128.andnot(a, f32x4.lt(f32x4.abs(a), floor)));
    v128.store(out, v128.andnot(b, f32x4.lt(f32x4.abs(b), floor)), 16);
    // With 2²² floors added to |y|, the loss covers a multiplier that was dropped, too.
    const loss = v128.load32_splat(losses + (i << 2));
    const least = f32x4.splat(FLOOR * <f32>(1 << 22));
    low = f32x4.add(low, f32x4.mul(loss, f32x4.add(f32x4.abs(a), least)));
    high = f32x4.add(high, f32x4.mul(loss, f32x4.add(f32x4.abs(b), least)));
  }
  v128.store(tail, low);
  v128.store(tail, high, 16);
}

/** Writes Σ|Mᵀy|·ŵ over each tile's columns to `sums`, and over all columns to `totals`. */
function sumTiles(tiles: Tiles, y: usize, sums: usize, totals: usize): void {
  v128.store(totals, f32x4.splat(FLOOR));
  v128.store(totals, f32x4.splat(FLOOR), 16);
  const noSign = i32x4.splat(i32.MAX_VALUE);
  let values = tiles.values;
  let equations = tiles.equations;
  for (const end = sums + (tiles.count << 5); sums < end; sums += 32, equations += 16) {
    const p = y + (load<u32>(equations) << 5);
    const q = y + (load<u32>(equations, 4) << 5);
    const r = y + (load<u32>(equations, 8) << 5);
    const s = y + (load<u32>(equations, 12) << 5);
    let low = f32x4.splat(0);
    let high = low;
    const last = values + 64;
    const p0 = v128.load(p);
    const p1 = v128.load(p, 16);
    const q0 = v128.load(q);
    const q1 = v128.load(q, 16);
    const r0 = v128.load(r);
    const r1 = v128.load(r, 16);
    const s0 = v128.load(s);
    const s1 = v128.load(s, 16);
    do {
      const a = v128.load32_splat(values);
      const b = v128.load32_splat(values, 4);
      const c = v128.load32_splat(values, 8);
      const d = v128.load32_splat(values, 12);
      const one = inline.always(dot(a, b, c, d, p0, q0, r0, s0));
      const other = inline.always(dot(a, b, c, d, p1, q1, r1, s1));
      low = f32x4.add(low, v128.and(one, noSign));
      high = f32x4.add(high, v128.and(other, noSign));
    } while ((values += 16) < last);
    v128.store(sums, low);
    v128.store(sums, high, 16);
    v128.store(totals, f32x4.add(low, v128.load(totals)));
    v128.store(totals, f32x4.add(high, v128.load(totals, 16)), 16);
  }
}

function dot(a: v128, b: v128, c: v128, d: v128, p: v128, q: v128, r: v128, s: v128): v128 {
  return f32x4.add(f32x4.add(f32x4.mul(a, p), f32x4.mul(b, q)), f32x4.add(f32x4.mul(c, r), f32x4.mul(d, s)));
}

/**
 * Lists, in order, the columns that are worth forming exactly, and returns their count. The others go into the block's
 * tail. `spare` has 4128 + 32·states + 36·tiles bytes.
 */
export function screen(job: Sweep, tiles: Tiles, block: u32, y: usize, spare: usize, list: usize): u32 {
  const totals = spare + (BINS << 2);
  const narrowed = totals + 32;
  const sums = narrowed + (job.factors.size << 5);
  const binOf = sums + (tiles.count << 5);
  const tail = job.tail + (block << 5);
  narrowMultipliers(tiles, y, job.factors.size, narrowed, tail);
  sumTiles(tiles, narrowed, sums, totals);
  // About two of a tile's four columns matter.
  const lowest = rank(sums, tiles.count, totals, job.capacity >> 1, binOf, spare);
  // The tiles know nothing of T, so a column that it touches must be formed.
  const direct = job.directRows;
  for (let p = word(direct.start, block); p < word(direct.start, block + 1); p++) {
    store<u32>(binOf + (word(tiles.turnOfColumn, word(direct.index, p) >> 3) << 2), BINS);
  }
  return listColumns(tiles, binOf, sift(sums, tiles.count, binOf, lowest, tail), sums, list);
}

/** Lists the columns of the tiles at `count` turns, in rising order. `marks` is scratch space, of one byte for each tile. */
function listColumns(tiles: Tiles, turns: usize, count: u32, marks: usize, list: usize): u32 {
  memory.fill(marks, 0, tiles.count);
  for (let i: u32 = 0; i < count; i++) store<u8>(marks + word(tiles.order, word(turns, i)), 1);
  let listed: u32 = 0;
  for (let tile: u32 = 0, first = tiles.first; count > 0; tile++) {
    if (!load<u8>(marks + tile)) continue;
    for (let j = word(first, tile), end = word(first, tile + 1); j < end; j++) store<u32>(list + (listed++ << 2), j);
    count--;
  }
  return listed;
}
