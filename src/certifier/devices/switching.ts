// Generators that let go of their bus's voltage at a reactive limit: the law of law.ts, with their output as its actuator.
import { REGULATING } from '../../solver/control.js';
import type { SwitchingBus } from '../../solver/devices/device.js';
import type { NewtonSolver } from '../../solver/newton.js';
import type { Intervals } from '../core/system.js';
import type { Equations } from '../model/equations.js';
import type { Layout, Variable } from '../model/layout.js';
import type { Solution } from '../model/solution.js';
import type { DeviceLaw, DeviceModel, Signal } from './device.js';
import { type CentredLoop, clip, fittedSlopes, type Loop, STRADDLING, writeLaw } from './law.js';
import { gainsOf } from './switching-gains.js';

/** The generators at one bus. Their range is in p.u. */
interface Plant extends Loop {
  readonly bus: number;
}

export function switching(devices: readonly SwitchingBus[], layout: Layout): DeviceModel {
  const { buses, baseMVA } = layout.problem.network;
  const plants = devices.map((device): Plant => {
    const bus = buses.indexOf.get(device.bus) as number;
    const sensor = layout.release(bus).equation;
    const actuator = layout.reactive[bus] as Variable;
    const signal = layout.addVariable('control', 'law', bus);
    // With a fixed set point, the signal gives the voltage exactly, whatever the law's slope.
    if (!layout.steered.has(bus)) layout.signalRows.set(bus, signal.row);
    return { bus, min: device.qmin / baseMVA, max: device.qmax / baseMVA, sensor, actuator, signal };
  });
  const regulated = plants.map(({ bus }) => bus);
  return {
    about(centre, solver) {
      const slopes = plants.map(({ bus, min, max }) => Number(centre.state.mode[bus] === REGULATING && min < max));
      return new SwitchingLaw(plants, centre, gainsOf(regulated, centre, solver), slopes, solver);
    },
  };
}

class SwitchingLaw implements DeviceLaw {
  readonly stated: DeviceLaw['stated'];
  readonly signals: readonly Signal[];
  private readonly loops: readonly CentredLoop[];
  /** The place of each plant's e among the remainders. */
  private places: readonly number[] = [];

  constructor(
    private readonly plants: readonly Plant[],
    private readonly centre: Solution,
    private readonly gains: readonly number[],
    slopes: readonly number[],
    private readonly solver: NewtonSolver,
  ) {
    this.stated = { gain: gains, slope: slopes };
    this.signals = plants.map((plant, i) => {
      const { bus, min, max } = plant;
      const setPoint = centre.schedule.vm[bus];
      return {
        bus,
        row: plant.signal.row,
        of: ({ reactive, state, schedule }) => reactive[bus] - (state.vm[bus] - schedule.vm[bus]) / gains[i],
        voltageAt: (signal) => setPoint - gains[i] * (signal - clip(plant, signal)),
        // A limit that is the set point itself, as after an optimal power flow, is met for as long as the bus regulates.
        atLimit: (vm, clearance) =>
          ((vm === setPoint ? clearance > 0 : vm + clearance < setPoint) ? max : min) +
          (setPoint - vm - clearance) / gains[i],
      };
    });
    this.loops = plants.map((loop, i) => ({
      loop,
      actuator: centre.reactive[loop.bus],
      signal: this.signals[i].of(centre),
      gain: gains[i],
      slope: slopes[i],
    }));
  }

  read(solution: Solution, states: Float64Array): void {
    this.plants.forEach(({ signal }, i) => (states[signal.state] = this.signals[i].of(solution)));
  }

  write(equations: Equations): void {
    this.places = this.plants.map(({ bus, min, max, actuator, sensor }, i) => {
      const q = this.centre.reactive[bus];
      equations.confine(actuator, [min - q, max - q]);
      equations.addVoltageError(sensor, bus);
      return writeLaw(equations, this.loops[i]);
    });
  }

  refit(rows: Intervals, effects?: Float64Array): DeviceLaw | undefined {
    const { plants, centre, solver } = this;
    const slopes = fittedSlopes(this.loops, this.places, rows, effects);
    if (!slopes) return undefined;
    if (effects) return new SwitchingLaw(plants, centre, this.gains, slopes, solver);
    const buses = plants.map(({ bus }) => bus);
    const straddled = buses.filter((_, i) => slopes[i] === STRADDLING);
    return new SwitchingLaw(plants, centre, gainsOf(buses, centre, solver, straddled), slopes, solver);
  }
}
