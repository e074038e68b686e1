import type { Case } from '../src/case/case.js';
import { formatCertificate } from '../src/certificate/file.js';
import type { Files } from '../src/io/folder.js';
import type { Continuation } from '../harness/continuation/types.js';
import { loadingsCsv, voltageBandsCsv } from './band-tables.js';
import { describeScope, scopeCsv } from './description.js';
import type { Findings, Judged } from './findings/findings.js';
import { witnessOf } from './findings/queries.js';
import { LimitMarkers } from './plots/limit-markers.js';
import { PLANE_FILES } from './plots/plane-views.js';
import { REGION_FORMATS, type RegionFormat } from './region-formats.js';
import type { StudyPlots } from './study-page.js';
import * as tables from './tables.js';

interface Pictures extends StudyPlots {
  readonly page: string;
}

type Maker = (findings: Findings, pictures: Pictures) => string | undefined;

/** Inequalities carry no proof with them, so they are withheld once anything speaks against the run. */
function regionFile(format: RegionFormat): Maker {
  return ({ region, verdict, scope }) =>
    verdict === 'violated' || verdict === 'refused'
      ? undefined
      : region?.certificate && format(region.certificate, scope, region.check?.valid === true);
}

function planeFile(wanted: StudyPlots['planes'][number]['kind']): Maker {
  return (_, { planes }) => planes.find(({ kind }) => kind === wanted)?.chart.svg;
}

const REPORT: Readonly<Record<string, Maker>> = {
  'report.html': (_, { page }) => page,
  'certificate.json': certificateText,
  'summary.csv': tables.summaryCsv,
  'claim.csv': ({ scope }) => scopeCsv(describeScope(scope)),
  'ranges.csv': (findings) => findings.claim && tables.rangesCsv(findings),
  'ranges.svg': (_, { ranges }) => ranges?.svg,
  'voltage-bands.csv': (findings) => voltageBandsCsv(findings, 'own'),
  'voltage-bands.svg': (_, { bands }) => bands?.voltages.svg,
  'loadings.csv': (findings) => loadingsCsv(findings, 'own'),
  'loadings.svg': (_, { bands }) => bands?.loadings?.svg,
  'witness.csv': witnessText,
  'violations.csv': (findings) => findings.validation && tables.violationsCsv(findings),
  'closest.csv': ({ validation, case: c }) => validation && tables.closestCsv(validation, c.busNames),
  'dropped.csv': ({ dropped, case: c }) => tables.readingsCsv(dropped, c.busNames),
  'exceeded.csv': tables.exceededCsv,
  'held.csv': ({ scope, case: c }) => tables.heldCsv(scope.held, c.busNames),
  'base-violations.csv': ({ baseViolations: broken, case: c }) => broken && tables.readingsCsv(broken, c.busNames),
  'boundary.csv': ({ trace, case: c }) => trace && tables.boundaryCsv(trace, c.busNames),
  'network.svg': (_, { network }) => network?.chart.svg,
  [PLANE_FILES.whole]: planeFile('whole'),
  [PLANE_FILES.stretched]: planeFile('stretched'),
  [PLANE_FILES['close-up']]: planeFile('close-up'),
  'region.json': ({ region }) => region && certificateText(region),
  'region-vertices.csv': regionFile(REGION_FORMATS['-vertices.csv']),
  'region-inequalities.csv': regionFile(REGION_FORMATS['-inequalities.csv']),
  'region.lp': regionFile(REGION_FORMATS['.lp']),
  'region-voltage-bands.csv': (findings) => voltageBandsCsv(findings, 'region'),
  'region-loadings.csv': (findings) => loadingsCsv(findings, 'region'),
  'times.csv': (findings) => (findings.origin === 'study' ? tables.timesCsv([findings]) : undefined),
};

/** Every file that a report may have. */
export const REPORT_FILES: readonly string[] = Object.keys(REPORT);

/** The page, which comes first, the tables, the plots and any new certificates. The case gives the diagram. */
export async function reportFiles(findings: Findings, c: Case): Promise<Files> {
  const pictures = await picturesOf(findings, c);
  return Object.fromEntries(REPORT_FILES.map((name) => [name, REPORT[name](findings, pictures)]));
}

export const CURVE_FILES: readonly string[] = ['curve.csv', 'crossings.csv', 'switches.csv', 'curve.svg'];

/** A continuation's curve, crossings and switching points as CSV, and the curve as a plot. */
export async function curveFiles(curve: Continuation): Promise<Files> {
  const { curvePlot } = await import('./plots/curve.js');
  return {
    'curve.csv': tables.curveCsv(curve),
    'crossings.csv': tables.crossingsCsv(curve),
    ...(curve.switches && { 'switches.csv': tables.switchesCsv(curve) }),
    'curve.svg': curvePlot(curve).svg,
  };
}

async function picturesOf(findings: Findings, c: Case): Promise<Pictures> {
  const [{ planePlots }, { rangesPlot }, { studyNetwork }, { bandPlots }, { studyPage }] = await Promise.all([
    import('./plots/plane.js'),
    import('./plots/ranges.js'),
    import('./plots/network/study-network.js'),
    import('./plots/bands.js'),
    import('./study-page.js'),
  ]);
  const markers = new LimitMarkers(findings.certificate?.binding);
  const drawPlanes = (): StudyPlots['planes'] => (findings.trace ? planePlots(findings, findings.trace, markers) : []);
  // Limits are numbered as they are drawn, so the plots are drawn in the page's order.
  const leading = findings.inputs.length > 2 ? undefined : drawPlanes();
  const plots: StudyPlots = {
    markers,
    network: studyNetwork(findings, c, markers),
    planes: leading ?? drawPlanes(),
    ranges: findings.claim && rangesPlot(findings),
    bands: bandPlots(findings, 'own'),
    regionBands: bandPlots(findings, 'region'),
  };
  return { ...plots, page: studyPage(findings, plots) };
}

function witnessText(findings: Findings): string | undefined {
  const witness = witnessOf(findings);
  return witness && tables.witnessCsv(witness, findings);
}

function certificateText({ certificate, proof }: Judged): string | undefined {
  return certificate && proof && formatCertificate({ ...certificate, proof });
}
