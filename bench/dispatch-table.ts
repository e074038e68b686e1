// Makes reports/dispatch.csv: dispatches each case file that is named, and has MATPOWER solve the cases that come out.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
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

interface Row {
  readonly name: string;
  readonly setting: Setting;
  readonly outcome: Dispatch | NoDispatchError;
}

async function attempt(c: Case, setting: Setting, name: string): Promise<Row> {
  const { percent, participation, reactive } = setting;
  const study: StudySpec = {
    objective: 'given',
    inputs: [{ bus: 'loads', quantity: 'load-scale', min: -percent, max: percent }],
    balance: participation === 'slack' ? 'slack' : { participation },
    limits: { reactive },
  };
  const outcome = await dispatch(c, study, { name, threads: 1, maxSeconds: Infinity }).catch((error: unknown) => {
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

const cases = process.argv.slice(2).map((path) => loadCase(path));
if (cases.length === 0) throw new Error('name the case files, such as pglib-opf/*.m');
const rows: Row[] = [];
for (const c of cases.sort((a, b) => a.buses.length - b.buses.length)) {
  rows.push(await attempt(c, NO_RANGE, `row${rows.length}`));
  for (const setting of ATTEMPTS) {
    const row = await attempt(c, setting, `row${rows.length}`);
    rows.push(row);
    if ('cost' in row.outcome) break;
  }
}
const runpf = await compareWithRunpf(rows.flatMap(({ outcome }) => ('cost' in outcome ? outcome : [])));
writeAtomic(
  assetPath('reports', 'dispatch.csv'),
  toCsv(
    HEADERS,
    rows.map((row) => cellsOf(row, runpf)),
    8,
  ),
);
