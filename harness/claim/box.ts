import type { InputRange } from '../../src/certificate/certificate.js';
import { InputError } from '../../src/errors.js';
import { objectiveOf } from '../../src/study/objectives.js';
import type { Problem } from '../../src/study/problem.js';
import { nameInput } from '../../src/study/input-names.js';
import { requireInputs } from './inputs.js';
import { rectangle } from './plane.js';
import type { Random } from './random.js';
import { type AnyClaim, type Growth, type Place, placeOf, type Shape, studyCaps } from './shape.js';

export interface BoxClaim extends AnyClaim {
  readonly shape: 'box';
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  readonly growth: BoxGrowth;
}

/** At scale s, input i runs from anchor + s·down to anchor + s·up, within min..max. down ≤ 0 ≤ up. */
interface BoxGrowth extends Growth {
  readonly down: readonly number[];
  readonly up: readonly number[];
}

type Range = Pick<InputRange, 'lower' | 'upper'>;

/** Up to this many moving inputs, every corner is tried. With more, only random and chosen ones are. */
const ALL_CORNERS = 8;
/** The most directions in a grid over the surface. */
const GRID_POINTS = 256;

export const BOX: Shape<BoxClaim> = {
  independent: true,
  isLine: false,
  read({ ranges }, problem, { scale, probability }) {
    requireInputs('box', ranges, problem.inputs);
    const reversed = ranges.find(({ lower, upper }) => !(lower <= upper));
    if (reversed) throw new InputError(`in the certificate's box, lower is above upper for ${nameInput(reversed)}`);
    const growth = studyGrowth(problem);
    const box = (growth && scale !== undefined && scaledBox(growth, ranges, scale)) || plainBox(problem, ranges);
    return probability === undefined || objectiveOf(problem.study).figure.field !== 'probability'
      ? box
      : { ...box, probability };
  },
  contains({ lower, upper }, u) {
    for (let i = 0; i < u.length; i++) if (u[i] < lower[i] || u[i] > upper[i]) return false;
    return true;
  },
  sampler,
  growth: ({ growth }) => growth,
  directions: surfaceGrid,
  corner: ({ growth: { down, up } }, gradient) => gradient.map((slope, i) => (slope > 0 ? up[i] : down[i])),
  section: ({ lower, upper }, [x, y]) => rectangle([lower[x], lower[y]], [upper[x], upper[y]]),
  extent: ({ lower, upper }, i) => [lower[i], upper[i]],
  words: {
    extents:
      'Deviations from the base point, rounded inward. Each input may be anywhere in its range, whatever the others do.',
  },
};

/** How the study's own scale grows its box, for the objectives that have one. */
function studyGrowth({ inputs, study }: Problem): BoxGrowth | undefined {
  const caps = studyCaps(inputs);
  if (objectiveOf(study).caps === 'range') return growthOf(caps.min, caps.max);
  if (objectiveOf(study).weights !== 'proportions') return undefined;
  const down = inputs.map((input) => (input.min < 0 ? 0 - input.weight : 0));
  const up = inputs.map((input) => (input.max > 0 ? input.weight : 0));
  return { ...caps, down, up };
}

/** Grows a box, without caps, about its point nearest zero. */
function growthOf(lower: readonly number[], upper: readonly number[]): BoxGrowth {
  const anchor = lower.map((low, i) => Math.min(Math.max(0, low), upper[i]));
  return {
    anchor,
    down: lower.map((low, i) => low - anchor[i]),
    up: upper.map((high, i) => high - anchor[i]),
    min: anchor.map(() => -Infinity),
    max: anchor.map(() => Infinity),
  };
}

/**
 * A certificate claims both its box and its scale. If an edit has set them apart, the larger is judged. Undefined if
 * the box reaches beyond the stated scale and has the shape of no other.
 */
