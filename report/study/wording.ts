import type { Statement } from '../../src/certificate/file.js';
import { shapeOf } from '../../harness/claim/claim.js';
import type { Trace } from '../../harness/trace/types.js';
import type { ExceededLimit, Witness } from '../../harness/validate/types.js';
import { heldSentences, leftOutWords, lostWords, relaxedClause } from '../description.js';
import type { Findings, Judged, Verdict } from '../findings/findings.js';
import { isProved, rangesOf } from '../findings/queries.js';
import { count, figure, percent, provedShare, range, roundDown, signed, withUnit } from '../format.js';
import type { Tone } from '../html.js';
import { inputLabel, stopWords, unitOfScale } from '../names.js';
import { RISK_REASON, riskClaim } from '../risk-words.js';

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
export function toneOf({ verdict, check }: Findings): Tone {
  return verdict === 'certified' && !check ? 'open' : VERDICT_WORDS[verdict].tone;
}

export function headline(findings: Findings): string {
  const { verdict, check, certificate, scope } = findings;
  const words = VERDICT_WORDS[verdict].words;
  switch (verdict) {
    case 'certified':
      return `${words}${check ? '' : ', not checked'}: ${achievement(findings)}${relaxedClause(scope)}`;
    case 'unrefuted':
      return `${words}: no insecure point was found within these bounds${relaxedClause(scope)}`;
    case 'refuted':
      return `${words}: an insecure point lies within ${certificate ? 'the given range' : 'these bounds'}`;
    case 'unknown':
      return `${words}: the given range is neither certified nor refuted`;
    case 'violated':
    case 'refused':
      return `${words}: do not rely on this result`;
    case 'insecure':
      return `${words}: no range can be certified`;
    case 'no-answer':
      return `${words}: nothing could be certified`;
  }
}

function achievement(findings: Findings): string {
  const { claim, certificate, inputs, study } = findings;
  if (certificate?.risk !== undefined) return riskClaim(certificate.risk);
  const own = claim && shapeOf(claim).words.secure?.(claim, scaleWords(findings));
  if (own) return findings.scope.caps ? `${own}, within the study's caps` : own;
  if (study.objective === 'given') return 'the whole given range is secure';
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
  return certificate?.scale === undefined || study.objective === 'given' ? '' : unitOfScale(inputs);
}

export function scaleWords(findings: Findings): string {
  return withUnit(figure(roundDown(findings.certificate?.scale ?? NaN)), scaleUnit(findings));
}

/** The sentences under the headline. */
export function explanation(findings: Findings): string[] {
  const { verdict, reason, certificate, dropped } = findings;
  const sentences = reason ? [reason] : [];
  if (verdict === 'certified') sentences.push(promise(findings));
  if (verdict === 'unrefuted') sentences.push('The bounds came without a proof, and a search cannot supply one.');
  if (certificate && (verdict === 'refuted' || verdict === 'unknown')) {
    const part = `Shrunk to ${provedShare(certificate.fraction ?? 0)} of its width, the range is certified. ${promise(findings)}`;
    sentences.push(findings.claim ? part : 'No part of the range is certified.');
  }
  if (isProved(findings)) sentences.push(...caveats(findings));
  if (findings.claim) sentences.push(...heldSentences(findings.scope, certificate?.binding));
  if (dropped.length > 0 && findings.claim) {
    sentences.push(`This leaves out ${count(dropped.length, 'limit')} that the base point already breaks or touches.`);
    const [worst] = findings.validation?.exceeded ?? [];
    if (worst) sentences.push(`The most exceeded in this range is the ${exceededWords(worst, findings)}.`);
  }
  return sentences;
}

function promise({ claim, certificate, limits, check, scope }: Findings): string {
  const solution = 'an AC power flow solution exists';
  const met = limits === 0 && !scope.switching ? '; no limit is in force' : ' and meets every limit in force';
  const risk = certificate?.risk === undefined ? '' : ` ${RISK_REASON}`;
  const control = scope.switching ? ' A generator at a reactive limit lets go of its voltage.' : '';
  return `${check ? 'For' : 'The certificate says that for'} every deviation ${claim && shapeOf(claim).isLine ? 'on' : 'in'} the certified ${claim?.shape}, ${solution}${met}.${risk}${control}`;
}

