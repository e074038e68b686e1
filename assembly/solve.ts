// A block holds 8 right-hand sides, interleaved: entry i of all eight is one 64-byte cache line.

/** Addresses of a compressed sparse matrix's arrays. */
@unmanaged
export class Matrix {
  start: usize;
  index: usize;
  values: usize;
}

/** See `copyFactors` in src/linalg/arena.ts. */
@unmanaged
export class Factors {
  size: u32;
  upperByRows: Matrix;
  lowerByColumns: Matrix;
  /** One over U's diagonal. */
  reciprocals: usize;
}

export function word(array: usize, i: u32): u32 {
  return load<u32>(array + (i << 2));
}

export function storeEntry(entry: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(entry, a);
  v128.store(entry, b, 16);
  v128.store(entry, c, 32);
  v128.store(entry, d, 48);
}

/** The address of entry j, which is cleared when it is first used. */
function touch(block: usize, used: usize, j: u32): usize {
  const zero = f64x2.splat(0);
  if (!load<u8>(used + j)) inline.always(storeEntry(block + (j << 6), zero, zero, zero, zero));
  store<u8>(used + j, 1);
  return block + (j << 6);
}

/** One over a triangle's diagonal entry. L has a unit diagonal, and 0 for `reciprocals`. */
function reciprocal(reciprocals: usize, j: u32): v128 {
  return reciprocals ? v128.load64_splat(reciprocals + (j << 3)) : f64x2.splat(1);
}

/** Solves Uᵀz = b or Lz = b. A sparse b reaches only a few hundred entries, however large the network is. */
function solveDown(triangle: Matrix, reciprocals: usize, size: u32, block: usize, used: usize): void {
  for (let j: u32 = 0, index = triangle.index, values = triangle.values; j < size; j++) {
    if (!load<u8>(used + j)) continue;
    const entry = block + (j << 6);
    const scale = reciprocal(reciprocals, j);
    const a = f64x2.mul(scale, v128.load(entry));
    const b = f64x2.mul(scale, v128.load(entry, 16));
    const c = f64x2.mul(scale, v128.load(entry, 32));
    const d = f64x2.mul(scale, v128.load(entry, 48));
    inline.always(storeEntry(entry, a, b, c, d));
    for (let p = word(triangle.start, j), end = word(triangle.start, j + 1); p < end; p++) {
      const target = inline.always(touch(block, used, word(index, p)));
      const value = v128.load64_splat(values + (p << 3));
      v128.store(target, f64x2.sub(v128.load(target), f64x2.mul(value, a)));
      v128.store(target, f64x2.sub(v128.load(target, 16), f64x2.mul(value, b)), 16);
      v128.store(target, f64x2.sub(v128.load(target, 32), f64x2.mul(value, c)), 32);
      v128.store(target, f64x2.sub(v128.load(target, 48), f64x2.mul(value, d)), 48);
    }
  }
}

/** Solves Lᵀy = z or Ux = z. */
function solveUp(triangle: Matrix, reciprocals: usize, size: u32, block: usize, used: usize): void {
  const start = triangle.start;
  const index = triangle.index;
  const values = triangle.values;
  for (let j = <i32>size - 1; j >= 0; j--) {
    const entry = block + (j << 6);
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    if (load<u8>(used + j)) {
      a = v128.load(entry);
      b = v128.load(entry, 16);
      c = v128.load(entry, 32);
      d = v128.load(entry, 48);
    }
    for (let p = word(start, j), end = word(start, j + 1); p < end; p++) {
      const source = block + (word(index, p) << 6);
      const value = v128.load64_splat(values + (p << 3));
      a = f64x2.sub(a, f64x2.mul(value, v128.load(source)));
      b = f64x2.sub(b, f64x2.mul(value, v128.load(source, 16)));
      c = f64x2.sub(c, f64x2.mul(value, v128.load(source, 32)));
      d = f64x2.sub(d, f64x2.mul(value, v128.load(source, 48)));
    }
    const scale = inline.always(reciprocal(reciprocals, j));
    inline.always(
      storeEntry(entry, f64x2.mul(scale, a), f64x2.mul(scale, b), f64x2.mul(scale, c), f64x2.mul(scale, d)),
    );
  }
}

/** Writes b into the block, and returns the address of the marks for its entries that are in use. */
function placeSides(size: u32, block: usize, places: usize, values: usize, count: u32): usize {
  const used = block + (size << 6);
  memory.fill(used, 0, size);
  for (let p: u32 = 0; p < count; p++) {
    const place = word(places, p);
    store<f64>(touch(block, used, place >> 3) + ((place & 7) << 3), load<f64>(values + (p << 3)));
  }
  return used;
}

/**
 * Solves (L·U)ᵀ y = b into `block`, which has 65 bytes for each unknown. The `count` numbers of b that are not zero are
 * at `values`, and their places, 8·entry + lane, at `places`.
 */
export function solveTransposedBlock(factors: Factors, block: usize, places: usize, values: usize, count: u32): void {
  const used = placeSides(factors.size, block, places, values, count);
  solveDown(factors.upperByRows, factors.reciprocals, factors.size, block, used);
  solveUp(factors.lowerByColumns, 0, factors.size, block, used);
}

/** The same for L·U·x = b. Entry i of b is that of equation rowOrder[i], and entry j of x is unknown columnOrder[j]. */
export function solveBlock(factors: Factors, block: usize, places: usize, values: usize, count: u32): void {
  const used = placeSides(factors.size, block, places, values, count);
  solveDown(factors.lowerByColumns, 0, factors.size, block, used);
  solveUp(factors.upperByRows, factors.reciprocals, factors.size, block, used);
}
