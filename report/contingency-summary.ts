import { nameBranch, nameBuses, nameGenerator } from '../src/network/names.js';
import type { CutOff } from '../src/network/contingency.js';
import type { Objective } from '../src/study/study.js';
import { SEGMENT } from '../harness/claim/segment.js';
import type { CommonRange, Contingencies, Outage, Standing } from './findings/outages.js';
import { inputRanges, isRefuted, sizeOf, STATUSES, worstFirst } from './findings/outages.js';
import { droppedLines, listed, scopeLines } from './campaign-summary.js';
import { describeScope, relaxedClause, type Row } from './description.js';
import { capitalised, count, figure, provedRisk, roundDown, withUnit } from './format.js';
import { rangeLines, sharedUnit, stopWords, type BusNames } from './names.js';

const LISTED_OUTAGES = 5;

/** For a scale that is shown without its shape. */
export const NOT_A_BOX = {
  ellipsoid: 'the scale is the radius of an ellipsoid, and the box of that scale is not proved',
  segment: 'the scale is along one direction, and the box of that scale is not proved',
} as const;

/** What `sizeOf` is called under each objective. */
export const SIZE_NAMES: Readonly<Record<Objective, string>> = {
  robustness: 'scale',
  loadability: 'scale',
  chance: 'probability',
  volume: 'log volume',
  given: 'proved fraction',
  risk: 'risk bound',
};

/** The scale has the inputs' unit when they share one, and every input that moves goes as far as the scale. */
export function sizeUnit({ intact, objective }: Contingencies): string {
  if (intact.scale === null || SIZE_NAMES[objective] !== 'scale') return '';
  const moving = inputRanges({ ...intact, scale: intact.scale }).filter((r) => r.lower < r.upper);
  return moving.length > 0 && moving.every(({ lower, upper }) => Math.max(-lower, upper) === intact.scale)
    ? sharedUnit(moving)
    : '';
}

/** Rounded down, or a risk up, so that it never claims more than was proved. */
export function sizeText(standing: Partial<Standing>, unit: string): string | undefined {
  if (standing.risk !== undefined) return provedRisk(standing.risk);
  const size = sizeOf(standing);
  const digits = standing.probability === undefined ? 4 : 6;
  if (size === undefined) return undefined;
  return (standing.atLeast ? 'at least ' : '') + withUnit(figure(roundDown(size, digits), digits), unit);
}

export function headline(result: Contingencies): string {
  return tallyWords(result) + relaxedClause(result.scope);
}

function tallyWords(result: Contingencies): string {
  const { secure, counts, outages, common } = result;
  const all = count(outages.length, 'outage');
  // A certified risk may be anything below 1, so it is not called secure.
  const proved = common?.risk === undefined ? 'Secure' : `Risk at most ${provedRisk(common.risk)}`;
  if (secure) return `${proved}: ${outages.length === 1 ? 'the outage is' : `all ${all} are`} certified`;
  const verdict = isRefuted(result) ? 'Not secure' : 'Not proved secure';
  return `${verdict}: ${counts.certified.toLocaleString('en-US')} of ${all} certified`;
}

export function outageName(outage: Outage): string {
  return outage.generator === undefined ? nameBranch(outage) : nameGenerator(outage);
}

/** Such as "branches 3, 7 and generator 2", with at most `most` rows of each kind. */
export function rowsWords(branches: readonly number[], generators: readonly number[], most: number): string {
  const words = (rows: readonly number[], one: string, many: string): string[] => {
    const more = rows.length > most ? ` and ${rows.length - most} more` : '';
    return rows.length === 0 ? [] : [`${rows.length === 1 ? one : many} ${rows.slice(0, most).join(', ')}${more}`];
  };
  return [...words(branches, 'branch', 'branches'), ...words(generators, 'generator', 'generators')].join(', and ');
}

/** Such as "12 branches and 3 generators". */
export function studiedWords({ outages }: Contingencies): string {
  const generators = outages.filter(({ generator }) => generator !== undefined).length;
  const branches = count(outages.length - generators, 'branch', 'branches');
  if (generators === 0) return branches;
  return `${generators < outages.length ? `${branches} and ` : ''}${count(generators, 'generator')}`;
}

