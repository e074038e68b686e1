// The headline and the main facts of one study. A summary lists the facts, and a page shows some of them as cards.
import { shapeOf } from '../../harness/claim/claim.js';
import type { Coverage } from '../../harness/trace/types.js';
import { adviceFor, ESTIMATE_CAVEAT, estimateWords, startWords } from '../advice.js';
import { scopeSentences } from '../caveats.js';
import { lostWords, summaryFacts } from '../description.js';
import type { Findings } from '../findings/findings.js';
import { coveredShare, isPartial, isProved, judgedIn, ownCoverage, rangesOf } from '../findings/queries.js';
import { totalOf, witnessOf } from '../findings/queries.js';
import { abridged, capitalised, count, figure, grouped, percent, present, provedRisk, sentence } from '../format.js';
import { type Card, cards, type Fact, facts, pageOnly, paragraph, type Part, type Report } from '../model.js';
import { summaryOnly } from '../model.js';
import { LISTED_INPUTS, rangeLine, stopWords, stopKind } from '../names.js';
import { summaryOf } from '../render/text.js';
import { controlsFact, spentWords } from './controllers.js';
import * as say from './wording.js';

const LISTED_EXCESSES = 2;

/** The summary alone, which needs neither the case nor the code for the page. */
export function summarise(findings: Findings): string[] {
  return summaryOf(studySummary(findings));
}

/** `outages` stand in the place of the claim's own outage. */
export function studySummary(findings: Findings, outages?: readonly Fact[]): Report {
  const { name, case: c, inputs, study, scope, dropped, notes } = findings;
  const lost = lostWords(scope);
  const size = `${count(c.buses, 'bus', 'buses')}, ${count(c.branches, 'branch', 'branches')}`;
  const posed = present(
    lost && `${lost} out of service`,
    inputs.length > 0 && count(inputs.length, 'input'),
    study.objective,
  );
  return {
    subject: name,
    about: [name === c.name ? size : `${c.name} (${size})`, ...posed],
    tone: say.toneOf(findings),
    headline: say.headline(findings),
    lead: [findings.baseViolations ? insecureLead(findings) : say.explanation(findings), scopeSentences(scope)],
    body: [
      cards([
        ['Study', [`${c.name} (${size})`, ...posed].join(', ')],
        ...claimFacts(findings),
        ...planeFacts(findings),
      ]),
      summaryOnly(
        facts([
          ...summaryFacts(scope, dropped, outages),
          ['Exceeded', exceededLines(findings)],
          ['Note', notes],
          ['Try', adviceFor(findings)],
        ]),
      ),
    ],
  };
}

/** The reason lists the worst limits, for which a page has a table. */
function insecureLead({ reason, remedy, baseViolations = [] }: Findings): Part {
  const code = (text: string): { text: string; code: true } => ({ text, code: true });
  return [
    summaryOnly(reason),
    pageOnly(
      `It breaks or touches ${count(baseViolations.length, 'limit')} before any input moves.`,
      remedy &&
        paragraph(
          `To go on, ${remedy.effect}. Pass `,
          code(remedy.flags),
          ', or set ',
          code(remedy.keys),
          ' in the study.',
        ),
    ),
  ];
}

function claimFacts(findings: Findings): Fact[] {
  const { certificate, validation, claim, inputs, outlook } = findings;
  const words = claim && shapeOf(claim).words;
  const witness = witnessOf(findings);
  const chance = validation?.chance;
  const next = (outlook?.next ?? []).map(
    (limit) => `${stopWords(limit, findings.case.busNames)} would allow ${estimateWords(limit.scale, findings)}`,
  );
  const stop = claim && certificate && stopKind(certificate.binding);
  return [
    [
      isProved(findings) ? (words?.ranges ? 'Extents' : 'Range') : 'Claimed',
      present(...rangeLines(findings), inputs.length > 1 && words?.caution),
    ],
    [
      // A polytope has many faces, and names only the one that weighs most.
      certificate?.polytope ? 'Main face' : 'Stopped by',
      stop && present(say.bindingWords(findings), startWords(findings), spentWords(findings)),
      stop !== undefined && {
        value: stop === 'none' ? 'No limit' : capitalised(stop),
        note: sentence(say.bindingWords(findings)),
      },
    ],
    ['Next limits', next.length > 0 && [...next, `(${ESTIMATE_CAVEAT})`]],
    controlsFact(findings),
    ['Refinement', say.refinementWords(findings)],
    ['Proof', say.checkWords(findings), proofCard(findings)],
    ['Samples', validation && say.validationWords(findings), samplesCard(findings)],
    ['Chance', chance && `${percent(chance.sampled)} of ${count(chance.draws, 'normal draw')} fell in the box`],
    riskFact(findings),
    replayFact(findings),
    ['Witness', witness && say.witnessWords(witness, findings)],
    ratioFact(findings),
  ];
}

function rangeLines(findings: Findings): string[] {
  const ranges = rangesOf(findings);
  const common = say.commonRange(findings);
  if (common && ranges.length > LISTED_INPUTS) return [`${common} at each of ${count(ranges.length, 'input')}`];
  return abridged(
    ranges.map((input) => rangeLine(input, findings.case.busNames)),
    LISTED_INPUTS,
  );
}

function proofCard(findings: Findings): Card {
  if (!findings.certificate || !findings.claim) return { value: 'Not checked', note: 'There is no proof.' };
  if (judgedIn(findings).some(({ check }) => check?.valid === false)) {
    return { value: 'Refused', tone: 'no', note: 'The separate checker could not prove the claim.' };
  }
  if (!findings.check) return { value: 'Not checked', tone: 'open', note: 'Run flowcert check on the certificate.' };
  const what = isPartial(findings) ? 'the certified part' : 'it';
  return { value: 'Checked', tone: 'yes', note: `A separate checker proved ${what} again, rounding errors included.` };
}

