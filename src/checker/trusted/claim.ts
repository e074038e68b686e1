// The set that a certificate claims. A new shape is one file in shapes/, and one case here.
import type { Certificate, InputName } from '../../certificate/certificate.js';
import { statedClaim, type StatedClaim } from '../../certificate/claim.js';
import type { Study } from '../../study/study.js';
import { demand, Refusal } from './refusal.js';
import { Risk } from './risk.js';
import type { Setting } from './setting.js';
import { boxSet, type GuessSlabMultiplier } from './shapes/box.js';
import type { ClaimedSet } from './shapes/claimed-set.js';
import { ellipsoidSet } from './shapes/ellipsoid.js';
import { polygonSet } from './shapes/polygon.js';
import { polytopeSet } from './shapes/polytope.js';
import { segmentSet } from './shapes/segment.js';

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
} as const;

export function claimedSetOf(certificate: Certificate, setting: Setting, guess: GuessSlabMultiplier): ClaimedSet {
  const { study, axes, direction, polytope, ellipsoid, box = [], scale = 0 } = certificate;
  const { inputs } = setting;
  const kind = kindOf(certificate);
  demand(!setting.firstFormat || !(polytope ?? ellipsoid), `flowcert-certificate/1 has no "${kind}"`);
  for (const figure of Object.values(FIGURES).flat()) {
    const due = FIGURES[kind].some((own) => own === figure);
    demand((certificate[figure] !== undefined) === due, `a ${kind} claim ${due ? 'needs' : 'has no'} "${figure}"`);
  }
  const names: readonly InputName[] = axes ?? direction ?? polytope?.inputs ?? ellipsoid ?? box;
  demand(names.length === inputs.length, `the claim has ${names.length} inputs, and the study ${inputs.length}`);
  inputs.forEach(({ bus, quantity, unit }, i) => {
    const same = names[i].bus === bus && names[i].quantity === quantity && names[i].unit === unit;
    demand(same, `input ${i + 1} of the claim is not the study's ${quantity} at bus ${bus}`);
  });
  demand(scale >= 0, 'the scale is negative');
  const scalesWeights = kind === 'robustness' || kind === 'loadability' || kind === 'ellipsoid';
  demand(!scalesWeights || inputs.some(({ weight }) => weight !== 0), 'every weight is zero');
  const claimed = setOf(statedClaim(certificate), study, setting, guess);
  claimed.confirmPromises(certificate, setting);
  return claimed;
}

/** A region may be asked of any study. */
function kindOf({
  study: { objective, set, correlation = 0 },
  polygon,
  polytope,
  risk,
}: Certificate): keyof typeof FIGURES {
  demand(set !== 'ellipsoid' || objective === 'robustness', `the objective "${objective}" has no ellipsoid`);
  demand(objective !== 'chance' || correlation === 0, 'the objective "chance" is for independent inputs');
  if (polygon) return 'polygon';
  if (polytope && risk === undefined) return 'polytope';
  return set === 'ellipsoid' ? set : objective;
}

function setOf(
  claim: StatedClaim,
  { correlation }: Study,
  { inputs }: Setting,
  guess: GuessSlabMultiplier,
): ClaimedSet {
  switch (claim.shape) {
    case 'box':
      return boxSet(claim.ranges, guess);
    case 'segment':
      return segmentSet(claim.scale, claim.direction ?? []);
    case 'polygon':
      return polygonSet(claim.vertices);
    case 'polytope': {
      const { polytope, risk } = claim;
      return polytopeSet(polytope, risk === undefined ? undefined : new Risk(polytope, risk, inputs, correlation));
    }
    case 'ellipsoid':
      return ellipsoidSet(claim.scale, claim.axes, inputs, correlation);
    case 'nothing':
      throw new Refusal('the certificate claims nothing');
  }
}
