import type { PlanePoint } from '../claim/plane.js';
import type { Trace } from '../trace/types.js';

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

/** The whole region, and whichever further views it takes to read a thin region or a small claim. */
export function planeViews(trace: Trace, landmarks: readonly PlanePoint[]): View[] {
  const edge = trace.boundary.filter(({ limit }) => limit !== 'none').map(({ point }) => point);
  const claimed: PlanePoint[] = [[0, 0], ...trace.outline, ...landmarks];
  const all = [...claimed, ...withinReach(edge, trace, claimed)];
  const whole = frame('whole', all, 0, 0.06);
  const views = [whole];
  if (trace.area !== null && trace.area < THIN * span(whole.x) * span(whole.y)) {
    const stretched = frame('stretched', all, slopeOf(edge), 0.06);
    if (span(stretched.y) < 0.5 * span(whole.y)) views.push(stretched);
  }
  const close = frame('close-up', claimed, 0, 0.8);
  const small = span(close.x) < 2.6 * SMALL * span(whole.x) || span(close.y) < 2.6 * SMALL * span(whole.y);
  // Far from the boundary, a close-up would show a bare rectangle.
  if (small && trace.claimedArea > 0 && trace.tightness > 0.4) views.push(close);
  return views;
}

/** The edge of an unbounded region runs off to the end of the search, and only its near part is worth showing. */
function withinReach(edge: readonly PlanePoint[], trace: Trace, claimed: readonly PlanePoint[]): readonly PlanePoint[] {
  if (trace.bounded) return edge;
  const length = ([x, y]: PlanePoint): number => Math.hypot(x, y);
  const reach = 4 * Math.max(Math.min(...edge.map(length)), ...claimed.map(length));
  return edge.filter((point) => length(point) <= reach);
}

function frame(kind: View['kind'], points: readonly PlanePoint[], shear: number, margin: number): View {
  const sheared = points.map((point) => project(point, shear));
  const [x, y] = [0, 1].map((axis): Domain => {
    const values = sheared.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const pad = high > low ? margin * (high - low) : 1;
    return [low - pad, high + pad];
  });
  return { kind, shear, x, y };
}

export function project([x, y]: PlanePoint, shear: number): PlanePoint {
  return [x, y - shear * x];
}

export function span([low, high]: Domain): number {
  return high - low;
}

/** The slope, of three digits so that the axis can state it, whose removal leaves the points the least height. */
function slopeOf(points: readonly PlanePoint[]): number {
  const height = (shear: number): number => span(frame('stretched', points, shear, 0).y);
  const steepest = (2 * height(0)) / span(frame('whole', points, 0, 0).x);
  let [low, high] = [-steepest, steepest];
  // The height is convex in the slope, so a ternary search finds its least.
  for (let i = 0; i < 40; i++) {
    const third = (high - low) / 3;
    if (height(low + third) < height(high - third)) high -= third;
    else low += third;
  }
  return Number(low.toPrecision(3));
}
