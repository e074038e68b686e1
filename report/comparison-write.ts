import type { Files } from '../src/io/folder.js';
import type { LimitReading } from '../src/study/study.js';
import type { ComparedCase, Comparison, ComparisonRow } from './findings/comparison.js';
import { remark } from './comparison-summary.js';
import { EXACT, toCsv } from './csv.js';
import { describeScope, leftOutWords } from './description.js';
import { columnsToCsv, type CsvColumn, fieldColumns, readingColumns, stopColumns } from './tables.js';

export const COMPARISON_FILES = [
  'comparison.html',
  'comparison.svg',
  'comparison.csv',
  'claim.csv',
  'dropped.csv',
] as const;

/** The page, which comes first, the plot and the tables. */
export async function comparisonFiles(result: Comparison): Promise<Files> {
  const { comparisonPage, comparisonPlot } = await import('./comparison-page.js');
  const plot = comparisonPlot(result);
  const claims = result.cases.flatMap(({ case: name, scope }) => describeScope(scope).map((row) => [name, ...row]));
  const dropped = result.cases.flatMap((own) => own.dropped.map((limit) => ({ ...limit, case: own.case })));
  return {
    'comparison.html': comparisonPage(result, plot),
    'comparison.svg': plot?.svg,
    'comparison.csv': rowsCsv(result),
    'claim.csv': toCsv(['case', 'item', 'description'], claims),
    'dropped.csv': columnsToCsv<LimitReading & { case: string }>(dropped, [
      ...fieldColumns('case'),
      ...readingColumns({}),
    ]),
  } satisfies Record<(typeof COMPARISON_FILES)[number], unknown>;
}

function rowsCsv({ rows, cases }: Comparison): string {
  type Row = ComparisonRow & Omit<ComparedCase, 'case'>;
  const joined = cases.flatMap((own) =>
    rows.filter((row) => row.case === own.case).map((row): Row => ({ ...own, ...row })),
  );
  const time = (seconds: number | null): number | null => seconds && Number(seconds.toPrecision(3));
  const columns: CsvColumn<Row>[] = [
    ...fieldColumns('case', 'method', 'status', 'buses', 'inputs', 'scale', 'unit', 'witness', 'ratio'),
    ['covering ratio', ({ coveringRatio }) => coveringRatio],
    ...fieldColumns('tightness', 'cells'),
    ['seconds', ({ seconds }) => time(seconds)],
    ['check seconds', ({ checkSeconds }) => time(checkSeconds)],
    ['probability', ({ probability }) => probability, 'ifUsed'],
    ['risk', ({ risk }) => risk, 'ifUsed'],
    ['log volume', ({ logVolume }) => logVolume, 'ifUsed'],
    ['paper covering ratio', ({ paper }) => paper?.coveringRatio, 'ifUsed'],
    ['paper tightness', ({ paper }) => paper?.tightness, 'ifUsed'],
    ...stopColumns<Row>(({ binding }) => binding, 'binding '),
    ['scope', ({ scope }) => leftOutWords(scope)],
    ['remark', remark],
    ['capped covering ratio', ({ cappedCoveringRatio }) => cappedCoveringRatio, 'ifUsed'],
  ];
  return columnsToCsv(joined, columns, EXACT);
}
