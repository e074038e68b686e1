// A block holds 8 right-hand sides, interleaved: entry i of all eight is one 64-byte cache line.

/** Entry j of the block becomes (entry j - Σ value·entry[index]) · factor, over row j of a sparse matrix. */
function eliminate(block: usize, j: i32, start: usize, index: usize, values: usize, factor: f64): void {
  const target = block + ((<usize>j) << 6);
  let a = v128.load(target);
  let b = v128.load(target, 16);
  let c = v128.load(target, 32);
  let d = v128.load(target, 48);
  const end = load<u32>(start + ((<usize>j) << 2), 4);
  for (let p = load<u32>(start + ((<usize>j) << 2)); p < end; p++) {
    const source = block + (load<u32>(index + (p << 2)) << 6);
    const value = v128.load64_splat(values + (p << 3));
    a = f64x2.sub(a, f64x2.mul(value, v128.load(source)));
    b = f64x2.sub(b, f64x2.mul(value, v128.load(source, 16)));
    c = f64x2.sub(c, f64x2.mul(value, v128.load(source, 32)));
    d = f64x2.sub(d, f64x2.mul(value, v128.load(source, 48)));
  }
  const scale = f64x2.splat(factor);
  v128.store(target, f64x2.mul(a, scale));
  v128.store(target, f64x2.mul(b, scale), 16);
  v128.store(target, f64x2.mul(c, scale), 32);
  v128.store(target, f64x2.mul(d, scale), 48);
}

/**
 * Solves (L·U)ᵀ y = b in place. `factors` points at eight 32-bit words: the size, then the addresses of start, index
 * and values of U, the same of L, and the reciprocals of U's diagonal. Entries of b before `first` must be zero.
 */
export function solveTransposedBlock(factors: usize, block: usize, first: i32): void {
  const size = load<i32>(factors);
  const upperStart = load<u32>(factors, 4);
  const upperIndex = load<u32>(factors, 8);
  const upperValues = load<u32>(factors, 12);
  const lowerStart = load<u32>(factors, 16);
  const lowerIndex = load<u32>(factors, 20);
  const lowerValues = load<u32>(factors, 24);
  const reciprocals = load<u32>(factors, 28);
  for (let j = first; j < size; j++) {
    inline.always(eliminate(block, j, upperStart, upperIndex, upperValues, load<f64>(reciprocals + (j << 3))));
  }
  for (let j = size - 1; j >= 0; j--) inline.always(eliminate(block, j, lowerStart, lowerIndex, lowerValues, 1));
}
