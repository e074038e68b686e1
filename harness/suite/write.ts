import type { OutputFolder } from '../../src/io/folder.js';
import type { Findings } from '../findings/findings.js';
import { columnsToCsv, type CsvColumn, fieldColumns, studyColumns, timesCsv } from '../report/tables.js';
import { REPORT_FILES, reportFiles } from '../report/write.js';
import type { StudyResult, SuiteResult } from './judge.js';
import { junitXml } from './junit.js';
import { STUDIES_FOLDER, suitePage } from './page.js';
import { paperFigures } from './paper.js';

/** The files that `writeSuite` writes beside the folder of the studies' own reports. */
const SUITE: Readonly<Record<string, (result: SuiteResult) => string>> = {
  'report.html': suitePage,
  'summary.csv': ({ studies }) => summaryCsv(studies),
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

/** Writes a report for the suite and one for each study. Returns the paths of the suite's own files, the page first. */
export async function writeSuite(result: SuiteResult, folder: OutputFolder): Promise<string[]> {
  for (const { name: study, findings } of result.studies) {
    const files = findings ? await reportFiles(findings) : {};
    for (const [name, text] of Object.entries(files)) if (text !== undefined) folder.add(studyFile(study, name), text);
  }
  return folder.commit(Object.fromEntries(Object.entries(SUITE).map(([name, make]) => [name, make(result)])));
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
