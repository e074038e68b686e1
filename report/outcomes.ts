// Words and tables for jobs with many results, each of which has a status: outages, buses and steps.
import { nameBranch, nameGenerator } from '../src/network/names.js';
import { objectiveOf } from '../src/study/objectives.js';
import type { Stop, Study } from '../src/study/study.js';
import { type CsvColumn, EXACT, fields, fieldsIfUsed } from './csv.js';
import {
  type Contingencies,
  type Element,
  inputRanges,
  type Outage,
  type Size,
  sizeOf,
  type StateFindings,
} from './findings/outages.js';
import type { Status } from './findings/outages.js';
import { abridged, capitalised, count, figure, grouped, present, provedRisk, roundDown, withUnit } from './format.js';
import { stopColumns } from './limits.js';
import { csv, type Fact, numbers, type Part, prose, type ShownColumn, type Styled, type Tone } from './model.js';
import { type BusNames, sharedUnit, stopWords } from './names.js';

type Posed = Pick<Study, 'objective' | 'set'>;

/** For a scale that is shown without its shape. */
export const NOT_A_BOX = {
  ellipsoid: 'the scale is the radius of an ellipsoid, and the box of that scale is not proved',
  segment: 'the scale is along one direction, and the box of that scale is not proved',
} as const;

const TONES: Readonly<Record<Status, Tone>> = {
  certified: 'yes',
  insecure: 'no',
  islanding: 'no',
  unknown: 'open',
  collapse: 'no',
};

export function statusBadge(status: Status): Styled {
  return { text: status, badge: TONES[status] };
}

/** A card for each status in `meanings`. */
export function statusCards<Own extends Status>(counts: Record<Own, number>, meanings: Record<Own, string>): Fact[] {
  return (Object.keys(meanings) as Own[]).map((status) => {
    const tone = counts[status] > 0 ? TONES[status] : undefined;
    return [capitalised(status), false, { value: grouped(counts[status]), note: meanings[status], tone }];
  });
}

/** Such as ", 2 insecure, 1 unknown", for a headline. */
export function failureCounts(counts: Readonly<Partial<Record<Status, number>>>): string {
  const failures = Object.entries(counts).filter(([status, amount]) => status !== 'certified' && amount > 0);
  return failures.map(([status, amount]) => `, ${grouped(amount)} ${status}`).join('');
}

/** What `sizeOf` is called. */
export function sizeName(study: Posed): string {
  return objectiveOf(study).figure.name;
}

/** The scale has the inputs' unit when they share one, and every input that moves goes as far as the scale. */
export function sizeUnit(result: Contingencies): string {
  const { intact } = result;
  if (intact.scale === null || !objectiveOf(result).figure.inInputUnit) return '';
  const moving = inputRanges({ ...intact, scale: intact.scale }).filter(({ lower, upper }) => lower < upper);
  return moving.every(({ lower, upper }) => Math.max(-lower, upper) === intact.scale) ? sharedUnit(moving) : '';
}

/** Rounded down, or a risk up, so that it never claims more than was proved. */
export function sizeText(outcome: Size & Pick<StateFindings, 'atLeast'>, unit: string): string | undefined {
  if (outcome.risk !== undefined) return provedRisk(outcome.risk);
  const size = sizeOf(outcome);
  const digits = outcome.probability === undefined ? 4 : 6;
  if (size === undefined) return undefined;
  return (outcome.atLeast ? 'at least ' : '') + withUnit(figure(roundDown(size, digits), digits), unit);
}

/** Why it is not certified, or what ends its range. */
export function findingWords(outcome: StateFindings, names: BusNames): string {
  const { reason, binding, warnings = [], heldLimits } = outcome;
  const unbound = outcome.atLeast ? 'no larger range was tried' : 'no limit is reached';
  const found = reason ?? (binding && binding.limit !== 'none' ? stopWords(binding, names) : unbound);
  const held = heldLimits ? `; ${count(heldLimits, 'limit')} that it breaks held` : '';
  return [found + held, ...warnings].join('; warning: ');
}

