// Loads of constant impedance and current. The schedule draws the whole nominal load at constant power, so this gives
// two parts of it back, and draws them with V and V².
import type { ZipLoad } from '../../solver/devices/device.js';
import type { Source } from '../model/equations.js';
import type { Layout } from '../model/layout.js';
import type { Complex } from '../model/terms.js';
import type { DeviceModel } from './device.js';

export function zipLoads(devices: readonly ZipLoad[], layout: Layout): DeviceModel {
  const { network, schedule: atBase } = layout.problem;
  const loads = devices
    .map(({ bus: number, p, q }) => {
      const bus = network.buses.indexOf.get(number) as number;
      return { bus, p, q, effects: layout.effectsAt[bus].filter(({ load }) => load) };
    })
    .filter(({ bus, effects }) => effects.length > 0 || atBase.loadP[bus] !== 0 || atBase.loadQ[bus] !== 0);
  return {
    addReactiveInfeed({ vm }, { loadQ }, infeed) {
      for (const { bus, q } of loads) infeed[bus] += loadQ[bus] * (q.i * (1 - vm[bus]) + q.z * (1 - vm[bus] ** 2));
    },
    about: ({ state, schedule }) => ({
      write(equations) {
        for (const { bus, p, q, effects } of loads) {
          const vm = state.vm[bus];
          const split = ([re, im]: Complex, source?: Source): void => {
            const inject = (power: Complex, exponent: number): void =>
              source ? equations.injectChange(bus, source, power, exponent) : equations.inject(bus, power, exponent);
            equations.amend(bus, [-re * (p.z + p.i), -im * (q.z + q.i)], source);
            if (p.i !== 0 || q.i !== 0) inject([re * p.i * vm, im * q.i * vm], -1);
            inject([re * p.z * vm ** 2, im * q.z * vm ** 2], 0);
          };
          split([-schedule.loadP[bus], -schedule.loadQ[bus]]);
          for (const effect of effects) split([effect.dp, effect.dq], effect);
        }
      },
    }),
  };
}
