// The set that a certificate claims. A new shape is one file in shapes/, and one case here.
import type { Certificate, InputName } from '../../certificate/certificate.js';
import { statedClaim, type StatedClaim } from '../../certificate/claim.js';
import type { ClaimedSet } from './cells.js';
import { demand, Refusal } from './refusal.js';
import type { Setting } from './setting.js';
import { boxSet, type GuessSlabMultiplier } from './shapes/box.js';
import { polygonSet } from './shapes/polygon.js';
import { segmentSet } from './shapes/segment.js';

/** A file has exactly the figures of its kind. Any other would read as a claim, and would not have been proved. */
const FIGURES = {
  robustness: ['box', 'scale'],
  loadability: ['direction', 'scale'],
  chance: ['box', 'probability'],
  volume: ['box', 'logVolume'],
  given: ['box', 'scale', 'fraction', 'verdict'],
  polygon: ['polygon', 'axes'],
  risk: ['polytope', 'risk'],
  ellipsoid: ['ellipsoid', 'scale'],
} as const;

export function claimedSetOf(certificate: Certificate, setting: Setting, guess: GuessSlabMultiplier): ClaimedSet {
  const { study, polygon, axes, direction, box = [], scale = 0 } = certificate;
  const { inputs } = setting;
  const kind = polygon ? 'polygon' : study.objective;
  for (const figure of Object.values(FIGURES).flat()) {
    const due = FIGURES[kind].some((own) => own === figure);
    demand((certificate[figure] !== undefined) === due, `a ${kind} claim ${due ? 'needs' : 'has no'} "${figure}"`);
  }
  const names: readonly InputName[] = axes ?? direction ?? box;
  demand(names.length === inputs.length, `the claim has ${names.length} inputs, and the study ${inputs.length}`);
  inputs.forEach(({ bus, quantity, unit }, i) => {
    const same = names[i].bus === bus && names[i].quantity === quantity && names[i].unit === unit;
    demand(same, `input ${i + 1} of the claim is not the study's ${quantity} at bus ${bus}`);
  });
  demand(scale >= 0, 'the scale is negative');
  const scalesWeights = kind === 'robustness' || kind === 'loadability';
  demand(!scalesWeights || inputs.some(({ weight }) => weight !== 0), 'every weight is zero');
  const claimed = setOf(statedClaim(certificate), guess);
  claimed.confirmPromises(certificate, setting);
  return claimed;
}

function setOf(claim: StatedClaim, guess: GuessSlabMultiplier): ClaimedSet {
  switch (claim.shape) {
    case 'box':
      return boxSet(claim.ranges, guess);
    case 'segment':
      return segmentSet(claim.scale, claim.direction ?? []);
    case 'polygon':
      return polygonSet(claim.vertices);
    case 'polytope':
    case 'ellipsoid':
      throw new Refusal(`a claim of the shape "${claim.shape}" cannot be checked yet`);
    case 'nothing':
      throw new Refusal('the certificate claims nothing');
  }
}
