import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { claimOf } from '../../harness/claim/claim.js';
import { validate } from '../../harness/validate/validate.js';
import { loadCase } from '../../src/case/locate.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { SelfMap } from '../../src/certifier/core/proof/self-map.js';
import { Workspace } from '../../src/certifier/core/proof/workspace.js';
import { largestScale } from '../../src/certifier/core/search/largest.js';
import { boxOf, logProbability, logVolume, sidesOf, type Measure } from '../../src/certifier/core/sides/measure.js';
import { check } from '../../src/checker/check.js';
import { InputError } from '../../src/errors.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { PowerFlowSystem } from '../../src/certifier/model/system.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { Study } from '../../src/study/study.js';
import { describePublic } from '../support/public-data.js';
import { arbitraryStudy } from '../support/random-study.js';
import { NO_LIMITS, problemOf, publicProblem, twoBusLoadAt, twoBusNose, type Entry } from '../support/studies.js';

const [twoBus, demo] = [loadCase('two-bus'), loadCase('demo')];
const WIND: Entry[] = [14, 21].map((bus) => ({ bus, quantity: 'injection-p' }));

const sidesIn = ({ box }: Certificate) => Float64Array.from(box!.flatMap(({ lower, upper }) => [-lower, upper]));
const valueOf = ({ logVolume, probability }: Certificate) => logVolume ?? Math.log(probability!);

function posed({ network, study }: Problem, objective: Study['objective'], sigmas: number[] = [1]) {
  const inputs = study.inputs.map((input, i) => ({ ...input, sigma: sigmas[i % sigmas.length] }));
  return resolveStudy(network.source, { ...study, inputs, objective });
}

function objectiveOf({ study, inputs }: Problem): Measure {
  return study.objective === 'chance'
    ? logProbability(Float64Array.from(inputs, ({ sigma }) => sigma!))
    : logVolume(inputs);
}

async function checked(problem: Problem) {
  const certificate = await certifyProblem(problem);
  expect(await check(problem.network.source, JSON.parse(JSON.stringify(certificate)))).toMatchObject({ valid: true });
  return certificate;
}

async function cubeValue(problem: Problem) {
  const cube = resolveStudy(problem.network.source, { ...problem.study, objective: 'robustness' });
  return objectiveOf(problem).value(sidesIn(await certifyProblem(cube)));
}

/** The best value on ever finer grids of two-input shapes, each scaled until the fixed-box test fails. */
function bruteForce(problem: Problem, levels: number) {
  const system = new PowerFlowSystem(problem);
  const objective = objectiveOf(problem);
  return Workspace.use({}, async (workspace) => {
    const map = await SelfMap.openFirst(workspace, system.expand(system.base));
    // A shape is three shares: of the first input's width, and of each input's lower side.
    let best = { value: -Infinity, scale: 100, shares: [0.5, 0.5, 0.5] };
    for (let level = 0, step = 0.3; level < levels; level++, step /= 1.8) {
      const around = best.shares;
      for (let node = 0; node < 27; node++) {
        const shares = around.map((share, i) =>
          Math.min(1, Math.max(0, share + step * ((Math.floor(node / 3 ** i) % 3) - 1))),
        );
        const [first, a, b] = shares;
        const shape = Float64Array.of(first * a, first * (1 - a), (1 - first) * b, (1 - first) * (1 - b));
        const regionAt = (scale: number) => boxOf(shape.map((side) => scale * side));
        const { scale } = await largestScale(map, {
          regionAt,
          least: 0,
          most: 1e5,
          guess: best.scale,
          tolerance: 1e-3,
        });
        const value = objective.value(sidesOf(regionAt(scale)));
        if (value > best.value) best = { value, scale, shares };
      }
    }
    return best.value;
  });
}

