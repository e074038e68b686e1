// The values and slopes of the devices' terms.
import { buildNetwork } from '../../network/build.js';
import type { Network } from '../../network/network.js';
import { holdsVoltage } from '../control.js';
import type { Schedule, State } from '../state.js';
import { type DeviceModel, readVariable, type Term, type Variable } from './builder.js';

/** In p.u. or radians. A central difference over this step is good to about ten digits. */
const DIFFERENCE_STEP = 1e-5;
const NO_OUTPUT = new Float64Array(0);
/** The variables of the term that is being evaluated. */
let x = new Float64Array(0);

export function valueOf(term: Term, schedule: Schedule, state: State): number {
  const { variables } = term;
  if (x.length < variables.length) x = new Float64Array(variables.length);
  for (let i = 0; i < variables.length; i++) x[i] = readVariable(variables[i], schedule, state, NO_OUTPUT);
  return term.value(x, state);
}

/** By the term's variable number `i`. */
export function slopeOf(term: Term, i: number, schedule: Schedule, state: State): number {
  if (term.slope) return term.slope(i, state);
  valueOf(term, schedule, state);
  x[i] += DIFFERENCE_STEP;
  const above = term.value(x, state);
  x[i] -= 2 * DIFFERENCE_STEP;
  return (above - term.value(x, state)) / (2 * DIFFERENCE_STEP);
}

/** The array of the schedule that sets a variable in these modes, if one does. */
export function scheduledIn({ buses }: Network, mode: Int16Array, variable: Variable): keyof Schedule | undefined {
  return variable.source === 'vm' && !holdsVoltage(buses.kind, mode, variable.index) ? undefined : variable.scheduled;
}

/** The network with its devices fixed where a solution has them, so that flows and outputs can be read as usual. */
export function freezeDevices(network: Network, model: DeviceModel, schedule: Schedule, state: State): Network {
  const { source, baseMVA } = network;
  if (model.infeeds.length + model.freezes.length === 0) return network;
  const buses = [...source.buses];
  for (const term of model.infeeds) {
    const row = network.buses.row[term.equation >> 1];
    const infeed = { p: 0, q: 0, ...buses[row].infeed };
    infeed[term.equation % 2 === 0 ? 'p' : 'q'] += baseMVA * valueOf(term, schedule, state);
    buses[row] = { ...buses[row], infeed };
  }
  return buildNetwork(model.freezes.reduce((c, freeze) => freeze(c, state), { ...source, buses } as typeof source));
}
