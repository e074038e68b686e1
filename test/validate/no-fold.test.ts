import { expect, it } from 'vitest';
import { claimOf } from '../../harness/claim/claim.js';
import { Rays } from '../../harness/probe/ray.js';
import { samplerFor } from '../../harness/validate/monte-carlo.js';
import { certify } from '../../jobs/certify.js';
import { region } from '../../jobs/region.js';
import { NoAnswerError } from '../../src/errors.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import { narrowRanges } from '../support/narrow-ranges.js';

const NETWORKS = 60;
const TURNS = 30;

/** What went wrong on a random way through what is certified on one network: '' if nothing, and undefined if nothing is. */
async function wander(seed: number, shape: 'box' | 'polygon'): Promise<string | undefined> {
  const { c, inputs } = narrowRanges(seed);
  const study = parseStudy({ case: c.name, inputs, limits: { reactive: 'switch' } });
  const proving =
    shape === 'box'
      ? certify(c, study, { refine: true, maxCells: 8, threads: 1 })
      : region(c, study, { maxCells: 8, threads: 1 });
  const certificate = await proving.catch((error) =>
    error instanceof NoAnswerError ? undefined : Promise.reject(error),
  );
  if (!certificate) return undefined;

  const problem = resolveStudy(c, study);
  const rays = new Rays(problem);
  const draw = samplerFor({ problem, claim: claimOf(certificate, problem), seed });
  let from = new Float64Array(2);
  let state = problem.base;
  for (let turn = 0; turn < TURNS; turn++) {
    const to = new Float64Array(2);
    draw(turn, to);
    const end = rays.follow(
      from,
      state,
      to.map((value, i) => value - from[i]),
      1,
      true,
    );
    if (end.slid || end.kind !== 'secure') return `seed ${seed}: ${end.slid ? 'a fold' : end.kind} on the way to ${to}`;
    from = to;
    state = end.state;
  }
  return '';
}

it.each(['box', 'polygon'] as const)('no way through a certified %s folds or breaks a limit', async (shape) => {
  const outcomes = [];
  for (let seed = 1; seed <= NETWORKS; seed++) outcomes.push(await wander(seed, shape));
  expect(outcomes.filter(Boolean)).toEqual([]);
  expect(outcomes.filter((outcome) => outcome === '').length).toBeGreaterThan(0.75 * NETWORKS);
});
