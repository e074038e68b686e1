// Makes reports/dispatch.csv: dispatches each case file that is named, and has MATPOWER solve the cases that come out.
// With --outages it renews those cases' rows of reports/secure-dispatch.csv, which has every branch outage that it can.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { parse } from 'csv-parse/sync';
import { type Case, type Dispatch, dispatch, loadCase, NoDispatchError, powerFlow, type StudySpec } from '../index.js';
import { type CsvValue, toCsv } from '../report/csv.js';
import { writeAtomic } from '../src/io/atomic.js';
import { assetPath } from '../src/runtime/assets.js';
import { matpowerHome, matpowerVoltages } from './matpower.js';

const HEADERS = [
  ...['case', 'loads_percent', 'participation', 'reactive', 'secured_share', 'nominal_cost', 'cost', 'premium_percent'],
  ...['runpf_vm_difference', 'runpf_va_difference', 'cause'],
];
const LISTED_CONFLICTS = 4;
const OUT_OF_TIME = 'stopped at the time limit: nothing is certified, and more outages may have to be left out';

interface Setting {
  readonly percent: number;
  readonly participation: 'slack' | 'pmax' | 'headroom';
  readonly reactive: 'case' | 'switch';
}

const NO_RANGE: Setting = { percent: 0, participation: 'slack', reactive: 'case' };
/** Tried in turn until one is certified. */
const ATTEMPTS: readonly Setting[] = [
  { percent: 1, participation: 'pmax', reactive: 'case' },
  { percent: 1, participation: 'pmax', reactive: 'switch' },
  { percent: 1, participation: 'headroom', reactive: 'switch' },
];

/** Operators let a generator go to its reactive limit after an outage. */
const UNDER_OUTAGES = ATTEMPTS[1];

const { values: flags, positionals: paths } = parseArgs({
  options: { outages: { type: 'boolean' }, 'max-seconds': { type: 'string' } },
  allowPositionals: true,
});
const maxSeconds = Number(flags['max-seconds'] ?? Infinity);

interface Row {
  readonly name: string;
  readonly setting: Setting;
  readonly outcome: Dispatch | NoDispatchError;
}

async function attempt(c: Case, setting: Setting, name: string, contingencies?: number[]): Promise<Row> {
  const { percent, participation, reactive } = setting;
  const study: StudySpec = {
    objective: 'given',
    inputs: [{ bus: 'loads', quantity: 'load-scale', min: -percent, max: percent }],
    balance: participation === 'slack' ? 'slack' : { participation },
    limits: { reactive },
    contingencies,
  };
  const outcome = await dispatch(c, study, { name, threads: 1, maxSeconds }).catch((error: unknown) => {
    if (error instanceof NoDispatchError) return error;
    throw error;
  });
  console.log(
    c.name,
    percent,
    participation,
    reactive,
    'cost' in outcome ? outcome.cost : outcome.message.split('\n')[0],
  );
  return { name: c.name, setting, outcome };
}

/** The largest differences between MATPOWER's voltages and ours, in p.u. and degrees. */
async function compareWithRunpf(results: readonly Dispatch[]): Promise<Map<Dispatch, CsvValue[]>> {
  const home = matpowerHome();
  if (home === undefined) return new Map();
  const folder = mkdtempSync(join(tmpdir(), 'flowcert-bench-'));
  const paths = results.map(({ case: { name } }) => join(folder, `${name}.m`));
  results.forEach(({ text }, i) => writeFileSync(paths[i], text));
  const solved = await matpowerVoltages(home, paths).finally(() => rmSync(folder, { recursive: true }));
  const differences = (result: Dispatch, i: number): CsvValue[] => {
    const { buses } = powerFlow(result.case);
    return (['vm', 'va'] as const).map((key) => {
      const gaps = solved[i]?.map((bus, k) => Math.abs(bus[key] - buses[k][key]));
      return gaps ? Number(Math.max(...gaps).toPrecision(1)) : 'no convergence';
    });
  };
  return new Map(results.map((result, i) => [result, differences(result, i)]));
}

