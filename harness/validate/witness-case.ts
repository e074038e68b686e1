// An insecure point as a case of its own, which any power flow program can solve.
import type { Branch, Case } from '../../src/case/case.js';
import { PQ, PV } from '../../src/network/network.js';
import { holdsVoltage } from '../../src/solver/control.js';
import type { Problem } from '../../src/study/problem.js';
import type { LimitReading } from '../../src/study/study.js';
import { Circuit } from '../probe/circuit.js';
import { Prober } from '../probe/prober.js';
import { causeOf } from './tally.js';
import type { Cause } from './types.js';

/**
 * Whatever moved on the way stands where it came to rest: loads, shares of the imbalance, controllers, and generators
 * at a reactive limit. A point without a solution has them as at the base point.
 */
export function caseAt(problem: Problem, deviation: readonly number[]): { case: Case; cause: Cause } {
  const { network } = problem;
  const { source, buses: nodes, branches: lines } = network;
  const { baseMVA } = source;
  const prober = new Prober(problem);
  const u = Float64Array.from(deviation);
  const found = prober.probe(u);
  const isSolved = found.kind !== 'unsolved';
  const { state, schedule } = isSolved ? found.solution : prober.blankSolution();
  prober.deviations.at(u, schedule);
  const circuit = new Circuit(problem);
  circuit.evaluate(state);
  const drawn = Array.from(nodes.row, () => ({ p: 0, q: 0 }));
  for (const { bus, power } of circuit.laws.draws) {
    const { p, q } = power(state, schedule);
    drawn[bus] = { p: drawn[bus].p + p, q: drawn[bus].q + q };
  }

  const buses = [...source.buses];
  const generators = source.generators.map((generator) => ({ ...generator }));
  const plants = Array.from(nodes.row, (): typeof generators => []);
  for (const unit of generators) if (unit.inService) plants[nodes.indexOf.get(unit.bus) ?? -1]?.push(unit);
  nodes.row.forEach((row, k) => {
    const plant = plants[k];
    const total = (field: 'pg' | 'qg'): number => plant.reduce((sum, unit) => sum + unit[field], 0);
    const pd = baseMVA * (schedule.demand[k] + drawn[k].p);
    const qd = baseMVA * (drawn[k].q - schedule.q[k]) + (nodes.kind[k] === PQ ? total('qg') : 0);
    const isReleased = nodes.kind[k] === PV && !holdsVoltage(nodes.kind, state.mode, k);
    const pg = baseMVA * (isSolved ? circuit.busP[k] : schedule.p[k] - drawn[k].p) + pd - total('pg');
    const qg = isReleased ? baseMVA * circuit.busQ[k] + qd - total('qg') : 0;
    for (const unit of plant) {
      unit.pg += pg / plant.length;
      unit.qg += qg / plant.length;
      unit.vg = isSolved || nodes.kind[k] === PQ ? state.vm[k] : schedule.vm[k];
    }
    const voltage = { vm: state.vm[k], va: (state.va[k] * 180) / Math.PI };
    const plain = { pd, qd, infeed: undefined, loadModel: undefined, ...(isReleased && { type: 1 as const }) };
    buses[row] = { ...buses[row], ...voltage, ...plain };
  });
  const branches = [...source.branches];
  for (const { end, movesShunt, ratio } of circuit.laws.ratios) {
    const row = lines.row[end >> 1];
    branches[row] = withRatio(branches[row], end % 2 === 0 ? 'From' : 'To', ratio(state), movesShunt);
  }
  const cause = causeOf(found, prober.monitor);
  const plain = { ...source, buses, generators, branches, controls: undefined, flexible: undefined };
  return { case: cause.limit === 'solvability' ? plain : withBound(plain, cause), cause };
}

/** MATPOWER's ratio is at the from end. One at the to end is carried there across the impedance. */
function withRatio(branch: Branch, end: 'From' | 'To', ratio: number, movesShunt?: boolean): Branch {
  const { r, x, b, tap, shunts: own } = branch;
  const square = ratio ** 2;
  const shunts =
    own && movesShunt ? { ...own, [`g${end}`]: own[`g${end}`] / square, [`b${end}`]: own[`b${end}`] / square } : own;
  if (end === 'From') return { ...branch, shunts, tap: (tap || 1) * ratio };
  return { ...branch, shunts, tap: (tap || 1) / ratio, r: r * square, x: x * square, b: b / square };
}

/** The study's bound on a voltage, an angle or a flow may not be the file's. */
function withBound(c: Case, { limit, side, bus, branch, bound, as }: LimitReading): Case {
  const end = side === 'lower' ? 'min' : 'max';
  if (limit === 'voltage') {
    return { ...c, buses: c.buses.map((own) => (own.number === bus ? { ...own, [`v${end}`]: bound } : own)) };
  }
  const field = limit === 'angle' ? `ang${end}` : limit === 'thermal' && as !== 'current' ? 'rateA' : undefined;
  if (field === undefined) return c;
  return { ...c, branches: c.branches.map((own, row) => (row + 1 === branch ? { ...own, [field]: bound } : own)) };
}
