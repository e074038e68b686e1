import type { Network } from '../../src/network/network.js';
import type { LimitMonitor } from './monitor.js';

/**
 * The highest and lowest voltage of every bus, and the greatest flow of every branch, over the solutions that were
 * seen. A maximum does not depend on the order of its terms, so neither threads nor batches can change it.
 */
export class Extremes {
  /** In p.u.: each bus's voltage, then the negatives of those, then what a rating would limit on each branch. */
  readonly most: Float64Array;
  private readonly buses: number;

  /** `most` is that of another instance, to work on in its place. A new one lies in memory that threads can share. */
  constructor({ buses, branches }: Network, most?: Float64Array) {
    const bytes = 8 * (2 * buses.count + branches.count);
    this.most = most ?? new Float64Array(new SharedArrayBuffer(bytes)).fill(-Infinity);
    this.buses = buses.count;
  }

  /** Entry j of `most` is the greatest sign[j]·readings[place[j]]. */
  static layout({ offsets, circuit }: LimitMonitor): { place: number[]; sign: number[] } {
    const voltages = Array.from(circuit.busP, (_, k) => offsets.voltage + k);
    const place = [...voltages, ...voltages, ...Array.from(circuit.from, (_, l) => offsets.thermal + l)];
    return { place, sign: place.map((_, j) => (j >= voltages.length && j < 2 * voltages.length ? -1 : 1)) };
  }

  /** Takes in one solution, by a monitor's readings of it. */
  see(readings: Float64Array, { offsets }: LimitMonitor): void {
    const { most, buses } = this;
    for (let k = 0; k < buses; k++) {
      const vm = readings[offsets.voltage + k];
      if (vm > most[k]) most[k] = vm;
      if (-vm > most[buses + k]) most[buses + k] = -vm;
    }
    for (let j = 2 * buses, at = offsets.thermal; j < most.length; j++, at++) {
      if (readings[at] > most[j]) most[j] = readings[at];
    }
  }

  /** Takes in the `most` of other solutions. */
  join(other: Float64Array): void {
    const { most } = this;
    for (let j = 0; j < most.length; j++) if (other[j] > most[j]) most[j] = other[j];
  }

  /** By the network's indices. Each is infinite until a solution is seen. */
  highest(bus: number): number {
    return this.most[bus];
  }
  lowest(bus: number): number {
    return -this.most[this.buses + bus];
  }
  greatest(branch: number): number {
    return this.most[2 * this.buses + branch];
  }
}
