import { parse } from 'csv-parse/sync';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findCase } from '../src/case/locate.js';
import { readCase } from '../src/case/read-case.js';
import { buildNetwork } from '../src/network/build.js';
import { largestLoads } from '../src/study/inputs.js';

/** The standard deviation of every input of a chance study, in the input's unit. */
const SIGMA = 0.15;

/** What `--as-operated` adds to a study. */
export const AS_OPERATED = {
  limits: { reactive: 'switch', violatedAtBase: 'hold' },
  balance: { participation: 'headroom' },
} as const;

export type StudyName = `${string}-${'pair' | 'loads'}-${'tight' | 'wide' | 'solvable'}`;

export const caseOf = (study: StudyName): string => study.split('-')[0];

/** The study that docs/performance.md describes under this name. */
export function buildStudy(name: StudyName, objective: string, path: string = findCase(caseOf(name))): object {
  const [, inputs, limits] = name.split('-');
  const source = readCase(path);
  const chosen =
    inputs === 'pair'
      ? largestLoads(buildNetwork(source), 2).map((bus) => ({ bus, quantity: 'load-p' }))
      : [{ bus: 'loads', quantity: 'load-scale' }];
  const none = { voltage: 'off', angle: 'off', active: 'off', reactive: 'off', thermal: 'off' };
  const tight = { ...none, voltage: { band: 0.01 }, angle: 'case', active: 'case' };
  const belowThreeHundred = source.buses.length < 300 && { reactive: 'case', thermal: { timesBase: 2, floorMVA: 1 } };
  const sets: Record<string, object> = {
    tight: { ...tight, ...belowThreeHundred },
    wide: { ...none, voltage: { band: 0.05 } },
    solvable: none,
  };
  return {
    case: path,
    inputs: chosen.map((input) => (objective === 'chance' ? { ...input, sigma: SIGMA } : input)),
    limits: { ...sets[limits], violatedAtBase: 'drop' },
    objective,
  };
}

export interface KnownScales {
  /** A scale at which the cube holds an insecure point. */
  readonly ceiling: number;
  /** What a plain dense implementation certifies with one cell. */
  readonly oneCell?: number;
}

/** From scales.csv in the folder FLOWCERT_REFERENCE, if there is one. */
export function knownScales(study: StudyName): KnownScales | undefined {
  const path = join(process.env.FLOWCERT_REFERENCE ?? '', 'scales.csv');
  if (!process.env.FLOWCERT_REFERENCE || !existsSync(path)) return undefined;
  const row = parse<Record<string, string>>(readFileSync(path), { columns: true }).find((r) => r.study === study);
  return row && { ceiling: Number(row.ceiling), oneCell: row.oneCell ? Number(row.oneCell) : undefined };
}