function samplesCard(findings: Findings): Card | undefined {
  const runs = judgedIn(findings).flatMap(({ validation }) => validation ?? []);
  if (runs.length === 0) return undefined;
  const violations = totalOf(runs, 'violations');
  const unsolved = totalOf(runs, 'unsolved');
  const tried = `${count(totalOf(runs, 'samples'), 'random point')} and ${count(totalOf(runs, 'directed'), 'worst case')}`;
  return {
    value: violations > 0 ? count(violations, 'violation') : unsolved > 0 ? `${unsolved} unsolved` : 'No violation',
    tone: runs.every(({ passed }) => passed) ? 'yes' : 'no',
    note: `${tried} tried${isPartial(findings) ? ' in the certified part' : ''}; ${unsolved || 'none'} unsolved.`,
  };
}

function replayFact({ validation }: Findings): Fact {
  if (!validation?.points) return ['Recorded', false];
  const { count: total, inside, secure, risk } = validation.points;
  const tally = `${count(total, 'point')}: ${grouped(inside)} inside the claim, ${grouped(secure)} secure`;
  const beside =
    risk &&
    `a share of ${figure(risk.outside)} is outside and ${figure(risk.insecure)} insecure, against a bound of ${provedRisk(risk.claimed)} for normal errors`;
  const caution =
    risk?.agrees === false &&
    "the bound does not hold for these errors: they are not normal enough, or not of the study's mean, sigma and correlation";
  const lines = present(tally, beside, caution);
  const value = `${grouped(total - secure)} insecure`;
  return ['Recorded', lines, { value, tone: caution ? 'open' : undefined, note: lines.map(sentence).join(' ') }];
}

function riskFact({ validation }: Findings): Fact {
  const risk = validation?.risk;
  if (!risk) return ['Risk', false];
  const lines = [
    `claimed: at most ${provedRisk(risk.claimed)}`,
    `estimated for an insecure state: ${say.estimateFigure(risk)}`,
    `estimated for leaving the polytope: ${say.estimateFigure(risk.outside)}`,
    `(${say.estimateCaveat(risk)})`,
  ];
  const value = risk.estimate > 0 ? `About ${figure(risk.estimate, 2)}` : 'None seen';
  return [
    'Risk',
    lines,
    { value, tone: risk.agrees ? undefined : 'no', note: 'Estimated from draws, and not proved.' },
  ];
}

function ratioFact(findings: Findings): Fact {
  const ratio = findings.validation?.ratio;
  if (ratio === undefined) return ['Ratio', false];
  if (ratio === null) return ['Ratio', witnessOf(findings) ? 'none' : 'none: the search outward met no insecure point'];
  const meaning = `the range reaches ${percent(ratio)} of the way to the nearest insecure point found`;
  const card = { value: figure(ratio), tone: ratio > 1 ? 'no' : undefined, note: sentence(meaning) } as const;
  return ['Ratio', `${figure(ratio)} (${meaning})`, card];
}

function planeFacts(findings: Findings): Fact[] {
  const { trace, region, inputs, validation } = findings;
  const sides = region?.certificate?.polygon?.length;
  const ofRegion: Fact = [
    sides ? 'Polygon' : 'Polytope',
    region && [
      present(sides ? count(sides, 'side') : false, say.checkWords(region)).join('; '),
      say.validationWords(region),
    ],
  ];
  if (!trace || findings.sliceOnPageOnly) return [ofRegion];
  const area = `the secure area${trace.cappedArea ? ' within the caps' : ''}`;
  const covers = (coverage: Coverage): string | false => {
    const share = coveredShare(coverage);
    return share ? `the ${coverage.shape} covers ${percent(share)} of ${area}` : false;
  };
  const sets = [ownCoverage(findings) ?? [], trace.also].flat();
  const lines = sets.map((set) => {
    const covering = covers(set) && `covering ratio ${figure(coveredShare(set) ?? 0, 3)} (${covers(set)})`;
    // Where no witness was sought, the nearest point of the traced boundary gives the ratio.
    const ratio = (!validation || !covering) && `ratio ${figure(set.tightness)} in this plane`;
    return `${capitalised(set.shape)}: ${present(covering, ratio).join('; ')}`;
  });
  const plane = `in the plane of ${trace.axes.map(({ input }) => inputs[input].name).join(' and ')}`;
  // With more than two inputs the plane is one slice of many. Its area tells nothing, and its shares are no headline.
  const isSlice = inputs.length > 2;
  const opening = isSlice
    ? [`one slice, ${plane}`, `The other inputs stay ${say.sliceWords(findings)}`]
    : [`${trace.area ? `area ${figure(trace.area)} ${say.areaUnit(trace)}` : 'unbounded'} ${plane}`];
  const best = sets.findLast(covers);
  const card = !isSlice &&
    best && {
      value: figure(coveredShare(best) ?? 0, 3),
      note: sentence(present(...sets.map(covers).reverse()).join(', and ')),
    };
  return [ofRegion, ['True region', [...opening, ...lines]], ['Covering ratio', false, card]];
}

function exceededLines(findings: Findings): string[] {
  return judgedIn(findings).flatMap((judged) => {
    const where = judged === findings ? '' : `in the ${judged.claim?.shape}, `;
    const lines = (judged.validation?.exceeded ?? []).map((limit) => where + say.exceededWords(limit, findings));
    return abridged(lines, LISTED_EXCESSES);
  });
}
