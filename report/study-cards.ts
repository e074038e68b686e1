import type { Findings } from './findings/findings.js';
import { coveredShare, isPartial, judgedIn, totalOf } from './findings/queries.js';
import { capitalised, count, figure, percent } from './format.js';
import type { Card } from './html.js';
import { estimateCaveat, estimateFigure } from './risk-words.js';
import * as say from './study/wording.js';

/** The headline figures under the verdict. */
export function studyCards(findings: Findings): Card[] {
  const cards = [
    checkCard(findings),
    samplesCard(findings),
    riskCard(findings),
    bindingCard(findings),
    ratioCard(findings),
    reachCard(findings),
    coveringCard(findings),
  ];
  return cards.filter((card) => card !== undefined);
}

function checkCard(findings: Findings): Card {
  const label = isPartial(findings) && findings.claim ? 'Proof of the part' : 'Proof';
  if (!findings.certificate || !findings.claim) return { label, value: 'Not checked', note: 'There is no proof.' };
  if (judgedIn(findings).some(({ check }) => check?.valid === false)) {
    return { label, value: 'Refused', tone: 'no', note: 'The separate checker could not prove the claim.' };
  }
  if (!findings.check)
    return { label, value: 'Not checked', tone: 'open', note: 'Run flowcert check on the certificate.' };
  return {
    label,
    value: 'Checked',
    tone: 'yes',
    note: 'A separate checker proved it again, rounding errors included.',
  };
}

function samplesCard(findings: Findings): Card | undefined {
  const runs = judgedIn(findings).flatMap(({ validation }) => validation ?? []);
  if (runs.length === 0) return undefined;
  const [violations, unsolved] = [totalOf(runs, 'violations'), totalOf(runs, 'unsolved')];
  return {
    label: isPartial(findings) ? 'In the certified part' : 'Attempt to break it',
    value: violations > 0 ? count(violations, 'violation') : unsolved > 0 ? `${unsolved} unsolved` : 'No violation',
    tone: runs.every(({ passed }) => passed) ? 'yes' : 'no',
    note: `${count(totalOf(runs, 'samples'), 'random point')} and ${count(totalOf(runs, 'directed'), 'worst case')} tried; ${unsolved || 'none'} unsolved.`,
  };
}

function riskCard({ validation }: Findings): Card | undefined {
  const risk = validation?.risk;
  if (!risk) return undefined;
  return {
    label: 'Estimated risk',
    value: risk.estimate > 0 ? figure(risk.estimate, 2) : 'None seen',
    tone: risk.agrees ? undefined : 'no',
    note: `${capitalised(estimateFigure(risk))} (${estimateCaveat(risk)}).`,
  };
}

/** A risk is judged by its estimate, and not by the size of its polytope. */
function reachCard(findings: Findings): Card | undefined {
  const { validation, claim } = findings.region?.validation?.reach === undefined ? findings : findings.region;
  if (validation?.reach === undefined || validation.risk) return undefined;
  const note = `${capitalised(say.reachWords(validation.reach))}.`;
  return { label: `Reach of the ${claim?.shape}`, value: figure(validation.reach, 3), note };
}

function bindingCard(findings: Findings): Card | undefined {
  const { certificate, claim } = findings;
  if (!certificate || !claim) return undefined;
  const { limit } = certificate.binding;
  const value = limit === 'none' ? 'No limit' : capitalised(limit);
  return { label: say.bindingLabel(findings), value, note: `${capitalised(say.bindingWords(certificate, findings))}.` };
}

function ratioCard({ validation, claim }: Findings): Card | undefined {
  if (typeof validation?.ratio !== 'number') return undefined;
  return {
    label: 'Ratio',
    value: figure(validation.ratio),
    tone: validation.ratio > 1 ? 'no' : undefined,
    note: `The ${claim?.shape} reaches ${percent(validation.ratio)} of the way to the nearest insecure point.`,
  };
}

/** With more than two inputs the plane is one slice of many, and its covering ratio is no headline. */
function coveringCard({ trace, claim, inputs }: Findings): Card | undefined {
  if (!trace || !claim || inputs.length !== 2) return undefined;
  const shares = [...trace.also, trace].flatMap((coverage) => {
    const share = coveredShare(coverage);
    return share ? [{ shape: coverage.shape, share: percent(share) }] : [];
  });
  if (shares.length === 0) return undefined;
  const [best, other] = shares;
  const note = `Of the true region${trace.cappedArea ? ' within the caps' : ''}, by the ${best.shape}${other ? `; ${other.share} by the ${other.shape}` : ''}.`;
  return { label: 'Area covered', value: best.share, note };
}
