// A claim's scope in words. Summaries, pages, tables, exports and `check` all take it from here.
import { basename } from 'node:path';
import { nameBranch, nameBuses, nameGenerator } from '../src/network/names.js';
import { describeHeld, describeStop, describeWaiver } from '../src/study/describe.js';
import type { LimitScope, Scope } from '../src/study/scope.js';
import { isOnBranch, type Move, type Quantity, QUANTITY_UNITS, type Stop } from '../src/study/study.js';
import { DIGITS, toCsv } from './csv.js';
import { abridged, capitalised, count, grouped, percent, signed, withUnit } from './format.js';
import { QUANTITY_WORDS } from './names.js';

/** For a page or a table, and for a terminal. */
export type Row = readonly [label: string, text: string];
export type Entry = readonly [label: string, lines: readonly string[]];

const SHORT_DIGEST = 12;
const LISTED_SHARES = 12;
export const LISTED_LIMITS = 5;

/** Saved files name the case's file without its folder, which means nothing to their readers. */
export function describeScope(scope: Scope): Row[] {
  const { case: source, inputs, limits, held, waived, warnings } = scope;
  return [
    ['Case file', source.file === undefined ? source.name : basename(source.file)],
    ['Case digest', source.sha256],
    ['Outage', outageWords(scope)],
    ...(scope.moves ?? []).map((move): Row => ['Moved', moveWords(move)]),
    ...inputs.map((group): Row => ['Inputs', inputWords(group)]),
    ...spreadRows(scope),
    ...capRows(scope),
    ['Balance', balanceWords(scope)],
    ...limits.map((kind): Row => [`${capitalised(kind.limit)} limits`, kindWords(kind, scope)]),
    ...held.map((limit): Row => ['Held', describeHeld(limit)]),
    ...waived.map((waiver): Row => ['Waived', describeWaiver(waiver)]),
    ...warnings.map((warning): Row => ['Warning', warning]),
  ];
}

function inputWords({ quantity, buses, powerFactor }: Scope['inputs'][number]): string {
  const words = `${QUANTITY_WORDS[quantity]} at ${nameBuses(buses)}`;
  if (powerFactor === undefined) return words;
  return `${words}, at power factor ${Math.abs(powerFactor)}, with Q moving ${powerFactor > 0 ? 'with' : 'against'} P`;
}

function kindWords(kind: LimitScope, scope: Scope): string {
  return [limitWords(kind, scope), ...(kind.limit === 'thermal' ? ratingWords(scope) : [])].join('; ');
}

/** What the thermal limits bound, and by which rating, where that is not MVA by rateA. */
function ratingWords({ currents, outageRating }: Scope): string[] {
  const rated =
    outageRating && `rate${outageRating.rating} on the ${count(outageRating.branches, 'branch', 'branches')} with one`;
  return [
    ...(currents ? [`${grouped(currents)} on the current (MVA ÷ V)`] : []),
    ...(rated ? [`under an outage, ${rated}`] : []),
  ];
}

/** The numbers are the study's own, so none is rounded. */
function spreadRows({ sigmas, correlation }: Scope): Row[] {
  const span = ({ least, most }: { least: number; most: number }): string =>
    least === most ? `${least}` : `${least} to ${most}`;
  const rows: Row[] = [];
  if (sigmas) {
    const sizes = sigmas.map((each) => withUnit(span(each), each.unit));
    rows.push(['Errors', `normal about the base point, with sigma ${sizes.join(' and ')}`]);
  }
  if (typeof correlation === 'number') rows.push(['Correlation', `${correlation} between all pairs of inputs`]);
  else if (correlation) {
    const digest = correlation.sha256.slice(0, SHORT_DIGEST);
    rows.push(['Correlation', `${span(correlation)}, by a matrix with the digest ${digest}`]);
  }
  return rows;
}

/** Such as "active infeed at bus 18". */
export function placeWords({ bus, quantity }: Pick<Move, 'bus' | 'quantity'>): string {
  return `${QUANTITY_WORDS[quantity]} at ${bus === 'loads' ? 'every bus with load' : `bus ${bus}`}`;
}

function moveWords(move: Move): string {
  return `${placeWords(move)}, by ${withUnit(signed(move.by, DIGITS), QUANTITY_UNITS[move.quantity])} from the case`;
}

