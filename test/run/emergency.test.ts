import { describe, expect, it } from 'vitest';
import { runContingencies } from '../../jobs/contingencies.js';
import type { Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { check } from '../../src/checker/check.js';
import { branchOut } from '../../src/network/contingency.js';
import { afterOutage } from '../../src/study/outage.js';
import { expectBothCatch } from '../support/caught.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, problemOf, type Settings, studyOf } from '../support/studies.js';

const one = { threads: 1 };
const load: Entry[] = [{ bus: 2, quantity: 'load-p', min: 0 }];

/** Over one of its two lossless lines, V⁴ - V² + (xP)² = 0. */
const twin = (atLoad: object = {}, line: object = {}): Case =>
  smallCase(
    [bus(1, 3), bus(2, 1, { pd: 80, vmin: 0.95, ...atLoad })],
    [generator(1)],
    [1, 2].map(() => branch(1, 2, { x: 0.4, ...line })),
  );
const loadAt = (v: number) => (100 * v * Math.sqrt(1 - v * v)) / 0.4;
const voltageAt = (mw: number) => Math.sqrt(0.5 + Math.sqrt(0.25 - (0.004 * mw) ** 2));

const run = (c: Case, settings?: Settings) => runContingencies(c, studyOf(c, load, settings), { ...one, refine: true });
const expectEndsAt = (scale: number | null | undefined, end: number) =>
  expect(scale! / end).toSatisfy((ratio: number) => ratio > 0.97 && ratio < 1);

describe('emergency limits', () => {
  const eased = twin({ emergency: { vmin: 0.9 } });

  it("are the file's by default, and the study's if it has any", async () => {
    expectEndsAt((await run(eased)).common!.scale, loadAt(0.9) - 80);
    expectEndsAt((await run(eased, { limits: { outageVoltage: { min: 0.92 } } })).common!.scale, loadAt(0.92) - 80);
    for (const limits of [{ outageVoltage: 'intact' }, { voltage: { min: 0.96 } }] as const) {
      const { counts, violated } = await run(eased, { limits });
      const worst = { bus: 2, value: expect.closeTo(voltageAt(80), 8), outages: 2, worstOutage: { branch: 1 } };
      expect([counts.insecure, violated]).toMatchObject([2, [worst]]);
    }
  });

  it("include the file's N-1 loading, unless rateA is asked for", async () => {
    const c = twin({ vmin: 0.8 }, { rateA: 70, emergencyRate: 100 });
    // The sending end carries P / V.
    expectEndsAt((await run(c)).common!.scale, 100 * Math.sqrt(1 - 0.4 ** 2) - 80);
    expect((await run(c, { limits: { outageRating: 'A' } })).counts.insecure).toBe(2);
  });

  it('have a digest of their own, and a certifier that exceeds them is caught', async () => {
    const wider = twin({ emergency: { vmin: 0.8 } });
    const [honest, mistaken] = [eased, wider].map((c) => afterOutage(problemOf(c, load), branchOut(1)));
    const certificate = await expectBothCatch(honest, mistaken);
    expect(caseHash(wider)).toBe(caseHash(twin()));
    expect((await check(wider, certificate, one)).reason).toMatch(/emergency limits of small are not those/);
  });

  it('are no part of a stored certificate, which keeps the limits that it had', async () => {
    const certificate = await certifyProblem(afterOutage(problemOf(twin({ pd: 50 }), load), branchOut(1)));
    const stored = { ...certificate, format: 'flowcert-certificate/2', proof: { cells: certificate.proof.cells } };
    const { proved } = await check(twin({ pd: 50, emergency: { vmin: 0.9 } }), stored, { ...one, proved: true });
    expect(proved!.proof.numbers!.limits.voltage.lower).toEqual([0.95]);
  });
});

describe('holding what an outage breaks', () => {
  const limits = { violatedAfterOutage: 'hold' } as const;

  it('is never implied, and leaves the allowance as the room', async () => {
    expect((await run(twin(), { limits: { violatedAtBase: 'hold' } })).counts.insecure).toBe(2);
    const { secure, common, outages, violated } = await run(twin(), { limits });
    expect([secure, outages[0].heldLimits, violated.length]).toEqual([true, 1, 1]);
    expectEndsAt(common!.scale, loadAt(voltageAt(80) - 0.01) - 80);
  });

  it('is decided before any move', async () => {
    const moved = (by: number) => run(twin(), { limits, moves: [{ bus: 2, quantity: 'load-p', by }] });
    expectEndsAt((await moved(2)).common!.scale, loadAt(voltageAt(80) - 0.01) - 82);
    expect((await moved(10)).counts.insecure).toBe(2);
  });

  it('is confirmed by the checker', async () => {
    const certificate = await certifyProblem(afterOutage(problemOf(twin(), load, { limits }), branchOut(1)));
    const reasonWith = async (changes: Partial<Certificate>) =>
      (await check(twin(), { ...certificate, ...changes }, one)).reason;
    const [held] = certificate.held!;
    const study = {
      ...certificate.study,
      limits: { ...studyOf(twin(), load).limits, violatedAtBase: 'hold' as const },
    };
    expect(await reasonWith({})).toBeUndefined();
    expect(await reasonWith({ held: [{ ...held, heldAt: 0.9 }] })).toMatch(/not its allowance/);
    expect(await reasonWith({ study })).toMatch(/holds no such limit/);
    expect(await reasonWith({ study, held: [{ ...held, afterOutage: undefined }] })).toMatch(/the case meets it/);
  });
});
