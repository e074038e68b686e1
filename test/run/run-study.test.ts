import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { summarise } from '../../report/study/summary.js';
import { trace as traceClaim } from '../../harness/trace/trace.js';
import { subjectOfBounds } from '../../jobs/subject.js';
import { validateJob } from '../../jobs/validate.js';
import { runStudy } from '../../jobs/run-study.js';
import { loadCase } from '../../src/case/locate.js';
import { InputError } from '../../src/errors.js';
import { parseStudy } from '../../src/study/schema.js';
import { scratchFolders } from '../support/scratch.js';
import { branch, bus, condenser, generator, smallCase } from '../support/small-case.js';

vi.mock('../../harness/trace/trace.js', { spy: true });

const folder = scratchFolders();
const twoBus = loadCase('two-bus');
const quick = { samples: 50, threads: 1, maxCells: 12 };
const load = { bus: 2, quantity: 'load-p' };
const pair = [load, { bus: 2, quantity: 'load-q' }];
const run = (study: object, options = {}, c = twoBus) =>
  runStudy(c, parseStudy({ case: c.name, inputs: [load], ...study }), { ...quick, ...options });

/** In MW above the base load, where the voltage falls to 0.9 p.u.; cases/two-bus.m derives it. */
const MOST_LOAD = (100 * Math.sqrt(0.81 - (0.02 + 0.81) ** 2)) / 0.2 - 50;

describe('runStudy', () => {
  it('certifies, checks and validates one input, below its closed-form limit', async () => {
    const findings = await run({});
    expect(findings).toMatchObject({ verdict: 'certified', ok: true, check: { valid: true }, notes: [] });
    expect(findings.certificate!.scale).toBeLessThan(MOST_LOAD);
    expect(findings.validation!.witness!.scale / MOST_LOAD).toBeCloseTo(1, 3);
    expect([findings.trace, findings.region]).toEqual([undefined, undefined]);
  });

  it('leaves out the true boundary of 1,501 buses only where generators switch', async () => {
    const spurs = Array.from({ length: 1499 }, (_, i) => i + 3);
    const small = condenser(-50, 50);
    const c = {
      ...small,
      buses: [...small.buses, ...spurs.map((k) => bus(k, 1))],
      branches: [...small.branches, ...spurs.map((k) => branch(1, k))],
    };
    const inputs = [load, { bus: 3, quantity: 'load-p' }];
    const runWith = (reactive: string) => run({ inputs, limits: { reactive } }, { check: false, region: false }, c);
    const switched = await runWith('switch');
    expect([switched.trace, switched.notes]).toEqual([undefined, [expect.stringMatching(/left out.*--trace adds it/)]]);
    // The trace itself would take seconds, so it is stopped as it starts.
    vi.mocked(traceClaim).mockRejectedValueOnce(new Error('tracing'));
    await expect(runWith('case')).rejects.toThrow('tracing');
  });

  it('adds a checked polygon and the true boundary for two inputs', async () => {
    const { region, trace, ok } = await run({ inputs: pair });
    expect([ok, region!.check!.valid, region!.validation!.passed]).toEqual([true, true, true]);
    expect(trace!.also[0].coveringRatio).toBeGreaterThan(trace!.coveringRatio!);
    expect(trace!.boundary[0].radius / MOST_LOAD).toBeCloseTo(1, 3);
  });

  it('leaves out the steps that are switched off, and says that it did not check', async () => {
    const findings = await run({ inputs: pair }, { check: false, region: false, trace: false });
    expect([findings.check, findings.region, findings.trace]).toEqual([undefined, undefined, undefined]);
    expect(summarise(findings)[0]).toMatch(/^Certified, not checked/);
  });

  it('traces the two inputs that do most to the binding limit, or those asked for', async () => {
    // Bus 3 and bus 5 hang behind the weak line; the others have strong lines of their own.
    const buses = [bus(1, 3), ...[2, 3, 4, 5].map((number) => bus(number, 1, { pd: 10 }))];
    const lines = [branch(1, 2), branch(1, 3, { rateA: 30 }), branch(1, 4), branch(3, 5)];
    const c = smallCase(buses, [generator(1, { pmin: -999 })], lines);
    const study = { inputs: [{ bus: 'loads', quantity: 'load-p' }] };
    const traced = async (options: object) => (await run(study, options, c)).trace!.axes.map((axis) => axis.bus);
    expect(await traced({})).toEqual([3, 5]);
    expect(await traced({ axes: [2, 0] })).toEqual([4, 2]);
  });

  it('refuses steps that the inputs do not allow', async () => {
    for (const options of [{ trace: true }, { axes: [0, 1] }]) {
      await expect(run({}, options)).rejects.toThrow(InputError);
    }
  });

  it('refutes a given range with a witness, and checks the part that is certified', async () => {
    const findings = await run({ objective: 'given', inputs: [{ ...load, min: 0, max: 150 }] });
    expect(findings).toMatchObject({ verdict: 'refuted', ok: false, check: { valid: true } });
    expect(findings.validation!.witness!.deviation[0] / MOST_LOAD).toBeCloseTo(1, 3);
  });

  it('reports a given range of which nothing is secure', async () => {
    const inputs = [
      { ...load, min: 140, max: 150 },
      { ...pair[1], min: 0, max: 1 },
    ];
    const findings = await run({ objective: 'given', inputs });
    expect(findings).toMatchObject({ verdict: 'refuted', claim: undefined, check: undefined, region: undefined });
    expect(summarise(findings)).toContain('No part of the range is certified.');
  });

  it('returns an insecure base point as a result, or lists what it dropped', async () => {
    const c = { ...twoBus, buses: twoBus.buses.map((each) => ({ ...each, vmin: 0.98 })) };
    const broken = [{ limit: 'voltage', side: 'lower', bus: 2, bound: 0.98 }];
    expect(await run({}, {}, c)).toMatchObject({ verdict: 'insecure', ok: false, baseViolations: broken });
    const findings = await run({ limits: { violatedAtBase: 'drop' } }, {}, c);
    expect(findings).toMatchObject({ verdict: 'certified', dropped: broken });
    expect(summarise(findings).join('\n')).toMatch(/Dropped +voltage at bus 2: 0.9742/);
  });

  it('returns a base case without a solution as a result', async () => {
    const c = { ...twoBus, buses: twoBus.buses.map((each) => ({ ...each, pd: 10 * each.pd })) };
    expect(await run({}, {}, c)).toMatchObject({ verdict: 'no-answer', ok: false, reason: expect.any(String) });
  });

  it.each([
    [0.99, 'unrefuted'],
    [1.01, 'refuted'],
  ])("judges someone's bounds at %f of the limit as %s, never as certified", async (share, verdict) => {
    const bounds = join(folder(), 'bounds.csv');
    writeFileSync(bounds, `bus,lower,upper\n2,-10,${share * MOST_LOAD}\n`);
    const subject = subjectOfBounds(twoBus, parseStudy({ case: twoBus.name, inputs: [load] }), bounds);
    const { findings } = await validateJob.run(subject, quick);
    expect(findings).toMatchObject({ verdict, origin: 'bounds', certificate: undefined });
    expect(summarise(findings).join('\n')).toContain('not checked: there is no proof');
  });
});
