import type { Case } from '../src/case/case.js';
import type { InputName } from '../src/certificate/certificate.js';
import type { Files, OutputFolder } from '../src/io/folder.js';
import { busNamesOf } from '../src/network/names.js';
import type { HeldLimit, LimitReading, Objective, Study } from '../src/study/study.js';
import type { Series, Step } from './findings/series.js';
import { csvLines, DIGITS, EXACT } from './csv.js';
import { scopeCsv } from './description.js';
import { Envelopes } from './envelopes.js';
import type { BusNames } from './names.js';
import { describeSeries } from './series-summary.js';
import { type CsvColumn, fieldColumns, readingColumns, stopColumns } from './tables.js';

export const SERIES_FILES = [
  'series.html',
  'series.svg',
  'series.csv',
  'claim.csv',
  'held.csv',
  'dropped.csv',
] as const;

/** One input at one step. A step without ranges has one row, with no input. */
type RangeRow = Omit<Step, 'box'> & Partial<InputName & Record<'lower' | 'upper' | 'end', number>>;

const FIGURES: Readonly<Record<Objective, CsvColumn<RangeRow>>> = {
  robustness: ['scale', ({ scale }) => scale],
  loadability: ['scale', ({ scale }) => scale],
  given: ['fraction', ({ scale, fraction }) => scale ?? fraction],
  chance: ['probability', ({ probability }) => probability],
  volume: ['log volume', ({ logVolume }) => logVolume],
  risk: ['risk', ({ risk }) => risk],
};

/** Writes the long tables as the steps arrive, so that they are never in memory whole. */
export class SeriesReport {
  private readonly names: BusNames;
  readonly envelopes: Envelopes;
  private readonly begun: Set<string> = new Set();

  constructor(
    c: Case,
    private readonly study: Study,
    steps: number,
    private readonly folder: Pick<OutputFolder, 'append'>,
  ) {
    this.names = busNamesOf(c);
    this.envelopes = new Envelopes(steps);
  }

  /** Takes the steps in the profile's order. */
  add(steps: readonly Step[]): void {
    for (const step of steps) this.envelopes.add(step);
    this.append('series.csv', steps.flatMap(rangeRows), rangeColumns(this.study), EXACT);
    const readings = [
      ...fieldColumns('label'),
      ...readingColumns<LimitReading>(this.names),
    ] as CsvColumn<LimitReading>[];
    const held = steps.flatMap(({ label, held = [] }) => held.map((limit) => ({ ...limit, label })));
    this.append<HeldLimit>('held.csv', held, [...readings, ['held at (in unit)', ({ heldAt }) => heldAt]]);
    const dropped = steps.flatMap(({ label, dropped = [] }) => dropped.map((limit) => ({ ...limit, label })));
    this.append('dropped.csv', dropped, readings);
  }

  /** The page, which comes first, the plot and the description. */
  async files(result: Series): Promise<Files> {
    const { seriesPage, seriesPlot } = await import('./series-page.js');
    const plot = seriesPlot(result, this.envelopes, this.names);
    return {
      'series.html': seriesPage(result, this.names, plot),
      'series.svg': plot.svg,
      'claim.csv': scopeCsv(describeSeries(result)),
    };
  }

  private append<Row>(
    name: string,
    rows: readonly Row[],
    columns: readonly CsvColumn<Row>[],
    digits: number = DIGITS,
  ): void {
    if (rows.length === 0) return;
    const header = this.begun.has(name) ? [] : [columns.map(([heading]) => heading)];
    this.begun.add(name);
    this.folder.append(
      name,
      csvLines([...header, ...rows.map((row) => columns.map(([, value]) => value(row)))], digits),
    );
  }
}

/** A segment is given by its far end, so that nobody takes its bounding box for a proved one. */
function rangeRows({ box, ...step }: Step): RangeRow[] {
  const ends = step.direction?.map(({ weight, ...name }) => ({ ...name, end: weight * (step.scale ?? 0) }));
  return (box ?? ends ?? [{}]).map((input) => ({ ...step, ...input }));
}

function rangeColumns({ objective, set }: Study): CsvColumn<RangeRow>[] {
  return [
    ...fieldColumns('label', 'status', 'bus', 'quantity'),
    ...(objective === 'loadability' ? fieldColumns('end') : fieldColumns('lower', 'upper')),
    ...fieldColumns('unit'),
    set === 'ellipsoid' ? ['ellipsoid radius', ({ scale }) => scale] : FIGURES[objective],
    ...stopColumns<RangeRow>(({ violations, witness, binding }) => violations?.[0] ?? witness ?? binding, 'binding '),
    ['held limits', ({ held = [] }) => held.length],
    ['dropped limits', ({ dropped = [] }) => dropped.length],
    ['reason', ({ reason }) => reason],
    ['warnings', ({ warnings }) => warnings?.join('; ')],
  ];
}
