import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { validate } from '../../harness/validate/validate.js';
import { claimOf } from '../../harness/claim/claim.js';
import { runContingencies } from '../../jobs/contingencies.js';
import { hosting } from '../../jobs/hosting.js';
import { sampled } from '../../jobs/tasks/outage.js';
import type { Case } from '../../src/case/case.js';
import { withConverters } from '../../src/case/converters.js';
import { caseHash } from '../../src/case/hash.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { check } from '../../src/checker/check.js';
import { NoAnswerError } from '../../src/errors.js';
import { branchOut, type Contingency } from '../../src/network/contingency.js';
import { powerFlow } from '../../src/solver/solve.js';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import { refusalOf } from '../check/stored.js';
import { expectBothCatch } from '../support/caught.js';
import { arbitraryCase } from '../support/random-network.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, NO_LIMITS, problemOf, studyOf } from '../support/studies.js';

const one = { threads: 1 };

/** The file as a user would edit it: the elements off, and type 4 outside the part with a plant and most load. */
function edited(c: Case, { branches: opened, generators: tripped }: Contingency): Case | undefined {
  const outputs = powerFlow(c).generators;
  const branches = c.branches.map((own, i) => ({ ...own, inService: own.inService && !opened.includes(i + 1) }));
  const generators = c.generators.map((own, i) => {
    return { ...own, pg: outputs[i].pg, inService: own.inService && !tripped.includes(i + 1) };
  });
  const partOf = (first: number) => {
    const part = new Set([first]);
    for (const at of part)
      for (const { from, to, inService } of branches) if (inService && [from, to].includes(at)) part.add(from).add(to);
    return part;
  };
  const plants = c.buses.filter(
    ({ number, type }) => type > 1 && generators.some((g) => g.inService && g.bus === number),
  );
  const loadOf = (part: Set<number>) =>
    c.buses.reduce((sum, { number, pd }) => sum + (part.has(number) ? Math.max(pd, 0) : 0), 0);
  const [main] = plants
    .toSorted((a, b) => b.type - a.type)
    .map(({ number }) => partOf(number))
    .sort((a, b) => loadOf(b) - loadOf(a));
  if (!main) return undefined;
  return {
    ...c,
    branches,
    generators,
    buses: c.buses.map((own) => (main.has(own.number) ? own : { ...own, type: 4 })),
  };
}

function attempt(pose: () => Problem): Problem | undefined {
  try {
    return pose();
  } catch (error) {
    if (error instanceof NoAnswerError) return undefined;
    throw error;
  }
}

it('any outage of several elements equals a separate run on a case edited to match', async () => {
  const picks = (most: number) => fc.array(fc.nat(), { maxLength: most });
  const seen = { islands: 0, references: 0, certified: 0, refused: 0 };
  const limits = { ...NO_LIMITS, voltage: { min: 0.9, max: 1.15 } };
  await fc.assert(
    fc.asyncProperty(arbitraryCase, picks(3), picks(2), async (c, opened, tripped) => {
      const rowsOf = (drawn: number[], all: readonly { inService: boolean }[]) =>
        [...new Set(drawn.map((pick) => 1 + (pick % all.length)))].filter((row) => all[row - 1].inService);
      const lost = { branches: rowsOf(opened, c.branches), generators: rowsOf(tripped, c.generators) };
      const after = edited(c, lost);
      const loadsOf = ({ buses }: Case) =>
        buses.filter(({ type }) => type !== 4).map(({ number }): Entry => ({ bus: number, quantity: 'load-q' }));
      const intact = attempt(() => problemOf(c, loadsOf(c), { limits }));
      fc.pre(lost.branches.length + lost.generators.length > 1 && after !== undefined && intact !== undefined);

      const ours = attempt(() => afterOutage(intact, lost));
      const theirs = attempt(() => problemOf(after, loadsOf(after), { limits }));
      expect(ours === undefined).toBe(theirs === undefined);
      if (!ours || !theirs) return void seen.refused++;
      const dead = after.buses.filter(({ type }) => type === 4);
      expect(ours.loss).toMatchObject({
        buses: dead.map(({ number }) => number).sort((a, b) => a - b),
        lostLoad: expect.closeTo(
          dead.reduce((sum, { pd }) => sum + Math.max(pd, 0), 0),
          8,
        ),
      });
      const voltages = [...theirs.network.buses.number].map((at) => ours.base.vm[ours.network.buses.indexOf.get(at)!]);
      expect(voltages).toEqual([...theirs.base.vm].map((vm) => expect.closeTo(vm, 8)));
      const certificate = await certifyProblem(ours, one);
      expect(certificate.scale! / (await certifyProblem(theirs, one)).scale!).toBeCloseTo(1, 1);
      expect([certificate.reached, await check(c, certificate, one)]).toEqual([true, { valid: true }]);
      seen.certified++;
      seen.islands += Number(dead.length > 0);
      seen.references += Number(!after.buses.some(({ type }) => type === 3));
    }),
    { seed: 29, numRuns: 80 },
  );
  for (const [kind, count] of Object.entries(seen)) expect(count, kind).toBeGreaterThan(0);
});

