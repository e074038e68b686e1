import type { Box } from '../core/geometry/box.js';
import { boxFamily, type Family } from '../core/geometry/family.js';
import type { Proved } from '../core/search/result.js';
import { bySide } from '../core/system.js';
import type { Solution } from '../model/solution.js';
import type { PowerFlowSystem } from '../model/system.js';
import type { Problem } from '../../study/problem.js';
import { proveScale, scaleAnswer } from './one-scale.js';
import { boxClaim, capsOf, horizonOf, type Answer, type Question } from './question.js';

/** The box min..max at scale 1. It shrinks toward its point nearest zero. */
export function givenFamily(problem: Problem): Family<Box> {
  const caps = capsOf(problem);
  const anchor = caps.lower.map((min, i) => Math.min(Math.max(min, 0), caps.upper[i]));
  const rates = bySide((side) => anchor.map((value, i) => Math.abs(caps[side][i] - value)));
  return { ...boxFamily(anchor, rates, caps, horizonOf(problem)), maxScale: 1 };
}

/** Whether the box min..max is secure, and if not, how much of it is. */
export const given: Question = async (system, settings) =>
  givenAnswer(system, await proveScale(system, system, givenFamily(system.problem), { ...settings, witness: true }));

export function givenAnswer(system: PowerFlowSystem, proved: Proved<Solution>): Answer {
  const { problem } = system;
  const { scale, witness, cells } = proved;
  return {
    ...scaleAnswer(system, proved, []),
    claim: cells.length > 0 ? boxClaim(problem, givenFamily(problem).at(scale)) : { shape: 'nothing' },
    verdict: scale === 1 ? 'certified' : witness ? 'refuted' : 'unknown',
    fraction: scale,
  };
}
