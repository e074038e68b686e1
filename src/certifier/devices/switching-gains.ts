// The gain of each plant that switches is the network's dV/dq at its bus. Then its remainder does not feed back into its own signal.
import { SparseLu } from '../../linalg/lu.js';
import { SparseBuilder } from '../../linalg/sparse.js';
import { REGULATING } from '../../solver/control.js';
import type { NewtonSolver } from '../../solver/newton.js';
import { copyState } from '../../solver/state.js';
import type { Solution } from '../model/solution.js';
import { gainOf } from './law.js';

/** As a share of a bus's own stiffness. */
const NEGLIGIBLE = 1e-3;
const ROUNDS = 10;

/** The other plants stay in their modes, but for the buses `straddled`, whose slope is ½. */
export function gainsOf(
  buses: readonly number[],
  centre: Solution,
  solver: NewtonSolver,
  straddled: readonly number[] = [],
): number[] {
  const state = copyState(centre.state);
  for (const bus of straddled) state.mode[bus] = REGULATING;
  const isRegular = solver.linearise(state, centre.schedule);
  const [p, q, vm] = Array.from({ length: 3 }, () => new Float64Array(state.vm.length));
  const response = new Float64Array(solver.size);
  // dq/dV among the straddled buses.
  const stiffness = new SparseBuilder(straddled.length, straddled.length);
  const gains = new Map<number, number>();
  for (const bus of buses) {
    const holds = state.mode[bus] === REGULATING;
    const pushed = holds ? vm : q;
    pushed[bus] = 1;
    if (isRegular) solver.tangent({ p, q, vm }, response);
    pushed[bus] = 0;
    const own = response[2 * bus + 1];
    gains.set(bus, Math.abs(holds ? 1 / own : own));
    const column = straddled.indexOf(bus);
    if (column < 0) continue;
    straddled.forEach((other, row) => {
      const value = Math.sign(own) * response[2 * other + 1];
      if (row === column || Math.abs(value) > NEGLIGIBLE * Math.abs(own)) stiffness.add(row, column, value);
    });
  }
  if (straddled.length > 1) {
    const softer = softened(
      stiffness,
      straddled.map((bus) => gains.get(bus) as number),
    );
    straddled.forEach((bus, i) => gains.set(bus, softer[i]));
  }
  return Array.from(gains.values(), gainOf);
}

/**
 * With the slope ½, a plant is a source behind a reactance of its gain. That holds its neighbours' voltages less firmly
 * than a set point does, so their gains rise, and its own with theirs.
 */
function softened(stiffness: SparseBuilder, start: readonly number[]): readonly number[] {
  const network = stiffness.build();
  const lu = new SparseLu(network);
  const unit = new Float64Array(start.length);
  let gains = start;
  for (let round = 0; round < ROUNDS; round++) {
    const values = network.values.slice();
    gains.forEach((gain, i) => (values[network.index.indexOf(i, network.start[i])] += 1 / gain));
    if (!lu.factor(values)) break;
    gains = gains.map((gain, i) => {
      lu.solve(unit.fill(0).fill(1, i, i + 1));
      // The bus's reactance, with its own source taken away.
      const next = 1 / (1 / unit[i] - 1 / gain);
      return next > 0 ? next : gain;
    });
  }
  return gains;
}
