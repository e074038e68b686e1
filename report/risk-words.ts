// A proved risk, and the estimates beside it. Summaries, pages and `check` all take their words from here.
import type { Estimate, RiskComparison } from '../harness/validate/types.js';
import { count, figure, provedRisk } from './format.js';

export function riskClaim(risk: number): string {
  if (risk >= 1) return 'a polytope is secure, but no risk below 1 is proved';
  return `the probability that no secure solution exists is at most ${provedRisk(risk)}`;
}

export const RISK_REASON = 'The risk bounds the probability that the normal inputs, with their correlation, leave it.';

/** Such as "0.0071 ± 0.00014", with one standard error. */
export function estimateFigure({ estimate, standardError }: Estimate): string {
  return estimate > 0 ? `${figure(estimate, 3)} ± ${figure(standardError, 2)}` : 'too rare to sample';
}

export function riskLines(risk: RiskComparison): string[] {
  return [
    `claimed: at most ${provedRisk(risk.claimed)}`,
    `estimated for an insecure state: ${estimateFigure(risk)}`,
    `estimated for leaving the polytope: ${estimateFigure(risk.outside)}`,
    `(${estimateCaveat(risk)})`,
  ];
}

export function estimateCaveat({ draws }: RiskComparison): string {
  return `± one standard error, from ${count(draws, 'importance-sampled draw')}; not proved`;
}

/** Why the draws contradict the claim. */
export function riskObjection(risk: RiskComparison): string {
  const [insecure, outside] = [risk, risk.outside].map(estimateFigure);
  return `The claimed risk is ${provedRisk(risk.claimed)}, but the estimate is ${outside} for leaving the polytope, and ${insecure} for an insecure state.`;
}
