import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { claimOf } from '../../harness/claim/claim.js';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import type { Statement } from '../../src/certificate/file.js';
import { powerFlow } from '../../src/solver/solve.js';
import type { Problem } from '../../src/study/problem.js';
import { readStudy } from '../../src/study/read-study.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { LimitName, Study, StudyInput } from '../../src/study/study.js';
import { referencePath, studyPath } from './public-data.js';

export const NO_LIMITS = { voltage: 'off', angle: 'off', active: 'off', reactive: 'off', thermal: 'off' } as const;

export type Settings = Partial<Omit<Study, 'limits' | 'inputs'>> & { limits?: Partial<Study['limits']> };
export type Entry = Omit<StudyInput, 'weight'> & { weight?: number };

/** Fills in the defaults without the schema, so that a test can hand over what a file could not. */
export const studyOf = (c: Case, inputs: Entry[], { limits, ...settings }: Settings = {}): Study => ({
  case: c.name,
  inputs: inputs.map((input) => ({ weight: 1, ...input })),
  objective: 'robustness',
  balance: 'slack',
  ...settings,
  limits: {
    voltage: 'case',
    angle: 'case',
    active: 'case',
    reactive: 'case',
    thermal: 'case',
    violatedAtBase: 'error',
    ...limits,
  },
});

export const problemOf = (c: Case, inputs: Entry[], settings?: Settings) =>
  resolveStudy(c, studyOf(c, inputs, settings));

/** The claim of a certificate that has only these fields. */
export const claimWith = (problem: Problem, fields: Partial<Statement>) => claimOf(fields as Statement, problem);

export const boxOf = ({ inputs }: Problem, ranges: number[][]) =>
  inputs.map(({ bus, quantity, unit }, i) => ({ bus, quantity, unit, lower: ranges[i][0], upper: ranges[i][1] }));

/** The robustness box at a scale. */
export function cubeOf(problem: Problem, scale: number) {
  const ranges = problem.inputs.map(({ weight, min, max }) => [
    Math.max(-scale * weight, min),
    Math.min(scale * weight, max),
  ]);
  return claimWith(problem, { scale, box: boxOf(problem, ranges) });
}

/** The case as a user would edit it to try a deviation. */
export function deviated({ network: { source }, inputs }: Problem, u: ArrayLike<number>): Case {
  const buses = source.buses.map((bus) => ({ ...bus }));
  const generators = source.generators.map((generator) => ({ ...generator }));
  inputs.forEach(({ bus, quantity }, i) => {
    const row = buses.findIndex(({ number }) => number === bus);
    const { pd, qd } = source.buses[row];
    const units = generators.filter((generator) => generator.bus === bus && generator.inService);
    buses[row].pd += u[i] * ({ 'load-p': 1, 'injection-p': -1, 'load-scale': pd / 100 }[quantity as string] ?? 0);
    buses[row].qd += u[i] * ({ 'load-q': 1, 'injection-q': -1, 'load-scale': qd / 100 }[quantity as string] ?? 0);
    if (quantity === 'gen-p') units[0].pg += u[i];
    if (quantity === 'voltage') for (const unit of units) unit.vg += u[i];
  });
  return { ...source, buses, generators };
}

/** Every load and generator output times a factor. */
export const scaled = (c: Case, factor: number) => ({
  ...c,
  buses: c.buses.map((bus) => ({ ...bus, pd: factor * bus.pd, qd: factor * bus.qd })),
  generators: c.generators.map((generator) => ({ ...generator, pg: factor * generator.pg })),
});

/** The limited quantity, read from the tables of a plain power flow. */
export function limitedValue(c: Case, { limit, bus, branch, from, to }: Omit<LimitName, 'side'>) {
  const { buses, generators, branches, converged } = powerFlow(c);
  if (!converged) throw new Error('the power flow does not converge');
  const at = (number?: number) => buses.find((row) => row.bus === number)!;
  if (limit === 'voltage') return at(bus).vm;
  if (limit === 'angle') return at(from).va - at(to).va;
  if (limit === 'thermal') {
    const { pf, qf, pt, qt } = branches[branch! - 1];
    return Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt));
  }
  return generators
    .filter((row) => row.bus === bus)
    .reduce((sum, row) => sum + (limit === 'active' ? row.pg : row.qg), 0);
}

export function publicProblem(name: string) {
  const study = readStudy(studyPath(name));
  return resolveStudy(loadCase(study.case), study);
}

export const referenceRows = (...path: string[]) =>
  parse<Record<string, string>>(readFileSync(referencePath(...path)), { columns: true });

/** cases/two-bus.m derives these: the most load, in MW above the base, at reactive load q, and at a voltage v. */
export const twoBusNose = (q = 0.1) => (100 * Math.sqrt(0.25 - 0.2 * q)) / 0.2 - 50;
export const twoBusLoadAt = (v: number) => (100 * Math.sqrt(v ** 2 - (0.02 + v ** 2) ** 2)) / 0.2 - 50;
