import type { Objective } from '../../src/study/study.js';
import { SEGMENT } from '../claim/segment.js';
import type { CommonRange, Contingencies, Outage, Standing } from '../findings/outages.js';
import { inputRanges, isRefuted, sizeOf, STATUSES, worstFirst } from '../findings/outages.js';
import { describeScope, type Row, scopeEntries } from './description.js';
import { abridged, capitalised, count, figure, roundDown, withUnit } from './format.js';
import { rangeLines, sharedUnit, stopWords, type BusNames } from './names.js';
import { entryLines } from './summary.js';

const LISTED_OUTAGES = 5;

/** What `sizeOf` is called under each objective. */
export const SIZE_NAMES: Readonly<Record<Objective, string>> = {
  robustness: 'scale',
  loadability: 'scale',
  chance: 'probability',
  volume: 'log volume',
  given: 'proved fraction',
  risk: 'risk',
};

/** The scale has the inputs' unit when they share one, and every input that moves goes as far as the scale. */
export function sizeUnit({ intact, objective }: Contingencies): string {
  if (intact.scale === null || SIZE_NAMES[objective] !== 'scale') return '';
  const moving = inputRanges({ ...intact, scale: intact.scale }).filter((r) => r.lower < r.upper);
  return moving.every(({ lower, upper }) => Math.max(-lower, upper) === intact.scale) ? sharedUnit(moving) : '';
}

/** Rounded down, so that it never claims more than was proved. */
export function sizeText(standing: Partial<Standing>, unit: string): string | undefined {
  const size = sizeOf(standing);
  const digits = standing.probability === undefined ? 4 : 6;
  return size === undefined ? undefined : withUnit(figure(roundDown(size, digits), digits), unit);
}

export function headline(result: Contingencies): string {
  const { secure, counts, outages } = result;
  const all = count(outages.length, 'outage');
  if (secure) return `Secure: ${outages.length === 1 ? 'the outage is' : `all ${all} are`} certified`;
  const verdict = isRefuted(result) ? 'Not secure' : 'Not proved secure';
  return `${verdict}: ${counts.certified.toLocaleString('en-US')} of ${all} certified`;
}

export function outageName({ branch, from, to }: Outage): string {
  return `${branch} (${from} to ${to})`;
}

/** Why it is not certified, or what ends its range. */
export function findingWords({ reason, binding, warnings = [] }: Standing, names: BusNames = {}): string {
  const found = reason ?? (binding && binding.limit !== 'none' ? stopWords(binding, names) : 'no limit is reached');
  return [found, ...warnings].join('; warning: ');
}

export function limitedByWords({ limitedBy }: CommonRange): string {
  if (limitedBy.length === 0) return 'no certified outage narrows it';
  const rows = limitedBy.slice(0, LISTED_OUTAGES).join(', ');
  const more = limitedBy.length > LISTED_OUTAGES ? ` and ${limitedBy.length - LISTED_OUTAGES} more` : '';
  return `set by the outage of ${limitedBy.length === 1 ? 'branch' : 'branches'} ${rows}${more}`;
}

/** The short text that the command prints, verdict first. */
export function summariseContingencies(result: Contingencies): string[] {
  const { counts, intact, objective, dropped } = result;
  const others = STATUSES.slice(1).filter((status) => counts[status] > 0);
  const unit = sizeUnit(result);
  const describe = (standing: Standing): string => {
    const size = sizeText(standing, unit);
    return [size && `${SIZE_NAMES[objective]} ${size}`, findingWords(standing)].filter(Boolean).join('; ');
  };
  const lines = [
    `${result.case}: ${[headline(result), ...others.map((status) => `${counts[status]} ${status}`)].join(', ')}.`,
    `Intact network: ${intact.status}, ${describe(intact)}`,
    ...commonLines(result, unit),
  ];
  const ranked = worstFirst(result);
  for (const status of new Set(ranked.map((outage) => outage.status))) {
    const group = ranked.filter((outage) => outage.status === status);
    if (status === 'islanding') {
      const rows = group.slice(0, 4 * LISTED_OUTAGES).map(({ branch }) => branch);
      lines.push(
        '',
        `Islanding: ${group.length === 1 ? 'branch' : 'branches'} ${rows.join(', ')}${group.length > rows.length ? ' and more' : ''}`,
      );
      continue;
    }
    lines.push('', `${capitalised(status)}, worst first:`);
    lines.push(...listed(group, (outage) => `branch ${outageName(outage)}: ${describe(outage)}`));
  }
  lines.push('', ...entryLines(scopeEntries(result.scope).filter(([label]) => label !== 'Outage')));
  if (dropped.length > 0) {
    lines.push('', `Dropped, as the intact base point breaks or touches them: ${count(dropped.length, 'limit')}`);
    lines.push(...listed(dropped, (reading) => stopWords(reading)));
  }
  return lines;
}

export function noCommonWords({ intact }: Contingencies): string {
  const cause = intact.box || intact.direction ? 'no outage is certified' : 'nothing is proved for the intact network';
  return `There is no common range, as ${cause}.`;
}

/** The claim's description, with the outages that the common range covers. */
export function describeCampaign({ scope, counts, outages }: Contingencies): Row[] {
  const studied = `${count(outages.length, 'branch', 'branches')}, one at a time`;
  const covered = `${studied}; any common range covers only the ${counts.certified.toLocaleString('en-US')} certified`;
  return describeScope(scope).map(([label, text]) => [label, label === 'Outage' ? covered : text]);
}

function commonLines(result: Contingencies, unit: string): string[] {
  const { common, counts, objective } = result;
  if (!common) return [noCommonWords(result)];
  return [
    '',
    `Common to the intact network and ${count(counts.certified, 'certified outage')}: ` +
      `${SIZE_NAMES[objective]} ${sizeText(common, unit)}, ${limitedByWords(common)}`,
    ...rangeLines(inputRanges(common)).map((line) => `  ${line}`),
    ...(common.direction ? [`  ${SEGMENT.words.caution}`] : []),
  ];
}

function listed<T>(items: readonly T[], describe: (item: T) => string): string[] {
  return abridged(items.map(describe), LISTED_OUTAGES).map((line) => `  ${line}`);
}
