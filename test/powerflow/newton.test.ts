import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Case } from '../../src/case/case.js';
import { buildNetwork } from '../../src/network/build.js';
import { PQ, REFERENCE } from '../../src/network/network.js';
import { Equations } from '../../src/solver/equations.js';
import { computeFlows, createFlows } from '../../src/solver/flows.js';
import { NewtonSolver } from '../../src/solver/newton.js';
import { toPhasors } from '../../src/solver/phasors.js';
import { prepareGrid } from '../../src/solver/grid.js';
import { solveBase } from '../../src/solver/base.js';
import { slackBalance } from '../../src/solver/schedule.js';
import { copyState, type Schedule, type State } from '../../src/solver/state.js';
import { arbitraryCase } from '../support/random-network.js';

type Sharing = 'slack' | 'all' | 'not the reference';

function setUp(source: Case, sharing: Sharing) {
  const network = buildNetwork(source);
  const { kind } = network.buses;
  const weights = Float64Array.from(kind, (busKind, k) =>
    busKind === PQ || (busKind === REFERENCE && sharing === 'not the reference') ? 0 : k + 1,
  );
  const total = weights.reduce((sum, weight) => sum + weight);
  const shared = {
    groups: 1,
    group: Int32Array.from(weights, (w) => (w > 0 ? 0 : -1)),
    share: weights.map((w) => w / total),
  };
  const balance = sharing === 'slack' || total === 0 ? slackBalance(network) : shared;
  const { schedule, state: base } = solveBase(prepareGrid(network));
  const direction: Schedule = {
    p: schedule.p.map((_, k) => 0.1 * Math.sin(k + 1)),
    q: schedule.q.map((_, k) => 0.05 * Math.cos(k)),
    vm: schedule.vm.map((_, k) => 0.01 * Math.cos(3 * k)),
  };
  const moved = (t: number): Schedule => ({
    p: schedule.p.map((p, k) => p + t * direction.p[k]),
    q: schedule.q.map((q, k) => q + t * direction.q[k]),
    vm: schedule.vm.map((vm, k) => vm + t * direction.vm[k]),
  });
  const solver = new NewtonSolver(prepareGrid(network), balance);
  const solveAt = (t: number, reuse = false) => {
    const state = copyState(base);
    expect(solver.solve(moved(t), state, { reuse, tolerance: 1e-12 })).toBe(true);
    return state;
  };
  const flowsOf = (state: State) => {
    const flows = createFlows(network);
    computeFlows(network, state, flows);
    return flows;
  };
  return { network, balance, schedule, base, direction, moved, solver, solveAt, flowsOf };
}

function forRandomNetworks(test: (setting: ReturnType<typeof setUp>) => void) {
  const sharing = fc.constantFrom<Sharing>('slack', 'all', 'not the reference');
  fc.assert(
    fc.property(arbitraryCase, sharing, (source, how) => test(setUp(source, how))),
    { seed: 11, numRuns: 50 },
  );
}

const dot = (a: Float64Array, b: Float64Array) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const distance = (a: Float64Array, b: Float64Array) => Math.max(...a.map((value, i) => Math.abs(value - b[i])));

describe('the power flow equations', () => {
  it('have a Jacobian that matches finite differences', () => {
    forRandomNetworks(({ network, balance, schedule, base }) => {
      const equations = new Equations(prepareGrid(network), balance);
      equations.differentiate(schedule, base);
      const { rows, start, index, values } = equations.jacobian;
      const isStoredUnknown = (i: number) => i % 2 === 0 || network.buses.kind[i >> 1] === PQ;
      for (const column of [...Array(rows).keys()].filter(isStoredUnknown)) {
        const unit = new Float64Array(rows).map((_, i) => Number(i === column));
        const [ahead, behind] = [1e-6, -1e-6].map((h) => {
          const [state, mismatch] = [copyState(base), new Float64Array(rows)];
          equations.advance(state, unit, h);
          equations.mismatch(schedule, state, mismatch);
          return mismatch;
        });
        const numeric = behind.map((value, row) => (value - ahead[row]) / 2e-6);
        const analytic = unit.map((_, row) => {
          const place = index.subarray(start[row], start[row + 1]).indexOf(column);
          return place < 0 || !isStoredUnknown(row) ? 0 : values[start[row] + place];
        });
        expect(distance(analytic, numeric)).toBeLessThan(1e-6);
      }
    });
  });

  it('use phasors as accurate as Math.sin and Math.cos', () => {
    const va = new Float64Array(4001).map((_, k) => (k - 2000) * 0.004321);
    const phasors = new Float64Array(2 * va.length);
    toPhasors({ vm: va.map(() => 1), va }, phasors);
    const expected = phasors.map((_, i) => (i % 2 === 0 ? Math.cos : Math.sin)(va[i >> 1]));
    expect(distance(phasors, expected)).toBeLessThanOrEqual(Number.EPSILON);
  });
});

