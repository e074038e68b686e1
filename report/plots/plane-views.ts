import { clipTo, isWithin, type PlanePoint, type Window } from '../../harness/claim/plane.js';
import type { Trace } from '../../harness/trace/types.js';

export type Domain = readonly [number, number];

/** A window on the plane of two inputs. It shows (u1, u2 - shear·u1). */
export interface View {
  readonly kind: 'whole' | 'stretched' | 'close-up';
  readonly shear: number;
  readonly x: Domain;
  readonly y: Domain;
}

/** A region that fills less of its frame than this is too thin to read. */
const THIN = 0.2;
/** A claim that spans less of the frame than this, along either axis, gets a close-up. */
const SMALL = 0.15;
/** Above this tightness, a close-up of the claim alone shows some of the boundary. */
const NEAR = 0.4;
/** Around a whole region, as a share of its width and height. */
const MARGIN = 0.06;

export const PLANE_FILES = {
  whole: 'plane.svg',
  stretched: 'plane-stretched.svg',
  'close-up': 'plane-close-up.svg',
} as const;

/**
 * The region within the window, and whichever further views it takes to read a thin region or a small claim. The one
 * that tells most comes first. `claimed` holds the base point, the study's own claim and what else must be seen.
 */
export function planeViews(trace: Trace, claimed: readonly PlanePoint[], window: Window): View[] {
  const edge = trace.boundary.filter(({ limit }) => limit !== 'none').map(({ point }) => point);
  const near = nearPart(edge, trace, claimed);
  const boundary = trace.boundary.map(({ point }) => point);
  const inWindow =
    trace.bounded || trace.cappedArea ? clipTo(boundary, window) : near.filter((point) => isWithin(point, window));
  const all = [...claimed, ...inWindow];
  const whole = frame('whole', all, 0, MARGIN);
  const views = [whole];

  // Which views exist depends on the region's own shape, however much of it the window cuts off.
  const uncut = frame('whole', [...claimed, ...near], 0, MARGIN);
  if (trace.area !== null && trace.area < THIN * span(uncut.x) * span(uncut.y)) {
    const shear = slopeOf(edge);
    const flattens = (points: readonly PlanePoint[], level: View): boolean =>
      span(frame('stretched', points, shear, MARGIN).y) < 0.5 * span(level.y);
    const stretched = frame('stretched', all, shear, MARGIN);
    if (flattens([...claimed, ...near], uncut)) views.splice(flattens(all, whole) ? 0 : 1, 0, stretched);
  }
  const around = frame('close-up', claimed, 0, 0.8);
  const isSmallIn = ({ x, y }: View): boolean =>
    span(around.x) < 2.6 * SMALL * span(x) || span(around.y) < 2.6 * SMALL * span(y);
  if (trace.claimedArea > 0 && isSmallIn(uncut)) {
    // Far from the boundary a close-up would show a bare rectangle, so it then takes in the nearest limit.
    const wanted =
      trace.tightness > NEAR ? around : frame('close-up', [...claimed, ...grownToBoundary(trace)], 0, 0.15);
    const close = { ...wanted, x: overlap(wanted.x, whole.x), y: overlap(wanted.y, whole.y) };
    const enlarges = span(close.x) < 0.5 * span(whole.x) || span(close.y) < 0.5 * span(whole.y);
    // A polygon fills the region, and would be lost in a close-up.
    const tellsMost = enlarges && isSmallIn(whole) && trace.also.length === 0;
    if (enlarges || trace.tightness > NEAR) views.splice(tellsMost ? 0 : views.length, 0, close);
  }
  return views;
}

/** The claim's outline, grown until it touches the boundary. */
function grownToBoundary({ outline, tightness }: Trace): PlanePoint[] {
  return tightness > 0 ? outline.map(([x, y]) => [x / tightness, y / tightness]) : [];
}

function overlap(a: Domain, b: Domain): Domain {
  return [Math.max(a[0], b[0]), Math.min(a[1], b[1])];
}

/** The edge of an unbounded region runs off to the end of the search, and only its near part is worth showing. */
function nearPart(edge: readonly PlanePoint[], trace: Trace, claimed: readonly PlanePoint[]): readonly PlanePoint[] {
  if (trace.bounded) return edge;
  const length = ([x, y]: PlanePoint): number => Math.hypot(x, y);
  const furthest = 4 * Math.max(Math.min(...edge.map(length)), ...claimed.map(length));
  return edge.filter((point) => length(point) <= furthest);
}

function frame(kind: View['kind'], points: readonly PlanePoint[], shear: number, margin: number): View {
  const sheared = points.map((point) => project(point, shear));
  const [x, y] = [0, 1].map((axis): Domain => {
    const values = sheared.map((point) => point[axis]);
    const low = Math.min(...values);
    const high = Math.max(...values);
    const pad = high > low ? margin * (high - low) : 1;
    return [low - pad, high + pad];
  });
  return { kind, shear, x, y };
}

export function project([x, y]: PlanePoint, shear: number): PlanePoint {
  return [x, y - shear * x];
}

/** The deviations that a view takes in, before the shear. */
export function extentOf({ x, y, shear }: View): Window {
  const shifts = x.map((end) => shear * end);
  return [x, [y[0] + Math.min(...shifts), y[1] + Math.max(...shifts)]];
}

export function span([low, high]: Domain): number {
  return high - low;
}

/** The slope, of three digits so that the axis can state it, whose removal leaves the points the least height. */
function slopeOf(points: readonly PlanePoint[]): number {
  const height = (shear: number): number => span(frame('stretched', points, shear, 0).y);
  const steepest = (2 * height(0)) / span(frame('whole', points, 0, 0).x);
  let low = -steepest;
  let high = steepest;
  // The height is convex in the slope, so a ternary search finds its least.
  for (let i = 0; i < 40; i++) {
    const third = (high - low) / 3;
    if (height(low + third) < height(high - third)) high -= third;
    else low += third;
  }
  return Number(low.toPrecision(3));
}
