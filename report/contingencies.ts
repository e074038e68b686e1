import { SEGMENT } from '../harness/claim/segment.js';
import type { Case } from '../src/case/case.js';
import { busNamesOf, fileNumbers, nameBuses } from '../src/network/names.js';
import { objectiveOf } from '../src/study/objectives.js';
import { nearAdvice } from './advice.js';
import { headlineEnd, heldSentences, normalErrors, scopeSentences, toneWithin } from './caveats.js';
import { EXACT, fields } from './csv.js';
import { coverage } from './description.js';
import { type CommonRange, type Contingencies, hasRange, inputRanges, isRefuted } from './findings/outages.js';
import { type Outage, type Status, worstFirst } from './findings/outages.js';
import { count, figure, grouped, listed, present, provedRisk, range, sentence } from './format.js';
import { readingColumns, readingFields, relaxedLimits } from './limits.js';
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
  'violated-limits.csv',
  'dropped.csv',
  'held.csv',
];

const MEANINGS = {
  collapse: 'no solution was found',
  insecure: 'a limit is broken',
  islanding: 'load is lost, and the rest is certified',
  unknown: 'neither proved nor refuted',
  certified: 'a range is proved and checked',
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
  const covered = `${studiedWords(result)}, one at a time`;
  const violations = outages.flatMap((own) =>
    (own.violations ?? []).map((each) => ({
      ...each,
      outage: own.branch ?? elementsWords([{ ...own, name: undefined }]),
      outageName: own.name,
    })),
  );
  const ofStatus = (status: Status, title: string): Part => statusSection(result, status, title, names);
  const bindings = [intact, ...outages].map(({ binding }) => binding);
  return {
    page: 'contingencies.html',
    subject: result.case,
    about: [count(outages.length, 'outage'), result.objective],
    tone: toneWithin(secure && result.violated.length === 0 ? 'yes' : isRefuted(result) ? 'no' : 'open', scope),
    headline: tallyWords(result) + headlineEnd(scope),
    opensWithSubject: true,
    lead: [
      `Intact network: ${intact.status}, ${present(size && `${sizeName(result)} ${size}`, findingWords(intact, names)).join('; ')}`,
      onlyCommon,
      result.samples !== undefined &&
        `The harness searched each outage's range, and tried ${count(result.samples, 'random point')} in it.`,
      pageOnly(
        'Each outage is judged about its own base point, against the limits that are described below. Every range on this page has passed the checker.',
        heldSentences(scope),
      ),
      scopeSentences(scope),
    ],
    body: [
      cards(statusCards(counts, MEANINGS)),
      ofStatus('collapse', 'Collapses, worst first'),
      violatedSection(result, names),
      lostLoadSection(result, c, names),
      ofStatus('unknown', 'Unknown'),
      commonSection(result, names),
      ofStatus('certified', 'Certified, worst first'),
      ofStatus('insecure', 'Insecure outages, worst first'),
      section(
        'On the network',
        picture('network.svg', async () => (await import('./plots/outages.js')).outageNetwork(result, c)),
      ),
      outagesCsv('contingencies.csv', outages, objectiveOf(result).figure.field === 'risk'),
      csv('outage-violations.csv', violations, [
        ...fields('outage'),
        ...readingFields(names),
        ['outage name', (each) => each.outageName, 'ifUsed'],
      ]),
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
  const { secure, counts, outages, common, violated, allowLostLoad } = result;
  const all = count(outages.length, 'outage');
  if (!secure) {
    const { collapse, insecure, islanding, unknown } = counts;
    const tally = `${isRefuted(result) ? 'Not secure' : 'Not proved secure'}: ${grouped(counts.certified)} of ${all} certified`;
    return tally + normalErrors(result) + failureCounts({ collapse, insecure, islanding, unknown });
  }
  // A certified risk may be anything below 1, so it is not called secure. Nor is a grid in which an outage breaks a limit.
  const verdict = violated.length > 0 ? 'No worse' : 'Secure';
  const proved = common?.risk === undefined ? verdict : `Risk at most ${provedRisk(common.risk)}`;
  return present(
    `${proved}: ${outages.length === 1 ? 'the outage is' : `all ${all} are`} certified${normalErrors(result)}`,
    counts.islanding > 0 && `${grouped(counts.islanding)} with lost load within ${allowLostLoad} MW`,
    violated.length > 0 && `holding ${count(violated.length, 'limit')} that outages break already`,
  ).join(', ');
}

function violatedSection({ violated, outages }: Contingencies, names: BusNames): Part {
  const [limit, value, ...others] = readingColumns(names, 'At worst');
  const columns: Column<(typeof violated)[number]>[] = [
    { ...limit, inSummary: '' },
    { ...value, inSummary: '' },
    ...others,
    prose('Worst outage', ({ worstOutage }) => outageName(worstOutage), 'without '),
    numbers('Outages', (each) => each.outages, 'outages: '),
    ['worst outage', ({ worstOutage }) => elementsWords([worstOutage])],
    ...fields('outages'),
  ];
  const isHeld = outages.some(({ heldLimits }) => heldLimits);
  return section('Violated limits, worst first', [
    table(violated, columns),
    isHeld && 'After each outage that breaks one, it is held at its value there plus an allowance.',
    violated.length > 0 && csv('violated-limits.csv', violated, columns, EXACT),
  ]);
}

function lostLoadSection(result: Contingencies, c: Case, names: BusNames): Part {
  const whole = c.buses.filter(({ type }) => type !== 4).flatMap(fileNumbers).length;
  const rest = (outage: Outage): string =>
    outage.buses.length === whole ? 'nothing is left' : hasRange(outage) ? 'certified' : outage.status;
  const losing = worstFirst(result).filter(({ lostLoad }) => lostLoad > 0);
  return section(
    'Lost load, most first',
    table(
      losing.sort((a, b) => b.lostLoad - a.lostLoad),
      [
        prose('Outage', outageName, ''),
        numbers('Lost load', ({ lostLoad }) => `${figure(lostLoad)} MW`, ''),
        prose('Cut off', ({ buses }) => nameBuses(buses), 'at '),
        prose('The rest', rest, 'the rest: '),
        ...findingColumns('islanding', result, sizeUnit(result), names).map((column) => ({
          ...column,
          inSummary: undefined,
        })),
      ],
    ),
  );
}

/** Such as "12 branches and 3 generators". A row may be mistaken for the file's own index, so a few are named. */
function studiedWords({ outages }: Contingencies): string {
  if (outages.length <= LISTED_OUTAGES && outages.some(({ name }) => name)) return elementsWords(outages);
  const generators = outages.filter(({ generator }) => generator !== undefined).length;
  const branches = outages.filter(({ branch }) => branch !== undefined).length;
  const others = outages.length - branches - generators;
  return listed(
    present(
      branches > 0 && count(branches, 'branch', 'branches'),
      generators > 0 && count(generators, 'generator'),
      others > 0 && count(others, 'other outage'),
    ),
  );
}

function commonSection(result: Contingencies, names: BusNames): Part {
  const { intact, outages, commonToTheRest } = result;
  const common = result.common ?? commonToTheRest;
  const alone = inputRanges({ ...common, box: intact.box, scale: intact.scale ?? undefined });
  const inputs = (common ? inputRanges(common) : []).map((input, i) => ({ ...input, alone: alone[i] }));
  const columns: Column<(typeof inputs)[number]>[] = [
    prose('Input', (input) => inputLabel(input, names), ''),
    numbers(
      commonToTheRest ? 'Common to the rest' : 'Common range',
      ({ lower, upper, unit }) => range(lower, upper, unit),
      '',
    ),
    numbers('Intact network alone', ({ alone: { lower, upper, unit } }) => range(lower, upper, unit)),
    ...INPUT_FIELDS,
    // A segment is given by its far end, so that nobody takes its bounding box for a proved one.
    ...(common?.direction
      ? [['end', ({ lower, upper }: { lower: number; upper: number }) => lower + upper] as const]
      : fields('lower', 'upper')),
    ...fields('unit'),
  ];
  const left = outages.filter((outage) => !hasRange(outage)).length;
  const isProved = intact.box ?? intact.status === 'certified';
  const cause = isProved
    ? `${count(left, 'outage')} ${left === 1 ? 'has' : 'have'} no range`
    : 'nothing is proved for the intact network';
  const covered =
    left > 0 ? `the other ${count(outages.length - left, 'outage')}` : count(outages.length, 'certified outage');
  return section('Common range', [
    !result.common && `There is no common range, as ${cause}.`,
    common &&
      `Common to the intact network and ${covered}: ${sizeName(result)} ${sizeText(common, sizeUnit(result))}, ${limitedByWords(common, outages)}`,
    table(inputs, columns),
    common?.ellipsoid && sentence(NOT_A_BOX.ellipsoid),
    common?.direction && SEGMENT.words.caution,
    // A script that reads this file takes it to hold after every outage.
    csv('common-range.csv', result.common ? inputs : [], columns, EXACT),
  ]);
}

function limitedByWords(
  { limitedBy, limitedByGenerators = [], limitedBySeveral = [], risk }: CommonRange,
  outages: Contingencies['outages'],
): string {
  const elements = [
    ...limitedBy.map((branch) => outages.find((outage) => outage.branch === branch) ?? { branch }),
    ...limitedByGenerators.map((generator) => ({ generator })),
    ...limitedBySeveral,
  ];
  const rows = elementsWords(elements, LISTED_OUTAGES);
  if (risk !== undefined) return `the sum of their risks${rows && `, of which the largest is for ${rows}`}`;
  return rows ? `set by the outage of ${rows}` : 'no certified outage narrows it';
}

function statusSection(result: Contingencies, status: Status, title: string, names: BusNames): Part {
  const group = worstFirst(result).filter((outage) => outage.status === status);
  const columns: Column<Outage>[] = [
    numbers('Rank', ({ rank }) => rank),
    prose('Outage', outageName, ''),
    prose('Buses', ({ from, to, bus }) =>
      listed([from, to, bus].flatMap((end) => (end && names[end] ? `“${names[end]}”` : []))),
    ),
    numbers('Lost generation', ({ lostGeneration }) => lostGeneration !== 0 && `${figure(lostGeneration)} MW`),
    ...findingColumns(status, result, sizeUnit(result), names),
  ];
  return section(title, [
    status === 'certified' &&
      picture('contingencies.svg', async () => (await import('./plots/outages.js')).outagePlot(result)),
    table(group, columns),
  ]);
}
