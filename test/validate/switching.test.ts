import { describe, expect, it } from 'vitest';
import { Prober } from '../../harness/probe/prober.js';
import { trace } from '../../harness/trace/trace.js';
import { validate } from '../../harness/validate/validate.js';
import { loadCase } from '../../src/case/locate.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { branchOut } from '../../src/network/contingency.js';
import { AT_QMAX, AT_QMIN, REGULATING } from '../../src/solver/control.js';
import { assignState } from '../../src/solver/state.js';
import { afterOutage } from '../../src/study/outage.js';
import { describePublic } from '../support/public-data.js';
import {
  branch,
  bus,
  condenser,
  condenserLoadAt,
  condenserLoadFor,
  generator,
  smallCase,
} from '../support/small-case.js';
import {
  claimWith,
  cubeOf,
  type Entry,
  NO_LIMITS,
  problemOf,
  referenceRows,
  type Settings,
} from '../support/studies.js';

const SWITCH = { limits: { reactive: 'switch' } } as const;
const loadsAt = (...buses: number[]): Entry[] => buses.map((k) => ({ bus: k, quantity: 'load-p' }));

describe('the monitor, where generators switch', () => {
  /** Whether it accepts the solution with the condenser forced into each mode: at Qmin, regulating, and at Qmax. */
  function accepted(load: number, settings: Settings = SWITCH) {
    const c = condenser(10, 40);
    const solving = new Prober(problemOf(c, loadsAt(2), SWITCH));
    const { monitor } = new Prober(problemOf(c, loadsAt(2), settings));
    const { state, schedule, readings } = solving.blankSolution();
    solving.deviations.at(Float64Array.of(load - 20), schedule);
    return [AT_QMIN, REGULATING, AT_QMAX].map((mode) => {
      assignState(state, solving.problem.base);
      state.mode[1] = mode;
      expect(solving.solver.solveInModes(schedule, state)).toBe(true);
      // The monitor must not take the state's word for its modes.
      state.mode.fill(REGULATING);
      return monitor.verify(state, schedule, monitor.baseExcess.slice(), readings);
    });
  }

  it('accepts only the mode that is consistent', () => {
    expect(accepted(condenserLoadFor(10) - 0.01)).toEqual([true, false, false]);
    expect(accepted(condenserLoadFor(10) + 0.01)).toEqual([false, true, false]);
  });

  it('reads from the study which buses switch', () => {
    expect(accepted(30, { limits: NO_LIMITS })).toEqual([false, true, false]);
    const waive = [{ limit: 'reactive', bus: 2, side: 'lower' }] as const;
    expect(accepted(30, { limits: { ...SWITCH.limits, waive: [...waive] } })).toEqual([false, true, false]);
  });
});

describe('the harness, where generators switch', () => {
  const twins = problemOf(condenser(10, 40, 2), loadsAt(2, 3), SWITCH);
  const sagsAt = condenserLoadAt(0.9, 40) - 20;

  it("samples on the base point's factors in every mode", () => {
    const { solver, deviations, problem } = new Prober(twins);
    const { state, schedule } = new Prober(twins).blankSolution();
    deviations.at(Float64Array.of(50, 5), schedule);
    assignState(state, problem.base);
    expect(solver.solve(schedule, state, { reuse: true, maxIterations: 0 })).toBe(true);
    expect([...state.mode.subarray(0, 3)]).toEqual([REGULATING, REGULATING, AT_QMIN]);
    expect([state.vm[1], condenserLoadAt(state.vm[2], 10)]).toEqual([1, expect.closeTo(25, 5)]);
  });

  it('traces a boundary that lies two switches away', async () => {
    const { boundary } = await trace(twins, cubeOf(twins, 10));
    const at = (angle: number) => boundary.find(({ degrees }) => degrees === angle);
    expect(at(0)).toMatchObject({ limit: 'voltage', side: 'lower', bus: 2, radius: expect.closeTo(sagsAt, 4) });
    expect(at(45)!.radius).toBeCloseTo(Math.SQRT2 * sagsAt, 4);
    expect(at(270)).toMatchObject({ bus: 3, radius: expect.closeTo(sagsAt + 40, 4) });
  });

  it('finds the witness under an outage, at a held limit', async () => {
    const c = condenser(-99, 40);
    const buses = c.buses.with(1, { ...c.buses[1], vmin: 1.02 });
    const limits = { reactive: 'switch', violatedAtBase: 'hold' } as const;
    const intact = problemOf({ ...c, buses, branches: [c.branches[0], c.branches[0]] }, loadsAt(2), { limits });
    const problem = afterOutage(intact, branchOut(1));
    const { passed, witness } = await validate(problem, cubeOf(problem, 100), { samples: 50 });
    expect([passed, witness!.limit]).toEqual([true, 'voltage']);
    expect(witness!.scale / (condenserLoadAt(0.99, 40) - 20)).toBeCloseTo(1.0001, 5);
  });

  it('aims at a regulated voltage through its reactive output', async () => {
    // Ten inputs, of which every other one raises the demand at the condenser's bus by falling.
    const spurs = Array.from({ length: 10 }, (_, i) => i + 3);
    const c = smallCase(
      [bus(1, 3), bus(2, 2, { vmin: 0.99 }), ...spurs.map((k) => bus(k, 1, { vmin: 0.5 }))],
      [generator(1), generator(2, { qmax: 40 })],
      [branch(1, 2, { x: 0.5 }), ...spurs.map((k) => branch(k % 4 < 2 ? 1 : 2, k, { x: 1e-5 }))],
    );
    const inputs = spurs.map((k): Entry => ({ bus: k, quantity: k % 2 ? 'load-q' : 'injection-q' }));
    const problem = problemOf(c, inputs, { limits: { ...NO_LIMITS, ...SWITCH.limits, voltage: 'case' } });
    // At 0.99 p.u. the line brings 0.99·0.01 / 0.5 p.u., and five inputs draw on that and the condenser.
    const first = (40 + 1.98) / 5;
    const { failures, witness } = await validate(problem, cubeOf(problem, 1.01 * first), { samples: 0 });
    expect(failures.filter(({ source }) => source === 'directed')[0]).toMatchObject({ limit: 'voltage', bus: 2 });
    expect(witness!.scale / first).toBeCloseTo(1, 3);
  });
});

describePublic('the public cases as operated', () => {
  it.each(referenceRows('as-operated.csv'))('$case', async (row) => {
    const c = loadCase(row.case);
    const problem = problemOf(c, [{ bus: 'loads', quantity: 'load-scale' }], {
      limits: { reactive: 'switch', violatedAtBase: 'hold', allowance: { near: 0.1 } },
      balance: { participation: 'headroom' },
    });
    const ceiling = Number(row.ceiling);
    const { passed, witness } = await validate(problem, cubeOf(problem, 1.02 * ceiling), { samples: 0 });
    expect([passed, witness!.limit]).toEqual([false, row.limit]);
    expect(witness!.scale / ceiling).toBeGreaterThan(0.995);
    expect(witness!.scale / ceiling).toBeLessThanOrEqual(1);
    if (c.buses.length > 118) return;
    const claim = claimWith(problem, await certifyProblem(problem));
    expect(await validate(problem, claim, { samples: 1000 })).toMatchObject({ passed: true, violations: 0 });
  });
});
