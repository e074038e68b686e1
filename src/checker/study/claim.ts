// The set that a certificate claims, and that it holds what the certificate's figures promise.
import type { Certificate, InputName, InputRange } from '../../certificate/certificate.js';
import { statedClaim } from '../../certificate/claim.js';
import type { External } from '../../certificate/external.js';
import { nameInput } from '../../study/input-names.js';
import type { Extent } from '../kernel/cells.js';
import type { ClaimedSet } from '../kernel/claimed-set.js';
import { EPS, real } from '../kernel/interval.js';
import { demand, refuse } from '../kernel/refusal.js';
import { boxSet, type GuessSlabMultiplier } from '../sets/box.js';
import { ellipsoidSet } from '../sets/ellipsoid.js';
import {
  confirmInBox,
  confirmInPolygon,
  externalExtent,
  type GuessRowMultipliers,
  hullWithZero,
} from '../sets/external.js';
import { normalFromMean } from '../sets/normal.js';
import { polygonSet } from '../sets/polygon.js';
import { polytopeSet } from '../sets/polytope.js';
import { Risk } from '../sets/risk.js';
import { segmentSet } from '../sets/segment.js';
import type { AskedInput } from './inputs.js';

/** A file has exactly the figures of its kind. Any other would read as a claim, and would not have been proved. */
const FIGURES = {
  robustness: ['box', 'scale'],
  loadability: ['direction', 'scale'],
  chance: ['box', 'probability'],
  volume: ['box', 'logVolume'],
  given: ['box', 'scale', 'fraction', 'verdict'],
  polygon: ['polygon', 'axes'],
  polytope: ['polytope'],
  risk: ['polytope', 'risk'],
  ellipsoid: ['ellipsoid', 'scale'],
  box: ['box'],
  external: ['axes'],
} as const;

export interface SetGuesses {
  readonly slabMultiplier: GuessSlabMultiplier;
  readonly rowMultipliers: GuessRowMultipliers;
}

export function claimedSetOf(certificate: Certificate, inputs: readonly AskedInput[], guesses: SetGuesses): ClaimedSet {
  const { study, axes, direction, polytope, ellipsoid, external, box = [], scale = 0 } = certificate;
  const kind = kindOf(certificate);
  for (const figure of Object.values(FIGURES).flat()) {
    const due = FIGURES[kind].some((own) => own === figure);
    demand((certificate[figure] !== undefined) === due, `a ${kind} claim ${due ? 'needs' : 'has no'} "${figure}"`);
  }
  const names: readonly (InputName & { weight?: number })[] = axes ?? direction ?? polytope?.inputs ?? ellipsoid ?? box;
  demand(names.length === inputs.length, `the claim has ${names.length} inputs, and the study ${inputs.length}`);
  inputs.forEach(({ name, bus, quantity, unit, weight }, i) => {
    const same = names[i].bus === bus && names[i].quantity === quantity && names[i].unit === unit;
    if (!same || nameInput(names[i]) !== name) refuse(`input ${i + 1} of the claim is not the study's ${name}`);
    if ((names[i].weight ?? weight) !== weight) refuse(`the claim's weight for input ${i + 1} is not the study's`);
  });
  demand(scale >= 0, 'the scale is negative');
  const weights = inputs.map(({ weight }) => weight);
  const scalesWeights = kind === 'robustness' || kind === 'loadability' || kind === 'ellipsoid';
  demand(!scalesWeights || weights.some((weight) => weight !== 0), 'every weight is zero');

  const claim = statedClaim(certificate);
  const extentOf = (own: External): Extent => externalExtent(own, inputs.length, guesses.rowMultipliers);
  switch (claim.shape) {
    case 'box':
      confirmBoxFigures(certificate, claim.ranges, inputs);
      if (external) confirmInBox(external, extentOf(external), claim.ranges);
      return boxSet(claim.ranges, guesses.slabMultiplier);
    case 'segment':
      inputs.forEach(({ weight, min, max }, i) =>
        demand(
          min <= Math.min(0, scale * weight) && Math.max(0, scale * weight) <= max,
          `input ${i + 1} passes its cap`,
        ),
      );
      return segmentSet(scale, weights);
    case 'polygon':
      demand(inputs.length === 2, 'a polygon needs two inputs');
      if (external) confirmInPolygon(extentOf(external), claim.vertices);
      return polygonSet(claim.vertices);
    case 'polytope':
      return polytopeSet(
        claim.polytope,
        claim.risk === undefined ? undefined : new Risk(claim.polytope, claim.risk, inputs, study.correlation),
      );
    case 'ellipsoid':
      return ellipsoidSet(scale, inputs, study.correlation);
    case 'external':
      return hullWithZero(extentOf(claim.external));
    case 'nothing':
      return refuse('the certificate claims nothing');
  }
}

