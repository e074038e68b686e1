import { SEGMENT } from '../harness/claim/segment.js';
import type { Case } from '../src/case/case.js';
import { busNamesOf } from '../src/network/names.js';
import { objectiveOf } from '../src/study/objectives.js';
import { nearAdvice } from './advice.js';
import { headlineEnd, heldSentences, normalErrors, scopeSentences, toneWithin } from './caveats.js';
import { EXACT, fields } from './csv.js';
import { coverage } from './description.js';
import { type CommonRange, type Contingencies, inputRanges, isRefuted, worstFirst } from './findings/outages.js';
import { capitalised, count, figure, grouped, listed, present, provedRisk, range, sentence } from './format.js';
import { readingFields, relaxedLimits } from './limits.js';
import { cards, type Column, csv, numbers, pageOnly, type Part, picture, prose } from './model.js';
import { type Report, section, table } from './model.js';
import { type BusNames, inputLabel, INPUT_FIELDS } from './names.js';
import { elementsWords, failureCounts, findingColumns, findingWords, NOT_A_BOX, outageName } from './outcomes.js';
import { outagesCsv, sizeName, sizeText, sizeUnit, statusCards } from './outcomes.js';

export const CONTINGENCY_FILES: readonly string[] = [
  'contingencies.html',
  'contingencies.svg',
  'contingencies.csv',
  'network.svg',
  'claim.csv',
  'common-range.csv',
  'outage-violations.csv',
  'dropped.csv',
  'held.csv',
];

const MEANINGS = {
  certified: 'a range is proved and checked',
  insecure: 'a limit is broken',
  islanding: 'buses are cut off',
  unknown: 'neither proved nor refuted',
} as const;

const LISTED_OUTAGES = 5;

export function contingencyReport(result: Contingencies, c: Case): Report {
  const { secure, counts, intact, outages, scope, dropped } = result;
  const names = busNamesOf(c);
  const size = sizeText(intact, sizeUnit(result));
  const tested = outages.filter(({ atLeast }) => atLeast).length;
  const onlyCommon =
    tested > 0 &&
    `Only the common range was sought: for ${count(tested, 'outage')}, the ${sizeName(result)} is what was proved, not the largest.`;
  const covered = `${studiedWords(result)}, one at a time; any common range covers only the ${grouped(counts.certified)} certified`;
  const violations = outages.flatMap(({ branch, generator, violations = [] }) =>
    violations.map((each) => ({ ...each, outage: branch ?? `generator ${generator}` })),
  );
  const bindings = [intact, ...outages].map(({ binding }) => binding);
  return {
    page: 'contingencies.html',
    subject: result.case,
    about: [count(outages.length, 'outage'), result.objective],
    tone: toneWithin(secure ? 'yes' : isRefuted(result) ? 'no' : 'open', scope),
    headline: tallyWords(result) + failureCounts(counts) + headlineEnd(scope),
    opensWithSubject: true,
    lead: [
      `Intact network: ${intact.status}, ${present(size && `${sizeName(result)} ${size}`, findingWords(intact, names)).join('; ')}`,
      onlyCommon,
      pageOnly(
        'Each outage is judged about its own base point, against the limits that are described below. Every range on this page has passed the checker.',
        heldSentences(scope),
      ),
      scopeSentences(scope),
    ],
    body: [
      cards(statusCards(counts, MEANINGS)),
      commonSection(result, names),
      section(
        'On the network',
        picture('network.svg', async () => (await import('./plots/outages.js')).outageNetwork(result, c)),
      ),
      outageSections(result, names),
      outagesCsv('contingencies.csv', outages, objectiveOf(result).figure.field === 'risk'),
      csv('outage-violations.csv', violations, [...fields('outage'), ...readingFields(names)]),
      relaxedLimits(scope.held, dropped, names),
      coverage({
        scope,
        dropped,
        own: [['Outage', present(covered, onlyCommon).join('. ')]],
        advice: nearAdvice(bindings, scope),
      }),
    ],
  };
}

