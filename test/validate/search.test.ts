import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { Prober } from '../../harness/probe/prober.js';
import { Sensitivities } from '../../harness/probe/sensitivities.js';
import { sumOfSizes } from '../../harness/probe/sketch.js';
import { validate } from '../../harness/validate/validate.js';
import type { Case } from '../../src/case/case.js';
import { buildNetwork } from '../../src/network/build.js';
import { PQ, PV } from '../../src/network/network.js';
import { readLimit } from '../../src/study/describe.js';
import type { LimitName } from '../../src/study/study.js';
import { branch, bus, condenser, condenserLoadAt, condenserNose } from '../support/small-case.js';
import { describePublic } from '../support/public-data.js';
import { arbitraryCase } from '../support/random-network.js';
import {
  cubeOf,
  deviated,
  type Entry,
  limitedValue,
  NO_LIMITS,
  problemOf,
  publicProblem,
  referenceRows,
  type Settings,
} from '../support/studies.js';

/** Ten inputs of every kind that the case allows: too many for the search to try every corner, but not for a test. */
function mixedProblem(c: Case, { limits, ...settings }: Settings) {
  const { kind, number, demandP } = buildNetwork(c).buses;
  const where = (keep: (k: number) => boolean, quantity: Entry['quantity'], weight = 1): Entry[] =>
    [...number].filter((_, k) => keep(k)).map((bus) => ({ bus, quantity, weight }));
  const inputs = [
    ...where((k) => kind[k] !== PQ, 'voltage', 0.0005).slice(0, 2),
    ...where((k) => kind[k] === PV, 'gen-p').slice(0, 1),
    ...where((k) => demandP[k] > 0, 'load-scale', 2).slice(0, 1),
    ...where(() => true, 'injection-q').slice(-2),
    ...where(() => true, 'injection-p').slice(-2),
    ...where(() => true, 'load-q').slice(0, 2),
    ...where(() => true, 'load-p'),
  ];
  return problemOf(c, inputs.slice(0, 10), { ...settings, limits: { ...limits, violatedAtBase: 'drop' } });
}

const SETTINGS: Settings[] = [
  {},
  { balance: { participation: 'pmax' } },
  { limits: { ...NO_LIMITS, thermal: { timesBase: 2, floorMVA: 10 } } },
  { limits: NO_LIMITS },
];
const problems = fc
  .tuple(arbitraryCase, fc.constantFrom(...SETTINGS))
  .map(([c, settings]) => mixedProblem(c, settings));
const runs = { seed: 11, numRuns: 40, endOnFailure: true };

describe('on random networks', () => {
  it("each limit's gradient matches finite differences", () => {
    const property = fc.property(problems, (problem) => {
      const prober = new Prober(problem);
      const sensitivities = new Sensitivities(prober);
      sensitivities.linearise();
      const gradients = problem.limits.map((limit) => sensitivities.gradient({ ...limit, sign: 1 }));
      problem.inputs.forEach(({ weight }, i) => {
        const [below, above] = [-1e-3, 1e-3].map((step) => {
          const found = prober.screen(Float64Array.from(problem.inputs, (_, n) => (n === i ? step * weight : 0)));
          return found.kind === 'unsolved' ? expect.fail('unsolved') : found.solution.readings;
        });
        problem.limits.forEach(({ kind, element }, j) => {
          const place = prober.monitor.offsets[kind] + element;
          // An empty branch's flow has no derivative, and a lossless one has no larger end.
          if (kind === 'thermal' && isKinked(prober, element)) return;
          expect(Math.abs((above[place] - below[place]) / 2e-3 - weight * gradients[j][i])).toBeLessThan(1e-5);
        });
      });
    });
    fc.assert(property, runs);
  });

  it('the witness is insecure by a plain power flow, and no corner 1% nearer is', async () => {
    const property = fc.asyncProperty(problems, async (problem) => {
      const { inputs, limits, network, study } = problem;
      const witness = (await validate(problem, cubeOf(problem, 0.01), { samples: 0 })).witness!;
      if ('side' in witness && study.balance === 'slack') {
        const sides = limits.map((limit) => readLimit(network, limit, witness.side, 0));
        const same = (a: LimitName) =>
          a.limit === witness.limit && a.bus === witness.bus && a.branch === witness.branch;
        const excess = limitedValue(deviated(problem, witness.deviation), witness) - sides.find(same)!.bound;
        expect(witness.side === 'upper' ? excess : -excess).toBeGreaterThan(0);
      }
      const prober = new Prober(problem);
      for (let corner = 0; corner < 2 ** inputs.length; corner++) {
        const u = Float64Array.from(
          inputs,
          ({ weight }, i) => ((corner >> i) & 1 ? 0.99 : -0.99) * witness.scale * weight,
        );
        if (prober.probe(u).kind !== 'secure') expect.fail(`${u} is nearer than the witness at ${witness.deviation}`);
      }
    });
    await fc.assert(property, runs);
  });
});

