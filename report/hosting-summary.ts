import type { BusCapacity, Hosting } from './findings/hosting.js';
import type { Element, Outage } from './findings/outages.js';
import { exportAdvice } from './advice.js';
import { droppedLines, listed, scopeLines } from './campaign-summary.js';
import { rowsWords } from './contingency-summary.js';
import { describeScope, type Entry, leftOutWords, relaxedClause, type Row } from './description.js';
import { count, figure, range, roundDown, withUnit } from './format.js';
import { type BusNames, inputLabel, QUANTITY_WORDS, rangeLines, stopWords } from './names.js';

const LISTED_ROWS = 12;

export type Certified = BusCapacity & { readonly capacity: number };

/** The buses whose capacity is a figure, the smallest first. */
export function limitedBuses({ buses }: Hosting): Certified[] {
  const limited = buses.filter((bus): bus is Certified => bus.capacity !== null && !bus.unlimited);
  return limited.sort((a, b) => a.capacity - b.capacity);
}

export function uncovered({ outages = [] }: Hosting): Outage[] {
  return outages.filter(({ status }) => status !== 'certified');
}

/** Rounded down, so that it never claims more than was proved. */
export function amountText(amount: number, { unit }: Hosting): string {
  return withUnit(figure(roundDown(amount)), unit);
}

export function elementsWords(elements: readonly Partial<Record<'branch' | 'generator', number>>[]): string {
  const rowsOf = (kind: 'branch' | 'generator'): number[] => elements.flatMap((element) => element[kind] ?? []);
  return rowsWords(rowsOf('branch'), rowsOf('generator'), LISTED_ROWS);
}

const withoutWords = (outage?: Element): string => (outage ? `, without ${elementsWords([outage])}` : '');

/** What ends a bus's capacity, or why it has none. */
export function endWords({ binding, reason, unlimited, outage }: BusCapacity, names: BusNames = {}): string {
  if (!binding) return `${reason}${withoutWords(outage)}`;
  if (binding.limit === 'none')
    return unlimited ? 'no limit was met, so the search ended here' : 'the cap that was asked for';
  const stop = binding.limit === 'solvability' ? 'no solution could be proved beyond it' : stopWords(binding, names);
  return stop + withoutWords(outage);
}

export function headline(result: Hosting): string {
  const { counts, buses, outages, scope } = result;
  const limited = limitedBuses(result).map(({ capacity }) => capacity);
  const all = count(buses.length, 'bus', 'buses');
  const which = counts.unknown === 0 ? all : `${counts.certified.toLocaleString('en-US')} of ${all}`;
  const ends = [...new Set([limited[0], limited[limited.length - 1]])];
  const amounts = limited.length === 0 ? '' : `, ${ends.map((end) => amountText(end, result)).join(' to ')}`;
  const left = uncovered(result).length;
  const some = outages && left > 0 ? `only ${(outages.length - left).toLocaleString('en-US')} of ` : '';
  const under = outages ? `, under ${some}${count(outages.length, 'outage')}` : '';
  return `Capacity certified at ${which}${amounts}${under}${relaxedClause(scope)}`;
}

/** What a plot must still say when it is seen without its page. */
export function hostingFootnote(result: Hosting): string {
  const { outages, scope } = result;
  const covered =
    outages && ` · ${outages.length - uncovered(result).length} of ${count(outages.length, 'outage')} covered`;
  return `Proofs checked${covered ?? ''} · ${leftOutWords(scope)}`;
}

/** Says what each kind of outage that is not covered means for the capacities. */
export function outageSentences(result: Hosting): string[] {
  const left = uncovered(result);
  if (left.length === 0) return [];
  const meanings = {
    insecure: 'a limit is broken even with nothing added, so no range from zero up is secure',
    islanding: 'buses are cut off with whatever is added there, and the rest is not studied',
    unknown: 'nothing is proved even with nothing added',
  };
  return [
    `These are not N-1 capacities: they say nothing of ${count(left.length, 'outage')}.`,
    ...Object.entries(meanings).flatMap(([status, meaning]) => {
      const group = left.filter((outage) => outage.status === status);
      return group.length === 0 ? [] : `Under the outage of ${elementsWords(group)}, ${meaning}.`;
    }),
  ];
}

function addedWords({ quantity, powerFactor }: Hosting): string {
  const factor =
    powerFactor && `, at power factor ${Math.abs(powerFactor)} with Q moving ${powerFactor > 0 ? 'with' : 'against'} P`;
  return `${QUANTITY_WORDS[quantity]}${factor ?? ''}, from zero up, at one bus at a time`;
}

function outagesWords(result: Hosting): string {
  const { outages } = result;
  if (!outages) return 'none';
  const covered = (outages.length - uncovered(result).length).toLocaleString('en-US');
  return `the least over the intact network and ${covered} of ${count(outages.length, 'outage')}, one at a time`;
}

/** The claims' description, with what is added and the outages that the capacities cover. */
export function describeHosting(result: Hosting): Row[] {
  const own: Row[] = [
    ['Outage', outagesWords(result)],
    ...outageSentences(result).map((sentence): Row => ['Not covered', sentence]),
    ['Added', addedWords(result)],
    ...result.uncertain.map((input): Row => [
      'Uncertain',
      `${inputLabel(input)}: ${range(input.lower, input.upper, input.unit)}`,
    ]),
  ];
  return describeScope(result.scope).flatMap((row) => (row[0] === 'Outage' ? own : [row]));
}

/** The short text that the command prints, verdict first. */
export function summariseHosting(result: Hosting): string[] {
  const describe = (bus: BusCapacity): string => {
    const amount = bus.capacity === null ? '' : `${amountText(bus.capacity, result)}; `;
    const ratio = bus.ratio === null ? '' : `; ratio ${figure(bus.ratio, 3)}`;
    return `bus ${bus.bus}: ${amount}${endWords(bus)}${ratio}`;
  };
  const groups: [string, readonly BusCapacity[]][] = [
    ['Smallest first:', limitedBuses(result)],
    ['Unlimited:', result.buses.filter(({ unlimited }) => unlimited)],
    ['Not certified:', result.buses.filter(({ capacity }) => capacity === null)],
  ];
  const own: Entry[] = [
    ['Outage', [outagesWords(result)]],
    ['Added', [addedWords(result)]],
    ['Uncertain', rangeLines(result.uncertain)],
  ];
  return [
    `${result.case}: ${headline(result)}.`,
    'Each capacity is for its bus alone: they do not add up.',
    ...outageSentences(result),
    ...groups.flatMap(([title, buses]) => (buses.length === 0 ? [] : ['', title, ...listed(buses, describe)])),
    ...scopeLines(
      result.scope,
      own,
      exportAdvice(
        result.buses.map(({ binding }) => binding),
        result.scope,
      ),
    ),
    ...droppedLines(result.dropped),
  ];
}
