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
/** No weight outgrows its row's bounds by more than this many times what another does. */
const MOST_SKEW = 1e5;
/** Each step keeps this share of a weight, and adds its image. So only weights that nearly fail grow. */
const DAMPING = 0.3;
const MOST_STEPS = 80;
/** The search ends when this many steps have closed less than this share of the gap. */
const STALL = { steps: 4, share: 0.15 };

/**
 * Weights for the bounds that the map was last applied to, or else the row that is furthest from having one. They start
 * as the bounds' sizes, which mostly do, and move by the power method toward the best there are.
 */
export function findWeights(map: SelfMap, bounds: Intervals, rigour: Rigour): Float64Array | number {
  const sizes = sizesOf(bounds).subarray(0, map.expansion.stateRows);
  const weights = sizes.slice();
  const image = new Float64Array(map.room.length);
  const gains: number[] = [];
  let skew = 1;
  /** Sets `image`, and returns the row in which it is largest beside the weight. */
  const apply = (): number => {
    weights.forEach((weight, row) => (skew = Math.max(skew, weight / sizes[row])));
    map.multiply(map.slopes(bounds, weights), rigour, image, SLOPE_ROOM);
    let worst = 0;
    weights.forEach((weight, row) => {
      // Errors in J act on the whole state, so their effect grows with the largest weight.
      image[row] += (skew * map.room[row]) / 2;
      if (!(image[row] / weight <= image[worst] / weights[worst])) worst = row;
    });
    return worst;
  };
  const links = cornerLinks(map, bounds);
  const isCorner = new Set(links.map(({ row }) => row));
  for (;;) {
    let worst = apply();
    if (links.length > 0 && !(image[worst] < MOST_GAIN * weights[worst])) {
      const steps = Float64Array.from(links, ({ row }) => Math.max(image[row] / CORNER_GAIN - weights[row], 0));
      if (!map.corners.addUp(links, steps)) return worst;
      links.forEach(({ row }, i) => (weights[row] = roundUp(weights[row] + steps[i])));
      worst = apply();
    }
    const gain = image[worst] / weights[worst];
    if (gain < MOST_GAIN) return weights;
    const before = gains[gains.push(gain) - 1 - STALL.steps] ?? Infinity;
    if (gains.length === MOST_STEPS || !(before - gain > STALL.share * (before - MOST_GAIN) || before === Infinity))
      return worst;
    if (!(skew < MOST_SKEW)) return worst;
    weights.forEach((weight, row) => {
      const next = DAMPING * weight + image[row];
      if (next > weight && !isCorner.has(row)) weights[row] = roundUp(next);
    });
  }
}

/** The piecewise linear remainders that have a slope within these bounds. */
function cornerLinks(map: SelfMap, bounds: Intervals): Link[] {
  const { corners, stateRows } = map.expansion;
  if (!corners) return [];
  const slopes = map.slopes(bounds, new Float64Array(stateRows).fill(1 / CORNER_GAIN));
  return corners.flatMap((corner): Link[] =>
    slopes[corner.remainder] > 0 ? [{ ...corner, side: 0, slope: slopes[corner.remainder] }] : [],
  );
}
