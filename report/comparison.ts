import { objectiveOf } from '../src/study/objectives.js';
import { among, headlineEndOfAll, leftOutWords, normalErrors, toneWithin } from './caveats.js';
import { EXACT, fields, fieldsIfUsed } from './csv.js';
import { describeScope } from './description.js';
import type { ComparedCase, Comparison, ComparisonRow } from './findings/comparison.js';
import { coveredShare } from './findings/queries.js';
import { count, figure, present, withUnit } from './format.js';
import { HELD_AT, readingFields, stopColumns } from './limits.js';
import {
  type Column,
  csv,
  facts,
  file,
  folded,
  names,
  numbers,
  pageOnly,
  picture,
  prose,
  type Report,
} from './model.js';
import { section, summaryOnly, table } from './model.js';
import { stopWords } from './names.js';
import { NOT_A_BOX, sizeText } from './outcomes.js';
import { VERDICT_WORDS } from './study/wording.js';
import { paperSection } from './suite/paper.js';

export const COMPARISON_FILES: readonly string[] = [
  'comparison.html',
  'comparison.svg',
  'comparison.csv',
  'claim.csv',
  'held.csv',
  'dropped.csv',
];

/** One method's result, with the case that it is about. */
type Compared = ComparisonRow & ComparedCase;

const STOPS = { cells: 'out of cells', time: 'out of time', stalled: 'could get no further' } as const;

export function comparisonReport(result: Comparison): Report {
  const { ok, cases, methods } = result;
  const rows = cases.flatMap((own) =>
    result.rows.filter((row) => row.case === own.case).map((row) => ({ ...own, ...row })),
  );
  const broken = rows.some(({ status }) => ['violated', 'refused', 'refuted'].includes(status));
  const columns = rowColumns(rows);
  const claims = cases.flatMap((own) =>
    describeScope(own.scope).map(([item, description]) => ({ case: own.case, item, description })),
  );
  const held = cases.flatMap((own) => own.scope.held.map((limit) => ({ ...limit, case: own.case })));
  const dropped = cases.flatMap((own) => own.dropped.map((limit) => ({ ...limit, case: own.case })));
  const inBrief = ({ case: name, inputs, scope }: ComparedCase): string =>
    `${name}: ${present(count(inputs, 'input'), leftOutWords(scope)).join('; ')}`;
  return {
    page: 'comparison.html',
    subject: 'comparison',
    about: [count(cases.length, 'case'), methods.join(', ')],
    tone: toneWithin(ok ? 'yes' : broken ? 'no' : 'open', ...cases.map(({ scope }) => scope)),
    headline: tallyWords(result) + headlineEndOfAll(cases.map(({ case: name, scope }) => ({ name, scope }))),
    lead: pageOnly(
      'Every figure of a certified or proved row is that of a proof which has passed the checker, and whose claim no sampled point broke. Times are for the search alone, on one thread.',
      cases.flatMap(({ case: name, scope }) => scope.warnings.map((warning) => `Warning for ${name}: ${warning}.`)),
    ),
    body: [
      section(
        'Results',
        [
          picture('comparison.svg', async () => (await import('./plots/comparison.js')).comparisonPlot(result)),
          table(rows, columns, 'whole'),
        ],
        'The ratio is how far a claim goes toward the nearest insecure point found. The covering ratio is its share of the secure area in the plane of two inputs, within any caps.',
      ),
      csv('comparison.csv', rows, columns, EXACT),
      rows.map(({ witnessFile, witnessCase }) => witnessFile && file(witnessFile, () => witnessCase)),
      summaryOnly(
        section(
          'Remarks',
          rows.filter(remark).map((row) => `${row.case} by ${row.method}: ${remark(row)}`),
        ),
        section('Scope', cases.map(inBrief)),
      ),
      paperSection(
        rows.flatMap(({ paper, ...ours }) =>
          paper ? { name: ours.case, set: present(ours.method, ours.verdict).join(', '), ours, paper } : [],
        ),
      ),
      pageOnly(
        section(
          'What the claims cover',
          cases.map((own) => folded(inBrief(own), facts(describeScope(own.scope)))),
        ),
      ),
      csv('claim.csv', claims, fields('case', 'item', 'description')),
      held.length > 0 && csv('held.csv', held, [...fields('case'), ...readingFields({}), HELD_AT]),
      csv('dropped.csv', dropped, [...fields('case'), ...readingFields({})]),
    ],
  };
}