/** Why it is not certified, or what ends its range. */
export function findingWords(standing: Standing & Partial<CutOff>, names: BusNames = {}): string {
  const { reason, binding, warnings = [], buses = [], lostLoad = 0 } = standing;
  if (buses.length > 0) return `${reason}: ${nameBuses(buses)}, with ${figure(lostLoad)} MW of load`;
  const unbound = standing.atLeast ? 'no larger range was tried' : 'no limit is reached';
  const found = reason ?? (binding && binding.limit !== 'none' ? stopWords(binding, names) : unbound);
  return [found, ...warnings].join('; warning: ');
}

export function limitedByWords({ limitedBy, limitedByGenerators = [], risk }: CommonRange): string {
  const rows = rowsWords(limitedBy, limitedByGenerators, LISTED_OUTAGES);
  if (risk !== undefined) return `the sum of their risks${rows && `, of which the largest is for ${rows}`}`;
  return rows ? `set by the outage of ${rows}` : 'no certified outage narrows it';
}

/** Undefined unless some outage's range is only the one that was tested. */
export function commonOnlyWords({ outages, objective }: Contingencies): string | undefined {
  const tested = outages.filter(({ atLeast }) => atLeast).length;
  if (tested === 0) return undefined;
  return `Only the common range was sought: for ${count(tested, 'outage')}, the ${SIZE_NAMES[objective]} is what was proved, not the largest.`;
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
    `${result.case}: ${[tallyWords(result), ...others.map((status) => `${counts[status]} ${status}`)].join(', ')}${relaxedClause(result.scope)}.`,
    `Intact network: ${intact.status}, ${describe(intact)}`,
    ...commonLines(result, unit),
  ];
  const partial = commonOnlyWords(result);
  if (partial) lines.push(partial);
  const ranked = worstFirst(result);
  for (const status of new Set(ranked.map((outage) => outage.status))) {
    const group = ranked.filter((outage) => outage.status === status);
    if (status === 'islanding') {
      const rowsOf = (kind: 'branch' | 'generator'): number[] => group.flatMap((outage) => outage[kind] ?? []);
      const most = group.reduce((largest, { lostLoad = 0 }) => Math.max(largest, lostLoad), 0);
      lines.push('', `Islanding: ${rowsWords(rowsOf('branch'), rowsOf('generator'), 4 * LISTED_OUTAGES)}`);
      lines.push(`  The most load that one cuts off is ${figure(most)} MW.`);
      continue;
    }
    lines.push('', `${capitalised(status)}, worst first:`);
    lines.push(...listed(group, (outage) => `${outageName(outage)}: ${describe(outage)}`));
  }
  return [...lines, ...scopeLines(result.scope), ...droppedLines(dropped)];
}

export function noCommonWords({ intact }: Contingencies): string {
  const cause =
    intact.box || intact.status === 'certified' ? 'no outage is certified' : 'nothing is proved for the intact network';
  return `There is no common range, as ${cause}.`;
}

/** The claim's description, with the outages that the common range covers. */
export function describeCampaign(result: Contingencies): Row[] {
  const { scope, counts } = result;
  const studied = `${studiedWords(result)}, one at a time`;
  const covered = `${studied}; any common range covers only the ${counts.certified.toLocaleString('en-US')} certified`;
  const partial = commonOnlyWords(result);
  const outageText = partial ? `${covered}. ${partial}` : covered;
  return describeScope(scope).map(([label, text]) => [label, label === 'Outage' ? outageText : text]);
}

function commonLines(result: Contingencies, unit: string): string[] {
  const { common, counts, objective } = result;
  if (!common) return [noCommonWords(result)];
  return [
    '',
    `Common to the intact network and ${count(counts.certified, 'certified outage')}: ` +
      `${SIZE_NAMES[objective]} ${sizeText(common, unit)}, ${limitedByWords(common)}`,
    ...rangeLines(inputRanges(common)).map((line) => `  ${line}`),
    ...(common.ellipsoid ? [`  ${capitalised(NOT_A_BOX.ellipsoid)}.`] : []),
    ...(common.direction ? [`  ${SEGMENT.words.caution}`] : []),
  ];
}
