import type { Cut } from '../geometry/region.js';
import type { Enclosure } from '../proof/trial.js';
import type { Obstacle, SolvedPoint } from '../system.js';

/** Bounds about a centre that prove the part of a claim within the cuts. */
export interface ProvedCell<P extends SolvedPoint> extends Enclosure {
  readonly cuts: readonly Cut[];
  readonly centre: P;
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
  /** For a family whose anchor is not 0: the cells along the way to it. */
  readonly approach?: readonly ProvedCell<P>[];
  readonly obstacle: Obstacle;
  readonly witness?: Witness;
  readonly stop?: RefinementStop;
  /** The search ended at a scale that was enough, short of the family's end. */
  readonly atLeast?: boolean;
}
