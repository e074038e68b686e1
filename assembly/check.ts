// The checker's dense loops, on 8 rows at a time. An entry is 8 numbers, one per row: 64 bytes.
// WebAssembly rounds every operation to nearest, as IEEE 754 does. src/checker/trusted/rows.ts bounds the error.

/**
 * Columns come in pairs, and a pair has two values for each term. For each pair j from `first` up to `end`, forms the two
 * entries γ = c[j] - Σ values[p]·y[p], over start[j] ≤ p < start[j + 1]. It finds c[j] and y[p] through lists of their
 * addresses. Writes Σ |γ|·weight to the entry at `sum`, and, unless `keep` is 0, each γ to the entries from `keep` on.
 */
export function sweep(
  start: usize,
  addressOfY: usize,
  values: usize,
  addressOfC: usize,
  weights: usize,
  first: usize,
  end: usize,
  sum: usize,
  keep: usize,
): void {
  memory.fill(sum, 0, 64);
  for (let j = first, p = load<u32>(start + 4 * first); j < end; j++) {
    const entries = load<u32>(addressOfC + 4 * j);
    let a = v128.load(entries);
    let b = v128.load(entries, 16);
    let c = v128.load(entries, 32);
    let d = v128.load(entries, 48);
    let e = v128.load(entries, 64);
    let f = v128.load(entries, 80);
    let g = v128.load(entries, 96);
    let h = v128.load(entries, 112);
    for (const last = load<u32>(start + 4 * j, 4); p < last; p++) {
      const y = load<u32>(addressOfY + 4 * p);
      const one = v128.load64_splat(values + 16 * p);
      const other = v128.load64_splat(values + 16 * p, 8);
      let part = v128.load(y);
      a = f64x2.sub(a, f64x2.mul(one, part));
      e = f64x2.sub(e, f64x2.mul(other, part));
      part = v128.load(y, 16);
      b = f64x2.sub(b, f64x2.mul(one, part));
      f = f64x2.sub(f, f64x2.mul(other, part));
      part = v128.load(y, 32);
      c = f64x2.sub(c, f64x2.mul(one, part));
      g = f64x2.sub(g, f64x2.mul(other, part));
      part = v128.load(y, 48);
      d = f64x2.sub(d, f64x2.mul(one, part));
      h = f64x2.sub(h, f64x2.mul(other, part));
    }
    if (keep) {
      inline.always(storeEntry(keep + 128 * (j - first), a, b, c, d));
      inline.always(storeEntry(keep + 128 * (j - first) + 64, e, f, g, h));
    }
    const one = v128.load64_splat(weights + 16 * j);
    const other = v128.load64_splat(weights + 16 * j, 8);
    v128.store(sum, inline.always(addSizes(v128.load(sum), one, a, other, e)));
    v128.store(sum, inline.always(addSizes(v128.load(sum, 16), one, b, other, f)), 16);
    v128.store(sum, inline.always(addSizes(v128.load(sum, 32), one, c, other, g)), 32);
    v128.store(sum, inline.always(addSizes(v128.load(sum, 48), one, d, other, h)), 48);
  }
}

/** sum + weight·|x| + otherWeight·|y| */
function addSizes(sum: v128, weight: v128, x: v128, otherWeight: v128, y: v128): v128 {
  return f64x2.add(sum, f64x2.add(f64x2.mul(weight, f64x2.abs(x)), f64x2.mul(otherWeight, f64x2.abs(y))));
}

/** Writes Σ y[k]·offsets[k] and Σ |y[k]|·errors[k], over the `count` entries from `y` on, to the two entries at `sums`. */
export function weigh(y: usize, offsets: usize, errors: usize, count: usize, sums: usize): void {
  memory.fill(sums, 0, 128);
  for (let k: usize = 0; k < count; k++, y += 64) {
    const a = v128.load(y);
    const b = v128.load(y, 16);
    const c = v128.load(y, 32);
    const d = v128.load(y, 48);
    inline.always(addToEntry(sums, a, b, c, d, v128.load64_splat(offsets + 8 * k)));
    const error = v128.load64_splat(errors + 8 * k);
    inline.always(addToEntry(sums + 64, f64x2.abs(a), f64x2.abs(b), f64x2.abs(c), f64x2.abs(d), error));
  }
}

function storeEntry(entry: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(entry, a);
  v128.store(entry, b, 16);
  v128.store(entry, c, 32);
  v128.store(entry, d, 48);
}

function addToEntry(entry: usize, a: v128, b: v128, c: v128, d: v128, factor: v128): void {
  v128.store(entry, f64x2.add(v128.load(entry), f64x2.mul(a, factor)));
  v128.store(entry, f64x2.add(v128.load(entry, 16), f64x2.mul(b, factor)), 16);
  v128.store(entry, f64x2.add(v128.load(entry, 32), f64x2.mul(c, factor)), 32);
  v128.store(entry, f64x2.add(v128.load(entry, 48), f64x2.mul(d, factor)), 48);
}
