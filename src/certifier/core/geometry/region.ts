import type { Intervals } from '../system.js';

/** A convex set of inputs u. Each shape is one file beside this one, and the rest of the certifier never asks which. */
export interface ConvexSet {
  readonly dimension: number;
  /** The largest value of c·u in the region. */
  support(c: Float64Array): number;
  /** A corner at or near which c·u is largest. It only steers searches. */
  extremePoint(c: Float64Array): Float64Array;
  /** The exact range of each input. */
  ranges(): Intervals;
  /** Writes the range of B·(u - about) for every row of B: the paper's σ. */
  rowRanges(B: LinearMap, about: Float64Array, out: Intervals): void;
  middle(): Float64Array;
}

/** A convex set that refinement can cut into cells. */
export interface Region extends ConvexSet {
  contains(point: Float64Array): boolean;
  /** What lies on the cut's side, given that something does. */
  clip(cut: Cut): Region;
  /**
   * The normals of the cuts that are worth trying when a row with these slopes by the inputs has failed. `byInputs`
   * asks a box for its own sides, and no slab.
   */
  cutNormals(B: LinearMap, slopes: Float64Array, byInputs?: boolean): Cut['normal'][];
}

/** What a region needs of B, the rows' linear response to the inputs. */
export interface LinearMap {
  /** Whether all of B is in memory, so that reading every row is quick. */
  readonly isStored: boolean;
  /** Do not change the result. */
  row(row: number): Float64Array;
  times(vector: Float64Array, out?: Float64Array): Float64Array;
  /** A factor and a vector whose product is at least |B|·radii, and within rounding of it. */
  spread(radii: Float64Array): [number, Float64Array];
}

/** normal·u ≤ at, or ≥ at. A number picks one input. All the vector normals that cut one box must be equal. */
export interface Cut {
  readonly normal: number | readonly number[];
  readonly at: number;
  readonly side: 'below' | 'above';
}

export function normalVector({ normal }: Cut, dimension: number): readonly number[] {
  return typeof normal === 'number' ? Array.from({ length: dimension }, (_, i) => +(i === normal)) : normal;
}

/** The least and the largest value of c·u in the region. */
export function extent(region: Region, c: ArrayLike<number>): [number, number] {
  const direction = Float64Array.from(c);
  return [-region.support(direction.map((value) => -value)), region.support(direction)];
}

/** The part of the region on the cut's side. Undefined if the other side holds all of it. */
export function cutRegion(region: Region, cut: Cut): Region | undefined {
  const [least, most] = extent(region, normalVector(cut, region.dimension));
  // A region that lies in the cutting plane counts as below it.
  const empty = cut.side === 'below' ? least >= cut.at && most > cut.at : most <= cut.at;
  return empty ? undefined : region.clip(cut);
}
