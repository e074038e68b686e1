// Where a proof has each tap changer and switched shunt. The figures are read from its cells, which the checker confirms.
import type { Certificate } from '../../src/certificate/certificate.js';
import {
  type BandController,
  hasBand,
  positionIn,
  positionsOf,
  storedPosition,
} from '../../src/solver/devices/positions.js';
import type { State } from '../../src/solver/state.js';
import type { Problem } from '../../src/study/problem.js';
import type { Side } from '../../src/study/study.js';

/** A position is a ratio, or MVAr at 1 p.u. */
export interface ControllerAt {
  readonly type: BandController['type'];
  /** A tap changer's 1-based row, or a shunt's bus. */
  readonly branch?: number;
  readonly bus?: number;
  /** Untrusted text. */
  readonly name?: string;
  readonly regulates: number;
  readonly position: number;
}

/** `position` is the base point's. Wherever it rests within the claim, it is from `lowest` to `highest`. */
export interface ControllerRange extends ControllerAt {
  readonly lowest: number;
  readonly highest: number;
}

/** In p.u. A voltage that is further than this beyond a band has left it. */
const BEYOND = 1e-6;

function controllerAt({ network }: Problem, device: BandController, place: number, state: State): ControllerAt {
  const { type, name, regulates } = device;
  const element = type === 'tap' ? { branch: device.branch } : { bus: device.bus };
  return { type, ...element, ...(name && { name }), regulates, position: positionIn(network, device, place, state) };
}

export function controllerRanges(
  problem: Problem,
  { numbers, cells }: Certificate['proof'],
): ControllerRange[] | undefined {
  const { network, devices, base } = problem;
  const controls = numbers?.controls;
  if (cells.length === 0 || !controls) return undefined;
  let stated = 0;
  // A cell lists the settings of the regulated buses first.
  let moving = devices.filter(({ type }) => type === 'remote').length;
  return devices.flatMap((device, place) => {
    if (!hasBand(device)) return [];
    const own = controllerAt(problem, device, place, base);
    if (controls[stated++]?.position !== undefined) return { ...own, lowest: own.position, highest: own.position };
    const at = moving++;
    const positionAt = (setting: number): number =>
      device.type === 'tap' ? storedPosition(network, device) * Math.exp(setting) : setting * network.baseMVA;
    const ends = (side: Side): number[] =>
      cells.flatMap(({ centre: { setting: centre }, bounds: { setting } }) =>
        centre && setting ? positionAt(centre[at] + setting[side][at]) : [],
      );
    const least = Math.max(Math.min(...ends('lower')), device.min);
    const most = Math.min(Math.max(...ends('upper')), device.max);
    const steps = device.step > 0 ? positionsOf(network, device).filter((each) => least <= each && each <= most) : [];
    return { ...own, lowest: steps[0] ?? least, highest: steps.at(-1) ?? most };
  });
}

/** Those whose voltage has left their band on that side in a resting state, so that they are at an end. */
export function spentControllers(problem: Problem, state: State, side: Side): ControllerAt[] {
  return problem.devices.flatMap((device, place) => {
    if (!hasBand(device)) return [];
    const vm = state.vm[problem.network.buses.indexOf.get(device.regulates) as number];
    const own = controllerAt(problem, device, place, state);
    const isAtEnd =
      Math.min(own.position - device.min, device.max - own.position) <= BEYOND * (device.max - device.min);
    return isAtEnd && (side === 'lower' ? device.low - vm : vm - device.high) > BEYOND ? own : [];
  });
}
