import type { DeviceOf, ZipLoad } from '../../src/solver/devices/device.js';
import type { LawBuilder } from './builder.js';

/** The schedule has the nominal load, and this is what the bus draws beyond it. */
export function addZipLoad({ bus: number, p, q }: ZipLoad, { busIndex, draws }: LawBuilder): void {
  const bus = busIndex(number);
  const beyond = ({ z, i }: ZipLoad['p'], vm: number): number => z * vm * vm + i * vm - z - i;
  draws.push({
    bus,
    power: ({ vm }, { loadP, loadQ }) => ({ p: loadP[bus] * beyond(p, vm[bus]), q: loadQ[bus] * beyond(q, vm[bus]) }),
  });
}

export function addVoltVar(
  { bus: number, curve }: DeviceOf<'volt-var'>,
  { network, busIndex, draws }: LawBuilder,
): void {
  const bus = busIndex(number);
  const infeedAt = (vm: number): number =>
    curve.slice(1).reduce((q, [v1, q1], n) => {
      const [v0, q0] = curve[n];
      return q + (q1 - q0) * Math.min(Math.max((vm - v0) / (v1 - v0), 0), 1);
    }, curve[0][1]);
  draws.push({ bus, power: ({ vm }) => ({ p: 0, q: -infeedAt(vm[bus]) / network.baseMVA }) });
}
