// The proved voltage bands and loadings as CSV.
import type { Bound, Loading, VoltageBand } from './findings/bands.js';
import type { Findings, Judged } from './findings/findings.js';
import { type Whose, withBands } from './findings/queries.js';
import { ofRating, provedPercentage, provedSet } from './study/band-words.js';
import { type CsvValue, DIGITS } from './csv.js';
import { roundDown, roundUp } from './format.js';
import { columnsToCsv, type CsvColumn, fieldColumns } from './tables.js';

const below = (value: number | undefined): CsvValue => value && roundDown(value, DIGITS);
const above = (value: number | undefined): CsvValue => value && roundUp(value, DIGITS);
const statusOf = (bound: Bound | undefined): string => bound?.status ?? 'none';

export function voltageBandsCsv(findings: Findings, whose: Whose): string | undefined {
  const judged = withBands(findings, whose);
  if (!judged) return undefined;
  const columns: CsvColumn<VoltageBand>[] = [
    ...fieldColumns('bus'),
    ['lower limit (p.u.)', ({ lower }) => lower?.at],
    ['proved lowest (p.u.)', ({ proved }) => below(proved?.[0])],
    ['sampled lowest (p.u.)', ({ sampled }) => sampled?.[0]],
    ['base (p.u.)', ({ base }) => base],
    ['sampled highest (p.u.)', ({ sampled }) => sampled?.[1]],
    ['proved highest (p.u.)', ({ proved }) => above(proved?.[1])],
    ['upper limit (p.u.)', ({ upper }) => upper?.at],
    ['lower limit status', ({ lower }) => statusOf(lower)],
    ['upper limit status', ({ upper }) => statusOf(upper)],
    ...closingColumns(judged),
    ['bus name', ({ bus }) => findings.case.busNames[bus], 'ifUsed'],
    ['fused with', ({ fused }) => fused?.join(' '), 'ifUsed'],
  ];
  return columnsToCsv(judged.bands.voltages, columns);
}

export function loadingsCsv(findings: Findings, whose: Whose): string | undefined {
  const judged = withBands(findings, whose);
  if (!judged) return undefined;
  const columns: CsvColumn<Loading>[] = [
    ...fieldColumns('branch', 'from', 'to'),
    ['base (in unit)', ({ base }) => base],
    ['sampled greatest (in unit)', ({ sampled }) => sampled],
    ['proved greatest (in unit)', ({ proved }) => above(proved)],
    ['rating (in unit)', ({ rating }) => rating?.at],
    ...fieldColumns('unit'),
    ['sampled greatest (% of rating)', (row) => ofRating(row, row.sampled)],
    ['proved greatest (% of rating)', (row) => above(provedPercentage(row))],
    ['rating status', ({ rating }) => statusOf(rating)],
    ...closingColumns(judged),
    ['branch name', ({ name }) => name, 'ifUsed'],
  ];
  return columnsToCsv(judged.bands.loadings, columns);
}

/** A table may be read without its page, so each row says where its figures hold. */
function closingColumns(judged: Judged): CsvColumn<VoltageBand | Loading>[] {
  const set = provedSet(judged);
  return [
    ['sampled outside proved', ({ outside }) => (outside ? 'yes' : 'no')],
    ['proved over', () => set],
  ];
}
