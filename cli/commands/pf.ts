import { toCsv } from '../../report/csv.js';
import { count, figure, percent } from '../../report/format.js';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import { buildNetwork } from '../../src/network/build.js';
import type { Files } from '../../src/io/folder.js';
import { nameBranch, nameBuses } from '../../src/network/names.js';
import { powerFlow, type PowerFlowOptions, type PowerFlowResult } from '../../src/solver/solve.js';
import type { Command } from '../command.js';
import { assumeBalancedFlag, CASE_ARGUMENT } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { columns } from '../layout.js';
import { intoFolderIfAny, wrote } from '../outputs.js';

/** The headers follow the order of each row's fields. */
const TABLES = {
  buses: ['bus', 'vm (p.u.)', 'va (degrees)'],
  generators: ['bus', 'pg (MW)', 'qg (MVAr)'],
  branches: ['from', 'to', 'pf (MW)', 'qf (MVAr)', 'pt (MW)', 'qt (MVAr)'],
} as const;
const NAMES = Object.keys(TABLES) as (keyof typeof TABLES)[];
const FILES = NAMES.map((name) => `${name}.csv`);

export const command: Command<PowerFlowOptions> = {
  arguments: { '<case>': CASE_ARGUMENT },
  options: [
    option('--enforce-q-limits', 'hold generators to their reactive limits, and let their voltage go'),
    option('--reactive <mode>', 'switch: the same, but a generator may take up its voltage again')
      .choices(['switch', 'off'])
      .conflicts('enforceQLimits'),
    assumeBalancedFlag(),
    option('--out <dir>', 'write buses.csv, generators.csv and branches.csv here', path),
  ],

  async run([argument], flags) {
    const c = loadCase(argument);
    return intoFolderIfAny(flags, { names: FILES, inputs: [c.file] }, async (folder) => {
      const result = powerFlow(c, flags);
      flags.onWarnings(result.warnings);
      // Without a solution there are no tables, and an earlier run's must go.
      const files = await folder?.commit(result.diagnosis ? {} : tableFiles(result));
      if (result.diagnosis) return { yes: false, json: result, lines: [result.diagnosis.message] };
      const closing = files ? wrote(files) : ['', '--json or --out DIR gives every value.'];
      return { yes: true, json: result, lines: [...summary(c, result), ...closing] };
    });
  },
};

function tableFiles(result: PowerFlowResult): Files {
  const files = NAMES.map((table, i) => {
    const named = result[table].some((row) => 'name' in row);
    const rows = result[table].map((row) =>
      Object.values(named ? { ...row, name: 'name' in row ? row.name : '' } : row),
    );
    return [FILES[i], toCsv([...TABLES[table], ...(named ? ['name'] : [])], rows)];
  });
  return Object.fromEntries(files);
}

function summary(c: Case, result: PowerFlowResult): string[] {
  const { generators, branches, qLimited, iterations } = result;
  const sum = (values: number[]): string =>
    figure(
      values.reduce((total, value) => total + value, 0),
      6,
    );
  const { indexOf } = buildNetwork(c).buses;
  const live = result.buses.filter(({ bus }) => indexOf.has(bus)).sort((a, b) => a.vm - b.vm);
  const [lowest, highest] = [live[0], live[live.length - 1]].map(
    ({ vm, bus }) => `${vm.toFixed(4)} p.u. at bus ${bus}`,
  );
  const rows = [
    ['Generation', `${sum(generators.map(({ pg }) => pg))} MW, ${sum(generators.map(({ qg }) => qg))} MVAr`],
    ['Losses', `${sum(branches.map(({ pf, pt }) => pf + pt))} MW`],
    ['Voltage', `from ${lowest} to ${highest}`],
    ...heaviestBranch(c, result),
    ...(qLimited.length > 0 ? [['At a Q limit', nameBuses(qLimited)]] : []),
  ];
  const size = `${count(result.buses.length, 'bus', 'buses')}, ${count(c.branches.length, 'branch', 'branches')}`;
  return [`Converged: ${c.name} (${size}) in ${count(iterations, 'iteration')}`, '', ...columns(rows)];
}

function heaviestBranch(c: Case, { buses, branches }: PowerFlowResult): string[][] {
  const voltages = new Map(buses.map(({ bus, vm }) => [bus, vm]));
  const loadings = branches.flatMap(({ from, to, pf, qf, pt, qt }, row) => {
    const { rateA, currentRating, name } = c.branches[row];
    // A point inside a device has no row, and what flows there is close to what flows at the terminal.
    const ends = [
      [Math.hypot(pf, qf), currentRating && currentRating.from * (voltages.get(from) ?? Infinity)],
      [Math.hypot(pt, qt), currentRating && currentRating.to * (voltages.get(to) ?? Infinity)],
    ] as const;
    const share = Math.max(...ends.map(([power, divisor = 1]) => power && power / divisor)) / rateA;
    return rateA > 0 ? [{ share, name: nameBranch({ branch: row + 1, from, to, name }) }] : [];
  });
  const most = loadings.sort((a, b) => b.share - a.share).slice(0, 1);
  return most.map(({ share, name }) => ['Most loaded', `${name}, at ${percent(share)} of its rating`]);
}
