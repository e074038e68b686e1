import type { HeldLimit, LimitName, LimitReading, Stop } from '../src/study/study.js';
import { shapeOf } from '../harness/claim/claim.js';
import type { Continuation } from '../harness/continuation/types.js';
import type { Trace } from '../harness/trace/types.js';
import type { Validation, Witness } from '../harness/validate/types.js';
import { type CsvValue, DIGITS, EXACT, toCsv } from './csv.js';
import { leftOutWords } from './description.js';
import { type Findings, type Judged, STEPS } from './findings/findings.js';
import { judgedIn, ownCoverage, rangesOf, witnessOf } from './findings/queries.js';
import { roundDown } from './format.js';
import type { BusNames } from './names.js';
import { inputHeader } from './polygon.js';
import { areaUnit, scaleUnit } from './study/wording.js';

/** An `ifUsed` column is left out of a table in which no row has a value for it. */
export type CsvColumn<Row> = readonly [header: string, value: (row: Row) => CsvValue, presence?: 'ifUsed'];

export function columnsToCsv<Row>(rows: readonly Row[], all: readonly CsvColumn<Row>[], digits?: number): string {
  const columns = all.filter(([, value, rare]) => !rare || rows.some((row) => value(row) !== undefined));
  const headers = columns.map(([header]) => header);
  const values = rows.map((row) => columns.map(([, value]) => value(row)));
  return toCsv(headers, values, digits);
}

/** Columns that show fields of a row as they are, under the fields' own names. */
export function fieldColumns<Field extends string>(...fields: Field[]): CsvColumn<Partial<Record<Field, CsvValue>>>[] {
  return fields.map((field) => [field, (row) => row[field]]);
}

/** Where a limit is. */
export function stopColumns<Row>(stopOf: (row: Row) => Stop | undefined, prefix: string = ''): CsvColumn<Row>[] {
  const fields = ['limit', 'side', 'bus', 'branch', 'from', 'to'] as const;
  return fields.map((field) => [prefix + field, (row) => (stopOf(row) as Partial<LimitName> | undefined)?.[field]]);
}

function limitColumns<Row extends Stop>(names: BusNames): CsvColumn<Row>[] {
  return [...stopColumns<Row>((row) => row), ['bus name', (row: Stop) => ('bus' in row ? names[`${row.bus}`] : '')]];
}

/** Limits of all kinds share these columns, so the unit has a column too. */
export function readingColumns<Row extends Stop>(names: BusNames): CsvColumn<Row>[] {
  const reading = (row: Stop): Partial<LimitReading> => ('value' in row ? (row as LimitReading) : {});
  return [
    ...limitColumns<Row>(names),
    ['value (in unit)', (row) => reading(row).value],
    ['bound (in unit)', (row) => reading(row).bound],
    ['unit', (row) => reading(row).unit],
    ['branch name', (row) => (row as Partial<LimitName>).name, 'ifUsed'],
  ];
}

export function checkedField({ check }: Judged): string {
  return check ? (check.valid ? 'yes' : 'refused') : 'no';
}

/** Rounded down to the digits that the table shows. */
const proved = (value: number | undefined): CsvValue => value && roundDown(value, DIGITS);

/** One row per study. Times have a file of their own, so that this one repeats byte for byte. */
export function studyColumns(): CsvColumn<Findings>[] {
  return [
    ['verdict', ({ verdict }) => verdict],
    ['checked', checkedField],
    ['case', (findings) => findings.case.name],
    ['buses', (findings) => findings.case.buses],
    ['inputs', ({ inputs }) => inputs.length || undefined],
    ['objective', ({ study }) => study.objective],
    ['method', ({ certificate }) => certificate?.method],
    ['cells', ({ cells }) => cells],
    ['scale (in scale unit)', ({ certificate }) => proved(certificate?.scale)],
    ['witness scale (in scale unit)', (findings) => witnessOf(findings)?.scale],
    ['scale unit', scaleUnit],
    ['ratio', ({ validation }) => validation?.ratio],
    ['probability', ({ certificate }) => proved(certificate?.probability)],
    ['log volume', ({ certificate }) => proved(certificate?.logVolume)],
    ...stopColumns<Findings>(({ certificate }) => certificate?.binding, 'binding '),
    ['dropped limits', ({ dropped }) => dropped.length],
    ['seed', ({ validation }) => validation?.seed],
    ['samples', ({ validation }) => validation?.samples],
    ['violations', ({ validation }) => validation?.violations],
    ['unsolved', ({ validation }) => validation?.unsolved],
    ['plane', ({ trace }) => trace?.axes.map(inputHeader).join(' by ')],
    ['true area (in area unit)', ({ trace }) => trace?.area],
    ['area unit', ({ trace }) => trace && areaUnit(trace).replace('²', '^2').replace('·', '*')],
    ['covering ratio', (findings) => ownCoverage(findings)?.coveringRatio],
    ['tightness', (findings) => ownCoverage(findings)?.tightness],
    ['polygon checked', ({ region }) => region && checkedField(region)],
    ['polygon cells', ({ region }) => region?.cells],
    ['polygon covering ratio', ({ trace }) => trace?.also[0]?.coveringRatio],
    ['polygon tightness', ({ trace }) => trace?.also[0]?.tightness],
    ['scope', ({ scope }) => leftOutWords(scope)],
    ['held limits', ({ scope }) => scope.held.length],
    ['waived limits', ({ scope }) => scope.waived.length],
    ['switching buses', ({ scope }) => scope.switching?.buses.length ?? 0],
    [
      'shape',
      ({ claim }) => (claim?.shape === 'polytope' || claim?.shape === 'ellipsoid' ? claim.shape : undefined),
      'ifUsed',
    ],
    [
      'correlation',
      ({ scope: { correlation } }) => (typeof correlation === 'object' ? 'matrix' : correlation),
      'ifUsed',
    ],
    ['risk at most', ({ certificate }) => certificate?.risk && -roundDown(-certificate.risk, DIGITS), 'ifUsed'],
    ['estimated risk', ({ validation }) => validation?.risk?.estimate, 'ifUsed'],
    ['standard error', ({ validation }) => validation?.risk?.standardError, 'ifUsed'],
    ['reach', ({ validation }) => validation?.reach, 'ifUsed'],
    ['region reach', ({ region }) => region?.validation?.reach, 'ifUsed'],
    ['capped covering ratio', (findings) => ownCoverage(findings)?.cappedCoveringRatio, 'ifUsed'],
    ['polygon capped covering ratio', ({ trace }) => trace?.also[0]?.cappedCoveringRatio, 'ifUsed'],
  ];
}