function tallyWords({ rows, cases, methods }: Comparison): string {
  const certified = rows.filter(({ status }) => status === 'certified').length;
  const open = rows.filter(({ verdict }) => verdict === 'open').length;
  const refuted = methods.flatMap((method) => {
    const own = rows.filter((row) => row.method === method && row.verdict === 'refuted');
    return own.length > 0 ? `${method} in ${among(own.map((row) => ({ name: row.case })))}` : [];
  });
  const eased = cases.filter(({ scope, dropped }) => scope.held.length + scope.waived.length + dropped.length > 0);
  return (
    (refuted.length > 0 ? `Refuted: ${refuted.join('; ')}. ` : '') +
    `${count(methods.length, 'method')} on ${count(cases.length, 'case')}: ${certified === rows.length ? 'all' : `${certified} of ${rows.length}`} certified` +
    (open > 0 ? `, ${open} open` : '') +
    (cases.map((own) => normalErrors(own)).find(Boolean) ?? '') +
    (eased.length > 0 ? `, with limits relaxed or left out in ${count(eased.length, 'case')}` : '')
  );
}

/** Why a row is not certified, why its search ended early, or that its scale is not a box's. */
function remark({ status, reason, stopped, set, witnessFile }: ComparisonRow): string {
  if (witnessFile) return `${reason}, in ${witnessFile}`;
  if (status === 'certified') return present(set && NOT_A_BOX[set], stopped && STOPS[stopped]).join('; ');
  return reason?.replace(/\s*\n\s*/g, ' ') ?? 'only part of the given range is proved';
}

function rowColumns(rows: readonly Compared[]): Column<Compared>[] {
  const sizeName = (row: Compared): string =>
    row.scale === null ? `${objectiveOf({ objective: row.objective }).figure.name} ` : '';
  const size = (row: Compared): string | undefined => row.shape ?? sizeText(row, row.unit)?.replace(/^/, sizeName(row));
  const rounded = (seconds: number | null): number | null => seconds && Number(seconds.toPrecision(3));
  const bindingWords = ({ binding }: Compared): string | false | undefined =>
    binding && binding.limit !== 'none' && stopWords(binding);
  return [
    names('Case', (row) => row.case, ''),
    names('Method', ({ method }) => method, ''),
    names(
      'Status',
      ({ status, verdict }) => ({
        text: verdict ?? status,
        badge: status === 'failed' ? 'no' : VERDICT_WORDS[status].tone,
      }),
      '',
    ),
    numbers(rows.some((row) => row.shape ?? (size(row) && sizeName(row))) ? 'Result' : 'Scale', size, ''),
    numbers('Ratio', ({ ratio }) => ratio?.toFixed(3), ''),
    numbers('Covering ratio', (row) => coveredShare(row)?.toFixed(3), ''),
    numbers('Tightness', ({ tightness }) => tightness?.toFixed(3)),
    numbers('Cells', ({ cells }) => cells, ''),
    numbers('Time', ({ seconds }) => seconds !== null && withUnit(figure(seconds, 2), 's'), ''),
    prose('What ends the range', (row) => present(bindingWords(row), remark(row)).join('; ')),
    ...fields('case', 'method', 'status', 'buses', 'inputs', 'scale', 'unit', 'witness', 'ratio'),
    ['covering ratio', ({ coveringRatio }) => coveringRatio],
    ...fields('tightness', 'cells'),
    ['seconds', ({ seconds }) => rounded(seconds)],
    ['check seconds', ({ checkSeconds }) => rounded(checkSeconds)],
    ...fieldsIfUsed('probability', 'risk'),
    ['log volume', ({ logVolume }) => logVolume, 'ifUsed'],
    ['paper covering ratio', ({ paper }) => paper?.coveringRatio, 'ifUsed'],
    ['paper tightness', ({ paper }) => paper?.tightness, 'ifUsed'],
    ...stopColumns<Compared>(({ binding }) => binding, 'binding '),
    ['scope', ({ scope }) => leftOutWords(scope)],
    ['remark', remark],
    ['capped covering ratio', ({ cappedCoveringRatio }) => cappedCoveringRatio, 'ifUsed'],
    ...fieldsIfUsed('verdict', 'shape'),
    ['witness file', ({ witnessFile }) => witnessFile, 'ifUsed'],
  ];
}
