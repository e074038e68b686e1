// Turns what a case and a study declare into devices, by the rules in solver/devices/device.ts.
import { InputError } from '../errors.js';
import { type Network, PQ, summedLimit } from '../network/network.js';
import { switchingOf } from '../solver/control.js';
import type {
  ControllerOf,
  Device,
  Plant,
  RegulatedBus,
  SaturatingBus,
  SwitchingBus,
  ZipLoad,
} from '../solver/devices/device.js';
import type { Grid } from '../solver/grid.js';
import type { Schedule } from '../solver/state.js';
import { controllersOf, type ControlOptions } from './controls.js';
import type { Study, StudyLimits } from './study.js';
import { resolveWaivers, type WaiverTest } from './waivers.js';

export interface DeviceSettings extends ControlOptions, Partial<Pick<Study, 'balance'>> {
  readonly limits: Pick<StudyLimits, 'reactive' | 'waive'>;
}

/** The devices that act on a network in a study. Every side models this one list. `schedule` is the base point's. */
export function devicesOf(network: Network, study: DeviceSettings, file?: string, schedule?: Schedule): Device[] {
  const { limits, balance } = study;
  const isWaived = resolveWaivers(network, limits.waive, file);
  const switching =
    limits.reactive === 'switch' ? switchingOf(network, (k, side) => isWaived('reactive', k, side)) : [];
  const controllers = controllersOf(network, study);
  const remote = controllers.filter((controller) => controller.type === 'remote');
  const regulated = regulatedBuses(network, remote, switching, file);
  const plants = new Set(regulated.flatMap((device) => device.plants.map(({ bus }) => bus)));
  return [
    ...switching.filter(({ bus }) => !plants.has(bus)),
    ...regulated,
    ...controllers.filter((controller) => controller.type !== 'remote'),
    ...zipLoads(network, study),
    ...(typeof balance === 'object' && balance.saturate ? saturatingBuses(network, isWaived, schedule) : []),
  ];
}

/** The study's model is that of every load, and so of any that an input adds. */
function zipLoads({ source, buses }: Network, { loadModel }: ControlOptions): ZipLoad[] {
  if (!loadModel && !source.buses.some((bus) => bus.loadModel)) return [];
  return [...buses.row].flatMap((row): ZipLoad[] => {
    const { number, internal, loadModel: own } = source.buses[row];
    const model = loadModel && !internal ? { p: loadModel, q: loadModel } : own;
    return model && [model.p, model.q].some(({ z, i }) => z !== 0 || i !== 0)
      ? [{ type: 'zip', bus: number, ...model }]
      : [];
  });
}

function saturatingBuses(network: Network, isWaived: WaiverTest, schedule?: Schedule): SaturatingBus[] {
  const { buses, baseMVA } = network;
  const least = summedLimit(network, 'pmin');
  const most = summedLimit(network, 'pmax');
  return [...buses.kind.keys()]
    .filter((k) => buses.kind[k] !== PQ)
    .map((k) => {
      const output = schedule ? [schedule.p[k] + buses.demandP[k]] : [];
      const pmin = isWaived('active', k, 'lower') ? -Infinity : baseMVA * Math.min(least[k], ...output);
      const pmax = isWaived('active', k, 'upper') ? Infinity : baseMVA * Math.max(most[k], ...output);
      return { type: 'saturation', bus: buses.number[k], pmin, pmax };
    });
}

function regulatedBuses(
  network: Network,
  controllers: readonly ControllerOf<'remote'>[],
  switching: readonly SwitchingBus[],
  file?: string,
): RegulatedBus[] {
  if (controllers.length === 0) return [];
  const { buses, baseMVA } = network;
  const indexOf = (bus: number): number => buses.indexOf.get(bus) as number;
  const atPlants = controllers.filter(({ bus }) => buses.kind[indexOf(bus)] !== PQ);
  const declared = new Map(atPlants.map((controller) => [indexOf(controller.bus), controller]));
  const ranges = new Map(switching.map((range) => [indexOf(range.bus), range]));
  const least = summedLimit(network, 'qmin');
  const widths = summedLimit(network, 'qmax').map((most, k) => baseMVA * (most - least[k]));
  const holders = [...buses.kind.keys()].filter((k) => buses.kind[k] !== PQ);
  const targetOf = (k: number): number => indexOf(declared.get(k)?.regulates ?? buses.number[k]);

  return [...new Set([...declared.keys()].map(targetOf))]
    .sort((a, b) => a - b)
    .map((target) => {
      const members = holders.filter((k) => targetOf(k) === target);
      const [{ setPoint, bus: first }, ...others] = members.flatMap((k) => declared.get(k) ?? []);
      const regulates = buses.number[target];
      const rival = others.find((other) => other.setPoint !== setPoint);
      if (rival) {
        const cause = `the plants at buses ${first} and ${rival.bus} hold bus ${regulates} at ${setPoint} and ${rival.setPoint} p.u.`;
        throw new InputError(`controls: ${cause} Give them one set point`, { file });
      }
      const isStated = members.every((k) => declared.get(k)?.share);
      const byRange =
        members.every((k) => widths[k] >= 0 && widths[k] < Infinity) && members.some((k) => widths[k] > 0);
      const mayLetGo = holders.some((k) => buses.island[k] === buses.island[target] && targetOf(k) !== target);
      const plants = members.map((k) => {
        const { qmin = -Infinity, qmax = Infinity } = (mayLetGo && ranges.get(k)) || {};
        const { offset = 0, share = 1 } =
          (isStated ? declared.get(k) : byRange && { offset: baseMVA * least[k], share: widths[k] }) || {};
        return { bus: buses.number[k], offset, share, qmin, qmax };
      });
      return { type: 'remote', regulates, setPoint, plants };
    });
}

/** By bus index, the plants that hold another bus's voltage. */
export function remotePlants({ network, devices }: Pick<Grid, 'network' | 'devices'>): Map<number, Plant> {
  const plants = devices.flatMap((device) => (device.type === 'remote' ? device.plants : []));
  return new Map(plants.map((plant) => [network.buses.indexOf.get(plant.bus) as number, plant]));
}

/** Whether the plant keeps within its reactive range by itself. */
export const keepsRange = (plant?: Plant): boolean => !!plant && (plant.qmin > -Infinity || plant.qmax < Infinity);
