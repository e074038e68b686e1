import { join } from 'node:path';
import { median, runProgram } from './process.js';

const FOLDERS = ['lib', 'mips/lib', 'mp-opt-model/lib', 'mptest/lib'];

/** Each job prepares, then sets `ok` in the statement that is timed. `mpc` is the parsed case, `opt` the options. */
const JOBS = {
  runpf: { prepare: '', vary: '', timed: '[~, ok] = runpf(mpc, opt);' },
  'warm-started runpf': {
    prepare: "base = runpf(mpc, opt); base = rmfield(base, 'order'); rand('seed', 1);",
    vary: 'mpc = base; mpc.bus(buses, 3) += spread * (2 * rand(numel(buses), 1) - 1);',
    timed: '[~, ok] = runpf(mpc, opt);',
  },
  runopf: { prepare: '', vary: '', timed: '[~, ok] = runopf(mpc, opt);' },
  runcpf: {
    prepare:
      "opt = mpoption(opt, 'cpf.adapt_step', 1, 'cpf.stop_at', 'NOSE'); target = mpc; " +
      'target.bus(:, [3 4]) *= 2; target.gen(:, 2) *= 2;',
    vary: '',
    timed: '[~, ok] = runcpf(mpc, target, opt);',
  },
};

export interface MatpowerJob {
  readonly job: keyof typeof JOBS;
  readonly casePath: string;
  readonly runs: number;
  /** For the warm-started loop: the bus numbers whose load varies, and by how many MW. */
  readonly vary?: { readonly buses: readonly number[]; readonly spread: number };
}

export const matpowerHome = (): string | undefined => process.env.MATPOWER_HOME || undefined;

const quote = (text: string): string => `'${text.replaceAll("'", "''")}'`;

async function octave(home: string, script: string): Promise<string> {
  const paths = FOLDERS.map((folder) => `addpath(${quote(join(home, folder))});`).join(' ');
  return (await runProgram('octave-cli', ['--quiet', '--norc', '--eval', `${paths}\n${script}`])).output;
}

/** Median seconds of the job, after one run that is not counted. Reading the case is not timed. */
export async function timeMatpower(home: string, { job, casePath, runs, vary }: MatpowerJob): Promise<number> {
  const script = `mpc = loadcase(${quote(casePath)});
opt = mpoption('verbose', 0, 'out.all', 0, 'exp.use_legacy_core', 1);
buses = find(ismember(mpc.bus(:, 1), [${vary?.buses.join(' ') ?? ''}])); spread = ${vary?.spread ?? 0};
${JOBS[job].prepare}
for run = 0:${runs}
  ${JOBS[job].vary}
  began = tic; ${JOBS[job].timed} seconds = toc(began);
  if !ok, error('${job} did not converge'); end
  if run > 0, printf('seconds %.6f\\n', seconds); end
end`;
  const output = await octave(home, script);
  return median([...output.matchAll(/^seconds (\S+)$/gm)].map(([, seconds]) => Number(seconds)));
}

/** The bus voltages, in p.u. and degrees, that `runpf` finds for each case file; undefined where it does not converge. */
export async function matpowerVoltages(
  home: string,
  paths: readonly string[],
): Promise<({ vm: number; va: number }[] | undefined)[]> {
  const script = `opt = mpoption('verbose', 0, 'out.all', 0, 'exp.use_legacy_core', 1, 'pf.tol', 1e-10);
for path = {${paths.map(quote).join(', ')}}
  mpc = loadcase(path{1});
  % The file holds our solution, so the voltages are rounded to give MATPOWER something to solve.
  free = mpc.bus(:, 2) != 3; mpc.bus(free, 8:9) = round(mpc.bus(free, 8:9) .* [100 1]) ./ [100 1];
  [solved, ok] = runpf(mpc, opt);
  printf('solved %d', ok); printf(' %.17g', solved.bus(:, 8:9)'); printf('\\n');
end`;
  return [...(await octave(home, script)).matchAll(/^solved (\d) (.*)$/gm)].map(([, ok, line]) => {
    const numbers = line.split(' ').map(Number);
    return ok === '1'
      ? Array.from({ length: numbers.length / 2 }, (_, k) => ({ vm: numbers[2 * k], va: numbers[2 * k + 1] }))
      : undefined;
  });
}

export async function matpowerVersion(home: string): Promise<string> {
  return (await octave(home, "printf('MATPOWER %s, Octave %s', mpver(), version());")).trim();
}
