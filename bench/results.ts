import { parse } from 'csv-parse/sync';
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { toCsv, type CsvValue } from '../report/csv.js';
import { writeAtomic } from '../src/io/atomic.js';
import { isMet, type Figure, type Measurement } from './benchmark.js';

const DIGITS = 5;
const HEADERS = [
  ...['benchmark', 'median_s', 'runs', 'peak_mib', 'matpower_job', 'matpower_median_s'],
  ...['figure', 'value', 'at_least', 'at_most', 'met', 'date', 'machine'],
];

export function describeMachine(): string {
  const memory = `${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
  return `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory}, ${process.platform}, Node ${process.version}`;
}

/** The results file, with one row for each figure. A run replaces the rows of its own benchmarks and keeps the rest. */
export class ResultsFile {
  private readonly rows: Map<string, CsvValue[][]>;

  constructor(
    private readonly path: string,
    names: readonly string[],
    private readonly machine: string,
  ) {
    const [header, ...stored]: CsvValue[][] = existsSync(path) ? parse(readFileSync(path), { cast: true }) : [HEADERS];
    if (header?.join() !== HEADERS.join()) throw new Error(`${path} is not a results file of this benchmark`);
    this.rows = new Map(names.map((name) => [name, stored.filter((row) => row[0] === name)]));
  }

  /** Writes at once, so that an interrupted run keeps what it measured. Without a measurement, records a failure. */
  record(name: string, measurement?: Measurement): void {
    const { seconds, runs, peakMiB, peer, figures = [{ name: 'completed', value: 0, atLeast: 1 }] } = measurement ?? {};
    const date = new Date().toISOString().slice(0, 10);
    const rows = figures.map((figure) => [
      ...[name, seconds, runs, peakMiB && Math.round(peakMiB), peer?.job, peer?.seconds],
      ...[figure.name, figure.value, figure.atLeast, figure.atMost, isMet(figure), date, this.machine],
    ]);
    this.rows.set(name, rows);
    writeAtomic(this.path, toCsv(HEADERS, [...this.rows.values()].flat(), DIGITS));
  }
}

const round = (value: number): number => Number(value.toPrecision(4));

export function describeMeasurement({ seconds, runs, peakMiB, peer, figures, beside = [] }: Measurement): string[] {
  const memory = peakMiB === undefined ? '' : `, ${Math.round(peakMiB)} MiB`;
  const peerTime = peer?.seconds === undefined ? '' : `; ${peer.job} ${round(peer.seconds)} s`;
  return [
    `${round(seconds)} s (median of ${runs})${memory}${peerTime}`,
    ...figures.map(describeFigure),
    ...beside.map((figure) => `beside the other build, ${describeFigure(figure)}`),
  ];
}

function describeFigure(figure: Figure): string {
  const { name, value, atLeast, atMost } = figure;
  if (value === undefined) return `${name}: not available`;
  const bounds = [atLeast === undefined ? [] : `≥ ${atLeast}`, atMost === undefined ? [] : `≤ ${atMost}`].flat();
  const verdict = bounds.length === 0 ? '' : ` (${bounds.join(', ')}: ${isMet(figure) ? 'met' : 'MISSED'})`;
  return `${name}: ${round(value)}${verdict}`;
}
