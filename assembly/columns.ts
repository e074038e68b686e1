// The certifier's columns of A·J⁻¹, 8 at a time. See src/certifier/core/proof/columns.ts.
import { FLOOR, narrow } from './coupling-job';
import { Matrix, storeEntry, word } from './solve';

/** Writes the first `rows` rows of A·x, for a block x. */
export function multiplyBlock(A: Matrix, rows: u32, x: usize, out: usize): void {
  const start = A.start;
  const index = A.index;
  const values = A.values;
  for (let row: u32 = 0, p: u32 = 0; row < rows; row++, out += 64) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (const end = word(start, row + 1); p < end; p++) {
      const source = x + (word(index, p) << 6);
      const value = v128.load64_splat(values + (p << 3));
      a = f64x2.add(a, f64x2.mul(value, v128.load(source)));
      b = f64x2.add(b, f64x2.mul(value, v128.load(source, 16)));
      c = f64x2.add(c, f64x2.mul(value, v128.load(source, 32)));
      d = f64x2.add(d, f64x2.mul(value, v128.load(source, 48)));
    }
    inline.always(storeEntry(out, a, b, c, d));
  }
}

/** Adds |block|·weights to `sums`. There are 8 weights. */
export function addMagnitudes(block: usize, rows: u32, weights: usize, sums: usize): void {
  const a = v128.load(weights);
  const b = v128.load(weights, 16);
  const c = v128.load(weights, 32);
  const d = v128.load(weights, 48);
  for (const end = sums + (rows << 3); sums < end; sums += 8, block += 64) {
    const low = f64x2.add(f64x2.mul(a, f64x2.abs(v128.load(block))), f64x2.mul(b, f64x2.abs(v128.load(block, 16))));
    const high = f64x2.add(
      f64x2.mul(c, f64x2.abs(v128.load(block, 32))),
      f64x2.mul(d, f64x2.abs(v128.load(block, 48))),
    );
    const sum = f64x2.add(low, high);
    store<f64>(sums, load<f64>(sums) + f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1));
  }
}

/** Keeps |block| in single precision, in 32 bytes for each row. */
export function keepMagnitudes(block: usize, rows: u32, out: usize): void {
  for (const end = out + (rows << 5); out < end; out += 16, block += 32) {
    const narrowed = inline.always(narrow(v128.load(block), v128.load(block, 16)));
    v128.store(out, f32x4.pmax(f32x4.abs(narrowed), f32x4.splat(FLOOR)));
  }
}

/** Adds kept·weights to `sums`, which has four partial sums for each row. All are in single precision. */
export function addKept(kept: usize, rows: u32, weights: usize, sums: usize): void {
  const low = v128.load(weights);
  const high = v128.load(weights, 16);
  for (const end = sums + (rows << 4); sums < end; sums += 16, kept += 32) {
    const sum = f32x4.add(f32x4.mul(low, v128.load(kept)), f32x4.mul(high, v128.load(kept, 16)));
    v128.store(sums, f32x4.add(v128.load(sums), sum));
  }
}
