import type { Case } from '../src/case/case.js';
import type { Files } from '../src/io/folder.js';
import { busNamesOf } from '../src/network/names.js';
import type { BusCapacity, Hosting } from './findings/hosting.js';
import { outagesCsv } from './contingency-write.js';
import { EXACT } from './csv.js';
import { scopeCsv } from './description.js';
import { describeHosting, elementsWords, uncovered } from './hosting-summary.js';
import { columnsToCsv, type CsvColumn, fieldColumns, heldCsv, readingsCsv, stopColumns } from './tables.js';

export const HOSTING_FILES = [
  'hosting.html',
  'hosting.svg',
  'network.svg',
  'hosting.csv',
  'claim.csv',
  'outages.csv',
  'dropped.csv',
  'held.csv',
] as const;

/** The page, which comes first, the plot and the tables. */
export async function hostingFiles(result: Hosting, c: Case): Promise<Files> {
  const { hostingPage, hostingPlot } = await import('./hosting-page.js');
  const { hostingNetwork } = await import('./plots/network/hosting-network.js');
  const [names, plot, { outages }] = [busNamesOf(c), hostingPlot(result), result];
  const network = hostingNetwork(result, c, names);
  return {
    'hosting.html': hostingPage(result, names, plot, network),
    'hosting.svg': plot?.svg,
    'network.svg': network?.chart.svg,
    'hosting.csv': busesCsv(result, c),
    'claim.csv': scopeCsv(describeHosting(result)),
    'outages.csv': outages && outagesCsv({ outages, objective: 'given' }),
    'dropped.csv': readingsCsv(result.dropped, names),
    'held.csv': heldCsv(result.scope.held, names),
  } satisfies Record<(typeof HOSTING_FILES)[number], unknown>;
}

/** A case that has coordinates gives them too, so that the table can be laid on a map. */
function busesCsv(result: Hosting, c: Case): string {
  const places = new Map(
    c.buses.flatMap((bus) => [bus, ...(bus.aliases ?? [])].map(({ number }) => [number, bus.coordinates] as const)),
  );
  const left = result.outages && uncovered(result).length;
  const columns: CsvColumn<BusCapacity>[] = [
    ...fieldColumns('bus', 'status', 'capacity'),
    ['unit', () => result.unit],
    ...fieldColumns('witness', 'ratio'),
    ...stopColumns<BusCapacity>(({ binding }) => binding, 'binding '),
    ['unlimited', ({ unlimited }) => unlimited, 'ifUsed'],
    ['intact capacity', ({ intactCapacity }) => intactCapacity, 'ifUsed'],
    ['outage', ({ outage }) => outage && elementsWords([outage]), 'ifUsed'],
    ['outages not covered', () => left, 'ifUsed'],
    ['cut off by', ({ cutOffBy }) => cutOffBy?.map((each) => elementsWords([each])).join(', '), 'ifUsed'],
    ['reason', ({ reason }) => reason],
    ['name', ({ name }) => name, 'ifUsed'],
    ['x', ({ bus }) => places.get(bus)?.[0], 'ifUsed'],
    ['y', ({ bus }) => places.get(bus)?.[1], 'ifUsed'],
  ];
  return columnsToCsv(result.buses, columns, EXACT);
}