/** One row for each quantity and pair of caps. These numbers are the study's own too. */
function capRows({ caps = [] }: Scope): Row[] {
  const groups = new Map<string, { quantity: Quantity; ends: string; buses: number[] }>();
  for (const { bus, quantity, unit, min, max } of caps) {
    const ends = Object.entries({ below: min, above: max })
      .flatMap(([side, cap]) => (cap === undefined ? [] : `${side} ${withUnit(`${cap}`.replace(/^-/, '−'), unit)}`))
      .join(' or ');
    const group = groups.get(quantity + ends) ?? { quantity, ends, buses: [] };
    group.buses.push(bus);
    groups.set(quantity + ends, group);
  }
  return [...groups.values()].map(({ quantity, ends, buses }) => [
    'Caps',
    `${QUANTITY_WORDS[quantity]} at ${nameBuses(buses)}: nothing is claimed ${ends}`,
  ]);
}

function outageWords({ outage, generatorOutage }: Scope): string {
  if (generatorOutage)
    return `${nameGenerator(generatorOutage)} is out of service, and the balance makes up its output`;
  if (!outage) return 'none';
  return `${nameBranch(outage)} is out of service${outage.rows ? `, with all of its device: rows ${outage.rows.join(', ')}` : ''}`;
}

/** Such as "branch 7", for a headline. Undefined for the intact network. */
export function lostWords({ outage, generatorOutage }: Scope): string | undefined {
  return generatorOutage ? `generator ${generatorOutage.generator}` : outage && `branch ${outage.branch}`;
}

/** The same for a terminal, under short labels. */
export function scopeEntries(scope: Scope): Entry[] {
  const rows = describeScope(scope);
  const texts = (label: string): string[] => rows.filter(([own]) => own === label).map(([, text]) => text);
  return [
    ['Case', [`${texts('Case file')}, digest ${scope.case.sha256.slice(0, SHORT_DIGEST)}`]],
    ['Moved', abridged(texts('Moved'), LISTED_LIMITS)],
    ...['Outage', 'Inputs', 'Errors', 'Correlation'].map((label) => [label, texts(label)] as const),
    ['Caps', abridged(texts('Caps'), LISTED_LIMITS)],
    ['Balance', texts('Balance')],
    ['Limits', scope.limits.map((kind) => `${kind.limit}: ${kindWords(kind, scope)}`)],
    ['Held', abridged(texts('Held'), LISTED_LIMITS)],
    ['Waived', texts('Waived')],
    ['Warning', texts('Warning')],
  ];
}

/** For a page, which lists the held limits in a table of their own. */
export function withoutHeld(rows: readonly Row[]): Row[] {
  return rows.filter(([label]) => label !== 'Held');
}

export function scopeCsv(rows: readonly Row[]): string {
  return toCsv(['item', 'description'], rows);
}

/** What the claim does not cover, short enough for a plot's footnote or a table's cell. */
export function leftOutWords({ limits, switching, correlation, caps, held, waived, warnings }: Scope): string {
  const kinds = (label: string, test: (kind: LimitScope) => boolean): string[] => {
    const names = limits.filter(test).map(({ limit }) => limit);
    return names.length === 0 ? [] : [`${names.join(', ')} limits ${label}`];
  };
  const dropped = limits.reduce((sum, kind) => sum + kind.dropped, 0);
  const gaps = [
    ...kinds('off', ({ status }) => status === 'off'),
    ...kinds('absent', ({ status, absent }) => status === 'absent' && absent > 0),
    ...kinds('partly absent', ({ status, absent }) => status !== 'absent' && absent > 0),
    ...(dropped > 0 ? [`${count(dropped, 'limit')} dropped`] : []),
    ...(held.length > 0 ? [`${count(held.length, 'limit')} relaxed`] : []),
    ...(waived.length > 0 ? [`${count(waived.length, 'limit')} waived`] : []),
  ];
  if (limits.length > 0 && gaps.length === 0) gaps.push('every limit in force');
  if (switching) gaps.push(`switching at ${count(switching.buses.length, 'bus', 'buses')}`);
  if (correlation !== undefined)
    gaps.push(`correlation ${typeof correlation === 'number' ? correlation : 'by a matrix'}`);
  if (caps) gaps.push(`cut to the caps of ${count(caps.length, 'input')}`);
  return [...gaps, ...(warnings.length > 0 ? [count(warnings.length, 'warning')] : [])].join('; ');
}

