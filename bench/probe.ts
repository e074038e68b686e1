// Jobs that hold a case in memory. Each runs in a process of its own, so that it has its own peak memory and the
// benchmark stays small: on Linux a child's peak starts from its parent's. Usage: probe.js JOB ARGUMENT…; prints JSON.
import { writeFileSync } from 'node:fs';
import type { Case } from '../src/case/case.js';
import { readCase } from '../src/case/read-case.js';
import { buildNetwork } from '../src/network/build.js';
import { branchOut, lostBy } from '../src/network/contingency.js';
import { fileNumbers } from '../src/network/names.js';
import { matpowerText, rawText } from './case-text.js';
import { pandapowerFeeders } from './pandapower-feeders.js';
import { median } from './process.js';
import { buildStudy, spreadOver, type StudyName } from './studies.js';
import { chainedCase, tiledCase } from './tiled-case.js';

/** Median seconds after one run that is not counted, as for MATPOWER. */
async function time(path: string, runs: number, work: (source: Case) => unknown): Promise<number> {
  const source = readCase(path);
  const seconds: number[] = [];
  for (let run = 0; run <= runs; run++) {
    // A new bus table keeps the solver from reusing its ordering.
    const fresh = { ...source, buses: [...source.buses] };
    const began = performance.now();
    await work(fresh);
    seconds.push((performance.now() - began) / 1000);
  }
  return median(seconds.slice(1));
}

const JOBS: Record<string, (...args: string[]) => unknown> = {
  study: (name, objective, path) => buildStudy(name as StudyName, objective, path),

  tile: (path, copies, out) =>
    writeFileSync(out, (out.endsWith('.raw') ? rawText : matpowerText)(tiledCase(readCase(path), Number(copies)))),

  chain: (path, copies, out) => writeFileSync(out, matpowerText(chainedCase(readCase(path), Number(copies)))),

  feeders: (buses, out) => writeFileSync(out, pandapowerFeeders(Number(buses))),

  buses: (path, count) => {
    const { source, buses } = buildNetwork(readCase(path));
    const numberOf = (row: number): number | undefined => fileNumbers(source.buses[row])[0];
    return spreadOver(buses.row, Number(count), (row) => numberOf(row) !== undefined).map(numberOf);
  },

  /** Branches whose outage cuts nothing off. */
  meshed: (path, count) => {
    const network = buildNetwork(readCase(path));
    const rows = network.branches.row.map((row) => row + 1);
    return spreadOver(rows, Number(count), (row) => lostBy(network, branchOut(row)).buses.size === 0);
  },

  solved: async (path) => {
    const source = readCase(path);
    return [source, (await import('../src/solver/solve.js')).powerFlow(source).buses];
  },

  read: (path) => {
    const began = performance.now();
    readCase(path);
    return (performance.now() - began) / 1000;
  },

  pf: async (path, runs) => {
    const { powerFlow } = await import('../src/solver/solve.js');
    return time(path, Number(runs), (source) => {
      if (!powerFlow(source).converged) throw new Error('the power flow did not converge');
    });
  },

  cpf: async (path, runs) => {
    const { continuationPowerFlow } = await import('../harness/continuation/cpf.js');
    return time(path, Number(runs), (source) => continuationPowerFlow(source));
  },
};

const [job, ...args] = process.argv.slice(2);
console.log(JSON.stringify((await JOBS[job](...args)) ?? null));
