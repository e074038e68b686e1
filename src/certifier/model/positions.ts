// Taps and shunts at given positions. One that stands still is only a change of admittances, and a band for a voltage.
import type { StatedControl } from '../../certificate/certificate.js';
import type { Network } from '../../network/network.js';
import type { Device, DeviceOf } from '../../solver/devices/device.js';
import { type BandController, hasBand, positionIn, senseOf, storedPosition } from '../../solver/devices/positions.js';
import { prepareGrid } from '../../solver/grid.js';
import type { Limit, Problem } from '../../study/problem.js';

/** In p.u. The checker takes each band to be this much wider. */
export const BAND_SLACK = 1e-9;
/** As a share of its range. A smooth controller that is this near an end is at it. */
const AT_END = 1e-12;

/** The voltages at which a controller has no cause to move. */
export interface BandLimit extends Limit {
  readonly controller: BandController;
}

export const isBand = (limit: Limit): limit is BandLimit => 'controller' in limit;

export type Admittance = readonly [g: number, b: number];

/** The branch's own shunt at the tapped end, if that stays at the bus. */
export function outsideAdmittance({ source }: Network, { branch, end, movesShunt }: DeviceOf<'tap'>): Admittance {
  const { shunts } = source.branches[branch - 1];
  if (!shunts || movesShunt) return [0, 0];
  return end === 'to' ? [shunts.gTo, shunts.bTo] : [shunts.gFrom, shunts.bFrom];
}

/** The network's admittances, with each tap and shunt among the devices at its position. Its `source` is as it was. */
export function atPositions(network: Network, devices: readonly Device[], positions: readonly number[]): Network {
  if (!devices.some(hasBand)) return network;
  const branches = structuredClone(network.branches);
  const shuntB = network.buses.shuntB.slice();
  devices.forEach((device, i) => {
    if (!hasBand(device)) return;
    const stored = storedPosition(network, device);
    if (device.type === 'shunt') {
      shuntB[network.buses.indexOf.get(device.bus) as number] += (positions[i] - stored) / network.baseMVA;
      return;
    }
    const l = branches.row.indexOf(device.branch - 1);
    const ratio = positions[i] / stored;
    const outside = outsideAdmittance(network, device);
    const own = device.end === 'to' ? [branches.gtt, branches.btt] : [branches.gff, branches.bff];
    own.forEach((part, k) => (part[l] = (part[l] - outside[k]) / ratio ** 2 + outside[k]));
    for (const part of [branches.gft, branches.bft, branches.gtf, branches.btf]) part[l] /= ratio;
  });
  return { ...network, branches, buses: { ...network.buses, shuntB } };
}

/** The bands that moving taps and shunts are proved for, which may be wider than their own. */
export type MovingBands = ReadonlyMap<Device, Readonly<Record<'low' | 'high', number>>>;

/** Where the base point has a controller. */
export function basePosition({ network, base }: Problem, device: BandController, place: number): number {
  const position = positionIn(network, device, place, base);
  const { min, max } = device;
  return [min, max].find((end) => Math.abs(position - end) <= AT_END * (max - min)) ?? position;
}

/** A side is open if the controller is at the end from which it cannot answer it. */
export function bandLimit(problem: Problem, controller: BandController, place: number): BandLimit {
  const { min, max, low, high, regulates } = controller;
  const position = basePosition(problem, controller, place);
  const canGo = (way: number): boolean => (way * senseOf(controller) > 0 ? position < max : position > min);
  // A limit's clearance takes the slack back, but for enough that a set point at the band's edge is inside.
  const slack = 1.5 * BAND_SLACK;
  return {
    kind: 'voltage',
    element: problem.network.buses.indexOf.get(regulates) as number,
    lower: canGo(1) ? low - slack : -Infinity,
    upper: canGo(-1) ? high + slack : Infinity,
    controller,
  };
}

/** The problem without the taps and shunts that stand still. Their bands follow its own limits. */
export function withStillControllers(problem: Problem, moving: MovingBands): Problem {
  const { network, devices, base, limits } = problem;
  const still = devices.flatMap((device, place) => (hasBand(device) && !moving.has(device) ? { device, place } : []));
  if (still.length === 0) return problem;
  const fixed = atPositions(
    network,
    still.map(({ device }) => device),
    still.map(({ device, place }) => basePosition(problem, device, place)),
  );
  const stays = (place: number): boolean => place < 0 || !hasBand(devices[place]) || moving.has(devices[place]);
  const mode = base.mode.filter((_, slot) => stays(slot - network.buses.count));
  return {
    ...problem,
    ...prepareGrid(
      fixed,
      devices.filter((_, place) => stays(place)),
    ),
    base: { ...base, mode, settings: base.settings.filter((_, place) => stays(place)) },
    limits: [...limits, ...still.map(({ device, place }) => bandLimit(problem, device, place))],
  };
}

/** As a certificate states them. */
export function statedControls(problem: Problem, moving: MovingBands): StatedControl[] {
  return problem.devices.flatMap((device, place) =>
    hasBand(device) ? (moving.get(device) ?? { position: basePosition(problem, device, place) + 0 }) : [],
  );
}
