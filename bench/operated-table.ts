// Renews reports/as-operated.csv: every MATPOWER case with `--as-operated` and the default allowance, on one thread.
import { Command } from 'commander';
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type CsvValue, toCsv } from '../report/csv.js';
import { readCatalogue } from '../src/case/catalogue.js';
import { writeAtomic } from '../src/io/atomic.js';
import { assetPath } from '../src/runtime/assets.js';
import type { OperatedAnswer } from './operated-case.js';

/** Stored answers, from which an interrupted run goes on. */
const SCRATCH = join('flowcert-out', 'as-operated');
const HEADERS = [
  ...['case', 'inputs', 'scale (%)', 'checked', 'held limits', 'what ends the range, or why there is none'],
  ...['witness (%)', 'ratio'],
];

const program = new Command('npm run bench:operated --')
  .description(`Goes on from the answers in ${SCRATCH}; delete that folder to start afresh.`)
  .argument('[cases...]', 'work on these only (default: all, the smallest first)')
  .option('--seconds <n>', 'wall time for each case', '600')
  .option('--witness-seconds <n>', "CPU time for each case's witness", '120')
  .parse();
const { seconds, witnessSeconds } = program.opts<{ seconds: string; witnessSeconds: string }>();
const names = readCatalogue()
  .cases.toSorted((a, b) => a.buses - b.buses)
  .map(({ name }) => name);

function answerOn(name: string): OperatedAnswer {
  const path = join(SCRATCH, `${name}.json`);
  return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as OperatedAnswer) : { end: 'not measured' };
}

function rowOf(name: string): CsvValue[] {
  const { inputs, scale, checked, held, end, witness } = answerOn(name);
  const figures = witness && scale ? [Number(witness.toPrecision(5)), Number((scale / witness).toFixed(3))] : [];
  return [name, inputs, scale, checked, held, end, figures[0], figures[1]];
}

for (const name of program.args.length > 0 ? program.args : names) {
  if (!answerOn(name).isComplete) {
    const args = [assetPath('dist', 'bench', 'operated-case.js'), name, join(SCRATCH, name), witnessSeconds];
    const { status } = spawnSync(process.execPath, args, { stdio: 'inherit', timeout: 1000 * Number(seconds) });
    if (status !== 0) process.exitCode = 1;
  }
  const { checked, validated } = answerOn(name);
  if (checked === false || validated === false) process.exitCode = 1;
  console.log(...rowOf(name).filter((value) => value !== undefined), validated === false ? 'VIOLATED' : '');
  writeAtomic(assetPath('reports', 'as-operated.csv'), toCsv(HEADERS, names.map(rowOf)));
}