describe('the swing of a reading', () => {
  const slopes = [(i: number) => Math.sin(i * i), (i: number) => 1 / (1 + i), () => 0];
  const swings = (inputs: number) => {
    const widths = Float64Array.from({ length: inputs }, (_, i) => i % 3);
    const along = vi.fn((direction: Float64Array) =>
      Float64Array.from(slopes, (slope) => direction.reduce((sum, rate, i) => sum + rate * slope(i), 0)),
    );
    const found = sumOfSizes(widths, 64, along);
    const exact = slopes.map((slope) => widths.reduce((sum, width, i) => sum + Math.abs(width * slope(i)), 0));
    return { shares: [0, 1].map((r) => found[r] / exact[r]), unmoved: found[2], solves: along.mock.calls.length };
  };

  it('is exact for a few inputs', () => {
    expect(swings(150)).toMatchObject({ shares: [expect.closeTo(1, 12), expect.closeTo(1, 12)], unmoved: 0 });
  });

  it('is estimated for many, and never too low where all press the same way', () => {
    const { shares, ...rest } = swings(3000);
    expect(rest).toEqual({ unmoved: 0, solves: 65 });
    for (const share of shares) expect(Math.abs(Math.log(share))).toBeLessThan(0.5);
    expect(shares[1]).toBeGreaterThan(1 - 1e-12);
  });
});

describe('with many buses that switch on the way', () => {
  /** Each spur has its own load, with a larger weight than the last. */
  const search = async (vmin: number) => {
    const c = condenser(-10, 5, 12);
    const inputs = c.buses
      .slice(1)
      .map(({ number }): Entry => ({ bus: number, quantity: 'load-p', weight: number + 100 }));
    const limits = { ...NO_LIMITS, voltage: { min: vmin, max: 2 }, reactive: 'switch' } as const;
    const problem = problemOf(c, inputs, { limits });
    const follow = vi.spyOn(Prober.prototype, 'follow');
    const { witness } = await validate(problem, cubeOf(problem, 0.01), { samples: 0 });
    const noses = follow.mock.results.filter(({ value }) => value.kind === 'unsolved').length;
    follow.mockRestore();
    return { load: 20 + (113 * witness!.scale) / 1.0001, noses };
  };

  it('a distant nose is not followed', async () => {
    expect(await search(0.995)).toEqual({ load: expect.closeTo(condenserLoadAt(0.995, 5), 4), noses: 0 });
  });

  it('later rays leap over the switches, and no corner fails sooner than the witness', async () => {
    const c = condenser(-10, 5, 9);
    // The spurs hang on one bus, so that the load of each lowers the voltage of all.
    const fed = {
      ...c,
      buses: [...c.buses, bus(11, 1)],
      branches: [...c.branches.map((spur) => ({ ...spur, from: 11 })), branch(1, 11, { x: 0.02 })],
    };
    const inputs = c.buses
      .slice(1)
      .map(({ number }): Entry => ({ bus: number, quantity: 'load-p', weight: 100 + number }));
    const thermal = { timesBase: 3, floorMVA: 1 };
    const problem = problemOf(fed, inputs, { limits: { ...NO_LIMITS, thermal, reactive: 'switch' } });
    const follow = vi.spyOn(Prober.prototype, 'follow');
    const witness = (await validate(problem, cubeOf(problem, 0.01), { samples: 0 })).witness!;
    const leaps = follow.mock.calls.filter(([origin]) => origin.some(Boolean)).length;
    follow.mockRestore();
    expect(leaps).toBeGreaterThan(0);
    const prober = new Prober(problem);
    const corner = (signs: number) =>
      Float64Array.from(
        problem.inputs,
        ({ weight }, i) => ((signs >> i) & 1 ? 0.999 : -0.999) * witness.scale * weight,
      );
    expect(prober.probe(Float64Array.from(witness.deviation)).kind).toBe('broken');
    for (let signs = 0; signs < 512; signs++) expect(prober.probe(corner(signs)).kind).toBe('secure');
  });

  it('a near nose is followed', async () => {
    expect((await search(0.1)).load).toBeCloseTo(condenserNose(5), 4);
  });
});

function isKinked({ monitor: { circuit } }: Prober, l: number) {
  const [from, to] = [2 * l, 2 * l + 1].map((end) => Math.hypot(circuit.endP[end], circuit.endQ[end]));
  return Math.min(from, to) < 1e-3 || Math.abs(from - to) < 1e-4;
}

describePublic('on the public studies up to 1,354 buses', () => {
  const rows = referenceRows('scales.csv').filter(({ study }) => !/2869|9241|10k|13659/.test(study));

  it.each(rows)('$study', async ({ study, ceiling, ceilingLimit, oneCell }) => {
    const problem = publicProblem(study);
    // The larger networks get fewer samples, to keep the tests quick.
    const samples = Math.min(10_000, Math.round(600_000 / problem.network.buses.count));
    const sound = await validate(problem, cubeOf(problem, Number(oneCell)), { samples, threads: 1 });
    expect(sound).toMatchObject({
      passed: true,
      samples,
      violations: 0,
      unsolved: 0,
      witness: { limit: ceilingLimit },
    });
    expect(sound.witness!.scale / Number(ceiling)).toBeCloseTo(1, 2);
    expect((await validate(problem, cubeOf(problem, 1.02 * Number(ceiling)), { samples: 0 })).passed).toBe(false);
  });
});
