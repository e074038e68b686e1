import { expect } from 'vitest';
import { Prober } from '../../harness/probe/prober.js';
import { samplerFor } from '../../harness/validate/monte-carlo.js';
import { Sieve } from '../../harness/validate/sieve.js';
import { validate } from '../../harness/validate/validate.js';
import type { Claim } from '../../harness/claim/claim.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { check } from '../../src/checker/check.js';
import type { Problem } from '../../src/study/problem.js';
import { claimWith } from './studies.js';

/** The certificate, once the checker has accepted it and the harness has found nothing against it. */
export async function provedAndTried(
  problem: Problem,
  options?: Parameters<typeof certifyProblem>[1],
): Promise<Certificate> {
  const certificate = await certifyProblem(problem, options);
  expect(await check(problem.case, certificate)).toEqual({ valid: true });
  expect((await validate(problem, claimWith(problem, certificate), { samples: 100 })).passed).toBe(true);
  return certificate;
}

/** Of 200 samples, a batch settles some, and none that fails when it is solved alone. */
export function expectNoneSettledWrongly(problem: Problem, claim: Claim) {
  const prober = new Prober(problem);
  const sampler = samplerFor({ problem, claim, seed: 1 });
  const sieve = Sieve.open(prober)!;
  const [samples, u] = [[...Array(200).keys()], new Float64Array(problem.inputs.length)];
  const left = sieve.sift(samples, (sample, u) => Boolean(sampler(sample, u)));
  sieve.close();
  const failing = samples.filter((sample) => sampler(sample, u) && prober.probe(u).kind !== 'secure');
  expect([failing.length > 0, left.length < samples.length]).toEqual([true, true]);
  expect(left).toEqual(expect.arrayContaining(failing));
}

/** A certifier that works with other limits than the problem's is refused by the checker, and refuted by the harness. */
export async function expectBothCatch(problem: Problem, limits: Problem['limits'], reason: string, kind: string) {
  const broken = await certifyProblem({ ...problem, limits });
  expect((await check(problem.case, broken)).reason).toMatch(reason);
  const claim = claimWith(problem, broken);
  const { passed, witness } = await validate(problem, claim, { samples: 100 });
  expect([passed, witness?.limit]).toEqual([false, kind]);
  expectNoneSettledWrongly(problem, claim);
}
