// Of the solutions of a power flow, only a stable one is a base point, and only the one that follows from it is judged.
import { describe, expect, it } from 'vitest';
import { Prober } from '../../harness/probe/prober.js';
import { trace } from '../../harness/trace/trace.js';
import { validate } from '../../harness/validate/validate.js';
import type { Case } from '../../src/case/case.js';
import { generatorOut } from '../../src/network/contingency.js';
import { powerFlow } from '../../src/solver/solve.js';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import { narrowRanges } from '../support/narrow-ranges.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { boxOf, claimWith, type Entry, NO_LIMITS, problemOf } from '../support/studies.js';

const SWITCH = { limits: { ...NO_LIMITS, voltage: 'case', reactive: 'switch' } } as const;

/**
 * Two plants, 0.05 p.u. apart. The first has a reactive load and gives 2 MVAr at least. The second stands beside 50 MVAr
 * of capacitors and gives `qmax` at most. Once both are at those limits, a higher voltage makes more reactive power.
 */
const plants = (qd: number, qmax: number, vg = 1, width = 50) =>
  smallCase(
    [bus(1, 3, { qd, vmax: 1.05 }), bus(2, 2, { bs: 50, vmax: 1.05 })],
    [generator(1, { qmin: 2, qmax: 2 + width }), generator(2, { qmin: qmax - width, qmax, vg })],
    [branch(1, 2, { x: 0.05 })],
  );
/** The first bus's voltage when its plant is at Qmin, from v₁·(v₂ - v₁) = x·(load - 2 MVAr). */
const firstAtQmin = (v2: number, qd: number) => (v2 + Math.sqrt(v2 ** 2 - 0.002 * (qd - 2))) / 2;
/** The second bus's when its plant is at Qmax and the first holds 1 p.u., from v₂·(v₂ - 1)/x - 0.5·v₂² = Qmax. */
const secondAtQmax = (qmax: number) => (20 + Math.sqrt(400 + 0.78 * qmax)) / 39;

describe('a base point', () => {
  const voltagesOf = (c: Case) => powerFlow(c, { reactive: 'switch' }).buses.map(({ vm }) => vm);

  it('is a stable solution, where the nearest has both plants at a limit', () => {
    const stable = [
      [1, secondAtQmax(-21)],
      [firstAtQmin(1.1, 35), 1.1],
    ];
    expect(stable.map((voltages) => voltages.map((vm) => vm.toFixed(9)))).toContainEqual(
      voltagesOf(plants(35, -21, 1.1)).map((vm) => vm.toFixed(9)),
    );
  });

  it('is refused with the cause if there is no stable one, intact or after an outage', () => {
    const cause = /No stable solution.*more reactive load raises the voltage at buses 1(,| and) 2/;
    const rigid = plants(35, -21, 1.1, 0);
    const inputs: Entry[] = [{ bus: 1, quantity: 'load-q' }];
    expect(powerFlow(rigid, { reactive: 'switch' }).diagnosis?.message).toMatch(cause);
    expect(() => problemOf(rigid, inputs, SWITCH)).toThrow(cause);
    const supported = smallCase(
      [...rigid.buses, bus(3, 2)],
      [...rigid.generators, generator(3)],
      [...rigid.branches, branch(1, 3)],
    );
    expect(() => afterOutage(problemOf(supported, inputs, SWITCH), generatorOut(3))).toThrow(/No stable solution/);
  });
});

