import { describe, expect, it } from 'vitest';
import type { Claim } from '../../harness/claim/claim.js';
import { trace } from '../../harness/trace/trace.js';
import { validate } from '../../harness/validate/validate.js';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { powerFlow } from '../../src/solver/solve.js';
import { readLimit } from '../../src/study/describe.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { ELEMENT_LIMITS } from '../../src/study/study.js';
import { expectNoneSettledWrongly } from '../support/judges.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { claimWith, cubeOf, deviated, type Entry, limitedValue, NO_LIMITS, problemOf } from '../support/studies.js';

/** Two loads behind a transformer whose tap lowers their voltage. Each kind of limit binds well before the nose. */
const grid = smallCase(
  [bus(1, 3), bus(2, 1, { pd: 70, qd: 25 }), bus(3, 1, { pd: 40, qd: 15 })],
  [generator(1, { vg: 1.05, pmin: -999, pmax: 160, qmax: 85 })],
  [
    branch(1, 2, { r: 0.02, x: 0.12, tap: 1.02, rateA: 180, angmin: -360, angmax: 10 }),
    branch(2, 3, { r: 0.03, x: 0.08 }),
  ],
);
const loads: Entry[] = [2, 3].map((bus) => ({ bus, quantity: 'load-p' }));
const voltageOnly = problemOf(grid, loads, { limits: { ...NO_LIMITS, voltage: 'case' } });

const certified = async (problem: Problem) => claimWith(problem, await certifyProblem(problem));
const certifiedOn = (c: Case) => certified(resolveStudy(c, voltageOnly.study));

/** The honest certificate passes, and both judges refuse the broken one. */
async function expectCaught(problem: Problem, broken: Claim, limit: string) {
  const honest = await certified(problem);
  expect((await validate(problem, honest, { samples: 200 })).passed).toBe(true);
  const { passed, violations, ratio, witness } = await validate(problem, broken, { samples: 200 });
  expect([passed, violations > 0, ratio! > 1, witness!.limit]).toEqual([false, true, true, limit]);
  expectNoneSettledWrongly(problem, broken);
  const { tightness, also } = await trace(problem, broken, { also: [honest] });
  expect([tightness > 1, also[0].tightness <= 1]).toEqual([true, true]);
}

describe('the harness catches a certifier that', () => {
  it('leaves out the second-order terms', async () => {
    const { limits, network } = voltageOnly;
    const scales = limits.flatMap((limit) =>
      (['lower', 'upper'] as const).map((side) => {
        const reading = readLimit(network, limit, side, 0);
        const [base, ...nudged] = [
          [0, 0],
          [1e-3, 0],
          [0, 1e-3],
        ].map((u) => limitedValue(deviated(voltageOnly, u), reading));
        return Math.abs(reading.bound - base) / nudged.reduce((sum, value) => sum + Math.abs(value - base) / 1e-3, 0);
      }),
    );
    await expectCaught(voltageOnly, cubeOf(voltageOnly, Math.min(...scales)), 'voltage');
  });

  it.each(ELEMENT_LIMITS)('ignores %s limits', async (kind) => {
    const problem = problemOf(grid, loads, { limits: { ...NO_LIMITS, voltage: { band: 0.2 }, [kind]: 'case' } });
    const broken = await certified({ ...problem, limits: problem.limits.filter((limit) => limit.kind !== kind) });
    await expectCaught(problem, broken, kind);
  });

  it('treats loads as constant impedance', async () => {
    const solved = powerFlow(grid).buses;
    const buses = grid.buses.map((row, k) => ({
      ...row,
      pd: 0,
      qd: 0,
      gs: row.pd / solved[k].vm ** 2,
      bs: -row.qd / solved[k].vm ** 2,
    }));
    await expectCaught(voltageOnly, await certifiedOn({ ...grid, buses }), 'voltage');
  });

  it('ignores a tap', async () => {
    const branches = grid.branches.map((row) => ({ ...row, tap: 0 }));
    await expectCaught(voltageOnly, await certifiedOn({ ...grid, branches }), 'voltage');
  });

  /** The same grid with a condenser behind a rated line, which holds 0.97 p.u. within the given range. */
  const withCondenser = (qmin: number, qmax: number): Case => ({
    ...grid,
    buses: [...grid.buses, bus(4, 2)],
    generators: [generator(1, { vg: 1.05, pmin: -999 }), generator(4, { vg: 0.97, qmin, qmax })],
    branches: [...grid.branches, branch(3, 4, { x: 0.02, rateA: 28 })],
  });
  const switching = (limits: object) => ({ limits: { ...NO_LIMITS, reactive: 'switch', ...limits } }) as const;

  it('lets generators hold their voltage past their limits', async () => {
    const problem = problemOf(withCondenser(-30, 20), loads, switching({ voltage: 'case' }));
    await expectCaught(problem, await certifiedOn(withCondenser(-30, 20)), 'voltage');
  });

  it('never lets a bus at a limit take up its voltage again', async () => {
    const problem = problemOf(withCondenser(25, 99), loads, switching({ thermal: 'case' }));
    const stuck = await certified(resolveStudy(withCondenser(25, 25), problem.study));
    await expectCaught(problem, stuck, 'thermal');
  });

  it('moves the wrong quantity for an input', async () => {
    const problem = problemOf(
      loadCase('feeder'),
      [9, 15].map((bus) => ({ bus, quantity: 'load-scale' })),
    );
    const inputs = problem.inputs.map((input) => ({ ...input, effects: [{ ...input.effects[0], dq: 0 }] }));
    const broken = await certified({ ...problem, inputs });
    expect((await validate(problem, broken, { samples: 0 })).passed).toBe(false);
  });
});
