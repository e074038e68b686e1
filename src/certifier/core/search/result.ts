import type { Cut } from '../geometry/region.js';
import type { Intervals, Obstacle, SolvedPoint } from '../system.js';

/** Bounds about a centre that prove the part of a claim within the cuts. */
export interface ProvedCell<P extends SolvedPoint> {
  readonly cuts: readonly Cut[];
  readonly centre: P;
  readonly bounds: Intervals;
}

/** An insecure input, and the least scale whose region holds it. */
export interface Witness {
  readonly scale: number;
  readonly input: Float64Array;
  readonly obstacle: Obstacle;
}

export type RefinementStop = 'gap' | 'cells' | 'time' | 'stalled';

/** The largest member of a family that was proved. */
export interface Proved<P extends SolvedPoint> {
  readonly scale: number;
  /** Empty if nothing could be proved. */
  readonly cells: readonly ProvedCell<P>[];
  readonly obstacle: Obstacle;
  readonly witness?: Witness;
  readonly stop?: RefinementStop;
  /** The search ended at a scale that was enough, short of the family's end. */
  readonly atLeast?: boolean;
}
