import type { Comparison, ComparisonRow } from './findings/comparison.js';
import { listed } from './campaign-summary.js';
import { NOT_A_BOX, sizeText } from './contingency-summary.js';
import { leftOutWords } from './description.js';
import { count, figure, withUnit } from './format.js';

export function headline({ ok, rows, cases, methods }: Comparison): string {
  const what = `${count(methods.length, 'method')} on ${count(cases.length, 'case')}`;
  const certified = rows.filter(({ status }) => status === 'certified').length;
  const eased = cases.filter(
    ({ scope, dropped }) => scope.held.length + scope.waived.length + dropped.length > 0,
  ).length;
  const clause = eased > 0 ? `, with limits relaxed or left out in ${count(eased, 'case')}` : '';
  return `${what}: ${ok ? 'all' : `${certified} of ${rows.length}`} certified${clause}`;
}

/** The headings of `figureCells`. The first is that of the objectives' own figure. */
export function figureHeadings({ rows }: Comparison): string[] {
  const other = rows.some(({ probability, risk, logVolume }) => (probability ?? risk ?? logVolume) !== undefined);
  return [other ? 'Result' : 'Scale', 'Ratio', 'Covering ratio', 'Within the caps', 'Tightness', 'Cells', 'Time'];
}

/** Empty where a row has no such figure. */
export function figureCells(row: ComparisonRow): string[] {
  const { scale, probability, risk, logVolume, unit, ratio, coveringRatio, tightness, cells, seconds } = row;
  const [name] = Object.entries({ 'probability ': probability, 'risk ': risk, 'log volume ': logVolume }).find(
    ([, value]) => value !== undefined,
  ) ?? [''];
  const size = sizeText({ scale, probability, risk, logVolume }, unit);
  const shares = [ratio, coveringRatio, row.cappedCoveringRatio, tightness].map((value) => value?.toFixed(3) ?? '');
  return [
    size ? name + size : '',
    ...shares,
    String(cells ?? ''),
    seconds === null ? '' : withUnit(figure(seconds, 2), 's'),
  ];
}

const STOPS = { cells: 'out of cells', time: 'out of time', stalled: 'could get no further' } as const;

/** Why a row is not certified, why its search ended early, or that its scale is not a box's. */
export function remark({ status, reason, stopped, set }: ComparisonRow): string {
  if (status === 'certified') return [set && NOT_A_BOX[set], stopped && STOPS[stopped]].filter(Boolean).join('; ');
  return reason?.replace(/\s*\n\s*/g, ' ') ?? 'only part of the given range is proved';
}

/** The short text that the command prints: the verdict, and a table. */
export function summariseComparison(result: Comparison): string[] {
  const { rows, cases } = result;
  const table = [
    ['Case', 'Method', 'Status', ...figureHeadings(result)],
    ...rows.map((row) => [row.case, row.method, row.status, ...figureCells(row)]),
  ];
  const used = [...table[0].keys()].filter((i) => table.slice(1).some((cells) => cells[i] !== ''));
  const widths = table[0].map((_, i) => Math.max(...table.map((cells) => cells[i].length)));
  const line = (cells: readonly string[]): string =>
    used.map((i) => (i < 3 ? cells[i].padEnd(widths[i]) : cells[i].padStart(widths[i]))).join('  ');
  const remarked = rows.filter(remark);
  return [
    `${headline(result)}.`,
    '',
    ...table.map((cells) => `  ${line(cells)}`.trimEnd()),
    ...(remarked.length > 0
      ? ['', 'Remarks:', ...listed(remarked, (row) => `${row.case} by ${row.method}: ${remark(row)}`)]
      : []),
    '',
    'Scope:',
    ...cases.map(
      ({ case: name, inputs, scope }) =>
        `  ${name}: ${[count(inputs, 'input'), leftOutWords(scope)].filter(Boolean).join('; ')}`,
    ),
  ];
}
