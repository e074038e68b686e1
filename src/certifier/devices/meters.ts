// The active flow P at the from end of each branch of an interface is a state of its own, so that the interface is a sum
// of states. Its equation is that of a bus with this one branch: Re(own + mutual·e^(±z)) = (P + δP)·e^(-2δρ).
import type { Layout } from '../model/layout.js';
import type { Solution } from '../model/solution.js';
import { type BranchEnd, branchEnds } from '../model/terms.js';
import type { DeviceModel } from './device.js';

const flowAt = ({ own, mutual }: BranchEnd): number => own[0] + mutual[0];

export function meters(layout: Layout): DeviceModel[] {
  const { network, limits } = layout.problem;
  const terms = limits.flatMap(({ sum }) => sum?.terms.filter(({ of }) => of === 'flow') ?? []);
  const branches = [...new Set(terms.map(({ element }) => element))];
  // In the order in which a cell lists them.
  branches.sort((a, b) => network.branches.from[a] - network.branches.from[b] || a - b);
  if (branches.length === 0) return [];
  const flows = branches.map((l) =>
    layout.addVariable('metered', 'meter', network.branches.from[l], `${network.branches.row[l] + 1}`),
  );
  branches.forEach((l, i) => layout.metered.set(l, flows[i]));
  const endsAt = (solution: Solution): BranchEnd[] =>
    branches.map((l) => branchEnds(solution.network, layout, solution.state, l)[0]);
  const about: DeviceModel['about'] = (centre) => {
    const ends = endsAt(centre);
    return {
      stated: { metered: ends.map(flowAt) },
      write: (equations) => ends.forEach((end, i) => equations.addMeter(flows[i], end, flowAt(end))),
      read: (solution, states) => endsAt(solution).forEach((end, i) => (states[flows[i].state] = flowAt(end))),
    };
  };
  return [{ about }];
}
