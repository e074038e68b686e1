// The devices that the case and the study ask for.
import type { Case } from '../../case/case.js';
import type { Device, SwitchingBus } from '../../solver/devices/device.js';
import type { Study } from '../../study/study.js';
import type { Survivors } from '../model/contingency.js';
import type { Grid, Node } from '../model/grid.js';
import { capabilityOf, isSloping, signOf } from './capability.js';
import { controllersOf, regulatedBuses } from './controllers.js';
import { isWaived, summed } from './rules.js';

/** The PV and reference buses that are not the only one of their island. */
export function accompanied({ nodes, root }: Grid): Set<Node> {
  // An island's root is a reference, so any other regulated bus makes two.
  const others = nodes.filter((node) => node.kind !== 'PQ' && node !== root[node.index]);
  return new Set([...others, ...others.map(({ index }) => root[index])]);
}

export function devicesOf(c: Case, network: Survivors, study: Study): Device[] {
  const { grid, wired } = network;
  const { limits, balance, loadModel } = study;
  const switching = switchingBuses(wired, study);
  const controllers = controllersOf(c, network, study);
  const regulated = regulatedBuses(
    grid,
    controllers.filter((own) => own.type === 'remote'),
    switching,
  );
  const plants = new Set(regulated.flatMap((own) => own.plants.map(({ bus }) => bus)));
  const modelled = grid.nodes.filter((node) => loadModel ?? node.loadModel);
  const loads = modelled.flatMap(({ number, internal, loadModel: own }): Device[] => {
    const model = loadModel && !internal ? { p: loadModel, q: loadModel } : own;
    return model && [model.p, model.q].some(({ z, i }) => z !== 0 || i !== 0)
      ? [{ type: 'zip', bus: number, ...model }]
      : [];
  });
  const sharing = balance !== 'slack' && balance.saturate ? grid.nodes.filter(({ kind }) => kind !== 'PQ') : [];
  const saturating = sharing.map((node): Device => ({
    type: 'saturation',
    bus: node.number,
    pmin: isWaived(limits, 'active', 'lower', node) ? -Infinity : summed(node, 'pmin'),
    pmax: isWaived(limits, 'active', 'upper', node) ? Infinity : summed(node, 'pmax'),
  }));
  const others = controllers.filter((own) => own.type !== 'remote');
  return [...switching.filter(({ bus }) => !plants.has(bus)), ...regulated, ...others, ...loads, ...saturating];
}

function switchingBuses(grid: Grid, { limits }: Study): SwitchingBus[] {
  if (limits.reactive !== 'switch') return [];
  const free = [...accompanied(grid)].sort((a, b) => a.index - b.index);
  return free.flatMap((node): SwitchingBus[] => {
    const { kind, generators } = node;
    // A reference's output is not Pg, so it does not let go at a side that changes with the output.
    const [qmin, qmax] = (['lower', 'upper'] as const).map((side) =>
      isWaived(limits, 'reactive', side, node) || (kind === 'reference' && isSloping(generators, side))
        ? signOf(side) * Infinity
        : capabilityOf(generators, side),
    );
    // A range that is reversed or endless has no corner.
    const switches = qmin <= qmax && (qmin > -Infinity || qmax < Infinity);
    return switches ? [{ type: 'switching', bus: node.number, qmin, qmax }] : [];
  });
}
