// A study's figures as one row of a table, for its own summary.csv and for a suite's.
import { type CsvColumn, type CsvValue, DIGITS } from '../csv.js';
import { leftOutWords } from '../caveats.js';
import { type Findings, type Judged, STEPS } from '../findings/findings.js';
import { ownCoverage, witnessOf } from '../findings/queries.js';
import { roundDown, roundUp } from '../format.js';
import { stopColumns } from '../limits.js';
import { csv, type Part } from '../model.js';
import { inputHeader } from '../exports/linear.js';
import { areaUnit, scaleUnit } from './wording.js';

function checkedField({ check }: Judged): string {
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
    ['risk at most', ({ certificate }) => certificate?.risk && roundUp(certificate.risk, DIGITS), 'ifUsed'],
    ['estimated risk', ({ validation }) => validation?.risk?.estimate, 'ifUsed'],
    ['standard error', ({ validation }) => validation?.risk?.standardError, 'ifUsed'],
    ['reach', ({ validation }) => validation?.reach, 'ifUsed'],
    ['region reach', ({ region }) => region?.validation?.reach, 'ifUsed'],
    ['capped covering ratio', (findings) => ownCoverage(findings)?.cappedCoveringRatio, 'ifUsed'],
    ['polygon capped covering ratio', ({ trace }) => trace?.also[0]?.cappedCoveringRatio, 'ifUsed'],
  ];
}

export function timesCsv(studies: readonly Findings[]): Part {
  const times = STEPS.map((step): CsvColumn<Findings> => [`${step} time (s)`, ({ seconds }) => seconds[step]]);
  return csv('times.csv', studies, [['study', ({ name }) => name], ...times], 3);
}