describe('NewtonSolver', () => {
  it('meets the schedule by the branch flows, with the imbalance shared as told', () => {
    forRandomNetworks(({ network, balance, base, moved, solveAt, flowsOf }) => {
      const [schedule, state] = [moved(1), solveAt(1)];
      const flows = flowsOf(state);
      network.buses.kind.forEach((kind, k) => {
        expect(flows.p[k]).toBeCloseTo(schedule.p[k] + balance.share[k] * state.imbalance[0], 10);
        if (kind === PQ) expect(flows.q[k]).toBeCloseTo(schedule.q[k], 10);
        else expect(state.vm[k]).toBe(schedule.vm[k]);
        if (kind === REFERENCE) expect(state.va[k]).toBe(base.va[k]);
      });
    });
  });

  it('finds the same solution on anchored factors, bit for bit whatever came before', () => {
    forRandomNetworks(({ base, moved, solver, solveAt }) => {
      expect(solver.anchor(moved(0), base)).toBe(true);
      const first = solveAt(1, true);
      solver.solve(moved(500), copyState(base), { reuse: true });
      const newton = solveAt(1);
      expect(solveAt(1, true)).toEqual(first);
      expect(distance(first.vm, newton.vm) + distance(first.va, newton.va)).toBeLessThan(1e-10);
    });
  });

  it('needs no Jacobian of its own near the anchor, and turns to one when the anchor is poor', () => {
    forRandomNetworks(({ base, moved, solver, solveAt }) => {
      solver.anchor(moved(0), base);
      expect(solver.solve(moved(0.2), copyState(base), { reuse: true, maxIterations: 0 })).toBe(true);
      solver.anchor(moved(0), { ...base, va: base.va.map((_, k) => 2 * k) });
      expect(distance(solveAt(1, true).va, solveAt(1).va)).toBeLessThan(1e-10);
    });
  });

  it('gives tangents that match finite differences, and their adjoints', () => {
    forRandomNetworks(({ network, base, direction, moved, solver, solveAt, flowsOf }) => {
      const { kind } = network.buses;
      const [ahead, behind] = [1e-4, -1e-4].map((t) => {
        const state = solveAt(t);
        const { q } = flowsOf(state);
        return Float64Array.from(
          [...kind].flatMap((busKind, k) => [
            busKind === REFERENCE ? state.imbalance[0] : state.va[k],
            busKind === PQ ? state.vm[k] : q[k] - moved(t).q[k],
          ]),
        );
      });
      const tangent = new Float64Array(solver.size);
      expect(solver.linearise(base, moved(0))).toBe(true);
      solver.tangent(direction, tangent);
      expect(
        distance(
          tangent,
          ahead.map((value, i) => (value - behind[i]) / 2e-4),
        ),
      ).toBeLessThan(1e-6);

      const gradient = tangent.map((_, i) => Math.cos(5 * i));
      const { p, q, vm } = moved(0);
      solver.adjoint(gradient.slice(), { p, q, vm });
      expect(dot(p, direction.p) + dot(q, direction.q) + dot(vm, direction.vm)).toBeCloseTo(dot(gradient, tangent), 10);
    });
  });

  it('never takes a schedule that is not a number for solved', () => {
    forRandomNetworks(({ base, moved, solver }) => {
      expect(solver.solve(moved(NaN), copyState(base))).toBe(false);
    });
  });
});
