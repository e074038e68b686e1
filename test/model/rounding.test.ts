import fc from 'fast-check';
import { expect, it } from 'vitest';
import { certify, check, NoAnswerError, powerFlow, region, type Case, type Certificate } from '../../index.js';
import type { Study, StudyInput } from '../../src/study/study.js';
import { arbitraryStudy } from '../support/random-study.js';

const ONE = { threads: 1 };

/** Some branches become ties of 1e-6 to 1e-4 p.u. They lose their taps, which would drive huge currents round a loop. */
function stiffened(c: Case, exponents: readonly number[]): Case {
  const regulated = new Set(c.buses.filter(({ type }) => type !== 1).map(({ number }) => number));
  const branches = c.branches.map((branch, row) => {
    const exponent = exponents[row % exponents.length];
    if (exponent < 4 || (regulated.has(branch.from) && regulated.has(branch.to))) return branch;
    return { ...branch, x: 10 ** -exponent, r: branch.r * 10 ** (1 - exponent), tap: 0, shift: 0 };
  });
  // One set point for all, for the same reason.
  return { ...c, branches, generators: c.generators.map((unit) => ({ ...unit, vg: 1.02 })) };
}

/** Puts one voltage limit, one rating and one reactive limit this far from the base point's values. */
function tied(c: Case, place: number, gap: number): Case {
  const solved = powerFlow(c);
  const at = <T>(list: readonly T[], change: (item: T, row: number) => T) =>
    list.map((item, row) => (row === place % list.length ? change(item, row) : item));
  const flow = ({ pf, qf, pt, qt }: (typeof solved.branches)[number]) =>
    Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt));
  return {
    ...c,
    buses: at(c.buses, (bus, row) => ({ ...bus, vmin: solved.buses[row].vm - gap })),
    branches: at(c.branches, (branch, row) => ({ ...branch, rateA: flow(solved.branches[row]) + 100 * gap })),
    generators: at(c.generators, (unit, row) => ({ ...unit, qmax: solved.generators[row].qg + 100 * gap })),
  };
}

const each = (study: Study, keys: (input: StudyInput) => Partial<StudyInput>): Study => ({
  ...study,
  inputs: study.inputs.map((input) => ({ ...input, min: undefined, ...keys(input) })),
});
const withSigmas = (study: Study) => each(study, ({ weight }) => ({ sigma: weight }));

const SEARCHES: Record<string, (c: Case, study: Study) => Promise<Certificate>> = {
  robustness: (c, study) => certify(c, study, ONE),
  refinement: (c, study) => certify(c, study, { ...ONE, refine: true, maxCells: 4 }),
  lp: (c, study) => certify(c, study, { ...ONE, method: 'lp' }),
  loadability: (c, study) => certify(c, { ...study, objective: 'loadability' }, ONE),
  given: (c, study) =>
    certify(c, { ...each(study, ({ weight }) => ({ min: weight / 9, max: 3 * weight })), objective: 'given' }, ONE),
  chance: (c, study) => certify(c, { ...withSigmas(study), objective: 'chance' }, ONE),
  volume: (c, study) => certify(c, { ...study, objective: 'volume' }, ONE),
  risk: (c, study) => certify(c, { ...withSigmas(study), objective: 'risk' }, ONE),
  ellipsoid: (c, study) => certify(c, { ...study, set: 'ellipsoid' }, ONE),
  region: (c, study) => region(c, study, { ...ONE, maxCells: 6 }),
};

const numRuns = Number(process.env.FLOWCERT_PROPERTY_RUNS ?? 16);
const oddities = fc.record({
  exponents: fc.array(fc.constantFrom(0, 0, 4, 5, 6, 6), { minLength: 5, maxLength: 5 }),
  tie: fc.option(fc.tuple(fc.nat(20), fc.constantFrom(0, 1e-9, 1e-6, 2e-6, 1e-5, 1e-3)), { freq: 2 }),
  violatedAtBase: fc.constantFrom('drop', 'hold'),
  switches: fc.boolean(),
});

it.each(Object.keys(SEARCHES))('the checker accepts %s, with tiny reactances and ties at limits', async (name) => {
  let accepted = 0;
  const property = fc.asyncProperty(arbitraryStudy, oddities, async ({ c: plain, study }, odd) => {
    const stiff = stiffened(plain, odd.exponents);
    fc.pre(powerFlow(stiff).converged);
    const c = odd.tie ? tied(stiff, ...odd.tie) : stiff;
    const reactive = odd.switches ? 'switch' : study.limits.reactive;
    const limits = { ...study.limits, reactive, violatedAtBase: odd.violatedAtBase };
    const certificate = await SEARCHES[name](c, { ...study, limits }).catch((error) => {
      if (!(error instanceof NoAnswerError)) throw error;
    });
    if (!certificate?.proof.cells.length) return;
    const { valid, reason } = await check(c, JSON.parse(JSON.stringify(certificate)), ONE);
    expect({ valid, reason }).toEqual({ valid: true });
    accepted++;
  });
  await fc.assert(property, { seed: 20 + name.length, numRuns, endOnFailure: true });
  expect(accepted).toBeGreaterThan(numRuns / 2);
});
