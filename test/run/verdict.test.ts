import { beforeAll, describe, expect, it } from 'vitest';
import { claimOf } from '../../harness/claim/claim.js';
import { conclude } from '../../jobs/verdict.js';
import type { Parts } from '../../report/findings/assemble.js';
import { runStudy } from '../../jobs/run-study.js';
import { loadCase } from '../../src/case/locate.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';

const c = loadCase('two-bus');
const study = parseStudy({ case: 'two-bus', inputs: ['load-p', 'load-q'].map((quantity) => ({ bus: 2, quantity })) });
const problem = resolveStudy(c, study);

let sound: Required<Pick<Parts, 'claim' | 'certificate' | 'check' | 'validation' | 'trace'>>;
beforeAll(async () => {
  const { certificate, check, validation, trace } = await runStudy(c, study, { samples: 5, region: false, threads: 1 });
  const claim = claimOf(certificate!, problem);
  sound = { claim, certificate: certificate!, check: check!, validation: validation!, trace: trace! };
});
const verdict = (changes: Parts) => conclude(problem, { ...sound, ...changes }).verdict;

describe('the verdict', () => {
  it('is certified only while no judge objects', () => {
    const chance = { claimed: 0.9, sampled: 0.5, draws: 1000, standardError: 0.01, agrees: false, secure: 1 };
    expect(verdict({})).toBe('certified');
    expect(verdict({ validation: { ...sound.validation, unsolved: 1 } })).toBe('violated');
    expect(verdict({ validation: { ...sound.validation, chance } })).toBe('violated');
    expect(verdict({ trace: { ...sound.trace, tightness: 1.0001 } })).toBe('violated');
  });

  it('falls with the polygon, however sound the box is', () => {
    expect(verdict({ region: { ...sound, check: { valid: false } } })).toBe('refused');
    expect(verdict({ region: { ...sound, validation: { ...sound.validation, violations: 1 } } })).toBe('violated');
    expect(verdict({ region: sound, trace: { ...sound.trace, also: [{ ...sound.trace, tightness: 2 }] } })).toBe(
      'violated',
    );
  });

  it('leaves a given range undecided unless a witness lies within it', () => {
    const certificate = { ...sound.certificate, verdict: 'unknown' as const };
    const at = (scale: number) => ({ ...sound.validation, witness: { ...sound.validation.witness!, scale } });
    expect([0.99, 1.01].map((scale) => verdict({ certificate, validation: at(scale) }))).toEqual([
      'refuted',
      'unknown',
    ]);
  });
});
