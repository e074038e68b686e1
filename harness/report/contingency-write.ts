import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Case } from '../../src/case/case.js';
import type { LimitReading } from '../../src/study/study.js';
import type { Contingencies, Outage } from '../campaign/outages.js';
import { inputRanges } from './contingency-summary.js';
import { EXACT, toCsv } from './csv.js';
import type { BusNames } from './names.js';
import { columnsToCsv, readingColumns, readingsCsv, stopColumns, type CsvColumn } from './tables.js';
import { writeFiles } from './write.js';

export const CONTINGENCY_FILES = [
  'contingencies.html',
  'contingencies.svg',
  'contingencies.csv',
  'common-range.csv',
  'outage-violations.csv',
  'dropped.csv',
] as const;

/** Writes the page, the plot and the tables. Returns their paths, the page first. */
export async function writeContingencies(result: Contingencies, c: Case, folder: string): Promise<string[]> {
  const { contingencyPage, contingencyPlot } = await import('./contingency-page.js');
  const names = Object.fromEntries(c.buses.map(({ number, name }) => [number, name]));
  const plot = contingencyPlot(result);
  // An earlier run's plot must not stand beside this run's tables.
  if (!plot) rmSync(join(folder, 'contingencies.svg'), { force: true });
  const files: Record<(typeof CONTINGENCY_FILES)[number], string | undefined> = {
    'contingencies.html': contingencyPage(result, names, plot),
    'contingencies.svg': plot,
    'contingencies.csv': outagesCsv(result),
    'common-range.csv': commonCsv(result),
    'outage-violations.csv': violationsCsv(result, names),
    'dropped.csv': readingsCsv(result.dropped, names),
  };
  return writeFiles(folder, files);
}

/** The limit is the one broken, or the one that ends the range. There are no times, so equal runs give equal bytes. */
function outagesCsv({ outages }: Contingencies): string {
  const fields = ['branch', 'from', 'to', 'status', 'rank', 'scale', 'probability', 'fraction'] as const;
  return columnsToCsv<Outage>(
    [
      ...fields.map((field): CsvColumn<Outage> => [field, (outage) => outage[field]]),
      ['log volume', ({ logVolume }) => logVolume],
      ...stopColumns<Outage>(({ violations, witness, binding }) => violations?.[0] ?? witness ?? binding, 'binding '),
      ['reason', ({ reason }) => reason],
    ],
    outages,
    EXACT,
  );
}

/** A segment is given by its far end, so that nobody takes its bounding box for a proved one. */
function commonCsv({ common }: Contingencies): string {
  const segment = common?.direction !== undefined;
  const rows = (common ? inputRanges(common) : []).map(({ bus, quantity, unit, lower, upper }) => {
    return [bus, quantity, ...(segment ? [lower + upper] : [lower, upper]), unit];
  });
  return toCsv(['bus', 'quantity', ...(segment ? ['end'] : ['lower', 'upper']), 'unit'], rows, EXACT);
}

function violationsCsv({ outages }: Contingencies, names: BusNames): string {
  type Row = LimitReading & { readonly outage: number };
  const rows = outages.flatMap(({ branch, violations = [] }) =>
    violations.map((each) => ({ ...each, outage: branch })),
  );
  return columnsToCsv<Row>([['outage', ({ outage }) => outage], ...readingColumns<Row>(names)], rows);
}
