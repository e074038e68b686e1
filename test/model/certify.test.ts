import { afterEach, describe, expect, it, vi } from 'vitest';
import { loadCase } from '../../src/case/locate.js';
import { area } from '../../src/certifier/core/geometry/vertices.js';
import { check } from '../../src/checker/check.js';
import { certifyProblem, type CertifyOptions } from '../../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../../src/certifier/objectives/region.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import { NO_LIMITS, twoBusLoadAt, twoBusNose } from '../support/studies.js';

const twoBus = loadCase('two-bus');
const NOSE = twoBusNose();
const LOW_VOLTAGE = twoBusLoadAt(0.9);
const load = { bus: 2, quantity: 'load-p' };

const problemOf = (study: object) => resolveStudy(twoBus, parseStudy({ case: 'two-bus', inputs: [load], ...study }));

async function certify(study: object, options?: CertifyOptions) {
  const certificate = await certifyProblem(problemOf(study), options);
  if (certificate.proof.cells.length > 0) expect(await check(twoBus, certificate)).toMatchObject({ valid: true });
  return certificate;
}

afterEach(() => vi.unstubAllEnvs());

describe('the two-bus case', () => {
  it.each([
    ['voltage', {}, LOW_VOLTAGE, 0.8],
    ['solvability', NO_LIMITS, NOSE, 0.55],
  ])('stays below its closed-form %s limit, and refinement closes the gap', async (limit, limits, exact, share) => {
    const [plain, refined] = [await certify({ limits }), await certify({ limits }, { refine: true })];
    expect(plain.scale).toBeGreaterThan(share * exact);
    expect(refined.scale).toBeGreaterThan(0.99 * exact);
    expect(refined.scale).toBeLessThan(exact);
    expect(refined).toMatchObject({ binding: { limit }, refinement: { stop: 'gap' } });
    expect(refined.witness!.scale / exact).toBeCloseTo(1, 3);
  });

  it('gives a one-sided range more room than a symmetric one', async () => {
    const oneSided = await certify({ inputs: [{ ...load, min: 0 }], limits: NO_LIMITS });
    expect(oneSided.box![0].lower).toBe(0);
    expect(oneSided.scale).toBeGreaterThan(1.1 * (await certify({ limits: NO_LIMITS })).scale!);
    expect(oneSided.scale).toBeLessThan(NOSE);
  });

  it('follows a negative stress direction as far as the other nose', async () => {
    const study = { inputs: [{ ...load, weight: -2 }], objective: 'loadability', limits: NO_LIMITS };
    const { scale, box } = await certify(study, { refine: true });
    expect(box).toBeUndefined();
    expect((2 * scale!) / (NOSE + 100)).toBeGreaterThan(0.99);
    expect(2 * scale!).toBeLessThan(NOSE + 100);
  });

  it('proves a polygon inside the parabola (p x)² + q x ≤ 1/4, and most of it', async () => {
    const inputs = [load, { bus: 2, quantity: 'load-q', min: -10 }];
    const certificate = await regionOfProblem(problemOf({ inputs, limits: NO_LIMITS }));
    for (const [p, q] of certificate.polygon!) {
      expect(((50 + p) / 500) ** 2 + (10 + q) / 500).toBeLessThan(0.25);
      expect(q).toBeGreaterThanOrEqual(-10);
    }
    // Above q = 0 the parabola is 500 MW wide and 125 MVAr high.
    expect(area(certificate.polygon!) / ((2 / 3) * 500 * 125)).toBeGreaterThan(0.93);
    expect(await check(twoBus, certificate)).toMatchObject({ valid: true });
  });
});

