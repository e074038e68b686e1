// Power at a bus that depends on its voltage, or on the imbalance.
import { referenceBuses } from '../../network/build.js';
import type { DeviceBuilder } from './builder.js';
import type { DeviceOf, SaturatingBus, ZipLoad } from './device.js';

/** The schedule has the nominal load, so the terms are what the load draws less than that. */
export function addZipLoad(device: ZipLoad, builder: DeviceBuilder): void {
  const k = builder.busIndex(device.bus);
  for (const power of ['p', 'q'] as const) {
    const { z, i } = device[power];
    const variables = [builder.voltage(k), builder.scheduled(power === 'p' ? 'loadP' : 'loadQ', k)];
    builder.infeed(power, k, variables, (x) => x[1] * (1 - x[0]) * (i + z * (1 + x[0])));
  }
}

/** Each straight piece of the curve is a mode. Mode 0 is the one at 1 p.u. */
export function addVoltVar({ bus, curve }: DeviceOf<'volt-var'>, builder: DeviceBuilder): void {
  const { network, slot } = builder;
  const k = builder.busIndex(bus);
  const plus = builder.voltage(k);
  const start = curve.filter(([vm]) => vm < 1).length;
  builder.control({
    slot,
    gauge: (mode) => ({
      plus,
      lower: curve[start + mode - 1]?.[0] ?? -Infinity,
      upper: curve[start + mode]?.[0] ?? Infinity,
    }),
  });
  builder.infeed('q', k, [plus], (x, { mode }) => {
    const [v0, q0] = curve[Math.max(start + mode[slot] - 1, 0)];
    const [v1, q1] = curve[Math.min(start + mode[slot], curve.length - 1)];
    return (v0 === v1 ? q0 : q0 + ((q1 - q0) * (x[0] - v0)) / (v1 - v0)) / network.baseMVA;
  });
}

/** Mode 1 is at Pmax and -1 at Pmin. There the term takes back what is asked of the generators beyond the limit. */
export function addSaturation({ bus, pmin, pmax }: SaturatingBus, builder: DeviceBuilder): void {
  const { network, balance, slot } = builder;
  const k = builder.busIndex(bus);
  const share = balance.share[k];
  if (!(share > 0 && share < 1)) return;
  const imbalance = builder.imbalance(referenceBuses(network.buses)[balance.group[k]]);
  const scheduled = [builder.scheduled('p', k), builder.scheduled('demand', k)];
  const ends = [-Infinity, pmin, Math.max(pmin, pmax), Infinity].map((end) => end / network.baseMVA);
  const factors = [share, 1, 1];
  builder.term(
    2 * k,
    [imbalance, ...scheduled],
    (x, { mode }) => (mode[slot] === 0 ? 0 : ends[mode[slot] > 0 ? 2 : 1] - share * x[0] - x[1] - x[2]),
    // Exact, so that the Jacobian is singular when no bus is left to take the imbalance.
    (by, { mode }) => (mode[slot] === 0 ? 0 : -factors[by]),
  );
  const also = scheduled.map((variable) => ({ variable, factor: 1 / share }));
  builder.control({
    slot,
    gauge: (mode) => ({ plus: imbalance, also, lower: ends[mode + 1] / share, upper: ends[mode + 2] / share }),
  });
}
