/*
 * Power flow as an input-affine system. With ρ = ln V, and z = (δρ_f - δρ_t) + j(δθ_f - δθ_t) for a corridor, the
 * balance at bus k, divided by the square of its voltage's change, is
 *
 *     shunt + Σ (own + mutual·e^(±z)) = conj(s + Σ κ Δu + share·δλ + j δq) · e^(-2δρ)
 *
 * where s is the injection at the centre. Keeping e^(-2δρ) on the right makes the loads constant-power. Each
 * exponential is split into its linear part, which goes to J, and remainders, which go to M.
 */
import type { Expansion } from '../core/system.js';
import { PQ } from '../../network/network.js';
import type { Problem } from '../../study/problem.js';
import type { ControlLaw } from './control.js';
import { NONE, type Layout } from './layout.js';
import type { Solution } from './solution.js';
import { addComplex, Terms, type BranchEnd } from './terms.js';

/** Rounding, relative to the size of an equation's terms. About 1,000 ulps: more than the checker's enclosures lose. */
export const ROUNDING = 2 ** -42;

export type Equations = Pick<Expansion, 'jacobian' | 'inputs' | 'remainders' | 'noise'>;

export function expandEquations(
  problem: Problem,
  layout: Layout,
  centre: Solution,
  ends: readonly BranchEnd[][],
  laws: readonly ControlLaw[],
): Equations {
  const { network, balance, inputs } = problem;
  const { state, schedule, reactive } = centre;
  const terms = new Terms(layout, layout.states, inputs.length);
  const mismatch = new Float64Array(layout.states);
  const size = new Float64Array(layout.states);
  const addConstant = (row: number, re: number, im: number): void => {
    mismatch[row] += re;
    mismatch[row + 1] += im;
    size[row + 1] = size[row] += Math.abs(re) + Math.abs(im);
  };

  for (const pair of ends) {
    for (const end of pair) {
      addConstant(2 * end.bus, ...end.own);
      addConstant(2 * end.bus, ...end.mutual);
      terms.addExponential(2 * end.bus, end, end.mutual);
    }
  }
  for (let bus = 0; bus < network.buses.count; bus++) {
    const [share, group] = [balance.share[bus], balance.group[bus]];
    const p = schedule.p[bus] + (share > 0 ? share * state.imbalance[group] : 0);
    const q = schedule.q[bus] + reactive[bus];
    addConstant(
      2 * bus,
      state.vm[bus] ** 2 * network.buses.shuntG[bus],
      state.vm[bus] ** 2 * network.buses.shuntB[bus],
    );
    addConstant(2 * bus, -p, q);
    addComplex(terms.state, 2 * bus, layout.voltageState[bus], 2 * p, -2 * q);
    addComplex(terms.remainder, 2 * bus, layout.busRemainder[bus], -p, q);
    if (share > 0) terms.state.add(2 * bus, layout.imbalanceState(group), -share);
    if (network.buses.kind[bus] !== PQ) terms.state.add(2 * bus + 1, 2 * bus + 1, 1);
  }
  inputs.forEach(({ busIndex: bus, dp, dq, dvm }, i) => {
    addComplex(terms.input, 2 * bus, i, dp, -dq);
    addComplex(terms.remainder, 2 * bus, layout.inputRemainder[i], -dp, dq);
    if (dvm !== 0 && layout.voltageState[bus] !== NONE) terms.input.add(layout.voltageState[bus], i, dvm);
  });
  // V e^δρ = set point + u
  for (const { bus, equation, remainder } of layout.setPoints) {
    terms.remainder.add(2 * bus + 1, remainder, 1);
    terms.remainder.add(2 * bus, remainder + 1, -balance.share[bus]);
    terms.state.add(equation, equation, state.vm[bus]);
    terms.remainder.add(equation, remainder + 2, state.vm[bus]);
    mismatch[equation] = state.vm[bus] - schedule.vm[bus];
    size[equation] = 2 * state.vm[bus];
  }
  // The set point's equation gains k·(s - q), which the centre meets by the choice of its s. Then δq = slope·δs + e.
  layout.controls.forEach(({ bus, equation, remainder }, i) => {
    const { gain, slope, signal, output } = laws[i];
    const setPoint = layout.voltageState[bus];
    terms.state.add(setPoint, equation, gain);
    terms.state.add(setPoint, 2 * bus + 1, -gain);
    mismatch[setPoint] += gain * (signal - output);
    terms.state.add(equation, 2 * bus + 1, 1);
    terms.state.add(equation, equation, -slope);
    terms.remainder.add(equation, remainder, -1);
    size[equation] = 1 + Math.abs(signal) + Math.abs(output);
    size[setPoint] += gain * size[equation];
  });
  return {
    jacobian: terms.state.build(),
    inputs: terms.input.build(),
    remainders: terms.remainder.build(),
    noise: mismatch.map((value, row) => Math.abs(value) + ROUNDING * size[row]),
  };
}