describe('a given range', () => {
  const given = (min: number, max: number, options?: CertifyOptions) =>
    certify({ inputs: [{ ...load, min, max }], objective: 'given', limits: NO_LIMITS }, options);

  it('is certified whole, with or without the base point', async () => {
    expect(await given(-20, 30)).toMatchObject({ verdict: 'certified', fraction: 1, box: [{ lower: -20, upper: 30 }] });
    expect(await given(150, 160)).toMatchObject({ verdict: 'certified', box: [{ lower: 150, upper: 160 }] });
    expect(await given(7, 7)).toMatchObject({ verdict: 'certified' });
  });

  it('is refuted by a point of it', async () => {
    const { verdict, witness, fraction } = await given(0, 200);
    expect(verdict).toBe('refuted');
    expect(witness!.deviation[0] / NOSE).toBeCloseTo(1, 3);
    expect(200 * fraction!).toBeLessThan(NOSE);
  });

  it('claims nothing if its nearest point has no solution', async () => {
    const certificate = await given(195, 200);
    expect(certificate).toMatchObject({ verdict: 'refuted', fraction: 0, proof: { cells: [] } });
    expect(certificate.box).toBeUndefined();
  });

  it('is unknown near the nose, until it is refined', async () => {
    expect(await given(0, 189.5)).toMatchObject({ verdict: 'unknown' });
    expect(await given(0, 189.5, { refine: true })).toMatchObject({ verdict: 'certified' });
  });
});

describe('the end of a search', () => {
  it('is the caps, where no limit comes first', async () => {
    const certificate = await certify({ inputs: [{ ...load, weight: 3, min: -1, max: 10 }] });
    expect(certificate).toMatchObject({ box: [{ lower: -1, upper: 10 }], binding: { limit: 'none' } });
    expect(certificate.unlimited).toBeUndefined();
  });

  it('is said, where nothing stops an input', async () => {
    const certificate = await certify({ inputs: [{ bus: 1, quantity: 'load-q' }], limits: NO_LIMITS });
    expect(certificate).toMatchObject({ binding: { limit: 'none' }, unlimited: [0] });
  });

  it('is 1 p.u., where nothing stops a set point', async () => {
    const certificate = await certify(
      { inputs: [{ bus: 1, quantity: 'voltage', min: 0 }], limits: NO_LIMITS },
      { refine: true },
    );
    expect(certificate).toMatchObject({ box: [{ lower: 0, upper: 1 }], unlimited: [0] });
  });

  it('is the budget, which leaves a smaller scale and its gap', async () => {
    const plain = await certify({ limits: NO_LIMITS });
    const few = await certify({ limits: NO_LIMITS }, { refine: true, maxCells: 2 });
    expect(few.refinement).toMatchObject({ stop: 'cells', gap: expect.closeTo(1 - few.scale! / NOSE, 3) });
    expect(few.scale).toBeGreaterThan(plain.scale!);
    const hurried = await certify({ limits: NO_LIMITS }, { refine: true, maxSeconds: 0 });
    expect(hurried).toMatchObject({ scale: plain.scale, refinement: { stop: 'time' } });
  });
});

it('refuses a job that cannot fit in memory, with an estimate', async () => {
  vi.stubEnv('FLOWCERT_MEMORY_MB', '1');
  await expect(certify({})).rejects.toThrow(/needs about \d+ MiB of memory, and only 1 MiB/);
});

it('gives a polygon at least the area of the cube, however small its budget', async () => {
  const problem = problemOf({ inputs: [load, { bus: 2, quantity: 'load-q' }], limits: NO_LIMITS });
  const certificate = await regionOfProblem(problem, { maxCells: 1 });
  expect(certificate.refinement).toMatchObject({ stop: 'cells' });
  expect(area(certificate.polygon!)).toBeGreaterThanOrEqual(
    (1 - 1e-12) * (2 * (await certifyProblem(problem)).scale!) ** 2,
  );
  expect(await check(twoBus, certificate)).toMatchObject({ valid: true });
});

it('proves a polytope for a region over other than two inputs', async () => {
  const { polygon, polytope } = await regionOfProblem(problemOf({}));
  expect([polygon, polytope!.inputs.length]).toEqual([undefined, 1]);
});
