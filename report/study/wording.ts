// The sentences about one study that its summary, its page and its plots share.
import { shapeOf } from '../../harness/claim/claim.js';
import type { Trace } from '../../harness/trace/types.js';
import type { Estimate, ExceededLimit, RiskComparison, Witness } from '../../harness/validate/types.js';
import type { Statement } from '../../src/certificate/file.js';
import { ownName } from '../../src/study/input-names.js';
import { objectiveOf } from '../../src/study/objectives.js';
import { headlineEnd, heldSentences, leftOutWords, normalErrors, toneWithin } from '../caveats.js';
import type { Findings, Judged, Verdict } from '../findings/findings.js';
import { isPartial, isProved, rangesOf } from '../findings/queries.js';
import { count, figure, grouped, listed, percent, present, provedRisk, provedShare, range } from '../format.js';
import { roundDown, signed, withUnit } from '../format.js';
import type { Styled, Tone } from '../model.js';
import { inputLabel, stopWords, unitOfScale } from '../names.js';

export const VERDICT_WORDS: Readonly<Record<Verdict, { readonly words: string; readonly tone: Tone }>> = {
  certified: { words: 'Certified', tone: 'yes' },
  unrefuted: { words: 'Not refuted', tone: 'open' },
  refuted: { words: 'Refuted', tone: 'no' },
  unknown: { words: 'Undecided', tone: 'open' },
  violated: { words: 'Violation found', tone: 'no' },
  refused: { words: 'Proof refused', tone: 'no' },
  insecure: { words: 'Insecure base point', tone: 'no' },
  'no-answer': { words: 'No answer', tone: 'no' },
};

/** A certificate that nobody has checked is not announced in the colour of one that was. */
export function toneOf({ verdict, check, scope }: Findings): Tone {
  return verdict === 'certified' && !check ? 'open' : toneWithin(VERDICT_WORDS[verdict].tone, scope);
}

/** `where` follows the answer, for one that holds in more states of the network than the certificate's own. */
export function headline(findings: Findings, where: string = ''): string {
  const { verdict, check, scope } = findings;
  const unchecked = verdict === 'certified' && !check ? ', not checked' : '';
  return `${VERDICT_WORDS[verdict].words}${unchecked}: ${answer(findings)}${where}${headlineEnd(scope)}`;
}

function answer(findings: Findings): string {
  switch (findings.verdict) {
    case 'certified':
      return achievement(findings) + oddsCondition(findings.certificate);
    case 'unrefuted':
      return 'no insecure point was found within these bounds';
    case 'refuted':
      return `an insecure point lies within ${findings.certificate ? 'the given range' : 'these bounds'}`;
    case 'unknown':
      return 'the given range is neither certified nor refuted';
    case 'violated':
    case 'refused':
      return 'do not rely on this result';
    case 'insecure':
      return 'no range can be certified';
    case 'no-answer':
      return 'nothing could be certified';
  }
}

/** A region states no probability, even if its study has sigmas. */
export function oddsCondition(certificate: Statement | undefined): string {
  return certificate && (certificate.risk ?? certificate.probability) !== undefined
    ? normalErrors(certificate.study)
    : '';
}

export function riskClaim(risk: number): string {
  if (risk >= 1) return 'a polytope is secure, but no risk below 1 is proved';
  return `the probability that no secure solution exists is at most ${provedRisk(risk)}`;
}

function achievement(findings: Findings): string {
  const { claim, certificate, inputs, study } = findings;
  if (certificate?.risk !== undefined) return riskClaim(certificate.risk);
  const [{ quantity, weight, name }] = inputs;
  if (claim?.shape === 'segment' && inputs.length === 1 && quantity === 'transfer' && weight === 1) {
    return `${name} is secure up to ${scaleWords(findings)}`;
  }
  const own = claim && shapeOf(claim).words.secure?.(claim, scaleWords(findings));
  if (own) return findings.scope.caps ? `${own}, within the study's caps` : own;
  if (objectiveOf(study).caps === 'range') return 'the whole given range is secure';
  if (certificate?.probability !== undefined) {
    return `the inputs stay in a secure range with probability ${provedShare(certificate.probability)}`;
  }
  const common = commonRange(findings);
  if (inputs.length === 1) return `the input may move by ${common}`;
  const all = inputs.length === 2 ? 'both inputs' : `all ${count(inputs.length, 'input')}`;
  return common ? `${all} may move by ${common} at once` : `${all} may move at once, each within its own range`;
}

