/**
 * A set of deviations that someone says is secure, with one entry per input of its problem. Each claim is the member at
 * `scale` of a family of nested sets, through which the witness search moves outward.
 */
export type Claim = BoxClaim | SegmentClaim | PolygonClaim;

/** [first axis, second axis] */
export type Point = readonly [number, number];

export interface BoxClaim {
  readonly shape: 'box';
  readonly scale: number;
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  readonly growth: Growth;
  /** Claimed for independent normal inputs. */
  readonly probability?: number;
}

/** At scale s, input i runs from anchor + s·down to anchor + s·up, within min..max. down ≤ 0 ≤ up. */
export interface Growth {
  readonly anchor: readonly number[];
  readonly down: readonly number[];
  readonly up: readonly number[];
  readonly min: readonly number[];
  readonly max: readonly number[];
}

/** u = t·direction for 0 ≤ t ≤ scale. */
export interface SegmentClaim {
  readonly shape: 'segment';
  readonly scale: number;
  readonly direction: readonly number[];
}

/** Convex and counter-clockwise. The other inputs stay at 0. */
export interface PolygonClaim {
  readonly shape: 'polygon';
  readonly scale: 1;
  /** 0-based inputs. */
  readonly axes: readonly [number, number];
  readonly vertices: readonly Point[];
}
