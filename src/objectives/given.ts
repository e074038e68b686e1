import { boxFamily } from '../certify/geometry/family.js';
import { bySide } from '../certify/system.js';
import { proveScale, scaleAnswer } from './one-scale.js';
import { boxClaim, capsOf, horizonOf, type Question } from './question.js';

/** Whether the box min..max is secure, and if not, how much of it is: it shrinks toward its point nearest zero. */
export const given: Question = async (system, settings) => {
  const { problem } = system;
  const caps = capsOf(problem);
  const anchor = caps.lower.map((min, i) => Math.min(Math.max(min, 0), caps.upper[i]));
  const rates = bySide((side) => anchor.map((value, i) => Math.abs(caps[side][i] - value)));
  const family = { ...boxFamily(anchor, rates, caps, horizonOf(problem)), maxScale: 1 };
  const proved = await proveScale(system, system, family, { ...settings, witness: true });
  const { scale, witness, cells } = proved;
  return {
    ...scaleAnswer(system, proved, []),
    claim: cells.length > 0 ? boxClaim(problem, family.at(scale)) : { shape: 'nothing' },
    verdict: scale === 1 ? 'certified' : witness ? 'refuted' : 'unknown',
    fraction: scale,
  };
};