/** The range that all inputs share, if they do. */
export function commonRange(findings: Findings): string | undefined {
  const ranges = new Set(rangesOf(findings).map(({ lower, upper, unit }) => range(lower, upper, unit)));
  return ranges.size === 1 ? [...ranges][0] : undefined;
}

export function scaleUnit({ inputs, certificate, study }: Findings): string {
  return certificate?.scale !== undefined && objectiveOf(study).figure.inInputUnit ? unitOfScale(inputs) : '';
}

export function scaleWords(findings: Findings): string {
  const scale = findings.certificate?.scale;
  return scale === undefined ? '' : withUnit(figure(roundDown(scale)), scaleUnit(findings));
}

/** The sentences under the headline. */
export function explanation(findings: Findings): string[] {
  const { verdict, reason, certificate, claim, dropped, scope, validation } = findings;
  const isPart = isPartial(findings) && isProved(findings);
  const worst = validation?.exceeded.at(0);
  return present(
    reason,
    verdict === 'certified' && promise(findings),
    verdict === 'unrefuted' && 'The bounds came without a proof, and a search cannot supply one.',
    isPart &&
      (claim
        ? `Shrunk to ${provedShare(certificate?.fraction ?? 0)} of its width, the range is certified. ${promise(findings)}`
        : 'No part of the range is certified.'),
    ...(isProved(findings) ? searchSentences(findings) : []),
    ...(claim ? heldSentences(scope, certificate?.binding, claim.shape === 'polytope') : []),
    claim &&
      dropped.length > 0 &&
      `This leaves out ${count(dropped.length, 'limit')} that the base point already breaks or touches.`,
    worst && `The most exceeded in this range is the ${exceededWords(worst, findings)}.`,
  );
}

function promise({ claim, certificate, limits, check, scope }: Findings): string {
  const solution = 'an AC power flow solution exists';
  const met = limits === 0 && !scope.switching ? '; no limit is in force' : ' and meets every limit in force';
  const risk =
    certificate?.risk === undefined
      ? ''
      : ' The risk bounds the probability that the normal inputs, with their correlation, leave it.';
  const control = scope.switching ? ' A generator at a reactive limit lets go of its voltage.' : '';
  return `${check ? 'For' : 'The certificate says that for'} every deviation ${claim && shapeOf(claim).isLine ? 'on' : 'in'} the certified ${claim?.shape}, ${solution}${met}.${risk}${control}`;
}

const BUDGETS = { cells: 'ran out of cells', time: 'ran out of time', stalled: 'could get no further' } as const;

/** Whether the range was split into cells. For chance, volume and the LP, `refinement` says only that time ran out. */
function isRefined({ refinement, method, probability, logVolume }: Statement): boolean {
  return refinement !== undefined && method !== 'lp' && probability === undefined && logVolume === undefined;
}

/** Where the search, and no limit, ended the range. */
function searchSentences({ certificate, inputs, case: { busNames } }: Findings): string[] {
  const { unlimited = [], refinement } = certificate ?? {};
  const which = unlimited.length === 1 ? inputLabel(inputs[unlimited[0]], busNames) : count(unlimited.length, 'input');
  const search = certificate && isRefined(certificate) ? 'Refinement' : 'The search';
  const short = refinement?.gap === undefined ? '' : `, ${percent(refinement.gap)} short of its goal`;
  return present(
    unlimited.length > 0 && `${which}: no limit was met, so the range ends where the search did.`,
    refinement && refinement.stop !== 'gap' && `${search} ${BUDGETS[refinement.stop]}${short}.`,
  );
}

/** What refinement used, and how far its result may lie below the best possible one. */
export function refinementWords({ certificate, cells }: Judged): string | undefined {
  if (!certificate?.refinement || !isRefined(certificate) || certificate.polygon || !cells) return undefined;
  const { gap } = certificate.refinement;
  return (
    count(cells, 'cell') + (gap === undefined ? '' : `; the range stops ${percent(gap)} short of an insecure point`)
  );
}

/** Where the inputs that are not in a traced plane stay. */
export function sliceWords({ claim }: Findings): string {
  return claim && 'offCentre' in claim ? 'at the middle of the polytope' : 'at the base point';
}

export function bindingWords({ certificate, case: { busNames } }: Findings): string {
  if (!certificate) return 'no limit';
  const { binding, unlimited, atLeast } = certificate;
  if (atLeast) return 'the range that was asked for: no larger one was tried';
  if (binding.limit === 'none') return unlimited?.length ? 'no limit' : "no limit within the study's own bounds";
  // The proof stopped here, which does not show that the voltage collapses. Only a witness can show that.
  if (binding.limit === 'solvability') return 'solvability: beyond this range no solution could be proved';
  return stopWords(binding, busNames);
}

