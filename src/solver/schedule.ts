import { referenceBuses } from '../network/build.js';
import { PQ, type Network } from '../network/network.js';
import type { Device } from './devices/device.js';
import type { Balance, Schedule, State } from './state.js';

/** Each reference covers the imbalance alone. */
export function slackBalance({ buses }: Network): Balance {
  const references = referenceBuses(buses);
  const group = new Int32Array(buses.count).fill(-1);
  const share = new Float64Array(buses.count);
  references.forEach((k, i) => {
    group[k] = i;
    share[k] = 1;
  });
  return { groups: references.length, group, share };
}

/** The file's set points, with its loads and generation times `fraction`. */
export function fileSchedule({ buses }: Network, fraction: number = 1): Schedule {
  const { count, kind, generationP, generationQ, demandP, demandQ } = buses;
  const p = new Float64Array(count);
  const q = new Float64Array(count);
  for (let k = 0; k < count; k++) {
    p[k] = fraction * (generationP[k] - demandP[k]);
    q[k] = fraction * ((kind[k] === PQ ? generationQ[k] : 0) - demandQ[k]);
  }
  const [demand, loadP, loadQ] = [demandP, buses.loadP, buses.loadQ].map((own) =>
    fraction === 1 ? own.slice() : own.map((each) => fraction * each),
  );
  return { p, q, vm: buses.vm.slice(), demand, loadP, loadQ };
}

/** The file's voltages, with every device in mode 0. */
export function fileState({ buses }: Network, devices: readonly Device[] = []): State {
  return {
    vm: buses.vm.slice(),
    va: buses.va.slice(),
    imbalance: new Float64Array(referenceBuses(buses).length),
    mode: new Int16Array(buses.count + devices.length),
    settings: new Float64Array(devices.length),
  };
}