export function summaryCsv(findings: Findings): string {
  return columnsToCsv([findings], [['study', ({ name }) => name], ...studyColumns()]);
}

export function timesCsv(studies: readonly Findings[]): string {
  const times = STEPS.map((step): CsvColumn<Findings> => [`${step} time (s)`, ({ seconds }) => seconds[step]]);
  return columnsToCsv(studies, [['study', ({ name }) => name], ...times], 3);
}

/** A box reads back as a table of bounds. The extremes of another shape are no secure box, so their headers differ. */
export function rangesCsv(findings: Findings): string {
  const shape = findings.claim && shapeOf(findings.claim);
  const ends = shape?.independent ? ['lower', 'upper'] : (shape?.words.ends ?? ['least', 'most']);
  const rows = rangesOf(findings).map(({ bus, quantity, lower, upper, unit }) => {
    return [bus, quantity, lower, upper, unit, findings.case.busNames[bus]];
  });
  return toCsv(['bus', 'quantity', ...ends, 'unit', 'note'], rows, EXACT);
}

export function witnessCsv({ deviation }: Witness, { inputs }: Findings): string {
  const rows = inputs.map(({ bus, quantity, unit }, i) => [bus, quantity, deviation[i], unit]);
  return toCsv(['bus', 'quantity', 'deviation (in unit)', 'unit'], rows);
}

export function boundaryCsv({ axes, boundary }: Trace, names: BusNames): string {
  const unit = axes[0].unit === axes[1].unit ? axes[0].unit : 'mixed units';
  return columnsToCsv(boundary, [
    ['angle (degrees)', ({ degrees }) => degrees],
    [`radius (${unit})`, ({ radius }) => radius],
    [inputHeader(axes[0]), ({ point }) => point[0]],
    [inputHeader(axes[1]), ({ point }) => point[1]],
    ...limitColumns(names),
  ]);
}

export function violationsCsv(findings: Findings): string {
  const rows = judgedIn(findings).flatMap(
    (judged) => judged.validation?.failures.map((failure) => ({ ...failure, claim: judged.claim?.shape })) ?? [],
  );
  type Row = (typeof rows)[number];
  return columnsToCsv<Row>(rows, [
    ...fieldColumns('claim', 'source', 'sample'),
    ...readingColumns<Row>(findings.case.busNames),
    ...findings.inputs.map((input, i): CsvColumn<Row> => [inputHeader(input), ({ deviation }) => deviation[i]]),
  ]);
}

export function closestCsv({ closest }: Validation, names: BusNames): string {
  return columnsToCsv(closest, [
    ...readingColumns(names),
    ['base value (in unit)', ({ base }) => base],
    ['margin used (%)', ({ used }) => 100 * used],
  ]);
}

/** No table if no dropped limit was seen broken. */
export function exceededCsv(findings: Findings): string | undefined {
  const rows = judgedIn(findings).flatMap(
    ({ validation, claim }) => validation?.exceeded.map((limit) => ({ ...limit, claim: claim?.shape })) ?? [],
  );
  if (rows.length === 0) return undefined;
  return columnsToCsv<(typeof rows)[number]>(rows, [
    ...fieldColumns('claim'),
    ...readingColumns(findings.case.busNames),
    ['base value (in unit)', ({ base }) => base],
  ]);
}

export function readingsCsv(readings: readonly LimitReading[], names: BusNames = {}): string {
  return columnsToCsv(readings, readingColumns(names));
}

/** No table if no limit is held. */
export function heldCsv(held: readonly HeldLimit[], names: BusNames): string | undefined {
  if (held.length === 0) return undefined;
  return columnsToCsv<HeldLimit>(held, [...readingColumns(names), ['held at (in unit)', ({ heldAt }) => heldAt]]);
}

export function curveCsv({ buses, points }: Continuation): string {
  const headers = ['lambda', 'total load (MW)', ...buses.map((bus) => `voltage at bus ${bus} (p.u.)`)];
  const rows = points.map(({ lambda, load, vm }) => [lambda, load, ...vm]);
  return toCsv(headers, rows);
}

export function switchesCsv({ switches = [] }: Continuation): string {
  return columnsToCsv(switches, [
    ...fieldColumns('lambda', 'bus', 'voltage', 'side'),
    ['reactive limit (MVAr)', ({ bound }) => bound],
  ]);
}

export function crossingsCsv({ crossings }: Continuation): string {
  return columnsToCsv(crossings, [
    ['lambda', ({ lambda }) => lambda],
    ...stopColumns<LimitName>((crossing) => crossing),
    ['bound (in unit)', ({ bound }) => bound],
    ['unit', ({ unit }) => unit],
  ]);
}