const BUDGETS = { cells: 'ran out of cells', time: 'ran out of time', stalled: 'could get no further' } as const;

/** Whether the range was split into cells. For chance, volume and the LP, `refinement` says only that time ran out. */
function isRefined({ refinement, method, probability, logVolume }: Statement): boolean {
  return refinement !== undefined && method !== 'lp' && probability === undefined && logVolume === undefined;
}

function caveats({ certificate, inputs, case: { busNames } }: Findings): string[] {
  const { unlimited = [], refinement } = certificate ?? {};
  const sentences: string[] = [];
  if (unlimited.length > 0) {
    const which =
      unlimited.length === 1 ? inputLabel(inputs[unlimited[0]], busNames) : count(unlimited.length, 'input');
    sentences.push(`${which}: no limit was met, so the range ends where the search did.`);
  }
  if (refinement && refinement.stop !== 'gap') {
    const gap = refinement.gap === undefined ? '' : `, with a gap of ${percent(refinement.gap)} left`;
    const search = certificate && isRefined(certificate) ? 'Refinement' : 'The search';
    sentences.push(`${search} ${BUDGETS[refinement.stop]}${gap}.`);
  }
  return sentences;
}

/** What refinement used, and how far its result may lie below the best possible one. */
export function refinementWords({ certificate, cells }: Judged): string | undefined {
  if (!certificate?.refinement || !isRefined(certificate) || certificate.polygon || !cells) return undefined;
  const { gap } = certificate.refinement;
  const left = gap === undefined ? '' : `; a gap of ${percent(gap)} is left to an insecure point`;
  return count(cells, 'cell') + left;
}

/** A polytope has many faces, and names only the one that weighs most. */
export function bindingLabel({ certificate }: Judged): string {
  return certificate?.polytope ? 'Main face' : 'Stopped by';
}

export function reachWords(reach: number): string {
  return `in the median direction it reaches ${percent(reach)} of the way to the true boundary`;
}

/** Where the inputs that are not in a traced plane stay. */
export function sliceWords({ claim }: Findings): string {
  return claim && 'offCentre' in claim ? 'at the middle of the polytope' : 'at the base point';
}

export function bindingWords({ binding, unlimited, atLeast }: Statement, findings: Findings): string {
  if (atLeast) return 'the range that was asked for: no larger one was tried';
  if (binding.limit === 'none') return unlimited?.length ? 'no limit' : "no limit within the study's own bounds";
  // The proof stopped here, which does not show that the voltage collapses. Only a witness can show that.
  if (binding.limit === 'solvability') return 'solvability: beyond this range no solution could be proved';
  return stopWords(binding, findings.case.busNames);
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
  const found = `${count(violations, 'violation')} and ${unsolved.toLocaleString('en-US')} unsolved`;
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
  const entries = shown.map(({ value, unit, bus }) => `${withUnit(signed(value), unit)} at bus ${bus}`);
  if (shown.length < all.length) entries.push(`${all.length - shown.length} more inputs`);
  return new Intl.ListFormat('en-GB').format(entries);
}

export function sizeWords({ case: { buses, branches } }: Findings): string {
  return `${count(buses, 'bus', 'buses')}, ${count(branches, 'branch', 'branches')}`;
}

export function caseWords(findings: Findings): string[] {
  const { scope, inputs, study } = findings;
  const lost = lostWords(scope);
  return [
    `${findings.case.name} (${sizeWords(findings)})`,
    ...(lost ? [`${lost} out of service`] : []),
    ...(inputs.length === 0 ? [] : [count(inputs.length, 'input')]),
    study.objective,
  ];
}

export function areaUnit({ axes: [first, second] }: Trace): string {
  return first.unit === second.unit ? `${first.unit}²` : `${first.unit}·${second.unit}`;
}
