// The power flow equations have many solutions. These signs tell the operating point from the others.
import { nameBuses } from '../network/names.js';
import type { Network } from '../network/network.js';
import { toDegrees } from './angles.js';
import { angleAcross } from './shifts.js';
import type { State } from './state.js';

/** In p.u. */
const SUSPECT_VOLTAGE = 0.5;
/** Past a right angle, a branch carries less power as its angle grows. This shows where generators hold the voltage up. */
const SUSPECT_ANGLE = Math.PI / 2;

/** A warning if `state` is probably not the solution that a grid would run at. */
export function suspicionOf(network: Network, { vm, va }: State): string | undefined {
  const { buses, branches } = network;
  const advice = 'and not the operating point: put better starting voltages in the file';
  const low = [...buses.number.filter((_, k) => vm[k] < SUSPECT_VOLTAGE)];
  if (low.length > 0) {
    const lowest = vm.reduce((least, value) => Math.min(least, value));
    return (
      `the voltage is below ${SUSPECT_VOLTAGE} p.u. at ${nameBuses(low)}, down to ${lowest.toPrecision(2)}. ` +
      `This is probably a low-voltage solution ${advice}`
    );
  }
  const wide = branches.row.findIndex((_, l) => Math.abs(angleAcross(network, va, l)) > SUSPECT_ANGLE);
  if (wide < 0) return undefined;
  const degrees = Math.abs(toDegrees(angleAcross(network, va, wide))).toFixed(0);
  return (
    `the angle across branch ${branches.row[wide] + 1} is ${degrees}°, its shift aside. ` +
    `This is probably an unstable solution ${advice}, and check the shifts`
  );
}
