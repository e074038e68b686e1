// The certifier's view of |C|, C = T - A J⁻¹ M, in blocks of 8 rows. See src/certifier/core/proof/coupling.ts.
import { FLOOR, narrow, Sweep } from './coupling-job';
import { BINS, rank, sift } from './rank';
import { screen } from './screen';
import { solveTransposedBlock, word } from './solve';

function magnitude(low: v128, high: v128): v128 {
  return f32x4.pmax(f32x4.abs(inline.always(narrow(low, high))), f32x4.splat(FLOOR));
}

/** y = J⁻ᵀ a for the block's rows. */
function solveRows(job: Sweep, block: u32, y: usize): void {
  const rows = job.stateRows;
  const from = word(rows.start, block);
  const count = word(rows.start, block + 1) - from;
  if (count > 0) solveTransposedBlock(job.factors, y, rows.index + (from << 2), rows.values + (from << 3), count);
  else memory.fill(y, 0, job.factors.size << 6);
}

function sumNoise(job: Sweep, block: u32, y: usize): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let i: u32 = 0, states = job.factors.size, equationNoise = job.equationNoise; i < states; i++, y += 64) {
    const noise = v128.load64_splat(equationNoise + (i << 3));
    a = f64x2.add(a, f64x2.mul(noise, f64x2.abs(v128.load(y))));
    b = f64x2.add(b, f64x2.mul(noise, f64x2.abs(v128.load(y, 16))));
    c = f64x2.add(c, f64x2.mul(noise, f64x2.abs(v128.load(y, 32))));
    d = f64x2.add(d, f64x2.mul(noise, f64x2.abs(v128.load(y, 48))));
  }
  const out = job.rowNoise + (block << 6);
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
}

/** Writes |Mᵀy - T| in the listed columns. It takes double precision, because a short line's large terms cancel here. */
function formRows(job: Sweep, block: u32, y: usize, list: usize, count: u32, spare: usize, out: usize): void {
  const start = job.remainders.start;
  const index = job.remainders.index;
  const values = job.remainders.values;
  const direct = job.directRows;
  const lastDirect = word(direct.start, block + 1);
  let q = word(direct.start, block);
  let directColumn = q < lastDirect ? word(direct.index, q) >> 3 : u32.MAX_VALUE;
  for (let i: u32 = 0; i < count; i++, out += 32) {
    const j = word(list, i);
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    if (j == directColumn) {
      memory.fill(spare, 0, 64);
      while (j == directColumn) {
        store<f64>(spare + ((word(direct.index, q) & 7) << 3), -load<f64>(direct.values + (q << 3)));
        directColumn = ++q < lastDirect ? word(direct.index, q) >> 3 : u32.MAX_VALUE;
      }
      a = v128.load(spare);
      b = v128.load(spare, 16);
      c = v128.load(spare, 32);
      d = v128.load(spare, 48);
    }
    for (let p = word(start, j), end = word(start, j + 1); p < end; p++) {
      const source = y + (word(index, p) << 6);
      const value = v128.load64_splat(values + (p << 3));
      a = f64x2.add(a, f64x2.mul(value, v128.load(source)));
      b = f64x2.add(b, f64x2.mul(value, v128.load(source, 16)));
      c = f64x2.add(c, f64x2.mul(value, v128.load(source, 32)));
      d = f64x2.add(d, f64x2.mul(value, v128.load(source, 48)));
    }
    v128.store(out, inline.always(magnitude(a, b)));
    v128.store(out, inline.always(magnitude(c, d)), 16);
  }
}