function tallyWords(result: Contingencies): string {
  const { secure, counts, outages, common } = result;
  const all = count(outages.length, 'outage');
  // A certified risk may be anything below 1, so it is not called secure.
  const proved = common?.risk === undefined ? 'Secure' : `Risk at most ${provedRisk(common.risk)}`;
  const tally = secure
    ? `${proved}: ${outages.length === 1 ? 'the outage is' : `all ${all} are`} certified`
    : `${isRefuted(result) ? 'Not secure' : 'Not proved secure'}: ${grouped(counts.certified)} of ${all} certified`;
  return tally + (common?.risk === 1 ? ', but their risks add up to 1' : '') + normalErrors(result);
}

/** Such as "12 branches and 3 generators". A row may be mistaken for the file's own index, so a few are named. */
function studiedWords({ outages }: Contingencies): string {
  if (outages.length <= LISTED_OUTAGES && outages.some(({ name }) => name)) return elementsWords(outages);
  const generators = outages.filter(({ generator }) => generator !== undefined).length;
  const branches = outages.length - generators;
  return listed(
    present(branches > 0 && count(branches, 'branch', 'branches'), generators > 0 && count(generators, 'generator')),
  );
}

function commonSection(result: Contingencies, names: BusNames): Part {
  const { common, intact, counts, outages } = result;
  const alone = inputRanges({ ...common, box: intact.box, scale: intact.scale ?? undefined });
  const inputs = (common ? inputRanges(common) : []).map((input, i) => ({ ...input, alone: alone[i] }));
  const columns: Column<(typeof inputs)[number]>[] = [
    prose('Input', (input) => inputLabel(input, names), ''),
    numbers('Common range', ({ lower, upper, unit }) => range(lower, upper, unit), ''),
    numbers('Intact network alone', ({ alone: { lower, upper, unit } }) => range(lower, upper, unit)),
    ...INPUT_FIELDS,
    // A segment is given by its far end, so that nobody takes its bounding box for a proved one.
    ...(common?.direction
      ? [['end', ({ lower, upper }: { lower: number; upper: number }) => lower + upper] as const]
      : fields('lower', 'upper')),
    ...fields('unit'),
  ];
  const left = outages.length - counts.certified;
  const cause =
    intact.box || intact.status === 'certified' ? 'no outage is certified' : 'nothing is proved for the intact network';
  return section('Common range', [
    common
      ? `Common to the intact network and ${count(counts.certified, 'certified outage')}: ${sizeName(result)} ${sizeText(common, sizeUnit(result))}, ${limitedByWords(common, outages)}`
      : `There is no common range, as ${cause}.`,
    table(inputs, columns),
    common?.ellipsoid && sentence(NOT_A_BOX.ellipsoid),
    common?.direction && SEGMENT.words.caution,
    common &&
      left > 0 &&
      `It says nothing of the ${count(left, 'outage')} that ${left === 1 ? 'is' : 'are'} not certified.`,
    csv('common-range.csv', inputs, columns, EXACT),
  ]);
}

function limitedByWords(
  { limitedBy, limitedByGenerators = [], risk }: CommonRange,
  outages: Contingencies['outages'],
): string {
  const elements = [
    ...limitedBy.map((branch) => outages.find((outage) => outage.branch === branch) ?? { branch }),
    ...limitedByGenerators.map((generator) => ({ generator })),
  ];
  const rows = elementsWords(elements, LISTED_OUTAGES);
  if (risk !== undefined) return `the sum of their risks${rows && `, of which the largest is for ${rows}`}`;
  return rows ? `set by the outage of ${rows}` : 'no certified outage narrows it';
}

function outageSections(result: Contingencies, names: BusNames): Part {
  const ranked = worstFirst(result);
  return [...new Set(ranked.map(({ status }) => status))].map((status) => {
    const group = ranked.filter((outage) => outage.status === status);
    const mostLost = group.reduce((most, { lostLoad = 0 }) => Math.max(most, lostLoad), 0);
    return section(`${capitalised(status)}${status === 'islanding' ? '' : ', worst first'}`, [
      status === 'certified' &&
        picture('contingencies.svg', async () => (await import('./plots/outages.js')).outagePlot(result)),
      table(group, [
        numbers('Rank', ({ rank }) => rank),
        prose('Outage', outageName, ''),
        prose('Buses', ({ from, to, bus }) =>
          listed([from, to, bus].flatMap((end) => (end && names[end] ? `“${names[end]}”` : []))),
        ),
        ...findingColumns(status, result, sizeUnit(result), names),
      ]),
      status === 'islanding' && `The most load that one cuts off is ${figure(mostLost)} MW.`,
    ]);
  });
}
