// What a tap changer and a switched shunt move. A solution's own network has them at their positions, so these terms
// are only those of a change from there.
import type { DeviceOf } from '../../solver/devices/device.js';
import { largestStep, senseOf, storedPosition } from '../../solver/devices/positions.js';
import type { Layout } from '../model/layout.js';
import { outsideAdmittance } from '../model/positions.js';
import type { Actuator, AddSetting } from './law.js';

/** The actuator is the susceptance b in p.u. It feeds in j·b·V², which is linear in our form of the balance. */
export function shuntActuator(device: DeviceOf<'shunt'>, layout: Layout, addSetting: AddSetting): Actuator {
  const { buses, baseMVA } = layout.problem.network;
  const bus = buses.indexOf.get(device.bus) as number;
  const setting = addSetting(`shunt${buses.number[bus]}`);
  const place = layout.problem.devices.indexOf(device);
  return {
    setting,
    min: device.min / baseMVA,
    max: device.max / baseMVA,
    sense: 1,
    step: largestStep(device) / baseMVA,
    of: ({ positions }) => positions[place] / baseMVA,
    about: ({ state }) => ({ write: (equations) => equations.injectChange(bus, setting, [0, state.vm[bus] ** 2], 0) }),
  };
}

/** The actuator is τ = ln(position / stored). Its terms come with those of its branch. */
export function tapActuator(device: DeviceOf<'tap'>, layout: Layout, addSetting: AddSetting): Actuator {
  const { network, devices } = layout.problem;
  const setting = addSetting(`tap${device.branch}`);
  const branch = network.branches.row.indexOf(device.branch - 1);
  layout.addTap(branch, Number(device.end === 'to'), setting, outsideAdmittance(network, device));
  const settingOf = (position: number): number => Math.log(position / storedPosition(network, device));
  const place = devices.indexOf(device);
  return {
    setting,
    min: settingOf(device.min),
    max: settingOf(device.max),
    sense: senseOf(device),
    step: Math.log1p(largestStep(device) / device.min),
    of: ({ positions }) => settingOf(positions[place]),
  };
}
