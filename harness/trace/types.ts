import type { InputName } from '../../src/certificate/certificate.js';
import type { Stop } from '../../src/study/study.js';
import type { Claim } from '../claim/claim.js';
import type { PlanePoint } from '../claim/plane.js';

/** The true boundary in the plane of two inputs, and how a claim compares with it. Every number is finite. */
export interface Trace extends Coverage {
  /** `input` is 0-based. */
  readonly axes: readonly [Axis, Axis];
  /** False if nothing stops some ray. Those rays have the limit `none`, and their radius is where the search ended. */
  readonly bounded: boolean;
  /** Inside the boundary, in the product of the axes' units. Null if unbounded. */
  readonly area: number | null;
  /** The part of that area within the caps, if either axis has one. Null if they leave it unbounded. */
  readonly cappedArea?: number | null;
  /** By rising angle, from 0 up to but not including 360. */
  readonly boundary: readonly BoundaryPoint[];
  /** One for each claim of the option `also`. */
  readonly also: readonly Coverage[];
}

export interface Axis extends InputName {
  readonly input: number;
}

/** The first stop on the ray from zero deviation. The angle runs from the first axis toward the second. */
export type BoundaryPoint = {
  readonly degrees: number;
  readonly radius: number;
  readonly point: PlanePoint;
} & Stop;

export interface Coverage {
  readonly shape: Claim['shape'];
  /** The claim's section in the plane, counter-clockwise. A segment has two points, or one if it leaves the plane. */
  readonly outline: readonly PlanePoint[];
  readonly claimedArea: number;
  /** claimedArea ÷ area. Null if unbounded. */
  readonly coveringRatio: number | null;
  /** The same with both areas cut to the caps, if either axis has one. Null if that leaves no area, or no bound. */
  readonly cappedCoveringRatio?: number | null;
  /** The largest ratio of claimed radius to true radius. Above 1 the claim is false. */
  readonly tightness: number;
}
