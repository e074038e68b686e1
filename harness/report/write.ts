import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { formatCertificate } from '../../src/certificate/file.js';
import { writeAtomic } from '../../src/io/atomic.js';
import type { Continuation } from '../continuation/types.js';
import type { Findings, Judged } from './findings.js';
import { inequalitiesCsv, inequalitiesLp, verticesCsv } from './polygon.js';
import type { StudyPlots } from './study-page.js';
import * as tables from './tables.js';
import { witnessOf } from './wording.js';

/** Every file that `writeReport` may write. */
export const REPORT_FILES = [
  'report.html',
  'certificate.json',
  'summary.csv',
  'ranges.csv',
  'ranges.svg',
  'witness.csv',
  'violations.csv',
  'closest.csv',
  'dropped.csv',
  'base-violations.csv',
  'boundary.csv',
  'plane.svg',
  'plane-stretched.svg',
  'plane-close-up.svg',
  'region.json',
  'region-vertices.csv',
  'region-inequalities.csv',
  'region.lp',
  'times.csv',
] as const;

/** Every file that `writeCurve` writes. */
export const CURVE_FILES = ['curve.csv', 'crossings.csv', 'curve.svg'] as const;

type ReportFiles = Partial<Record<(typeof REPORT_FILES)[number], string>>;

/** Writes the page, the tables, the plots and any new certificates into a folder. Returns their paths, the page first. */
export async function writeReport(findings: Findings, folder: string): Promise<string[]> {
  const files = { ...(await pictureFiles(findings)), ...tableFiles(findings), ...proofFiles(findings) };
  // An earlier run's certificate or polygon must not pass for this one's.
  if (findings.origin === 'study' && existsSync(join(folder, 'report.html'))) {
    for (const name of REPORT_FILES) if (files[name] === undefined) rmSync(join(folder, name), { force: true });
  }
  return writeFiles(folder, Object.fromEntries(REPORT_FILES.map((name) => [name, files[name]])));
}

/** Writes a continuation's curve and crossings as CSV, and the curve as a plot. */
export async function writeCurve(curve: Continuation, folder: string): Promise<string[]> {
  const { curvePlot } = await import('./curve-plot.js');
  const files: Record<(typeof CURVE_FILES)[number], string> = {
    'curve.csv': tables.curveCsv(curve),
    'crossings.csv': tables.crossingsCsv(curve),
    'curve.svg': curvePlot(curve),
  };
  return writeFiles(folder, files);
}

/** Writes the files that have a text, and returns their paths. */
export function writeFiles(folder: string, files: Readonly<Record<string, string | undefined>>): string[] {
  return Object.entries(files).flatMap(([name, text]) => {
    if (text === undefined) return [];
    writeAtomic(join(folder, name), text);
    return [join(folder, name)];
  });
}

async function pictureFiles(findings: Findings): Promise<ReportFiles> {
  const [{ planePlots }, { rangesPlot }, { studyPage }] = await Promise.all([
    import('./plane-plot.js'),
    import('./ranges-plot.js'),
    import('./study-page.js'),
  ]);
  const plots: StudyPlots = {
    planes: findings.trace ? planePlots(findings, findings.trace) : [],
    ranges: findings.claim && rangesPlot(findings),
  };
  const planes = plots.planes.map(({ kind, svg }) => [kind === 'whole' ? 'plane.svg' : `plane-${kind}.svg`, svg]);
  return { 'report.html': studyPage(findings, plots), 'ranges.svg': plots.ranges, ...Object.fromEntries(planes) };
}

function tableFiles(findings: Findings): ReportFiles {
  const { claim, validation, trace, dropped, baseViolations, origin } = findings;
  const names = findings.case.busNames;
  const witness = witnessOf(findings);
  return {
    'summary.csv': tables.summaryCsv(findings),
    'ranges.csv': claim && tables.rangesCsv(findings),
    'witness.csv': witness && tables.witnessCsv(witness, findings),
    'violations.csv': validation && tables.violationsCsv(findings),
    'closest.csv': validation && tables.closestCsv(validation, names),
    'dropped.csv': tables.readingsCsv(dropped, names),
    'base-violations.csv': baseViolations && tables.readingsCsv(baseViolations, names),
    'boundary.csv': trace && tables.boundaryCsv(trace, names),
    'times.csv': origin === 'study' ? tables.timesCsv([findings]) : undefined,
  };
}

function proofFiles(findings: Findings): ReportFiles {
  const { region, verdict } = findings;
  // Inequalities carry no proof with them, so they are withheld once anything speaks against the run.
  const polygon = verdict === 'violated' || verdict === 'refused' ? undefined : region?.certificate;
  return {
    'certificate.json': certificateText(findings),
    'region.json': region && certificateText(region),
    'region-vertices.csv': polygon && verticesCsv(polygon),
    'region-inequalities.csv': polygon && inequalitiesCsv(polygon),
    'region.lp': polygon && inequalitiesLp(polygon),
  };
}

function certificateText({ certificate, proof }: Judged): string | undefined {
  return certificate && proof && formatCertificate({ ...certificate, proof });
}
