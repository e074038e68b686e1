// The checker's one dense loop, on 8 rows at a time. A line is 8 numbers, one per row: 64 bytes.
// WebAssembly rounds every operation to nearest, as IEEE 754 does. src/check/rows.ts bounds the error.

/**
 * For each column j from `first` up to `end`, forms the line γ = direct[j] - Σ values[p]·y[index[p]], over
 * start[j] ≤ p < start[j + 1]. `direct[j]` and `index[p]` are addresses of lines. Writes Σ γ·mid[j] and Σ |γ|·radius[j]
 * to the two lines at `sums`, and, unless `keep` is 0, each γ to the lines from `keep` on.
 */
export function sweep(
  start: usize,
  index: usize,
  values: usize,
  direct: usize,
  mid: usize,
  radius: usize,
  first: usize,
  end: usize,
  sums: usize,
  keep: usize,
): void {
  memory.fill(sums, 0, 128);
  for (let j = first; j < end; j++) {
    const line = load<u32>(direct + 4 * j);
    let a = v128.load(line);
    let b = v128.load(line, 16);
    let c = v128.load(line, 32);
    let d = v128.load(line, 48);
    for (let p = load<u32>(start + 4 * j), last = load<u32>(start + 4 * j, 4); p < last; p++) {
      const y = load<u32>(index + 4 * p);
      const value = v128.load64_splat(values + 8 * p);
      a = f64x2.sub(a, f64x2.mul(value, v128.load(y)));
      b = f64x2.sub(b, f64x2.mul(value, v128.load(y, 16)));
      c = f64x2.sub(c, f64x2.mul(value, v128.load(y, 32)));
      d = f64x2.sub(d, f64x2.mul(value, v128.load(y, 48)));
    }
    if (keep) inline.always(storeLine(keep + 64 * (j - first), a, b, c, d));
    inline.always(addLine(sums, a, b, c, d, v128.load64_splat(mid + 8 * j)));
    const weight = v128.load64_splat(radius + 8 * j);
    inline.always(addLine(sums + 64, f64x2.abs(a), f64x2.abs(b), f64x2.abs(c), f64x2.abs(d), weight));
  }
}

function storeLine(line: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(line, a);
  v128.store(line, b, 16);
  v128.store(line, c, 32);
  v128.store(line, d, 48);
}

function addLine(line: usize, a: v128, b: v128, c: v128, d: v128, factor: v128): void {
  v128.store(line, f64x2.add(v128.load(line), f64x2.mul(a, factor)));
  v128.store(line, f64x2.add(v128.load(line, 16), f64x2.mul(b, factor)), 16);
  v128.store(line, f64x2.add(v128.load(line, 32), f64x2.mul(c, factor)), 32);
  v128.store(line, f64x2.add(v128.load(line, 48), f64x2.mul(d, factor)), 48);
}
