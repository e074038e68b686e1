// The checker's dense loops, on 8 vectors at a time. An entry is 8 numbers, one of each: 64 bytes.
// WebAssembly rounds every operation to nearest, as IEEE 754 does. In src/checker/kernel/, elimination.ts bounds the error
// of `sweep` and `weigh`, and columns.ts that of `subtract` and `multiply`.

export function clear(address: usize, bytes: usize): void {
  memory.fill(address, 0, bytes);
}

/**
 * Columns come in pairs, and a pair has two values for each term. For each pair j from `first` up to `end`, forms the two
 * entries γ = c[j] - Σ values[p]·y[p], over start[j] ≤ p < start[j + 1]. It finds c[j] and y[p] through lists of their
 * addresses. Each column has two factors, and Σ |γ|·factor for each goes to the two entries at `sums`. Unless `keep` is 0,
 * each γ goes to the entries from `keep` on.
 */
export function sweep(
  start: usize,
  addressOfY: usize,
  values: usize,
  addressOfC: usize,
  factors: usize,
  first: usize,
  end: usize,
  sums: usize,
  keep: usize,
): void {
  memory.fill(sums, 0, 128);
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
    a = f64x2.abs(a);
    b = f64x2.abs(b);
    c = f64x2.abs(c);
    d = f64x2.abs(d);
    e = f64x2.abs(e);
    f = f64x2.abs(f);
    g = f64x2.abs(g);
    h = f64x2.abs(h);
    inline.always(addPair(sums, factors + 32 * j, a, b, c, d, e, f, g, h));
    inline.always(addPair(sums + 64, factors + 32 * j + 8, a, b, c, d, e, f, g, h));
  }
}

/** Adds the entry a to d times the number at `factor`, and the entry e to h times the number 16 bytes on. */
function addPair(
  sum: usize,
  factor: usize,
  a: v128,
  b: v128,
  c: v128,
  d: v128,
  e: v128,
  f: v128,
  g: v128,
  h: v128,
): void {
  const one = v128.load64_splat(factor);
  const other = v128.load64_splat(factor, 16);
  v128.store(sum, f64x2.add(v128.load(sum), f64x2.add(f64x2.mul(one, a), f64x2.mul(other, e))));
  v128.store(sum, f64x2.add(v128.load(sum, 16), f64x2.add(f64x2.mul(one, b), f64x2.mul(other, f))), 16);
  v128.store(sum, f64x2.add(v128.load(sum, 32), f64x2.add(f64x2.mul(one, c), f64x2.mul(other, g))), 32);
  v128.store(sum, f64x2.add(v128.load(sum, 48), f64x2.add(f64x2.mul(one, d), f64x2.mul(other, h))), 48);
}

/**
 * Each of the `count` entries from `y` on has three factors. Writes Σ y·first, Σ |y|·second and Σ |y|·third to the three
 * entries at `sums`.
 */
export function weigh(y: usize, factors: usize, count: usize, sums: usize): void {
  memory.fill(sums, 0, 192);
  for (let k: usize = 0; k < count; k++, y += 64, factors += 24) {
    let a = v128.load(y);
    let b = v128.load(y, 16);
    let c = v128.load(y, 32);
    let d = v128.load(y, 48);
    inline.always(addToEntry(sums, a, b, c, d, v128.load64_splat(factors)));
    a = f64x2.abs(a);
    b = f64x2.abs(b);
    c = f64x2.abs(c);
    d = f64x2.abs(d);
    inline.always(addToEntry(sums + 64, a, b, c, d, v128.load64_splat(factors, 8)));
    inline.always(addToEntry(sums + 128, a, b, c, d, v128.load64_splat(factors, 16)));
  }
}

/** Each of the `count` entries from `z` on becomes the difference of two entries, whose addresses are listed in turn. */
export function subtract(count: usize, kinds: usize, addresses: usize, z: usize, factors: usize, sums: usize): void {
  for (let j: usize = 0; j < count; j++, addresses += 8, z += 64, sums += 16 * kinds) {
    const plus = load<u32>(addresses);
    const minus = load<u32>(addresses, 4);
    const a = f64x2.sub(v128.load(plus), v128.load(minus));
    const b = f64x2.sub(v128.load(plus, 16), v128.load(minus, 16));
    const c = f64x2.sub(v128.load(plus, 32), v128.load(minus, 32));
    const d = f64x2.sub(v128.load(plus, 48), v128.load(minus, 48));
    inline.always(storeEntry(z, a, b, c, d));
    inline.always(addSizes(sums, factors, kinds, a, b, c, d));
  }
}

/**
 * For each of `count` equations k, forms Σ values[p]·z[index[p]] over start[k] ≤ p < start[k + 1], and only then takes
 * sides[k] from it. Like `subtract`, it hands each result to `addSizes`.
 */
export function multiply(
  count: usize,
  kinds: usize,
  start: usize,
  index: usize,
  values: usize,
  z: usize,
  sides: usize,
  factors: usize,
  sums: usize,
): void {
  for (let k: usize = 0, p = load<u32>(start); k < count; k++, sides += 64, sums += 16 * kinds) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (const last = load<u32>(start + 4 * k, 4); p < last; p++) {
      const entry = z + 64 * load<u32>(index + 4 * p);
      const value = v128.load64_splat(values + 8 * p);
      a = f64x2.add(a, f64x2.mul(value, v128.load(entry)));
      b = f64x2.add(b, f64x2.mul(value, v128.load(entry, 16)));
      c = f64x2.add(c, f64x2.mul(value, v128.load(entry, 32)));
      d = f64x2.add(d, f64x2.mul(value, v128.load(entry, 48)));
    }
    a = f64x2.sub(a, v128.load(sides));
    b = f64x2.sub(b, v128.load(sides, 16));
    c = f64x2.sub(c, v128.load(sides, 32));
    d = f64x2.sub(d, v128.load(sides, 48));
    inline.always(addSizes(sums, factors, kinds, a, b, c, d));
  }
}

/** For each of `kinds` entries at `factors`, adds Σ |a to d|·factor over the lanes to a sum, which is kept in two halves. */
function addSizes(sums: usize, factors: usize, kinds: usize, a: v128, b: v128, c: v128, d: v128): void {
  a = f64x2.abs(a);
  b = f64x2.abs(b);
  c = f64x2.abs(c);
  d = f64x2.abs(d);
  for (let kind: usize = 0; kind < kinds; kind++, sums += 16, factors += 64) {
    const first = f64x2.add(f64x2.mul(a, v128.load(factors)), f64x2.mul(b, v128.load(factors, 16)));
    const second = f64x2.add(f64x2.mul(c, v128.load(factors, 32)), f64x2.mul(d, v128.load(factors, 48)));
    v128.store(sums, f64x2.add(v128.load(sums), f64x2.add(first, second)));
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
