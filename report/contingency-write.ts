import type { Case } from '../src/case/case.js';
import type { Files } from '../src/io/folder.js';
import { busNamesOf } from '../src/network/names.js';
import { type Contingencies, inputRanges, type Outage } from './findings/outages.js';
import { describeCampaign } from './contingency-summary.js';
import { EXACT, toCsv } from './csv.js';
import { scopeCsv } from './description.js';
import type { BusNames } from './names.js';
import { columnsToCsv, type CsvColumn, fieldColumns, heldCsv } from './tables.js';
import { readingColumns, readingsCsv, stopColumns } from './tables.js';

interface Parts {
  readonly result: Contingencies;
  readonly names: BusNames;
  readonly page: string;
  readonly plot?: string;
  readonly network?: string;
}

const REPORT: Readonly<Record<string, (parts: Parts) => string | undefined>> = {
  'contingencies.html': ({ page }) => page,
  'contingencies.svg': ({ plot }) => plot,
  'network.svg': ({ network }) => network,
  'contingencies.csv': ({ result }) => outagesCsv(result),
  'claim.csv': ({ result }) => scopeCsv(describeCampaign(result)),
  'common-range.csv': ({ result }) => commonCsv(result),
  'outage-violations.csv': ({ result, names }) => violationsCsv(result, names),
  'dropped.csv': ({ result, names }) => readingsCsv(result.dropped, names),
  'held.csv': ({ result, names }) => heldCsv(result.scope.held, names),
};

export const CONTINGENCY_FILES: readonly string[] = Object.keys(REPORT);

/** The page, which comes first, the plot and the tables. */
export async function contingencyFiles(result: Contingencies, c: Case): Promise<Files> {
  const { contingencyPage, contingencyPlot } = await import('./contingency-page.js');
  const { outageNetwork } = await import('./plots/network/outage-network.js');
  const names = busNamesOf(c);
  const plot = contingencyPlot(result);
  const network = outageNetwork(result, c);
  const page = contingencyPage(result, names, plot, network);
  const parts = { result, names, page, plot: plot?.svg, network: network?.chart.svg };
  return Object.fromEntries(CONTINGENCY_FILES.map((name) => [name, REPORT[name](parts)]));
}

/** The limit is the one broken, or the one that ends the range. There are no times, so equal runs give equal bytes. */
export function outagesCsv({ outages, objective }: Pick<Contingencies, 'outages' | 'objective'>): string {
  const columns: CsvColumn<Outage>[] = [
    ...fieldColumns('branch', 'from', 'to', 'status', 'rank', 'scale', 'probability', 'fraction'),
    ...(objective === 'risk' ? fieldColumns('risk') : []),
    ['log volume', ({ logVolume }) => logVolume],
    ...stopColumns<Outage>(({ violations, witness, binding }) => violations?.[0] ?? witness ?? binding, 'binding '),
    ['reason', ({ reason }) => reason],
    ['warnings', ({ warnings }) => warnings?.join('; ')],
    ['at least', ({ atLeast }) => atLeast && 'only this range was tested, not the largest', 'ifUsed'],
    ['generator', ({ generator }) => generator, 'ifUsed'],
    ['bus', ({ bus }) => bus, 'ifUsed'],
    ['name', ({ name }) => name, 'ifUsed'],
    ['buses cut off', ({ buses }) => buses?.join(' '), 'ifUsed'],
    ['lost load (MW)', ({ lostLoad }) => lostLoad, 'ifUsed'],
  ];
  return columnsToCsv(outages, columns, EXACT);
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
  const rows = outages.flatMap(({ branch, generator, violations = [] }) =>
    violations.map((each) => ({ ...each, outage: branch ?? `generator ${generator}` })),
  );
  return columnsToCsv(rows, [...fieldColumns('outage'), ...readingColumns(names)]);
}