export function checkedBadge({ check }: Judged): Styled {
  if (!check) return { text: 'not checked', badge: 'open' };
  return check.valid ? { text: 'checked', badge: 'yes' } : { text: 'refused', badge: 'no' };
}

export function checkWords({ check, certificate, claim }: Judged): string {
  if (!certificate || !claim) return 'not checked: there is no proof';
  if (!check) return 'not checked';
  return check.valid ? 'checked: proved again with every rounding error bounded' : 'checked and refused';
}

/** What a plot must still say when it is seen without its page. */
export function footnote({ check, region, scope, verdict }: Findings): string {
  const refused = check?.valid === false || region?.check?.valid === false;
  const proof = refused ? 'Proof refused' : check ? 'Proof checked' : 'Not checked';
  return `${verdict === 'violated' ? 'Violation found · ' : ''}${proof} · ${leftOutWords(scope)}`;
}

export function validationWords({ validation }: Judged): string {
  if (!validation) return 'not sampled';
  const { violations, unsolved, samples, directed, seed } = validation;
  const found = `${count(violations, 'violation')} and ${grouped(unsolved)} unsolved`;
  return `${found} in ${count(samples, 'sample')} (seed ${seed}) and ${count(directed, 'worst-case point')}`;
}

/** The worst that was seen of a dropped limit. */
export function exceededWords(limit: ExceededLimit, { case: { busNames } }: Findings): string {
  const [value, bound, base] = [limit.value, limit.bound, limit.base].map((each) => withUnit(figure(each), limit.unit));
  const against =
    limit.limit === 'thermal' && limit.bound > 0
      ? `${percent(limit.value / limit.bound)} of its rating`
      : 'against a bound';
  return `${stopWords(limit, busNames)}: ${value}, ${against} of ${bound} (${base} at the base point)`;
}

/** Where the witness lies, and what goes wrong there. */
export function witnessWords(witness: Witness, findings: Findings): string {
  const { deviation, limit } = witness;
  const where = deviation.length <= 4 ? deviationWords(deviation, findings) : directionWords(deviation);
  const failure = `the ${stopWords(witness, findings.case.busNames)} is broken`;
  return `with ${where}, ${limit === 'solvability' ? 'the solution is lost (voltage collapse)' : failure}`;
}

function directionWords(deviation: readonly number[]): string {
  const [up, down] = [1, -1].map((sign) => deviation.filter((value) => sign * value > 0).length);
  const whole = [up, down].indexOf(deviation.length);
  return whole < 0 ? `${count(up, 'input')} up and ${down} down` : `every input ${['up', 'down'][whole]}`;
}

/** A deviation in full if it is short, else its largest entries. */
export function deviationWords(deviation: readonly number[], { inputs }: Findings): string {
  const all = inputs.map((input, i) => ({ ...input, value: deviation[i] }));
  const shown = all.length <= 4 ? all : all.toSorted((a, b) => Math.abs(b.value) - Math.abs(a.value)).slice(0, 3);
  const entries = shown.map(({ value, ...input }) => {
    const place = ownName(input) ? `of ${input.name}` : `at bus ${input.bus}`;
    return `${withUnit(signed(value), input.unit)} ${place}`;
  });
  if (shown.length < all.length) entries.push(`${all.length - shown.length} more inputs`);
  return listed(entries);
}

export function areaUnit({ axes: [first, second] }: Trace): string {
  return first.unit === second.unit ? `${first.unit}²` : `${first.unit}·${second.unit}`;
}

/** Such as "0.0071 ± 0.00014", with one standard error. */
export function estimateFigure({ estimate, standardError }: Estimate): string {
  return estimate > 0 ? `${figure(estimate, 3)} ± ${figure(standardError, 2)}` : 'too rare to sample';
}

export function estimateCaveat({ draws }: RiskComparison): string {
  return `± one standard error, from ${count(draws, 'importance-sampled draw')}; not proved`;
}

/** Why the draws contradict the claim. */
export function riskObjection(risk: RiskComparison): string {
  const [insecure, outside] = [risk, risk.outside].map(estimateFigure);
  return `The claimed risk is ${provedRisk(risk.claimed)}, but the estimate is ${outside} for leaving the polytope, and ${insecure} for an insecure state.`;
}