describe('volume', () => {
  const volume = (inputs: Entry[], limits = {}) => checked(problemOf(twoBus, inputs, { objective: 'volume', limits }));

  it('takes each side to its own limit', async () => {
    const { box, binding } = await volume([{ bus: 2, quantity: 'load-p', min: -30 }]);
    expect(box![0].lower).toBe(-30);
    expect(box![0].upper).toBeGreaterThan(0.9 * twoBusLoadAt(0.9));
    expect(box![0].upper).toBeLessThan(twoBusLoadAt(0.9));
    expect(binding).toMatchObject({ limit: 'voltage', bus: 2 });
  });

  it('stays between the noses when nothing but solvability binds', async () => {
    const { box, binding } = await volume([{ bus: 2, quantity: 'load-p' }], NO_LIMITS);
    expect(box![0].upper).toBeLessThan(twoBusNose());
    expect(box![0].lower).toBeGreaterThan(-twoBusNose() - 100);
    expect(box![0].upper - box![0].lower).toBeGreaterThan(twoBusNose());
    expect(binding).toEqual({ limit: 'solvability' });
  });

  it('shares one limit by the weights', async () => {
    // The line is lossless, so the source's 450 MW of headroom is exactly the sum of the two.
    const inputs: Entry[] = [
      { bus: 2, quantity: 'load-p', min: 0, weight: 1 },
      { bus: 1, quantity: 'load-p', min: 0, weight: 8 },
    ];
    const { box } = await volume(inputs);
    expect(box![0].upper / 50).toBeCloseTo(1, 1);
    expect(box![1].upper / 400).toBeCloseTo(1, 1);
    expect(box![0].upper + box![1].upper).toBeLessThan(450);
  });

  it('pins an input of weight 0, and returns caps that can be had whole', async () => {
    const { box, binding, logVolume } = await volume([
      { bus: 2, quantity: 'load-p', min: -7.25, max: 20, weight: 2 },
      { bus: 2, quantity: 'load-q', weight: 0 },
    ]);
    expect(box).toMatchObject([
      { lower: -7.25, upper: 20 },
      { lower: 0, upper: 0 },
    ]);
    expect(logVolume).toBeCloseTo(2 * Math.log(27.25), 12);
    expect(binding).toEqual({ limit: 'none' });
  });

  it('says which inputs nothing stops, and gives the others their due', async () => {
    const load: Entry = { bus: 2, quantity: 'load-p' };
    const alone = await volume([load], { reactive: 'off' });
    const { box, unlimited } = await volume([load, { bus: 1, quantity: 'load-q' }], { reactive: 'off' });
    expect(unlimited).toEqual([1]);
    expect(box![1]).toMatchObject({ lower: -1e6, upper: 1e6 });
    expect(Math.log(box![0].upper - box![0].lower)).toBeCloseTo(alone.logVolume!, 1);
  });

  it('does not depend on how far the cube is from the best shape', async () => {
    const inputs = (weight: number): Entry[] => [
      { bus: 2, quantity: 'load-p', weight },
      { bus: 1, quantity: 'voltage', weight },
    ];
    const { box } = await volume(inputs(1));
    expect(box![0].upper - box![0].lower).toBeGreaterThan(100);
    expect(box![1].upper - box![1].lower).toBeGreaterThan(0.1);
  });
});

