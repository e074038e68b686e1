import type { Case } from '../src/case/case.js';
import { busNamesOf } from '../src/network/names.js';
import { exportAdvice, nearAdvice } from './advice.js';
import { amountText, coveredWords, limitedBuses, uncovered } from './capacities.js';
import { headlineEnd, heldSentences, scopeSentences, toneWithin } from './caveats.js';
import { EXACT, fields, fieldsIfUsed } from './csv.js';
import { coverage, powerFactorWords } from './description.js';
import type { BusCapacity, Hosting } from './findings/hosting.js';
import type { Outage } from './findings/outages.js';
import { count, figure, grouped, present } from './format.js';
import { relaxedLimits, stopColumns } from './limits.js';
import { cards, type Column, csv, type Fact, names as named, numbers, pageOnly, picture, prose } from './model.js';
import { type Report, section, table } from './model.js';
import { type BusNames, QUANTITY_WORDS, rangeLine, stopWords } from './names.js';
import { elementsWords, findingWords, outageName, outagesCsv, statusBadge, statusCards } from './outcomes.js';

export const HOSTING_FILES: readonly string[] = [
  'hosting.html',
  'hosting.svg',
  'hosting.csv',
  'network.svg',
  'claim.csv',
  'outages.csv',
  'dropped.csv',
  'held.csv',
];

const MEANINGS = { certified: 'buses with a proved and checked capacity', unknown: 'buses with none' } as const;

/** What each kind of outage that is not covered means for the capacities. */
const UNCOVERED = {
  collapse: 'no solution was found even with nothing added',
  insecure: 'a limit is broken even with nothing added, so no range from zero up is secure',
  unknown: 'nothing is proved even with nothing added',
} as const;

export function hostingReport(result: Hosting, c: Case): Report {
  const { ok, buses, quantity, scope, uncertain, counts, outages, dropped } = result;
  const names = busNamesOf(c);
  const columns = busColumns(result, c, names);
  const left = uncovered(result).sort((a, b) => a.rank - b.rank);
  const bindings = buses.map(({ binding }) => binding);
  const advice = [...nearAdvice(bindings, scope), ...exportAdvice(bindings, scope)];
  const own: Fact[] = [
    ['Outage', outages ? `the least over the intact network and ${coveredWords(result)}, one at a time` : 'none'],
    ['Added', `${QUANTITY_WORDS[quantity]}${powerFactorWords(result.powerFactor)}, from zero up, at one bus at a time`],
    [
      'Volt-var',
      result.voltVar &&
        `${result.voltVar.map(([vm, q]) => `${q} at ${vm} p.u.`).join(', ')}, in MVAr for each MW of a plant of just that capacity`,
    ],
    ['Uncertain', uncertain.map((input) => rangeLine(input))],
  ];
  return {
    page: 'hosting.html',
    subject: result.case,
    about: ['hosting capacity', `new ${QUANTITY_WORDS[quantity]}`, count(buses.length, 'bus', 'buses')],
    tone: toneWithin(isBroken(result) ? 'no' : ok && holding(result).length === 0 ? 'yes' : 'open', scope),
    headline: tallyWords(result) + headlineEnd(scope),
    opensWithSubject: true,
    lead: [
      pageOnly(
        'For every amount from zero up to a capacity, an AC power flow solution exists and meets every limit in force. Each capacity has passed the checker, and is rounded down.',
        uncertain.length > 0 &&
          `It holds with the study's ${count(uncertain.length, 'input')} anywhere in the ranges given below.`,
      ),
      'Each capacity is for its bus alone: they do not add up.',
      outageSentences(result),
      pageOnly(heldSentences(scope)),
      scopeSentences(scope),
    ],
    body: [
      cards([...statusCards(counts, MEANINGS), ...spreadCards(result)]),
      section(
        'On the network',
        picture('network.svg', async () => (await import('./plots/hosting.js')).hostingNetwork(result, c, names)),
      ),
      section(
        'Capacities, smallest first',
        [
          picture('hosting.svg', async () => (await import('./plots/hosting.js')).hostingPlot(result)),
          table(limitedBuses(result), columns),
        ],
        'The ratio is the capacity ÷ the least amount that was found insecure.',
      ),
      section(
        'Unlimited',
        table(
          buses.filter(({ unlimited }) => unlimited),
          columns,
        ),
      ),
      section(
        'Not certified',
        table(
          buses.filter(({ capacity }) => capacity === null),
          columns,
        ),
      ),
      csv('hosting.csv', buses, columns, EXACT),
      pageOnly(
        section(
          'Outages that the capacities do not cover',
          table(left, [
            prose('Outage', outageName),
            named('Status', ({ status }) => statusBadge(status)),
            prose('Why, with nothing added', (outage) => findingWords(outage, names)),
          ]),
          'Worst first.',
        ),
      ),
      outages && outagesCsv('outages.csv', outages),
      relaxedLimits(scope.held, dropped, names),
      coverage({ scope, dropped, own, cautions: ['Not covered', outageSentences(result)], advice }),
    ],
  };
}

const holding = ({ outages = [] }: Hosting): Outage[] => outages.filter(({ heldLimits }) => heldLimits);

