import { PQ } from '../../network/network.js';
import { hasBand, positionIn } from '../../solver/devices/positions.js';
import { computeFlows, createFlows, type Flows } from '../../solver/flows.js';
import type { Schedule, State } from '../../solver/state.js';
import type { Problem } from '../../study/problem.js';
import { loading, sumOf } from '../../study/readings.js';
import type { DeviceModel } from '../devices/device.js';
import { atPositions } from './positions.js';
import type { Solution } from './solution.js';

const scratch = new WeakMap<Problem, Flows>();

export function describeSolution(
  problem: Problem,
  models: readonly DeviceModel[],
  input: Float64Array,
  schedule: Schedule,
  state: State,
): Solution {
  const { devices, balance, limits } = problem;
  const positions = devices.map((device, i) => (hasBand(device) ? positionIn(problem.network, device, i, state) : 0));
  const network = atPositions(problem.network, devices, positions);
  const { buses, branches } = network;
  const flows = scratch.get(problem) ?? createFlows(network);
  scratch.set(problem, flows);
  computeFlows(network, state, flows);
  const infeed = schedule.q.slice();
  for (const model of models) model.addReactiveInfeed?.(state, schedule, infeed);
  const reactive = flows.q.map((q, bus) => (buses.kind[bus] === PQ ? 0 : q - infeed[bus]));
  const active = problem.schedule.p.map((p, bus) => {
    const share = balance.share[bus];
    return p + buses.demandP[bus] + (share > 0 ? share * state.imbalance[balance.group[bus]] : 0);
  });
  problem.inputs.forEach(({ effects }, i) => {
    for (const { generated, busIndex, dp } of effects) if (generated) active[busIndex] += dp * input[i];
  });

  const values = new Float64Array(limits.length);
  limits.forEach(({ kind, element: k, current, sum }, i) => {
    if (sum) values[i] = sumOf(sum, { active, reactive, flow: flows.pf });
    else if (kind === 'voltage') values[i] = state.vm[k];
    else if (kind === 'active') values[i] = active[k];
    else if (kind === 'reactive') values[i] = reactive[k];
    else if (kind === 'angle') values[i] = state.va[branches.from[k]] - state.va[branches.to[k]];
    else values[i] = loading(network, state, flows, k, current);
  });
  return { input, state, schedule, positions, network, reactive, values };
}
