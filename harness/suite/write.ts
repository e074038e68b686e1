import { join } from 'node:path';
import { checkOutputFolder, type Inputs } from '../../src/io/outputs.js';
import { toCsv } from '../report/csv.js';
import type { Findings } from '../report/findings.js';
import { columnsToCsv, type CsvColumn, studyColumns, timesCsv } from '../report/tables.js';
import { REPORT_FILES, writeFiles, writeReport } from '../report/write.js';
import type { StudyResult, SuiteResult } from './judge.js';
import { junitXml } from './junit.js';
import { STUDIES_FOLDER, suitePage } from './page.js';
import { paperFigures } from './paper.js';

/** The files that `writeSuite` writes beside the folder of the studies' own reports. */
const SUITE_FILES = ['report.html', 'summary.csv', 'differences.csv', 'times.csv', 'junit.xml'] as const;

const PAPER_COLUMNS: readonly CsvColumn<Findings>[] = [
  ["paper's covering ratio (its buses are unknown)", (findings) => paperFigures(findings)?.coveringRatio],
  ["paper's tightness (its buses are unknown)", (findings) => paperFigures(findings)?.tightness],
];

/** Call before the run: refuses a folder in which `writeSuite` would fail, or would overwrite one of the inputs. */
export function checkSuiteFolder(folder: string, studies: readonly string[], inputs: Inputs): void {
  const reports = studies.flatMap((study) => REPORT_FILES.map((name) => join(STUDIES_FOLDER, study, name)));
  checkOutputFolder(folder, [...SUITE_FILES, ...reports], inputs);
}

/** Writes a report for the suite and one for each study. Returns the paths of the suite's own files, the page first. */
export async function writeSuite(result: SuiteResult, folder: string): Promise<string[]> {
  const { studies } = result;
  for (const { name, findings } of studies)
    if (findings) await writeReport(findings, join(folder, STUDIES_FOLDER, name));
  const files: Record<(typeof SUITE_FILES)[number], string> = {
    'report.html': suitePage(result),
    'summary.csv': summaryCsv(studies),
    'differences.csv': differencesCsv(studies),
    'times.csv': timesCsv(studies.flatMap(({ findings }) => findings ?? [])),
    'junit.xml': junitXml(result),
  };
  return writeFiles(folder, files);
}

function summaryCsv(studies: readonly StudyResult[]): string {
  const figures = [...studyColumns(), ...PAPER_COLUMNS].map(([header, value]): CsvColumn<StudyResult> => [
    header,
    ({ findings }) => findings && value(findings),
  ]);
  return columnsToCsv([['study', ({ name }) => name], ['status', ({ status }) => status], ...figures], studies);
}

function differencesCsv(studies: readonly StudyResult[]): string {
  const rows = studies.flatMap(({ name, differences }) =>
    differences.map(({ field, change, expected, actual, tolerance }) => [
      name,
      field,
      change,
      expected,
      actual,
      tolerance,
    ]),
  );
  return toCsv(['study', 'field', 'change', 'expected', 'actual', 'tolerance'], rows);
}