/** A region may be asked of any study. */
function kindOf({
  study: { objective, set, correlation = 0 },
  polygon,
  polytope,
  risk,
  external,
  box,
}: Certificate): keyof typeof FIGURES {
  demand(set !== 'ellipsoid' || objective === 'robustness', `the objective "${objective}" has no ellipsoid`);
  demand(objective !== 'chance' || correlation === 0, 'the objective "chance" is for independent inputs');
  if (polygon) return 'polygon';
  if (external) return box ? 'box' : 'external';
  if (polytope && risk === undefined) return 'polytope';
  return set === 'ellipsoid' ? set : objective;
}

function confirmBoxFigures(certificate: Certificate, box: readonly InputRange[], inputs: readonly AskedInput[]): void {
  const { scale, fraction, verdict, probability, logVolume } = certificate;
  box.forEach(({ lower, upper }, i) => {
    const [lo, hi] = scale === undefined ? [lower, upper] : promisedRange(inputs[i], scale, verdict !== undefined);
    if (!(lo <= hi)) refuse(`the range of input ${i + 1} is empty`);
    if (!(lower <= lo && hi <= upper)) refuse(`scale ${scale} needs input ${i + 1} over ${lo}..${hi}, beyond the box`);
  });
  if (probability !== undefined) confirmProbability(probability, box, inputs);
  if (logVolume !== undefined) confirmLogVolume(logVolume, box, inputs);
  if (!verdict) return;
  demand(
    fraction !== undefined && fraction <= 1 && fraction === scale,
    'the fraction must equal the scale, and be at most 1',
  );
  demand((verdict === 'certified') === (scale === 1), `the verdict "${verdict}" does not fit fraction ${scale}`);
}

/** What `scale` promises of an input. A given range is shrunk toward its value nearest zero. */
function promisedRange({ weight, min, max }: AskedInput, scale: number, isGiven: boolean): number[] {
  if (!isGiven) return [Math.max(min, -scale * weight), Math.min(max, scale * weight)];
  demand(min <= max && max - min < Infinity, 'a given range needs a finite min and max, in that order');
  const anchor = Math.min(Math.max(0, min), max);
  return [min, max].map((end) => (scale === 1 ? end : anchor + scale * (end - anchor)));
}

/** `stated` must be a lower bound on the box's probability for independent normal inputs, and close to it. */
function confirmProbability(stated: number, box: readonly InputRange[], inputs: readonly AskedInput[]): void {
  const ends = inputs.map(({ sigma = 0 }, i) =>
    [box[i].lower, box[i].upper].map((end) => normalFromMean(real(end).over(sigma))),
  );
  const product = (relativeError: number): number =>
    ends.reduce(
      (total, [below, above]) => total * Math.max(above.minus(below).lo - relativeError * (above.size + below.size), 0),
      1,
    );
  const own = product(0);
  const room = Math.min(3e-9, 3e-6 * own + 1e-300);
  // 2·EPS covers the rounding of the product, which is then a lower bound.
  demand(
    product(1e-12) - room <= stated && stated <= product(2 * EPS),
    `the box has probability ${own}, not ${stated}`,
  );
}

function confirmLogVolume(stated: number, box: readonly InputRange[], inputs: readonly AskedInput[]): void {
  const term = (weight: number, length: number): number => (weight > 0 ? weight * Math.log(length) : 0);
  const own = inputs.reduce((total, { weight, lowerWeight, upperWeight, min, max }, i) => {
    const { lower, upper } = box[i];
    if (lowerWeight === undefined && upperWeight === undefined) return total + term(weight, upper - lower);
    return (
      total + (min < 0 ? term(lowerWeight ?? weight, -lower) : 0) + (max > 0 ? term(upperWeight ?? weight, upper) : 0)
    );
  }, 0);
  demand(Math.abs(stated - own) <= 1e-9 * Math.max(1, Math.abs(stated)), `the box has logVolume ${own}, not ${stated}`);
}
