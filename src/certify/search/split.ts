import { centreOf, cutRegion, dimension, extent, rangesOf, type Cut, type Region } from '../geometry/region.js';
import type { Vertex } from '../geometry/vertices.js';
import type { SelfMap } from '../proof/self-map.js';
import { intervals, type RowSide } from '../system.js';

export type Plane = Omit<Cut, 'side'>;

/** With more inputs than this, halving one of them achieves little, and a slab is tried too. */
const FEW_INPUTS = 3;
/** A slab pays only once it is thin, which one cut's score does not show. Above this share of its box, it is halved. */
const THICK_SLAB = 0.1;
const AXES_TRIED = 3;
const POLYGON_DIRECTIONS = 6;

/**
 * The cut that does most to shrink the nonlinear terms in the row that failed. Each candidate is judged by the
 * remainders over its two halves' linear ranges, weighed by that row of C.
 */
export function chooseCut(map: SelfMap, region: Region, failed: RowSide): Plane | undefined {
  const centre = centreOf(region);
  const planes = candidateNormals(map, region, failed).map((normal) => ({
    normal,
    at: typeof normal === 'number' ? centre[normal] : normal.reduce((sum, value, i) => sum + value * centre[i], 0),
  }));
  if (planes.length === 1) return planes[0];

  const weights = map.response.toRemainders(failed.row);
  const bounds = intervals(map.linear.lower.length);
  const nonlinearity = (half: Region | undefined): number => {
    if (!half) return Infinity;
    map.setRegion(half, centreOf(half));
    // Ranges beyond the enclosures' reach are scaled into it. The remainders are about quadratic.
    for (let shrink = 1; shrink < 1e6; shrink *= 4) {
      for (let row = 0; row < bounds.lower.length; row++) {
        bounds.lower[row] = Math.min(map.linear.lower[row], 0) / shrink;
        bounds.upper[row] = Math.max(map.linear.upper[row], 0) / shrink;
      }
      if (map.enclose(bounds))
        return shrink ** 2 * map.radii.reduce((sum, radius, j) => sum + radius * Math.abs(weights[j]), 0);
    }
    return Number.MAX_VALUE / 4;
  };
  let best: { plane?: Plane; score: number } = { score: Infinity };
  for (const plane of planes) {
    const [below, above] = [
      cutRegion(region, { ...plane, side: 'below' }),
      cutRegion(region, { ...plane, side: 'above' }),
    ];
    const score = nonlinearity(below) + nonlinearity(above);
    if (score < best.score) best = { plane, score };
  }
  return best.plane;
}

function candidateNormals(map: SelfMap, region: Region, failed: RowSide): Plane['normal'][] {
  if ('vertices' in region) return polygonNormals(region.vertices);
  const { lower, upper } = rangesOf(region);
  const axes = Array.from(lower.keys()).filter((i) => upper[i] > lower[i]);
  if (dimension(region) <= FEW_INPUTS) return axes;
  const slopes = map.response.toInputs(failed.row);
  const effect = (i: number): number => Math.abs(slopes[i]) * (upper[i] - lower[i]);
  const strongest = axes.sort((a, b) => effect(b) - effect(a)).slice(0, AXES_TRIED);
  if (!map.response.takesSlabs) return strongest;
  const largest = slopes.reduce((most, slope) => Math.max(most, Math.abs(slope)), Number.MIN_VALUE);
  const normal = region.slab?.normal ?? Array.from(slopes, (slope) => Math.round((1e4 * slope) / largest) + 0);
  const [least, most] = extent(region, normal);
  const [boxLeast, boxMost] = extent({ lower: region.lower, upper: region.upper }, normal);
  if (most - least > THICK_SLAB * (boxMost - boxLeast)) return [normal];
  return most > least ? [...strongest, normal] : strongest;
}

/** Directions that would be evenly spread if the polygon were stretched to be about round. */
function polygonNormals(vertices: readonly Vertex[]): number[][] {
  const chords = vertices.flatMap((a, i) => vertices.slice(0, i).map((b): Vertex => [a[0] - b[0], a[1] - b[1]]));
  const long = chords.reduce((best, chord) => (Math.hypot(...chord) > Math.hypot(...best) ? chord : best));
  const [along, across] = [long, [-long[1], long[0]]].map((axis) => {
    const [least, most] = extent({ vertices }, axis);
    return axis.map((value) => value / (most - least));
  });
  return Array.from({ length: POLYGON_DIRECTIONS }, (_, i) => {
    const angle = (Math.PI * i) / POLYGON_DIRECTIONS;
    return along.map((value, axis) =>
      Number((Math.cos(angle) * value + Math.sin(angle) * across[axis]).toPrecision(9)),
    );
  });
}
