import { describeReading } from '../../src/study/describe.js';
import { shapeOf } from '../../harness/claim/claim.js';
import { adviceFor, nextLimitLines, startWords } from '../advice.js';
import type { Coverage } from '../../harness/trace/types.js';
import { type Entry, LISTED_LIMITS, scopeEntries } from '../description.js';
import type { Findings, Judged } from '../findings/findings.js';
import { isProved, judgedIn, ownCoverage, rangesOf, witnessOf } from '../findings/queries.js';
import { abridged, capitalised, count, figure, percent, printable, withUnit } from '../format.js';
import { LISTED_INPUTS, rangeLines } from '../names.js';
import { riskLines } from '../risk-words.js';
import * as say from './wording.js';

const LISTED_EXCESSES = 2;

/** A short account for a terminal, verdict first. `opening` replaces the usual words for that verdict. */
export function summarise(findings: Findings, opening?: readonly string[]): string[] {
  const entries: Entry[] = [
    ['Study', [say.caseWords(findings).join(', ')]],
    ...claimEntries(findings),
    ...planeEntries(findings),
    ...scopeEntries(findings.scope),
    ['Dropped', abridged(findings.dropped.map(describeReading), LISTED_LIMITS)],
    ['Exceeded', exceededLines(findings)],
    ['Note', findings.notes],
    ['Try', adviceFor(findings)],
  ];
  return [...(opening ?? [say.headline(findings), ...say.explanation(findings)]), '', ...entryLines(entries)].map(
    printable,
  );
}

/** Indented lines, with each label beside the first line of its entry. */
export function entryLines(entries: readonly Entry[]): string[] {
  return entries.flatMap(([label, lines]) =>
    lines.map((line, i) => `  ${(i === 0 ? label : '').padEnd(12)}${line.replace(/\s+/g, ' ')}`),
  );
}

function claimEntries(findings: Findings): Entry[] {
  const { certificate, validation, claim } = findings;
  const witness = witnessOf(findings);
  const refinement = say.refinementWords(findings);
  const caution = claim && findings.inputs.length > 1 && shapeOf(claim).words.caution;
  const chance = validation?.chance;
  const drawn = chance && `${percent(chance.sampled)} of ${count(chance.draws, 'normal draw')} fell in the box`;
  return [
    [
      isProved(findings) ? (claim && shapeOf(claim).words.ranges ? 'Extents' : 'Range') : 'Claimed',
      [...claimedLines(findings), ...(caution ? [caution] : [])],
    ],
    [
      say.bindingLabel(findings),
      certificate && claim ? [say.bindingWords(certificate, findings), ...startWords(findings)] : [],
    ],
    ['Next limits', nextLimitLines(findings)],
    ['Refinement', refinement ? [refinement] : []],
    ['Proof', [say.checkWords(findings)]],
    ['Samples', validation ? [say.validationWords(findings)] : []],
    ['Chance', drawn ? [drawn] : []],
    ['Risk', validation?.risk ? riskLines(validation.risk) : []],
    ['Witness', witness ? [say.witnessWords(witness, findings)] : []],
    ['Ratio', validation ? [ratioLine(validation.ratio, witness !== undefined)] : []],
    ['Reach', reachLines(findings)],
  ];
}

function reachLines({ validation }: Judged): string[] {
  const reach = validation?.reach;
  return reach === undefined ? [] : [`${figure(reach, 3)} (${say.reachWords(reach)})`];
}

function exceededLines(findings: Findings): string[] {
  return judgedIn(findings).flatMap((judged) => {
    const where = judged === findings ? '' : `in the ${judged.claim?.shape}, `;
    const lines = (judged.validation?.exceeded ?? []).map((limit) => where + say.exceededWords(limit, findings));
    return abridged(lines, LISTED_EXCESSES);
  });
}

function ratioLine(ratio: number | null, hasWitness: boolean): string {
  if (ratio === null) return hasWitness ? 'none' : 'none: the search outward met no insecure point';
  return `${figure(ratio)} (the range reaches ${percent(ratio)} of the way to the nearest insecure point found)`;
}

function claimedLines(findings: Findings): string[] {
  const ranges = rangesOf(findings);
  const common = say.commonRange(findings);
  if (common && ranges.length > LISTED_INPUTS) return [`${common} at each of ${count(ranges.length, 'input')}`];
  return rangeLines(ranges, findings.case.busNames);
}

function planeEntries(findings: Findings): Entry[] {
  const { trace, region } = findings;
  const polygon = region?.certificate?.polygon && [
    `${count(region.certificate.polygon.length, 'side')}; ${say.checkWords(region)}`,
    say.validationWords(region),
  ];
  const plane = trace && trace.axes.map(({ quantity, bus }) => `${quantity} at bus ${bus}`).join(' and ');
  const area = trace?.area ? `area ${withUnit(figure(trace.area), say.areaUnit(trace))}` : 'unbounded';
  const covering = [ownCoverage(findings) ?? [], trace?.also ?? []].flat().map(coverageLine);
  const slice =
    findings.inputs.length > 2 ? [`This is one slice: the other inputs stay ${say.sliceWords(findings)}`] : [];
  return [
    ['Polygon', polygon || []],
    [
      'Polytope',
      region?.certificate?.polytope
        ? [say.checkWords(region), say.validationWords(region), ...reachLines(region).map((line) => `reach ${line}`)]
        : [],
    ],
    ['True region', trace ? [`${area} in the plane of ${plane}`, ...slice, ...covering] : []],
  ];
}

function coverageLine({ shape, coveringRatio, cappedCoveringRatio: capped, tightness }: Coverage): string {
  const ratios = [
    ...(typeof capped === 'number' ? [`${figure(capped, 3)} within the caps`] : []),
    ...(coveringRatio === null ? [] : [figure(coveringRatio, 3) + (capped === undefined ? '' : ' of the whole')]),
  ];
  const covers = ratios.length === 0 || shapeOf({ shape }).isLine ? '' : `covering ratio ${ratios.join(' and ')}, `;
  return `${capitalised(shape)}: ${covers}tightness ${figure(tightness)}`;
}