function cellsOf({ name, setting, outcome }: Row, runpf: ReadonlyMap<Dispatch, CsvValue[]>): CsvValue[] {
  const opening = [name, setting.percent, setting.participation, setting.reactive];
  if (outcome instanceof NoDispatchError) {
    const conflicts = outcome.message.split('\n').flatMap((line) => (line.startsWith('  ') ? line.trim() : []));
    const cause = conflicts.slice(0, LISTED_CONFLICTS).join('; ') || outcome.message;
    return [...opening, Math.floor(1000 * outcome.fraction) / 1000, ...new Array<undefined>(5), cause];
  }
  const { cost, nominalCost } = outcome;
  const premium = cost !== null && nominalCost ? Number((100 * (cost / nominalCost - 1)).toFixed(4)) : undefined;
  return [...opening, 1, nominalCost, cost, premium, ...(runpf.get(outcome) ?? [undefined, undefined]), undefined];
}

async function writeIntact(cases: readonly Case[]): Promise<void> {
  const rows: Row[] = [];
  for (const c of cases) {
    rows.push(await attempt(c, NO_RANGE, `row${rows.length}`));
    for (const setting of ATTEMPTS) {
      const row = await attempt(c, setting, `row${rows.length}`);
      rows.push(row);
      if ('cost' in row.outcome) break;
    }
  }
  const runpf = await compareWithRunpf(rows.flatMap(({ outcome }) => ('cost' in outcome ? outcome : [])));
  const cells = rows.map((row) => cellsOf(row, runpf));
  writeAtomic(assetPath('reports', 'dispatch.csv'), toCsv(HEADERS, cells, 8));
}

/** Starts from every branch, and leaves out what each run names, until one is certified, names nothing or runs out of time. */
async function underOutages(c: Case): Promise<Record<string, CsvValue>> {
  const all = c.branches.flatMap(({ inService }, i) => (inService ? i + 1 : []));
  const leftOut: NonNullable<NoDispatchError['outages']>[number][] = [];
  const cpuSeconds = (): number => Math.round((process.cpuUsage().user + process.cpuUsage().system) / 1e6);
  for (const began = cpuSeconds(); ;) {
    const start = cpuSeconds();
    const deadline = performance.now() + 1000 * maxSeconds;
    const rows = all.filter((row) => !leftOut.some(({ branches }) => branches.includes(row)));
    const { outcome } = await attempt(c, UNDER_OUTAGES, 'secure', rows);
    if (outcome instanceof NoDispatchError && outcome.outages) {
      leftOut.push(...outcome.outages);
      if (performance.now() < deadline) continue;
    }
    const leftOutAs = (own: string): string =>
      all.filter((row) => leftOut.some(({ branches, cause }) => cause === own && branches.includes(row))).join(' ');
    const result = 'cost' in outcome ? outcome : undefined;
    return {
      case: c.name,
      loads_percent: UNDER_OUTAGES.percent,
      participation: UNDER_OUTAGES.participation,
      reactive: UNDER_OUTAGES.reactive,
      outages: all.length,
      secured: result?.outages?.length,
      modelled: result?.outages?.filter(({ modelled }) => modelled).length,
      nominal_cost: result?.nominalCost,
      secure_cost: result?.secureCost,
      cost: result?.cost,
      cpu_seconds: cpuSeconds() - start,
      cpu_seconds_of_earlier_runs: start - began,
      left_out_lost_load: leftOutAs('lost load'),
      left_out_alone: leftOutAs('alone'),
      left_out_with_others: leftOutAs('with others'),
      cause:
        outcome instanceof NoDispatchError
          ? performance.now() < deadline
            ? outcome.message.split('\n')[0]
            : OUT_OF_TIME
          : undefined,
    };
  }
}

async function writeUnderOutages(cases: readonly Case[]): Promise<void> {
  const path = assetPath('reports', 'secure-dispatch.csv');
  for (const c of cases) {
    const row = await underOutages(c);
    const earlier: Record<string, CsvValue>[] = existsSync(path)
      ? parse(readFileSync(path), { columns: true, cast: true })
      : [];
    const rows = [...earlier.filter((each) => each.case !== c.name), row];
    writeAtomic(path, toCsv(Object.keys(row), rows.map(Object.values), 8));
  }
}

const cases = paths.map((path) => loadCase(path)).sort((a, b) => a.buses.length - b.buses.length);
if (cases.length === 0) throw new Error('name the case files, such as pglib-opf/*.m');
await (flags.outages ? writeUnderOutages : writeIntact)(cases);