describe('where two stable solutions exist', () => {
  const given = (qmax: number, load: number[], setPoint: number[]) => {
    const inputs: Entry[] = [
      { bus: 1, quantity: 'load-q', min: load[0], max: load[1] },
      { bus: 2, quantity: 'voltage', min: setPoint[0], max: setPoint[1] },
    ];
    const problem = problemOf(plants(30, qmax), inputs, { ...SWITCH, objective: 'given' });
    return { problem, claim: claimWith(problem, { scale: 1, box: boxOf(problem, [load, setPoint]) }) };
  };
  const voltagesAt = (problem: Problem, ...u: number[]) => {
    const found = new Prober(problem).probe(Float64Array.from(u));
    return found.kind === 'unsolved' ? [] : [...found.solution.state.vm];
  };

  it('the plant that reaches its limit first decides which is judged', () => {
    const near = (...voltages: number[]) => voltages.map((vm) => expect.closeTo(vm, 8));
    expect(voltagesAt(given(-21, [0, 5], [0, 0.1]).problem, 5, 0.1)).toEqual(near(firstAtQmin(1.1, 35), 1.1));
    expect(voltagesAt(given(-25, [0, 5], [0, 0.1]).problem, 5, 0.1)).toEqual(near(1, secondAtQmax(-25)));
  });

  it('a claim about the secure one is refuted if the grid goes to the other, and has its witness within it', async () => {
    const { problem, claim } = given(-21, [5, 20], [0.06, 0.1]);
    const { passed, ratio, failures } = await validate(problem, claim, { samples: 100, threads: 1 });
    expect(passed).toBe(false);
    expect(ratio ?? Infinity).toBeGreaterThan(1);
    for (const { deviation, ...cause } of failures)
      expect(cause).toMatchObject({ limit: 'voltage', bus: 2, value: expect.closeTo(1 + deviation[1], 8) });
  });

  it('a true claim is not refuted by a solution that the grid does not reach', async () => {
    const { problem, claim } = given(-25, [0, 6], [0, 0.1]);
    expect(await validate(problem, claim, { samples: 300, threads: 1 })).toMatchObject({ passed: true });
    expect((await trace(problem, claim, { threads: 1 })).tightness).toBeLessThan(1);
  });

  it('a fold refutes only a claim that there is none', async () => {
    // The second plant holds 1.03 p.u. until its range ends, and then the voltage falls until the first holds 1 p.u.
    const c = plants(30, -21, 1.03);
    const high = { ...c, buses: c.buses.with(0, { ...c.buses[0], vm: 1.016 }) };
    const problem = problemOf(high, [{ bus: 1, quantity: 'load-q', min: 0 }], SWITCH);
    expect(problem.base.vm[0]).toBeCloseTo(firstAtQmin(1.03, 30), 9);
    const judge = (reached: boolean) =>
      validate(problem, claimWith(problem, { reached, scale: 8, box: boxOf(problem, [[0, 8]]) }), { samples: 30 });
    expect(await judge(false)).toMatchObject({ passed: true });
    expect(await judge(true)).toMatchObject({
      passed: false,
      failures: expect.arrayContaining([expect.objectContaining({ limit: 'solvability' })]),
    });
  });
});

it('a sample has the solution at the end of the way to it, on random networks', () => {
  let compared = 0;
  for (let seed = 1; seed <= 120; seed++) {
    const { c, inputs, between } = narrowRanges(seed);
    if (!powerFlow(c, { reactive: 'switch' }).converged) continue;
    const prober = new Prober(problemOf(c, inputs, { limits: { ...NO_LIMITS, reactive: 'switch' } }));
    const { solver, deviations, problem } = prober;
    for (let sample = 0; sample < 5; sample++) {
      const u = Float64Array.of(between(-15, 15), between(-0.05, 0.05));
      // A second method: Newton's, in steps that are short beside any reactive range.
      const { state, schedule } = prober.blankSolution();
      const isSmooth = Array.from({ length: 400 }, (_, step) => (step + 1) / 400).every((t) => {
        const before = state.vm[0];
        deviations.at(
          u.map((value) => t * value),
          schedule,
        );
        return solver.solve(schedule, state) && Math.abs(state.vm[0] - before) < 1e-3;
      });
      if (!isSmooth) continue;
      const found = prober.probe(u);
      expect(found.kind === 'secure' && found.solution.state.vm[0], `seed ${seed}`).toBeCloseTo(state.vm[0], 6);
      compared += Number(state.mode.some((mode, k) => mode !== problem.base.mode[k]));
    }
  }
  expect(compared).toBeGreaterThan(200);
});
