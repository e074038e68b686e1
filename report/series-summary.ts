import { QUANTITY_UNITS } from '../src/study/study.js';
import { sizeOf } from './findings/outages.js';
import { type Series, type Step, STEP_STATUSES } from './findings/series.js';
import { exportAdvice } from './advice.js';
import { listed, scopeLines } from './campaign-summary.js';
import { findingWords, NOT_A_BOX, SIZE_NAMES, sizeText } from './contingency-summary.js';
import { describeScope, type Entry, LISTED_LIMITS, placeWords, relaxedClause, type Row } from './description.js';
import type { Envelopes } from './envelopes.js';
import { abridged, capitalised, count, signed, withUnit } from './format.js';
import { rangeLines } from './names.js';

export function headline({ ok, counts, steps, relaxed, scope }: Series): string {
  const all = count(steps.length, 'step');
  const tally = ok
    ? `Certified at ${steps.length === 1 ? 'the one step' : `all ${all}`}`
    : `Certified at ${counts.certified.toLocaleString('en-US')} of ${all}`;
  const clauses = Object.entries({ relaxed: relaxed.held, dropped: relaxed.dropped }).map(([how, amount]) =>
    amount > 0 ? `, with limits ${how} at ${count(amount, 'step')}` : '',
  );
  return tally + clauses.join('') + relaxedClause(scope);
}

/** The certified steps, with the smallest range first. A risk is largest there. */
export function tightestFirst({ steps, objective }: Series): Step[] {
  const key = (step: Step): number => (objective === 'risk' ? -1 : 1) * (sizeOf(step) ?? 0);
  return steps.filter(({ status }) => status === 'certified').sort((a, b) => key(a) - key(b));
}

/** What a reader of any one step's range must know. */
export function cautions({ relaxed, steps, scope, set, objective }: Series): string[] {
  const shape = objective === 'loadability' ? 'segment' : set;
  const warned = steps.filter(({ warnings }) => warnings?.some((warning) => !scope.warnings.includes(warning))).length;
  return [
    shape !== undefined && shape !== 'box' && `${capitalised(NOT_A_BOX[shape])}.`,
    relaxed.held > 0 &&
      `The base points of ${count(relaxed.held, 'step')} break or nearly touch a limit. It is relaxed to that step's value plus an allowance, and its own bound may be broken; held.csv lists each.`,
    relaxed.dropped > 0 &&
      `The base points of ${count(relaxed.dropped, 'step')} break or touch a limit, which is left out there; dropped.csv lists each.`,
    warned > 0 && `series.csv has further warnings for ${count(warned, 'step')}.`,
  ].flatMap((sentence) => sentence || []);
}

/** The span shows a column that was meant in another unit, or as a multiplier. */
function columnWords({ least, most, ...column }: Series['columns'][number]): string {
  const span = [...new Set([least, most])].map((end) => signed(end)).join(' to ');
  return `moves the ${placeWords(column)}, by ${withUnit(span, QUANTITY_UNITS[column.quantity])}`;
}

function ownEntries({ columns, steps }: Series): Entry[] {
  const first = steps.find(({ status }) => status === 'certified');
  const counted =
    first &&
    `each has its own base point, shares and limits; the inputs and counts below are those of “${first.label}”`;
  return [
    ['Profile', columns.map(columnWords)],
    ['Steps', counted ? [counted] : []],
  ];
}

/** The claims' description, with what the profile moves. */
export function describeSeries(result: Series): Row[] {
  const own = ownEntries(result).flatMap(([label, lines]) => lines.map((line): Row => [label, line]));
  const notes = cautions(result).map((sentence): Row => ['Caution', sentence]);
  return [...describeScope(result.scope).flatMap((row) => (row[0] === 'Outage' ? [row, ...own] : [row])), ...notes];
}

function commonLines(envelopes: Envelopes): string[] {
  const lines = rangeLines(envelopes.common()).map((line) => `  ${line}`);
  const which = envelopes.hasMore ? ', for the first inputs' : '';
  return lines.length === 0 ? [] : ['', `Within the range of every certified step${which}:`, ...lines];
}

/** The short text that the command prints, verdict first. */
export function summariseSeries(result: Series, envelopes: Envelopes): string[] {
  const { counts, steps, objective, unit } = result;
  const describe = (step: Step): string => {
    const size = sizeText(step, unit);
    const finding = findingWords({ ...step, warnings: undefined });
    return `${step.label.replace(/\s+/g, ' ')}: ${size ? `${SIZE_NAMES[objective]} ${size}; ` : ''}${finding}`;
  };
  const failures = STEP_STATUSES.slice(1).filter((status) => counts[status] > 0);
  return [
    `${result.case}: ${headline(result)}${failures.map((status) => `; ${counts[status]} ${status}`).join('')}.`,
    ...cautions(result),
    ...failures.flatMap((own) => [
      '',
      `${capitalised(own)}:`,
      ...listed(
        steps.filter(({ status }) => status === own),
        describe,
      ),
    ]),
    ...(counts.certified > 0 && objective !== 'given'
      ? ['', 'Certified, tightest first:', ...listed(tightestFirst(result), describe), ...commonLines(envelopes)]
      : []),
    ...scopeLines(
      result.scope,
      ownEntries(result).map(([label, lines]) => [label, abridged(lines, LISTED_LIMITS)]),
      exportAdvice(
        steps.map(({ binding }) => binding),
        result.scope,
      ),
    ),
  ];
}
