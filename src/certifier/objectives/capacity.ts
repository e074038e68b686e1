// How far one new input can grow from zero while the study's other inputs stay anywhere in their ranges.
import type { Certificate } from '../../certificate/certificate.js';
import { boxFamily } from '../core/geometry/family.js';
import { bySide } from '../core/system.js';
import { NoAnswerError } from '../../errors.js';
import { describeStop } from '../../study/describe.js';
import { withLastInput } from '../../study/inputs.js';
import type { Problem } from '../../study/problem.js';
import type { Quantity, Study, StudyInput } from '../../study/study.js';
import { assembleCertificate } from './assemble.js';
import { type MemberOptions, settingsOf } from './certify.js';
import { givenFamily } from './given.js';
import { askWithControllers } from './moving.js';
import { proveScale } from './one-scale.js';
import { boxClaim, capsOf, horizonOf, powerHorizon } from './question.js';
import { robustness } from './robustness.js';

/** A bus's new infeed or load. Where the study has that quantity there already, it is the opposite one, going down. */
export interface NewInput extends Pick<StudyInput, 'powerFactor'> {
  readonly bus: number;
  readonly quantity: Quantity;
  readonly falls?: boolean;
  /** Where the search ends. */
  readonly upTo?: number;
}

export interface Capacity {
  /** Its last input runs from zero to the capacity. */
  readonly certificate: Certificate;
  /** An insecure deviation that was met. */
  readonly witness?: readonly number[];
}

/**
 * The search has one scale, the new amount, and needs a single point at scale 0. So the other inputs grow with it, and
 * have their whole ranges from this amount on, in p.u. The second is for a capacity below the first.
 */
const FULL_FROM = [1e-3, 1e-6];

/**
 * `posed` has the base point and the limits, which the new input does not change. `others` have finite ranges. Alone,
 * the new input gives a certificate of robustness; with others, one of a given range that ends at the capacity.
 */
export async function certifyCapacity(
  posed: Problem,
  others: readonly StudyInput[],
  { falls, upTo, ...name }: NewInput,
  options: MemberOptions,
): Promise<Capacity> {
  const studyUpTo = (end: number | undefined): Study => {
    const caps = falls ? { min: end && -end, max: 0 } : { min: 0, ...(end !== undefined && { max: end }) };
    const objective = others.length > 0 ? 'given' : 'robustness';
    return { ...posed.study, objective, inputs: [...others, { ...name, weight: 1, ...caps }] };
  };
  const horizon = powerHorizon(posed.network);
  const study = studyUpTo(others.length > 0 ? (upTo ?? horizon) : upTo);
  const problem = withLastInput(posed, study);
  // Refinement looks for witnesses by itself.
  const settings = { ...settingsOf(study, options), witness: !options.refine };
  if (others.length === 0) {
    const { system, answer } = await askWithControllers(problem, (each) => robustness(each, settings));
    const certificate = assembleCertificate(system, settings.method, answer);
    return { certificate, witness: certificate.witness?.deviation };
  }

  const caps = capsOf(problem);
  const last = problem.inputs.length - 1;
  const { anchor } = givenFamily(problem);
  const maxScale = upTo ?? horizon;
  for (let attempt = 0; ; attempt++) {
    const fullFrom = Math.min(FULL_FROM[attempt] * problem.network.baseMVA, maxScale / 2);
    const rates = bySide((side) =>
      anchor.map((value, i) => Math.abs(caps[side][i] - value) / (i === last ? maxScale : fullFrom)),
    );
    const family = {
      ...boxFamily(anchor, rates, caps, horizonOf(problem)),
      maxScale,
      waypoint: (input: Float64Array) => input.with(last, 0),
    };
    const { system, answer } = await askWithControllers(problem, async (each) => {
      const found = await proveScale(each, each, family, settings);
      return { proved: found, merit: found.scale };
    });
    const { proved } = answer;
    const box = family.at(proved.scale);
    const isFull = (i: number): boolean => box.lower[i] === caps.lower[i] && box.upper[i] === caps.upper[i];
    if (proved.cells.length > 0 && anchor.every((_, i) => i === last || isFull(i))) {
      const claim = boxClaim(problem, box);
      const whole = { ...answer, claim, unlimited: [], verdict: 'certified', scale: 1, fraction: 1 } as const;
      const capacity = box.upper[last] - box.lower[last];
      const certificate = { ...assembleCertificate(system, settings.method, whole), study: studyUpTo(capacity) };
      return { certificate, witness: proved.witness && [...proved.witness.input] };
    }
    if (attempt + 1 < FULL_FROM.length) continue;
    const stop = describeStop(system.name(proved.obstacle));
    throw new NoAnswerError(`the study's own inputs leave no room that can be proved, at the ${stop}`);
  }
}
