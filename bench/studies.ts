import { parse } from 'csv-parse/sync';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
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

/** What release efa4569 holds by default, and has no setting for. With these, this build is asked the same question. */
export const NEAR_LIMITS = { allowance: { near: 0.1, ratingFloor: 0.01 }, relaxAfterMoves: true };
export const NEAR_LIMITS_FLAGS = ['--allowance', 'near=0.1,ratingFloor=0.01'];

/** A public file of another format, in the folder `formats` beside FLOWCERT_REFERENCE. */
export const publicFile = (format: string, file: string): string =>
  resolve(process.env.FLOWCERT_REFERENCE ?? '', '..', 'formats', format, file);

export type StudyName = `${string}-${'pair' | 'loads'}-${'tight' | 'wide' | 'solvable' | 'operated'}`;

export const caseOf = (study: StudyName): string => study.split('-')[0];

export const isOperated = (study: StudyName): boolean => study.endsWith('-operated');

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
    ...(isOperated(name) ? AS_OPERATED : { limits: { ...sets[limits], violatedAtBase: 'drop' } }),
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

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** The k-th of a sequence in (0, 1) of which every beginning is evenly spread. */
export const spreadShare = (k: number): number => ((k + 1) * GOLDEN_RATIO) % 1;

/** Up to `count` of the items that suit, evenly spread. A larger count keeps those of a smaller one. */
export function spreadOver(
  items: ArrayLike<number>,
  count: number,
  suits: (item: number) => boolean = () => true,
): number[] {
  const tried = new Set<number>();
  const chosen: number[] = [];
  for (let k = 0; chosen.length < count && tried.size < items.length; k++) {
    const item = items[Math.floor(spreadShare(k) * items.length)];
    if (!tried.has(item) && suits(item)) chosen.push(item);
    tried.add(item);
  }
  return chosen;
}