/** The reference hangs on branch 1, and a spur with 15 MW on branch 5. Buses 2 and 3 are joined by three lines. */
const spurs = smallCase(
  [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 60 }), bus(4, 1, { pd: 15 })],
  [generator(1), generator(2, { pg: 30 })],
  [branch(1, 2), ...Array.from({ length: 3 }, () => branch(2, 3, { x: 0.3 })), branch(3, 4)],
);
const loads: Entry[] = [3, 4].map((at) => ({ bus: at, quantity: 'load-p', min: 0 }));
/** The MW at which a lossless reactance, fed at 1 p.u., ends at 0.9 p.u.: V⁴ - V² + (xP)² = 0. */
const mostOver = (x: number) => (100 * 0.9 * Math.sqrt(1 - 0.81)) / x;

describe('an outage that cuts something off', () => {
  const run = (options: object = {}) =>
    runContingencies(spurs, studyOf(spurs, loads, { contingencies: [1, 5] }), { ...one, refine: true, ...options });

  it('is certified if it loses only generation, and has its range if it loses load', async () => {
    const { outages, secure, common } = await run();
    expect(outages).toMatchObject([
      { status: 'certified', buses: [1], lostLoad: 0, lostGeneration: expect.closeTo(45, 6), rank: 2 },
      { status: 'islanding', buses: [4], lostLoad: 15, lostGeneration: 0, rank: 1 },
    ]);
    // The input at the lost bus does nothing, so bus 3 alone takes all the room.
    expect(outages[1].scale! / (mostOver(0.1) - 60)).toSatisfy((ratio: number) => ratio > 0.97 && ratio < 1);
    expect([secure, common === null]).toEqual([false, false]);
  });

  it('is secure up to the lost load that is allowed', async () => {
    expect([(await run({ allowLostLoad: 15 })).secure, (await run({ allowLostLoad: 14.9 })).secure]).toEqual([
      true,
      false,
    ]);
  });

  it('leaves another island to be studied, when its own has no generator left', async () => {
    const two = smallCase(
      [bus(1, 3), bus(2, 1, { pd: 10 }), bus(3, 3), bus(4, 1, { pd: 15 })],
      [generator(1), generator(3)],
      [branch(1, 2), branch(3, 4, { x: 0.3 })],
    );
    const inputs: Entry[] = [2, 4].map((at) => ({ bus: at, quantity: 'load-p', min: 0 }));
    const study = studyOf(two, inputs, { contingencies: [{ generators: [1] }], balance: { participation: 'pmax' } });
    const [outage] = (await runContingencies(two, study, { ...one, refine: true })).outages;
    expect(outage).toMatchObject({ status: 'islanding', buses: [1, 2], lostLoad: 10 });
    expect(outage.scale! / (mostOver(0.3) - 15)).toSatisfy((ratio: number) => ratio > 0.97 && ratio < 1);
  });

  it('counts in a hosting capacity, beside an outage of several elements', async () => {
    const contingencies = [5, { name: 'tower', branches: [2, 3] }];
    const result = await hosting(
      spurs,
      { contingencies },
      { ...one, buses: [3, 4], quantity: 'load-p', allowLostLoad: 15 },
    );
    expect(result).toMatchObject({ ok: true, buses: [{ outage: { name: 'tower' } }, { cutOffBy: [{ branch: 5 }] }] });
    expect(result.buses[0].capacity! / (mostOver(0.3) - 75)).toSatisfy((ratio: number) => ratio > 0.9 && ratio < 1);
  });
});

describe('a certifier that keeps a lost element', () => {
  const intact = problemOf(spurs, loads);
  const tower = afterOutage(intact, { branches: [2, 3], generators: [] });
  const mistaken = afterOutage(intact, branchOut(2));

  it('is caught by the checker and the harness', () =>
    expectBothCatch(tower, mistaken).then((own) => {
      expect(own).toMatchObject({ contingency: { branches: [2, 3] }, reached: true });
    }));

  it("is caught by a campaign's samples, with no checker", async () => {
    const certificate = await certifyProblem({ ...mistaken, contingency: tower.contingency });
    const found = await sampled({ status: 'certified', scale: certificate.scale!, certificate }, intact, {
      samples: 20,
    });
    expect(found).toMatchObject({
      status: 'insecure',
      scale: null,
      reason: expect.stringContaining('sampling refutes'),
    });
  });

  it('is caught even if the harness is handed the same network', async () => {
    const problem = { ...mistaken, contingency: tower.contingency };
    await expect(validate(problem, claimOf(await certifyProblem(problem), problem))).rejects.toThrow('branch 3 is out');
  });
});

it('leaves an outage unknown that cuts off one end of a DC line, whose other end would stop too', async () => {
  const plain = smallCase([bus(1, 3), bus(2, 1, { pd: 60 }), bus(3, 1)], [generator(1)], [branch(1, 2), branch(1, 3)]);
  const ends = [
    [2, 40],
    [3, -40],
  ].map(([at, p]) => ({ bus: at, p, q: 0, qmin: 0, qmax: 0, vg: 1, name: 'link' }));
  const c = { ...plain, ...withConverters(plain, ends) };
  const inputs: Entry[] = [{ bus: 2, quantity: 'load-p' }];
  const { outages } = await runContingencies(c, studyOf(c, inputs, { contingencies: [2] }), one);
  expect(outages).toMatchObject([
    { status: 'unknown', reason: expect.stringContaining('converter at bus 3 is cut off') },
  ]);

  const unlinked = { ...c, buses: c.buses.map((own) => ({ ...own, dcTerminal: undefined })) };
  const mistaken = await certifyProblem(afterOutage(problemOf(unlinked, inputs), branchOut(2)));
  const forged = { ...mistaken, case: { ...mistaken.case, sha256: caseHash(c) } };
  expect(await refusalOf(c, forged, () => {})).toMatch('cuts off a converter at bus 3');
});