/** Ends a headline, so that it cannot be read as "meets the case's limits". Empty if none is held or waived. */
export function relaxedClause({ held, waived }: Scope): string {
  const parts = [
    held.length > 0 && `${count(held.length, 'limit')} relaxed`,
    waived.length > 0 && `${count(waived.length, 'limit')} waived`,
  ].filter(Boolean);
  return parts.length === 0 ? '' : `, with ${parts.join(' and ')}`;
}

/** What "relaxed" means, if any limit is. If one of them is the `binding` limit, the allowance sets the answer. */
export function heldSentences({ held }: Scope, binding?: Stop): string[] {
  if (held.length === 0) return [];
  const each = held.length === 1 ? 'It' : 'Each';
  const ending = binding && held.find((limit) => describeStop(limit) === describeStop(binding));
  return [
    `The base point already breaks or nearly touches ${count(held.length, 'limit')}. ${each} is relaxed to its base value plus an allowance, and its own bound may be broken.`,
    ...(ending ? [`That allowance decides this result, at the ${describeHeld(ending)}.`] : []),
  ];
}

/** The sentences under a page's headline. Warnings stand whether or not anything is claimed. */
export function scopeSentences(scope: Scope, claimed: boolean): string[] {
  const warnings = scope.warnings.map((warning) => `Warning: ${warning}.`);
  return claimed ? [`Scope: ${leftOutWords({ ...scope, warnings: [] })}.`, ...warnings] : warnings;
}

function limitWords(kind: LimitScope, { switching }: Scope): string {
  const { limit, setting, status, inForce, absent, dropped, held, waived } = kind;
  if (status === 'off') return 'off';
  if (status === 'absent') return absent > 0 ? 'absent from the case' : 'none applies';
  const where = (amount: number): string =>
    isOnBranch(limit) ? `on ${count(amount, 'branch', 'branches')}` : `at ${count(amount, 'bus', 'buses')}`;
  const parts = [
    setting === 'switch' &&
      switching &&
      `generators let go of their voltage at a limit ${where(switching.buses.length)} (${grouped(switching.atLimit.length)} at a limit at the base point)`,
    inForce > 0 && `in force ${where(inForce)}${settingWords(setting)}`,
    ...Object.entries({ 'held at a relaxed bound': held, dropped, waived }).map(
      ([label, amount]) => amount > 0 && `${grouped(amount)} ${label}`,
    ),
    absent > 0 && `absent from the case ${where(absent)}`,
  ];
  return parts.filter(Boolean).join('; ');
}

function settingWords(setting: LimitScope['setting']): string {
  if (typeof setting === 'string') return setting === 'switch' ? ' that cannot let go' : '';
  if ('band' in setting) return `, within ${percent(setting.band)} of the base voltage`;
  if ('as' in setting && !('timesBase' in setting)) return '';
  if (!('timesBase' in setting)) {
    const [min, max] = [setting.min, setting.max].map((bound) => bound && `${bound} p.u.`);
    return `, from ${min ?? "the case's Vmin"} to ${max ?? "the case's Vmax"}`;
  }
  const floor = setting.floorMVA > 0 ? ` and at least ${setting.floorMVA} MVA` : '';
  return `, at ${setting.timesBase} times the base flow${floor}`;
}

function balanceWords({ balance, sharing }: Scope): string {
  if (balance === 'slack') return 'the reference bus covers every change';
  if (balance.participation === 'pmax') return 'generators share every change in proportion to Pmax';
  if (balance.participation === 'headroom') return headroomWords(sharing);
  const factors = Object.entries(balance.participation).map(([bus, factor]) => `bus ${bus} (${factor})`);
  return `shared by ${abridged(factors, LISTED_SHARES).join(', ')}`;
}

function headroomWords(sharing: Scope['sharing']): string {
  if (!sharing) return 'by headroom, which is resolved on the base point';
  const { buses, slacks } = sharing;
  if (buses.length === 0)
    return `${balanceOfSlacks(slacks)} every change, as headroom gives no other generator a share`;
  const shared = `shared in proportion to headroom by the generators at ${nameBuses(buses)}`;
  return slacks.length === 0 ? shared : `${shared}; in any other island, ${balanceOfSlacks(slacks)} every change`;
}

function balanceOfSlacks(slacks: readonly number[]): string {
  return `reference ${nameBuses(slacks)} ${slacks.length === 1 ? 'covers' : 'cover'}`;
}
