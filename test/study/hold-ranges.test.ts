import fc from 'fast-check';
import { expect, it } from 'vitest';
import { type Case, certify, check, loadCase, powerFlow } from '../../index.js';
import { NoAnswerError } from '../../src/errors.js';
import { describePublic } from '../support/public-data.js';
import { arbitraryStudy } from '../support/random-study.js';
import { referenceRows } from '../support/studies.js';

const ONE = { threads: 1 };

/** Each puts one limit this share beyond its value at the base point. */
const LIMITS: Record<string, (c: Case, place: number, room: number) => Case> = {
  rating(c, place, room) {
    const i = place % c.branches.length;
    const { pf, qf, pt, qt } = powerFlow(c).branches[i];
    const rateA = Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt), 1) * (1 + room);
    return { ...c, branches: c.branches.with(i, { ...c.branches[i], rateA }) };
  },
  voltage(c, place, room) {
    const k = place % c.buses.length;
    const { vm } = powerFlow(c).buses[k];
    return { ...c, buses: c.buses.with(k, { ...c.buses[k], vmin: vm * (1 - room / 5), vmax: vm * (1 + room / 5) }) };
  },
};

// The margins span those that an allowance would cover, where holding a limit that is met would turn the order round.
it.each(Object.keys(LIMITS))('raising a %s limit that the base point meets never shrinks a range', async (kind) => {
  let grown = 0;
  const property = fc.asyncProperty(arbitraryStudy, fc.nat(99), async ({ c, study }, place) => {
    fc.pre(powerFlow(c).converged);
    const limits = { ...study.limits, voltage: 'case', thermal: 'case', violatedAtBase: 'hold' } as const;
    const scales = [];
    for (const room of [0.001, 0.004, 0.01, 0.03, 0.2]) {
      const certificate = await certify(LIMITS[kind](c, place, room), { ...study, limits }, ONE).catch((error) => {
        if (!(error instanceof NoAnswerError)) throw error;
      });
      scales.push(certificate?.scale ?? 0);
    }
    for (let i = 1; i < scales.length; i++) expect(scales[i]).toBeGreaterThanOrEqual(0.995 * scales[i - 1]);
    if (scales[4] > 1.5 * scales[0]) grown++;
  });
  await fc.assert(property, { seed: 24, numRuns: 25, endOnFailure: true });
  expect(grown).toBeGreaterThan(5);
});

describePublic('the public cases as operated, with only broken limits held', () => {
  it.each(referenceRows('as-operated-strict.csv'))('$case', async (row) => {
    const c = loadCase(row.case);
    const certificate = await certify(
      c,
      {
        inputs: [{ bus: 'loads', quantity: 'load-scale' }],
        limits: { reactive: 'switch', violatedAtBase: 'hold' },
        balance: { participation: 'headroom' },
      },
      ONE,
    );
    expect(certificate.scale).toBeGreaterThan(0.97 * Number(row.oneCell));
    expect(certificate.scale).toBeLessThan(Number(row.ceiling));
    expect(await check(c, certificate, ONE)).toMatchObject({ valid: true });
  });
});
