import type { Intervals } from '../system.js';
import { centroid, clip, edgesOf, excess, type Vertex } from './vertices.js';
import { Knapsack, ratioOrder, slabCentre, type Slab } from './box-in-slab.js';

/** A convex set of inputs. */
export type Region = Box | Polygon;

export interface Box extends Intervals {
  readonly slab?: Slab;
}

export interface Polygon {
  readonly vertices: readonly Vertex[];
}

/** normal·u ≤ at, or ≥ at. A number picks one coordinate of a box; a box takes only one vector, as its slab. */
export interface Cut {
  readonly normal: number | readonly number[];
  readonly at: number;
  readonly side: 'below' | 'above';
}

export function dimension(region: Region): number {
  return 'vertices' in region ? 2 : region.lower.length;
}

/** The largest value of c·u in the region. */
export function support(region: Region, c: Float64Array): number {
  let value = 0;
  if ('vertices' in region) {
    value = -Infinity;
    for (const vertex of region.vertices) value = Math.max(value, c[0] * vertex[0] + c[1] * vertex[1]);
    return value;
  }
  const { lower, upper, slab } = region;
  if (slab) return new Knapsack(region, slab).support(c, 1, ratioOrder(slab.normal, c));
  for (let i = 0; i < c.length; i++) value += c[i] * (c[i] > 0 ? upper[i] : lower[i]);
  return value;
}

/** The least and the largest value of c·u in the region. */
export function extent(region: Region, c: ArrayLike<number>): [number, number] {
  const direction = Float64Array.from(c);
  const largest = support(region, direction);
  for (let i = 0; i < c.length; i++) direction[i] = -direction[i];
  return [-support(region, direction), largest];
}

/** A vertex at which c·u is largest. With a slab, the box's corner nearest to that vertex. */
export function extremePoint(region: Region, c: Float64Array): Float64Array {
  if ('vertices' in region) {
    const height = ([x, y]: Vertex): number => c[0] * x + c[1] * y;
    return Float64Array.from(region.vertices.reduce((best, vertex) => (height(vertex) > height(best) ? vertex : best)));
  }
  const { lower, upper, slab } = region;
  const multiplier = slab ? new Knapsack(region, slab).multiplier(c, 1, ratioOrder(slab.normal, c)) : 0;
  return c.map((value, i) => (value > multiplier * (slab?.normal[i] ?? 0) ? upper[i] : lower[i]));
}

/** The exact range of each input. */
export function rangesOf(region: Region): Intervals {
  if (!('vertices' in region)) return region.slab ? new Knapsack(region, region.slab).ranges() : region;
  const [across, up] = [extent(region, [1, 0]), extent(region, [0, 1])];
  return { lower: Float64Array.of(across[0], up[0]), upper: Float64Array.of(across[1], up[1]) };
}

export function centreOf(region: Region): Float64Array {
  if ('vertices' in region) return Float64Array.from(centroid(region.vertices));
  if (!region.slab) return region.lower.map((lower, i) => (lower + region.upper[i]) / 2);
  const [least, most] = extent(region, region.slab.normal);
  return slabCentre(rangesOf(region), region.slab.normal, (least + most) / 2);
}

/** A slab is not looked at: only whole claims are asked. */
export function contains(region: Region, point: Float64Array): boolean {
  if ('vertices' in region) return edgesOf(region.vertices).every((edge) => excess(edge, [point[0], point[1]]) <= 0);
  return point.every((value, i) => value >= region.lower[i] && value <= region.upper[i]);
}

/** The part of the region on the cut's side. Undefined if the other side holds all of it. */
export function cutRegion(region: Region, { normal, at, side }: Cut): Region | undefined {
  const below = side === 'below';
  const vector =
    typeof normal === 'number' ? Array.from({ length: dimension(region) }, (_, i) => +(i === normal)) : normal;
  const [least, most] = extent(region, vector);
  // A region that lies in the cutting plane counts as below it.
  if (below ? least >= at && most > at : most <= at) return undefined;
  if ('vertices' in region) {
    const sign = below ? 1 : -1;
    return { vertices: clip(region.vertices, { normal: [sign * vector[0], sign * vector[1]], offset: sign * at }) };
  }
  if (typeof normal === 'number') {
    const [lower, upper] = [region.lower.slice(), region.upper.slice()];
    if (below) upper[normal] = Math.min(upper[normal], at);
    else lower[normal] = Math.max(lower[normal], at);
    return { lower, upper, slab: region.slab };
  }
  const { lower, upper } = region.slab ?? { lower: -Infinity, upper: Infinity };
  const slab = below ? { normal, lower, upper: Math.min(upper, at) } : { normal, lower: Math.max(lower, at), upper };
  return { ...region, slab };
}

export function cutAll(region: Region, cuts: readonly Cut[]): Region | undefined {
  return cuts.reduce<Region | undefined>((part, cut) => part && cutRegion(part, cut), region);
}
