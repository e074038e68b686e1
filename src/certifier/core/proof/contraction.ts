/*
 * Why the solution within the bounds is the only one. If two solutions there differ by at most v in each row, their
 * remainders differ by at most some d(v), and so the rows by at most |C|·d(v). If that is below v in every row, the
 * two are the same, and that solution moves continuously with the inputs. The certificate states these weights v.
 */
import { type Intervals, sizesOf } from '../system.js';
import type { Link } from './corners.js';
import type { Rigour } from './coupling.js';
import { type SelfMap, SLOPE_ROOM } from './self-map.js';
import { roundUp } from './steps.js';

/** The rest is left to the checker's rounding. */
const MOST_GAIN = 0.999;
/** The rows of corners are solved for, with this gain. */
const CORNER_GAIN = 0.997;
/** Rounding in a row's own coefficients, relative to the largest weight. */
const ROUNDING = 1e-13;
/** Each step keeps this share of a weight, and adds its image. So only weights that nearly fail grow. */
const DAMPING = 0.3;
const MOST_STEPS = 40;
/** The search ends when this many steps have closed less than this share of the gap. */
const STALL = { steps: 4, share: 0.15 };

/**
 * Weights for these bounds and the map's region, or else the row that is furthest from having one. They start
 * as the bounds' sizes, which mostly do, and move by the power method toward the best there are.
 */
export function findWeights(
  map: SelfMap,
  bounds: Intervals,
  rigour: Rigour,
  start: Float64Array = sizesOf(bounds),
  mostSteps: number = MOST_STEPS,
): Float64Array | number {
  const weights = start.slice(0, map.expansion.stateRows);
  const image = new Float64Array(map.room.length);
  const gainOf = (row: number): number => image[row] / weights[row];
  /** Sets `image`, and returns the row in which it is largest beside the weight. */
  const apply = (): number => {
    map.multiply(map.slopes(bounds, weights), rigour, image, SLOPE_ROOM);
    // Errors in J act on the whole state, so their effect grows with the largest weight.
    let largest = 0;
    for (let row = 0; row < weights.length; row++) largest = Math.max(largest, weights[row]);
    const { noise } = map;
    let worst = 0;
    for (let row = 0; row < weights.length; row++) {
      image[row] += largest * ((noise ? noise[row] : 0) + ROUNDING);
      if (!(gainOf(row) <= gainOf(worst))) worst = row;
    }
    return worst;
  };

  const links = cornerLinks(map, bounds);
  const cornerRows = new Set(links.map(({ row }) => row));
  const gains: number[] = [];
  let worst = apply();
  for (let step = 0; !(gainOf(worst) < MOST_GAIN); step++) {
    if (step === mostSteps) return worst;
    if (!cornerRows.has(worst)) {
      const gain = gainOf(worst);
      const before = gains[gains.push(gain) - 1 - STALL.steps] ?? Infinity;
      if (before < Infinity && !(before - gain > STALL.share * (before - MOST_GAIN))) return worst;
      weights.forEach((weight, row) => {
        const next = DAMPING * weight + image[row];
        if (next > weight && !cornerRows.has(row)) weights[row] = roundUp(next);
      });
      worst = apply();
    }
    if (links.length === 0 || gainOf(worst) < MOST_GAIN) continue;
    const steps = Float64Array.from(links, ({ row }) => Math.max(image[row] / CORNER_GAIN - weights[row], 0));
    if (!map.corners.addUp(links, steps)) return worst;
    links.forEach(({ row }, i) => (weights[row] = roundUp(weights[row] + steps[i])));
    worst = apply();
  }
  return weights;
}

/** The piecewise linear remainders that have a slope within these bounds. */
function cornerLinks(map: SelfMap, bounds: Intervals): Link[] {
  const { corners, stateRows } = map.expansion;
  if (!corners) return [];
  const slopes = map.slopes(bounds, new Float64Array(stateRows).fill(1 / CORNER_GAIN));
  return corners
    .filter(({ remainder }) => slopes[remainder] > 0)
    .map((corner) => ({ ...corner, side: 0, slope: slopes[corner.remainder] }));
}
