// The checker's one dense loop, on 8 rows at a time. An entry is 8 numbers, one per row: 64 bytes.
// WebAssembly rounds every operation to nearest, as IEEE 754 does. src/check/trusted/rows.ts bounds the error.

/**
 * For each column j from `first` up to `end`, forms the entry γ = c[j] - Σ values[p]·y[p], over start[j] ≤ p <
 * start[j + 1]. The entries c[j] and y[p] are found through lists of their addresses. Writes Σ γ·mid[j] and
 * Σ |γ|·radius[j] to the two entries at `sums`, and, unless `keep` is 0, each γ to the entries from `keep` on.
 */
export function sweep(
  start: usize,
  addressOfY: usize,
  values: usize,
  addressOfC: usize,
  mid: usize,
  radius: usize,
  first: usize,
  end: usize,
  sums: usize,
  keep: usize,
): void {
  memory.fill(sums, 0, 128);
  if (keep) memory.fill(keep, 0, 64 * (end - first));
  for (let j = first; j < end; j++) {
    const entry = load<u32>(addressOfC + 4 * j);
    let a = v128.load(entry);
    let b = v128.load(entry, 16);
    let c = v128.load(entry, 32);
    let d = v128.load(entry, 48);
    for (let p = load<u32>(start + 4 * j), last = load<u32>(start + 4 * j, 4); p < last; p++) {
      const y = load<u32>(addressOfY + 4 * p);
      const value = v128.load64_splat(values + 8 * p);
      a = f64x2.sub(a, f64x2.mul(value, v128.load(y)));
      b = f64x2.sub(b, f64x2.mul(value, v128.load(y, 16)));
      c = f64x2.sub(c, f64x2.mul(value, v128.load(y, 32)));
      d = f64x2.sub(d, f64x2.mul(value, v128.load(y, 48)));
    }
    if (keep) inline.always(addToEntry(keep + 64 * (j - first), a, b, c, d, f64x2.splat(1)));
    inline.always(addToEntry(sums, a, b, c, d, v128.load64_splat(mid + 8 * j)));
    const weight = v128.load64_splat(radius + 8 * j);
    inline.always(addToEntry(sums + 64, f64x2.abs(a), f64x2.abs(b), f64x2.abs(c), f64x2.abs(d), weight));
  }
}

function addToEntry(entry: usize, a: v128, b: v128, c: v128, d: v128, factor: v128): void {
  v128.store(entry, f64x2.add(v128.load(entry), f64x2.mul(a, factor)));
  v128.store(entry, f64x2.add(v128.load(entry, 16), f64x2.mul(b, factor)), 16);
  v128.store(entry, f64x2.add(v128.load(entry, 32), f64x2.mul(c, factor)), 32);
  v128.store(entry, f64x2.add(v128.load(entry, 48), f64x2.mul(d, factor)), 48);
}
