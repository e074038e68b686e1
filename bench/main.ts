import { Command, InvalidArgumentError } from 'commander';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { assetPath } from '../src/runtime/assets.js';
import { isMet, type Benchmark } from './benchmark.js';
import { CAMPAIGN_BENCHMARKS } from './campaign-benchmarks.js';
import { CHAIN_BENCHMARK } from './chain-benchmark.js';
import { DISPATCH_BENCHMARKS } from './dispatch-benchmarks.js';
import { Lab } from './lab.js';
import { lightsimPython } from './lightsim.js';
import { matpowerHome, matpowerVersion } from './matpower.js';
import { MEMBER_BENCHMARKS } from './member-benchmarks.js';
import { OPERATED_BENCHMARKS } from './operated-benchmarks.js';
import { PROOF_BENCHMARKS } from './proof-benchmarks.js';
import { describeMachine, describeMeasurement, ResultsFile } from './results.js';
import { SOLVER_BENCHMARKS } from './solver-benchmarks.js';
import { START_BENCHMARKS } from './start-benchmarks.js';

const BENCHMARKS: readonly Benchmark[] = [
  ...START_BENCHMARKS,
  ...SOLVER_BENCHMARKS,
  ...PROOF_BENCHMARKS,
  ...OPERATED_BENCHMARKS,
  ...DISPATCH_BENCHMARKS,
  ...CAMPAIGN_BENCHMARKS,
  ...MEMBER_BENCHMARKS,
  CHAIN_BENCHMARK,
];

interface Flags {
  readonly list?: boolean;
  readonly repeats: number;
  readonly out: string;
  readonly beside?: string;
}

/** A selector is a whole name, a group, a study or a case. */
function selects(selector: string, { name }: Benchmark): boolean {
  const [group, subject] = name.split('/');
  return [name, group, subject, subject.split('-')[0]].includes(selector);
}

function select(selectors: readonly string[]): readonly Benchmark[] {
  const unknown = selectors.find((selector) => !BENCHMARKS.some((benchmark) => selects(selector, benchmark)));
  if (unknown !== undefined) throw new Error(`no benchmark matches "${unknown}"; --list names them all`);
  return BENCHMARKS.filter((benchmark) => selectors.length === 0 || selectors.some((s) => selects(s, benchmark)));
}

function parseRepeats(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a positive whole number.');
  return Number(text);
}

function parseBuild(folder: string): string {
  const main = resolve(folder, 'dist', 'cli', 'main.js');
  if (!existsSync(main)) throw new InvalidArgumentError(`Give a built copy of flowcert: there is no ${main}.`);
  return main;
}

function openLab({ repeats, beside }: Flags): Lab {
  const folder = mkdtempSync(join(tmpdir(), 'flowcert-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  process.on('SIGINT', () => process.exit(130));
  // The commands run in scratch folders, where relative folders would mean something else.
  const cases = process.env.FLOWCERT_CASES?.split(delimiter).filter(Boolean);
  if (cases !== undefined) process.env.FLOWCERT_CASES = cases.map((path) => resolve(path)).join(delimiter);
  const other = beside ? new Lab(mkdtempSync(join(folder, 'beside-')), repeats, undefined, beside) : undefined;
  return new Lab(folder, repeats, other);
}

/** True if the benchmark ran and met its targets. */
async function runOne(benchmark: Benchmark, lab: Lab, results: ResultsFile): Promise<boolean> {
  console.log(benchmark.name);
  try {
    const measurement = await benchmark.measure(lab);
    for (const line of describeMeasurement(measurement)) console.log(`  ${line}`);
    results.record(benchmark.name, measurement);
    return [...measurement.figures, ...(measurement.beside ?? [])].every((figure) => isMet(figure) !== false);
  } catch (error) {
    console.log(`  FAILED: ${(error as Error).message}`);
    results.record(benchmark.name);
    return false;
  }
}

async function run(selectors: string[], flags: Flags): Promise<void> {
  const { list, out } = flags;
  const chosen = select(selectors);
  if (list) return console.log(chosen.map(({ name }) => name).join('\n'));
  const home = matpowerHome();
  if (home === undefined) console.log('MATPOWER_HOME is not set, so there are no figures beside MATPOWER.');
  if (!lightsimPython()) console.log('LIGHTSIM2GRID_PYTHON is not set, so there are no figures beside lightsim2grid.');
  const machine = [describeMachine(), ...(home === undefined ? [] : [await matpowerVersion(home)])].join(', ');
  console.log(machine);
  const names = BENCHMARKS.map(({ name }) => name);
  const results = new ResultsFile(out, names, machine);
  const lab = openLab(flags);
  const missed: string[] = [];
  for (const benchmark of chosen) if (!(await runOne(benchmark, lab, results))) missed.push(benchmark.name);
  console.log(`Wrote ${out}. ${missed.length === 0 ? 'No target was missed.' : `Missed: ${missed.join(', ')}`}`);
  if (missed.length > 0) process.exitCode = 1;
}

const program = new Command('npm run bench --')
  .description('Times flowcert beside MATPOWER and lightsim2grid. Exits 1 if a target is missed.')
  .argument('[selectors...]', 'benchmarks, groups, studies or cases (default: all)')
  .option('--beside <folder>', 'also time the build in this folder, where a benchmark compares', parseBuild)
  .option('--list', 'name the selected benchmarks and stop')
  .option('--repeats <n>', 'runs of each whole process', parseRepeats, 3)
  .option('--out <file>', 'the results file', assetPath('reports', 'speed.csv'))
  .action(run);

await program.parseAsync().catch((error: Error) => program.error(`error: ${error.message}`, { exitCode: 2 }));