/** Stores the heaviest of the listed columns, adds the others to the tail, and returns how many it stored. */
function keepHeaviest(job: Sweep, block: u32, list: usize, count: u32, rows: usize, spare: usize): u32 {
  const totals = spare + (BINS << 2);
  const weighed = totals + 32;
  const binOf = weighed + (count << 5);
  const tail = job.tail + (block << 5);
  let low = v128.load(tail);
  let high = v128.load(tail, 16);
  for (let i: u32 = 0, reference = job.reference; i < count; i++) {
    const radius = v128.load32_splat(reference + (word(list, i) << 2));
    const a = f32x4.mul(radius, v128.load(rows + (i << 5)));
    const b = f32x4.mul(radius, v128.load(rows + (i << 5), 16));
    v128.store(weighed + (i << 5), a);
    v128.store(weighed + (i << 5), b, 16);
    low = f32x4.add(low, a);
    high = f32x4.add(high, b);
  }
  v128.store(totals, low);
  v128.store(totals, high, 16);
  const kept = sift(weighed, count, binOf, rank(weighed, count, totals, job.capacity, binOf, spare), tail);
  const columns = job.keptColumns + ((block * job.capacity) << 2);
  const values = job.keptValues + ((block * job.capacity) << 5);
  for (let k: u32 = 0; k < kept; k++) {
    const i = word(binOf, k);
    store<u32>(columns + (k << 2), word(list, i));
    v128.store(values + (k << 5), v128.load(rows + (i << 5)));
    v128.store(values + (k << 5), v128.load(rows + (i << 5), 16), 16);
  }
  return kept;
}

function listEveryColumn(job: Sweep, list: usize): u32 {
  for (let j: u32 = 0, count = job.columns; j < count; j++) store<u32>(list + (j << 2), j);
  return job.columns;
}

/** Computes and stores one block. `scratch` has 4352 + 97·states + 72·columns bytes. */
export function sweepBlock(job: Sweep, block: u32, scratch: usize): void {
  const y = scratch;
  const list = y + job.factors.size * 65;
  const rows = (list + (job.columns << 2) + 63) & ~63;
  solveRows(job, block, y);
  sumNoise(job, block, y);
  let kept = job.columns;
  if (job.capacity >= kept) {
    const every = job.keptColumns + ((block * job.capacity) << 2);
    formRows(job, block, y, every, listEveryColumn(job, every), rows, job.keptValues + ((block * job.capacity) << 5));
  } else {
    const tiles = job.tiles;
    memory.fill(job.tail + (block << 5), 0, 32);
    const count = tiles ? screen(job, tiles, block, y, rows, list) : listEveryColumn(job, list);
    const spare = rows + (count << 5);
    formRows(job, block, y, list, count, spare, rows);
    kept = keepHeaviest(job, block, list, count, rows, spare);
  }
  store<u32>(job.keptCount + (block << 2), kept);
}

/** out = (the kept entries of |C|) · radii */
export function multiplyCoupling(job: Sweep, radii: usize, out: usize): void {
  for (let block: u32 = 0; block < job.blocks; block++, out += 32) {
    let column = job.keptColumns + ((block * job.capacity) << 2);
    let values = job.keptValues + ((block * job.capacity) << 5);
    let low = f32x4.splat(0);
    let high = low;
    for (const end = column + (word(job.keptCount, block) << 2); column < end; column += 4, values += 32) {
      const radius = v128.load32_splat(radii + (load<u32>(column) << 2));
      low = f32x4.add(low, f32x4.mul(radius, v128.load(values)));
      high = f32x4.add(high, f32x4.mul(radius, v128.load(values, 16)));
    }
    v128.store(out, low);
    v128.store(out, high, 16);
  }
}

/** out += (the kept entries of |C|)ᵀ · weights, with one weight per lane. */
export function multiplyCouplingTransposed(job: Sweep, weights: usize, out: usize): void {
  for (let block: u32 = 0; block < job.blocks; block++, weights += 32) {
    const low = v128.load(weights);
    const high = v128.load(weights, 16);
    if (!v128.any_true(v128.or(low, high))) continue;
    let column = job.keptColumns + ((block * job.capacity) << 2);
    let values = job.keptValues + ((block * job.capacity) << 5);
    for (const end = column + (word(job.keptCount, block) << 2); column < end; column += 4, values += 32) {
      let sum = f32x4.add(f32x4.mul(low, v128.load(values)), f32x4.mul(high, v128.load(values, 16)));
      sum = f32x4.add(sum, v128.shuffle<f32>(sum, sum, 2, 3, 0, 1));
      const target = out + (load<u32>(column) << 2);
      store<f32>(target, load<f32>(target) + f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1));
    }
  }
}
