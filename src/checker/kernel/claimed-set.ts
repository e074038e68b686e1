import type { Cut } from '../../certificate/certificate.js';
import type { Extent } from './cells.js';
import type { Conditions, InputBound } from './conditions.js';
import type { Interval } from './interval.js';
import type { System } from './system.js';

/** Encloses one point of a set, in the coordinates in which its cuts are stated. */
export type Position = readonly Interval[];

/** A closed convex set of inputs. */
export interface ClaimedSet {
  /** Of the cell that the cuts leave of the set. */
  extentOf(cuts: readonly Cut[], centre: readonly number[]): Extent;
  /** A point of the set at which the cuts, some of which meet exactly, all hold. Undefined only if there is none. */
  pointWithin(cuts: readonly Cut[]): Position | undefined;
  /** The position of this very deviation. Undefined unless it is in the set for certain. */
  positionOf(deviation: readonly number[]): Position | undefined;
  /** Whether the cuts leave a box. It only picks the way of proof, since any cell lies within its inputs' ranges. */
  leavesBox?(cuts: readonly Cut[]): boolean;
  /** For a set whose coordinates are not the inputs. */
  deviationAt?(position: Position): readonly Interval[];
  /** For a set that bounds the rows otherwise than by its extent. It may widen the system's equations. */
  boundRows?(system: System, build: (bound: InputBound) => Conditions[]): { bound: InputBound; lists: Conditions[] };
}