function scaledBox(growth: BoxGrowth, box: readonly Range[], stated: number): BoxClaim | undefined {
  const { anchor, down, up, min, max } = growth;
  const at = (scale: number): BoxClaim => ({
    shape: 'box',
    scale,
    lower: anchor.map((from, i) => Math.max(from + scale * down[i], min[i])),
    upper: anchor.map((from, i) => Math.min(from + scale * up[i], max[i])),
    growth,
  });
  const gaps = ({ lower, upper }: BoxClaim): number[] =>
    box.flatMap((range, i) => {
      const size = Math.abs(range.lower) + Math.abs(range.upper) || 1;
      return [(range.lower - lower[i]) / size, (upper[i] - range.upper) / size];
    });
  if (stated >= 0 && gaps(at(stated)).every((gap) => gap >= -1e-12)) return at(stated);

  const ratio = (side: number, i: number, rate: number): number => (rate === 0 ? 0 : (side - anchor[i]) / rate);
  const needed = box.reduce((most, r, i) => Math.max(most, ratio(r.lower, i, down[i]), ratio(r.upper, i, up[i])), 0);
  return gaps(at(needed)).every((gap) => Math.abs(gap) <= 1e-9) ? at(needed) : undefined;
}

/** A box that has no scale of its own. It counts as scale 1, and grows within the study's caps. */
export function plainBox({ inputs, study }: Problem, box: readonly Range[]): BoxClaim {
  const lower = box.map((range) => range.lower);
  const upper = box.map((range) => range.upper);
  const free = growthOf(lower, upper);
  const min = inputs.map((input, i) => Math.min(input.min, lower[i]));
  const max = inputs.map((input, i) => Math.max(input.max, upper[i]));
  return {
    shape: 'box',
    scale: 1,
    lower,
    upper,
    growth: objectiveOf(study).caps === 'range' ? free : { ...free, min, max },
  };
}

function sampler(claim: BoxClaim, random: Random): (sample: number, u: Float64Array) => Place {
  const lower = new Float64Array(claim.lower);
  const upper = new Float64Array(claim.upper);
  const moving = new Int32Array(lower.keys()).filter((i) => lower[i] < upper[i]);
  // Choosing a side by its place, and not by a branch, spares the processor a guess that fails half the time.
  const sides = Float64Array.from({ length: 2 * lower.length }, (_, at) => (at % 2 ? upper : lower)[at >> 1]);
  const listed = moving.length <= ALL_CORNERS;
  const corners = listed ? 2 ** moving.length : Infinity;
  return (sample, u) => {
    // The faces of a one-input box are its corners.
    const turn = placeOf(sample, corners);
    const place = turn === 'face' && moving.length < 2 ? 'inside' : turn;
    // Each sample has its own odds of an input going up. At even odds, many inputs would nearly always cancel out.
    const upward = random.uniform();
    const pinned = place === 'corner' ? 1 : place === 'face' ? random.uniform() : 0;
    const face = place === 'face' ? random.below(moving.length) : -1;
    // On a face, one input is held at a bound and the next is kept free, so that the point is no corner.
    const free = face >= 0 ? (face + 1) % moving.length : -1;
    const isListed = listed && place === 'corner';
    u.set(lower);
    for (let n = 0; n < moving.length; n++) {
      const i = moving[n];
      if (n !== face && (n === free || random.uniform() > pinned)) u[i] += random.uniform() * (upper[i] - lower[i]);
      else u[i] = sides[2 * i + (isListed ? ((sample / 3) >> n) & 1 : Number(random.uniform() < upward))];
    }
    return place;
  };
}

/** The corners, and as many evenly spaced points between them as the number of inputs allows. */
function surfaceGrid({ growth: { down, up } }: BoxClaim): Float64Array[] | undefined {
  const moving = [...up.keys()].filter((i) => down[i] < up[i]);
  if (moving.length > ALL_CORNERS) return undefined;
  const surface = (levels: number): number => levels ** moving.length - (levels - 2) ** moving.length;
  const levels = [17, 7, 3].find((count) => surface(count) <= GRID_POINTS) ?? 2;
  const directions: Float64Array[] = [];
  for (let code = 0; code < levels ** moving.length; code++) {
    const places = moving.map((_, n) => Math.floor(code / levels ** n) % levels);
    if (!places.some((place) => place === 0 || place === levels - 1)) continue;
    const direction = new Float64Array(up.length);
    moving.forEach((i, n) => {
      const share = places[n] / (levels - 1);
      direction[i] = (1 - share) * down[i] + share * up[i];
    });
    directions.push(direction);
  }
  return directions;
}
