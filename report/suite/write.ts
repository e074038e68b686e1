import type { Case } from '../../src/case/case.js';
import type { OutputFolder } from '../../src/io/folder.js';
import type { Findings } from '../findings/findings.js';
import type { Chart } from '../plots/plot.js';
import { columnsToCsv, type CsvColumn, fieldColumns, studyColumns, timesCsv } from '../tables.js';
import { REPORT_FILES, reportFiles } from '../write.js';
import type { StudyResult, SuiteResult } from './result.js';
import { junitXml } from './junit.js';
import { STUDIES_FOLDER, suitePage } from './page.js';
import { paperFigures } from './paper.js';

/** The files that `writeSuite` writes beside the folder of the studies' own reports. */
const SUITE: Readonly<Record<string, (result: SuiteResult, plot?: Chart) => string | undefined>> = {
  'report.html': suitePage,
  'summary.csv': ({ studies }) => summaryCsv(studies),
  'summary.svg': (_, plot) => plot?.svg,
  'differences.csv': ({ studies }) => differencesCsv(studies),
  'times.csv': ({ studies }) => timesCsv(studies.flatMap(({ findings }) => findings ?? [])),
  'junit.xml': junitXml,
};

const PAPER_COLUMNS: readonly CsvColumn<Findings>[] = [
  ["paper's covering ratio (its buses are unknown)", (findings) => paperFigures(findings)?.coveringRatio],
  ["paper's tightness (its buses are unknown)", (findings) => paperFigures(findings)?.tightness],
];

/** Every file that `writeSuite` may write for these studies. */
export function suiteFileNames(studies: readonly string[]): string[] {
  return [...Object.keys(SUITE), ...studies.flatMap((study) => REPORT_FILES.map((name) => studyFile(study, name)))];
}

/**
 * Writes a report for the suite and one for each study, whose case is in `cases` under its name. Returns the paths of
 * the suite's own files, the page first.
 */
export async function writeSuite(
  result: SuiteResult,
  cases: ReadonlyMap<string, Case>,
  folder: OutputFolder,
): Promise<string[]> {
  for (const { name: study, findings } of result.studies) {
    const c = cases.get(study);
    const files = findings && c ? await reportFiles(findings, c) : {};
    for (const [name, text] of Object.entries(files)) if (text !== undefined) folder.add(studyFile(study, name), text);
  }
  const plot = (await import('../plots/suite.js')).suitePlot(result);
  return folder.commit(Object.fromEntries(Object.entries(SUITE).map(([name, make]) => [name, make(result, plot)])));
}

function studyFile(study: string, name: string): string {
  return `${STUDIES_FOLDER}/${study}/${name}`;
}

function summaryCsv(studies: readonly StudyResult[]): string {
  const figures = [...studyColumns(), ...PAPER_COLUMNS].map(([header, value]): CsvColumn<StudyResult> => [
    header,
    ({ findings }) => findings && value(findings),
  ]);
  return columnsToCsv(studies, [['study', ({ name }) => name], ...fieldColumns('status'), ...figures]);
}

function differencesCsv(studies: readonly StudyResult[]): string {
  const rows = studies.flatMap(({ name, differences }) => differences.map((each) => ({ study: name, ...each })));
  return columnsToCsv(rows, fieldColumns('study', 'field', 'change', 'expected', 'actual', 'tolerance'));
}