const losingLoad = ({ outages = [], allowLostLoad = 0 }: Hosting): Outage[] =>
  outages.filter(({ lostLoad }) => lostLoad > allowLostLoad).sort((a, b) => b.lostLoad - a.lostLoad);

const isBroken = (result: Hosting): boolean =>
  uncovered(result).some(({ status }) => status !== 'unknown') || losingLoad(result).length > 0;

function tallyWords(result: Hosting): string {
  const { counts, buses, outages } = result;
  const limited = limitedBuses(result).map(({ capacity }) => capacity);
  const some = counts.unknown === 0 ? '' : `${grouped(counts.certified)} of `;
  const ends = [...new Set([limited[0], limited[limited.length - 1]])];
  const amounts = limited.length === 0 ? '' : `, ${ends.map((end) => amountText(end, result)).join(' to ')}`;
  const covered =
    uncovered(result).length > 0 ? `only ${coveredWords(result)}` : outages && count(outages.length, 'outage');
  const opening = isBroken(result)
    ? 'Not N-1 secure: capacity'
    : uncovered(result).length > 0
      ? 'Not proved N-1 secure: capacity'
      : 'Capacity';
  const held = holding(result).length;
  const ending =
    held > 0 ? `, holding the limits that ${grouped(held)} of them ${held === 1 ? 'breaks' : 'break'} already` : '';
  return `${opening} certified at ${some}${count(buses.length, 'bus', 'buses')}${amounts}${covered ? `, under ${covered}` : ''}${ending}`;
}

function outageSentences(result: Hosting): string[] {
  const left = uncovered(result);
  const losing = losingLoad(result);
  return [
    ...present(
      left.length > 0 && `These are not N-1 capacities: they say nothing of ${count(left.length, 'outage')}.`,
      losing.length > 0 &&
        `The outage of ${elementsWords(losing)} cuts off up to ${figure(losing[0].lostLoad)} MW of load. The capacities are for what remains.`,
    ),
    ...Object.entries(UNCOVERED).flatMap(([status, meaning]) => {
      const group = left.filter((outage) => outage.status === status);
      return group.length === 0 ? [] : `Under the outage of ${elementsWords(group)}, ${meaning}.`;
    }),
  ];
}

function spreadCards(result: Hosting): Fact[] {
  const ranked = limitedBuses(result);
  if (ranked.length < 2) return [];
  const places = { Smallest: 0, Median: (ranked.length - 1) >> 1, Largest: ranked.length - 1 };
  return Object.entries(places).map(([label, i]) => [
    label,
    false,
    { value: amountText(ranked[i].capacity, result), note: `at bus ${ranked[i].bus}` },
  ]);
}

/** What ends a bus's capacity, or why it has none. */
function endWords({ binding, reason, unlimited, outage }: BusCapacity, names: BusNames): string {
  const without = outage ? `, without ${elementsWords([outage])}` : '';
  if (!binding) return `${reason}${without}`;
  if (binding.limit === 'none')
    return unlimited ? 'no limit was met, so the search ended here' : 'the cap that was asked for';
  return (
    (binding.limit === 'solvability' ? 'no solution could be proved beyond it' : stopWords(binding, names)) + without
  );
}

/** A case that has coordinates gives them too, so that the CSV file can be laid on a map. */
function busColumns(result: Hosting, c: Case, names: BusNames): Column<BusCapacity>[] {
  const places = new Map(
    c.buses.flatMap((bus) => [bus, ...(bus.aliases ?? [])].map(({ number }) => [number, bus.coordinates] as const)),
  );
  const amount = (value?: number | null): string | false => typeof value === 'number' && amountText(value, result);
  const left = result.outages && uncovered(result).length;
  return [
    numbers('Bus', ({ bus }) => bus, 'bus '),
    named('Name', ({ name }) => name),
    numbers('Capacity', ({ capacity }) => amount(capacity), ''),
    numbers('Intact network alone', ({ intactCapacity }) => amount(intactCapacity)),
    prose('What ends it', (bus) => endWords(bus, names), ''),
    numbers('Ratio', ({ ratio }) => ratio !== null && figure(ratio, 3), 'ratio '),
    prose('Cut off by', ({ cutOffBy }) => cutOffBy && elementsWords(cutOffBy)),
    ...fields('bus', 'status', 'capacity'),
    ['unit', () => result.unit],
    ...fields('witness', 'ratio'),
    ...stopColumns<BusCapacity>(({ binding }) => binding, 'binding '),
    ...fieldsIfUsed('unlimited'),
    ['intact capacity', ({ intactCapacity }) => intactCapacity, 'ifUsed'],
    ['outage', ({ outage }) => outage && elementsWords([outage]), 'ifUsed'],
    ['outages not covered', () => left, 'ifUsed'],
    ['cut off by', ({ cutOffBy }) => cutOffBy?.map((each) => elementsWords([each])).join(', '), 'ifUsed'],
    ...fields('reason'),
    ...fieldsIfUsed('name'),
    ['x', ({ bus }) => places.get(bus)?.[0], 'ifUsed'],
    ['y', ({ bus }) => places.get(bus)?.[1], 'ifUsed'],
  ];
}
