// The certifier's view of |C|, C = T - A J⁻¹ M, in blocks of 8 rows. See src/certify/proof/coupling.ts.
import { solveTransposedBlock } from './solve';

/** Addresses of a compressed sparse matrix's arrays. */
@unmanaged
class Matrix {
  start: usize;
  index: usize;
  values: usize;
}

@unmanaged
class Job {
  factors: usize;
  states: u32;
  columns: u32;
  /** Most columns that a block keeps. */
  capacity: u32;
  blocks: u32;
  /** A and T by blocks: index = 8·column + lane. */
  stateRows: Matrix;
  directRows: Matrix;
  /** Mᵀ, with its columns in the order of the factors' rows. */
  remainders: Matrix;
  equationNoise: usize;
  /** The radii ŵ by which columns are weighed. */
  reference: usize;
  keptCount: usize;
  keptColumns: usize;
  keptValues: usize;
  /** Per row: Σ|c|ŵ over the columns that were not kept. */
  tail: usize;
  rowNoise: usize;
}

/** Products of two such numbers stay normal in single precision; subnormal arithmetic is slow. */
const FLOOR: f32 = 1e-18;
/** Scores are sorted into bins by their exponent and first two bits. */
const BIN_SHIFT: u32 = 21;
const BINS: u32 = 1024;

function word(array: usize, i: u32): u32 {
  return load<u32>(array + (i << 2));
}

function narrow(low: v128, high: v128): v128 {
  const joined = v128.shuffle<i64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);
  return f32x4.pmax(f32x4.abs(joined), f32x4.splat(FLOOR));
}

/** y = J⁻ᵀ a for the block's rows. */
function solveRows(job: Job, block: u32, y: usize): void {
  const rows = job.stateRows;
  memory.fill(y, 0, job.states << 6);
  const from = word(rows.start, block);
  const to = word(rows.start, block + 1);
  for (let p = from; p < to; p++) store<f64>(y + (word(rows.index, p) << 3), load<f64>(rows.values + (p << 3)));
  if (from < to) solveTransposedBlock(job.factors, y, word(rows.index, from) >> 3);
}

function sumNoise(job: Job, block: u32, y: usize): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let i: u32 = 0, states = job.states, equationNoise = job.equationNoise; i < states; i++, y += 64) {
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

/** Writes |Mᵀy - T|. It is formed in double precision, because a short line's large terms cancel here. */
function formRows(job: Job, block: u32, y: usize, spare: usize, out: usize): void {
  const start = job.remainders.start;
  const index = job.remainders.index;
  const values = job.remainders.values;
  const direct = job.directRows;
  const lastDirect = word(direct.start, block + 1);
  let q = word(direct.start, block);
  let directColumn = q < lastDirect ? word(direct.index, q) >> 3 : u32.MAX_VALUE;
  for (let j: u32 = 0, p: u32 = 0, columns = job.columns; j < columns; j++, out += 32) {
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
    for (const end = word(start, j + 1); p < end; p++) {
      const source = y + (word(index, p) << 6);
      const value = v128.load64_splat(values + (p << 3));
      a = f64x2.add(a, f64x2.mul(value, v128.load(source)));
      b = f64x2.add(b, f64x2.mul(value, v128.load(source, 16)));
      c = f64x2.add(c, f64x2.mul(value, v128.load(source, 32)));
      d = f64x2.add(d, f64x2.mul(value, v128.load(source, 48)));
    }
    v128.store(out, inline.always(narrow(a, b)));
    v128.store(out, inline.always(narrow(c, d)), 16);
  }
}

/** Bins each column by its largest share of any row's sum. Returns the lowest bin that the block has room for. */
function rankColumns(job: Job, rows: usize, binOf: usize, histogram: usize): u32 {
  const columns = job.columns;
  const reference = job.reference;
  let low = f32x4.splat(0);
  let high = low;
  for (let j: u32 = 0; j < columns; j++) {
    const radius = v128.load32_splat(reference + (j << 2));
    low = f32x4.add(low, f32x4.mul(radius, v128.load(rows + (j << 5))));
    high = f32x4.add(high, f32x4.mul(radius, v128.load(rows + (j << 5), 16)));
  }
  low = f32x4.div(f32x4.splat(1), low);
  high = f32x4.div(f32x4.splat(1), high);
  memory.fill(histogram, 0, BINS << 2);
  for (let j: u32 = 0; j < columns; j++) {
    let share = f32x4.pmax(f32x4.mul(low, v128.load(rows + (j << 5))), f32x4.mul(high, v128.load(rows + (j << 5), 16)));
    share = f32x4.pmax(share, v128.shuffle<f32>(share, share, 2, 3, 0, 1));
    share = f32x4.pmax(share, v128.shuffle<f32>(share, share, 1, 0, 3, 2));
    const score = f32x4.extract_lane(share, 0) * load<f32>(reference + (j << 2));
    const bin = (reinterpret<u32>(score) >> BIN_SHIFT) & (BINS - 1);
    store<u32>(binOf + (j << 2), bin);
    store<u32>(histogram + (bin << 2), word(histogram, bin) + 1);
  }
  let lowest = BINS;
  for (let kept: u32 = 0; lowest > 0; lowest--) {
    kept += word(histogram, lowest - 1);
    if (kept > job.capacity) break;
  }
  return lowest;
}

function keepHeaviest(job: Job, block: u32, rows: usize, binOf: usize, lowest: u32): u32 {
  const columns = job.keptColumns + ((block * job.capacity) << 2);
  const values = job.keptValues + ((block * job.capacity) << 5);
  let low = f32x4.splat(0);
  let high = low;
  let kept: u32 = 0;
  for (let j: u32 = 0, count = job.columns, reference = job.reference; j < count; j++, rows += 32) {
    if (word(binOf, j) >= lowest) {
      store<u32>(columns + (kept << 2), j);
      v128.store(values + (kept << 5), v128.load(rows));
      v128.store(values + (kept++ << 5), v128.load(rows, 16), 16);
    } else {
      const radius = v128.load32_splat(reference + (j << 2));
      low = f32x4.add(low, f32x4.mul(radius, v128.load(rows)));
      high = f32x4.add(high, f32x4.mul(radius, v128.load(rows, 16)));
    }
  }
  v128.store(job.tail + (block << 5), low);
  v128.store(job.tail + (block << 5), high, 16);
  return kept;
}

/** Computes and stores one block. `scratch` has 4096 + 64·states + 36·columns bytes. */
export function sweepBlock(job: Job, block: u32, scratch: usize): void {
  const y = scratch + (BINS << 2);
  solveRows(job, block, y);
  sumNoise(job, block, y);
  let kept = job.columns;
  if (job.capacity >= kept) {
    formRows(job, block, y, scratch, job.keptValues + ((block * job.capacity) << 5));
    for (let j: u32 = 0; j < kept; j++) store<u32>(job.keptColumns + ((block * job.capacity + j) << 2), j);
  } else {
    const rows = y + (job.states << 6);
    const binOf = rows + (job.columns << 5);
    formRows(job, block, y, scratch, rows);
    kept = keepHeaviest(job, block, rows, binOf, rankColumns(job, rows, binOf, scratch));
  }
  store<u32>(job.keptCount + (block << 2), kept);
}

/** out = (the kept entries of |C|) · radii */
export function multiplyCoupling(job: Job, radii: usize, out: usize): void {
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
export function multiplyCouplingTransposed(job: Job, weights: usize, out: usize): void {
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
