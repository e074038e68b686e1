// A claim's scope in words. Summaries, pages, tables, exports and `check` all take it from here.
import { basename } from 'node:path';
import { nameBranch, nameBuses, nameGenerator } from '../../src/network/names.js';
import type { LimitScope, Scope } from '../../src/study/scope.js';
import { toCsv } from './csv.js';
import { abridged, capitalised, count, percent } from './format.js';
import { QUANTITY_WORDS } from './names.js';

/** For a page or a table, and for a terminal. */
export type Row = readonly [label: string, text: string];
export type Entry = readonly [label: string, lines: readonly string[]];

const SHORT_DIGEST = 12;
const LISTED_SHARES = 12;

/** Saved files name the case's file without its folder, which means nothing to their readers. */
export function describeScope(scope: Scope): Row[] {
  const { case: source, inputs, balance, limits, warnings } = scope;
  return [
    ['Case file', source.file === undefined ? source.name : basename(source.file)],
    ['Case digest', source.sha256],
    ['Outage', outageWords(scope)],
    ...inputs.map(({ quantity, buses }): Row => ['Inputs', `${QUANTITY_WORDS[quantity]} at ${nameBuses(buses)}`]),
    ['Balance', balanceWords(balance)],
    ...limits.map((kind): Row => [`${capitalised(kind.limit)} limits`, limitWords(kind)]),
    ...warnings.map((warning): Row => ['Warning', warning]),
  ];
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
    ...['Outage', 'Inputs', 'Balance'].map((label) => [label, texts(label)] as const),
    ['Limits', scope.limits.map((kind) => `${kind.limit}: ${limitWords(kind)}`)],
    ['Warning', texts('Warning')],
  ];
}

export function scopeCsv(rows: readonly Row[]): string {
  return toCsv(['item', 'description'], rows);
}

/** What the claim does not cover, short enough for a plot's footnote or a table's cell. */
export function leftOutWords({ limits, warnings }: Scope): string {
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
  ];
  if (limits.length > 0 && gaps.length === 0) gaps.push('every limit in force');
  return [...gaps, ...(warnings.length > 0 ? [count(warnings.length, 'warning')] : [])].join('; ');
}

/** The sentences under a page's headline. Warnings stand whether or not anything is claimed. */
export function scopeSentences(scope: Scope, claimed: boolean): string[] {
  const warnings = scope.warnings.map((warning) => `Warning: ${warning}.`);
  return claimed ? [`Scope: ${leftOutWords({ ...scope, warnings: [] })}.`, ...warnings] : warnings;
}

function limitWords({ limit, setting, status, inForce, absent, dropped }: LimitScope): string {
  if (status === 'off') return 'off';
  if (status === 'absent') return absent > 0 ? 'absent from the case' : 'none applies';
  const where = (amount: number): string =>
    limit === 'angle' || limit === 'thermal'
      ? `on ${count(amount, 'branch', 'branches')}`
      : `at ${count(amount, 'bus', 'buses')}`;
  const parts = [
    inForce > 0 && `in force ${where(inForce)}${settingWords(setting)}`,
    dropped > 0 && `${dropped.toLocaleString('en-US')} dropped`,
    absent > 0 && `absent from the case ${where(absent)}`,
  ];
  return parts.filter(Boolean).join('; ');
}

function settingWords(setting: LimitScope['setting']): string {
  if (typeof setting === 'string') return '';
  if ('band' in setting) return `, within ${percent(setting.band)} of the base voltage`;
  if ('as' in setting && !('timesBase' in setting)) return '';
  if (!('timesBase' in setting)) return `, from ${setting.min ?? 'Vmin'} to ${setting.max ?? 'Vmax'} p.u.`;
  const floor = setting.floorMVA > 0 ? ` and at least ${setting.floorMVA} MVA` : '';
  return `, at ${setting.timesBase} times the base flow${floor}`;
}

function balanceWords(balance: Scope['balance']): string {
  if (balance === 'slack') return 'the reference bus covers every change';
  if (balance.participation === 'pmax') return 'generators share every change in proportion to Pmax';
  if (balance.participation === 'headroom') return 'generators share every change in proportion to their headroom';
  const factors = Object.entries(balance.participation).map(([bus, factor]) => `bus ${bus} (${factor})`);
  return `shared by ${abridged(factors, LISTED_SHARES).join(', ')}`;
}
