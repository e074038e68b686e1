// What the kernels of |C| are given. src/certifier/core/proof/coupling.ts fills it in, and explains it.
import { Factors, Matrix } from './solve';

/** See src/certifier/core/proof/tiles.ts. */
@unmanaged
export class Tiles {
  count: u32;
  /** The tile at each turn, the first column of each tile, and the turn of each column's tile. */
  order: usize;
  first: usize;
  turnOfColumn: usize;
  /** For each turn, the tile's 4 equations, and 4 × 4 coefficients times ŵ. */
  equations: usize;
  values: usize;
  /** For each equation, the most that single precision can lose for each unit of its multiplier. */
  loss: usize;
}

@unmanaged
export class Sweep {
  factors: Factors;
  columns: u32;
  /** Most columns that a block keeps. */
  capacity: u32;
  blocks: u32;
  /** A and T by blocks: index = 8·column + lane. */
  stateRows: Matrix;
  directRows: Matrix;
  /** Mᵀ, with its columns in the order of the factors' rows. */
  remainders: Matrix;
  tiles: Tiles | null;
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
export const FLOOR: f32 = 1e-18;

/** Four doubles in single precision. */
export function narrow(low: v128, high: v128): v128 {
  return v128.shuffle<i64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);
}