describe('chance', () => {
  const wind = problemOf(demo, WIND);

  it.each([1e-3, 4, 1e9])('is at least as good as the cube at a sigma of %d', async (sigma) => {
    const problem = posed(wind, 'chance', [sigma]);
    // A certificate's probability is rounded down by 4e-13 for each input.
    expect(valueOf(await checked(problem))).toBeGreaterThanOrEqual((await cubeValue(problem)) - 1e-12);
  });

  it('becomes the volume as the probability nears 0', async () => {
    const { probability } = await checked(posed(wind, 'chance', [1e7]));
    const { logVolume } = await checked(posed(wind, 'volume'));
    expect(Math.log(probability! * 2 * Math.PI * 1e14)).toBeCloseTo(logVolume!, 2);
  });

  it('still shapes the box when the tails are tiny', async () => {
    const { scale } = await certifyProblem(wind);
    const problem = posed(wind, 'chance', [scale! / 5, scale! / 12]);
    expect(valueOf(await checked(problem)) / (await cubeValue(problem))).toBeLessThan(0.1);
  });

  it('says which inputs nothing stops', async () => {
    const inputs: Entry[] = [
      { bus: 1, quantity: 'load-q', sigma: 50 },
      { bus: 2, quantity: 'load-p', sigma: 50 },
    ];
    const problem = problemOf(twoBus, inputs, { objective: 'chance', limits: { reactive: 'off' } });
    expect(await checked(problem)).toMatchObject({ unlimited: [0], binding: { limit: 'voltage' } });
  });

  it('ignores weights, and agrees with normal samples', async () => {
    const inputs = WIND.map((input, i) => ({ ...input, sigma: 40, weight: i }));
    const problem = problemOf(demo, inputs, { objective: 'chance' });
    const certificate = await checked(problem);
    const { chance, violations } = await validate(problem, claimOf(certificate, problem), { samples: 200 });
    expect([chance!.agrees, violations]).toEqual([true, 0]);
    expect(certificate.probability).toBeGreaterThan(0.1);
  });
});

describe.each(['volume', 'chance'] as const)('%s', (objective) => {
  const problem = posed(problemOf(demo, WIND), objective, [60, 25]);

  it('comes within 1% of a brute-force search, and is the same every time', async () => {
    const certificate = await checked(problem);
    expect(valueOf(certificate)).toBeGreaterThan((await bruteForce(problem, 7)) - 0.01);
    expect(await certifyProblem(problem, { threads: 1 })).toEqual(certificate);
  });

  it.each([{ refine: true }, { method: 'lp' } as const])('refuses %o', async (options) => {
    await expect(certifyProblem(problem, options)).rejects.toThrow(InputError);
  });

  it('is true, holds 0, keeps to its caps and beats the cube on random networks', () =>
    fc.assert(
      fc.asyncProperty(arbitraryStudy, async ({ c, study }) => {
        const inputs = study.inputs.map((input) => ({ ...input, sigma: 20 * input.weight }));
        const random = resolveStudy(c, { ...study, inputs, objective });
        const certificate = await checked(random);
        const validation = await validate(random, claimOf(certificate, random), { samples: 50 });
        expect(validation).toMatchObject({ violations: 0, unsolved: 0 });
        expect(valueOf(certificate)).toBeGreaterThanOrEqual((await cubeValue(random)) - 1e-15);
        certificate.box!.forEach(({ lower, upper }, i) => {
          expect(random.inputs[i].min <= lower && lower <= 0 && upper >= 0).toBe(true);
        });
      }),
      { seed: 5, numRuns: Number(process.env.FLOWCERT_PROPERTY_RUNS ?? 10), endOnFailure: true },
    ));
});

describePublic('chance and volume on the public studies', () => {
  describe.each(['volume', 'chance'] as const)('%s', (objective) => {
    it.each([
      [9, 30],
      [39, 25],
      [57, 40],
      [118, 40],
      [300, 90],
    ])('case%d-pair-tight: as good as brute force, and no worse than the cube', async (buses, sigma) => {
      const problem = posed(publicProblem(`case${buses}-pair-tight`), objective, [sigma]);
      const value = valueOf(await checked(problem));
      expect(value).toBeGreaterThan((await bruteForce(problem, buses > 100 ? 3 : 6)) - 0.01);
      expect(value).toBeGreaterThanOrEqual(await cubeValue(problem));
    });

    it("case118's 99 loads: far better than the cube", async () => {
      const problem = posed(publicProblem('case118-loads-tight'), objective);
      expect(valueOf(await checked(problem))).toBeGreaterThan((await cubeValue(problem)) + 50);
    });
  });

  it('shapes a box on 1,354 buses, where only part of the coupling is kept', async () => {
    const problem = posed(publicProblem('case1354pegase-pair-tight'), 'volume');
    expect(valueOf(await checked(problem))).toBeGreaterThan((await cubeValue(problem)) + 0.05);
  });
});