/** How large each range is and what ends it, for outages or steps of one status. */
export function findingColumns(
  status: Status,
  study: Posed,
  unit: string,
  names: BusNames,
): ShownColumn<StateFindings>[] {
  return [
    numbers(capitalised(sizeName(study)), (outcome) => sizeText(outcome, unit), `${sizeName(study)} `),
    prose(
      status === 'certified' || status === 'islanding' ? 'What ends the range' : 'Why',
      (outcome) => findingWords(outcome, names),
      '',
    ),
  ];
}

/** The limit that is broken, or else the one that ends the range. */
export const BINDING_FIELDS: readonly CsvColumn<StateFindings>[] = stopColumns<StateFindings>(
  ({ violations, witness, binding }): Stop | undefined => witness ?? binding ?? violations?.[0],
  'binding ',
);

export const REASON_FIELDS: readonly CsvColumn<StateFindings>[] = [
  ...fields('reason'),
  ['warnings', ({ warnings }: StateFindings): string | undefined => warnings?.join('; ')],
];

const isSingle = ({ branch, generator }: Element): boolean => (branch ?? generator) !== undefined;

export function outageName(outage: Element): string {
  const { branch, name, branches = [], generators = [] } = outage;
  if (isSingle(outage)) return branch ? nameBranch(outage) : nameGenerator(outage);
  const rows = [...branches.map((row) => ({ branch: row })), ...generators.map((row) => ({ generator: row }))];
  const elements = elementsWords(rows, 4) || 'nothing that is in service';
  return name ? `“${name}” (${elements})` : `${elements} together`;
}

/** Such as "branches 3, 7, and generator 2", with at most `most` of each kind. */
export function elementsWords(elements: readonly Element[], most: number = 12): string {
  const words = (kind: 'branch' | 'generator', many: string): string | false => {
    const rows = elements.flatMap(({ [kind]: row, name }) => (row ? `${row}${name ? ` “${name}”` : ''}` : []));
    return rows.length > 0 && `${rows.length === 1 ? kind : many} ${abridged(rows, most).join(', ')}`;
  };
  const several = abridged(elements.filter((own) => !isSingle(own)).map(outageName), most).join('; ');
  return present(words('branch', 'branches'), words('generator', 'generators'), several).join(', and ');
}

/** There are no times in it, so equal runs give equal bytes. */
export function outagesCsv(name: string, outages: readonly Outage[], hasRisk: boolean = false): Part {
  const columns: CsvColumn<Outage>[] = [
    ...fields('branch', 'from', 'to', 'status', 'rank', 'scale', 'probability', 'fraction'),
    ...(hasRisk ? fields('risk') : []),
    ['log volume', ({ logVolume }) => logVolume],
    ...BINDING_FIELDS,
    ...REASON_FIELDS,
    ['at least', ({ atLeast }) => atLeast && 'only this range was tested, not the largest', 'ifUsed'],
    ...fieldsIfUsed('generator', 'bus', 'name'),
    ['buses cut off', ({ buses }) => buses.join(' ') || undefined, 'ifUsed'],
    ['lost load (MW)', ({ buses, lostLoad }) => (buses.length > 0 ? lostLoad : undefined), 'ifUsed'],
    ['lost generation (MW)', ({ lostGeneration }) => lostGeneration || undefined, 'ifUsed'],
    ['branches', (outage) => (isSingle(outage) ? undefined : outage.branches.join(' ')), 'ifUsed'],
    ['generators', (outage) => (isSingle(outage) ? undefined : outage.generators.join(' ')), 'ifUsed'],
    ['held limits', ({ heldLimits }) => heldLimits, 'ifUsed'],
  ];
  return csv(name, outages, columns, EXACT);
}
