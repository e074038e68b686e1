/*
 * Generators that let go of their bus's voltage at a reactive limit. For any gain k > 0, the signal
 *
 *     s = q - (V - Vset) / k
 *
 * turns their three modes into one law, q = clip(s, Qmin, Qmax). About a centre, that is δq = slope·δs + e, for any
 * slope. With 1 at a bus that holds its voltage there, and 0 at one that is at a limit, the remainder e is 0 until the
 * mode changes. Where it does change, a chord's slope leaves a smaller e, and keeps the rest tied to the inputs.
 */
import { REGULATING } from '../../solver/control.js';
import type { SwitchingBus } from '../../solver/devices/device.js';
import type { NewtonSolver } from '../../solver/newton.js';
import type { Intervals } from '../core/system.js';
import type { Equations } from '../model/equations.js';
import type { Layout, Variable } from '../model/layout.js';
import type { Solution } from '../model/solution.js';
import { clipPieces, Piecewise } from '../primitives/piecewise.js';
import type { DeviceLaw, DeviceModel, Signal } from './device.js';
import { gainsOf } from './switching-gains.js';

/** The generators at one bus: their range in p.u., and the states δρ, δq and δs. */
interface Plant {
  readonly bus: number;
  readonly qmin: number;
  readonly qmax: number;
  readonly voltage: Variable;
  readonly output: Variable;
  readonly signal: Variable;
}

/** The slope of a plant that is linearised halfway between its modes. */
const STRADDLING = 1 / 2;

export function switching(devices: readonly SwitchingBus[], layout: Layout): DeviceModel {
  const { buses, baseMVA } = layout.problem.network;
  const plants = devices.map((device): Plant => {
    const bus = buses.indexOf.get(device.bus) as number;
    const voltage = layout.release(bus);
    const output = layout.reactive[bus] as Variable;
    const signal = layout.addVariable('control', 'law', bus);
    // With a fixed set point, the signal gives the voltage exactly, whatever the law's slope.
    if (!layout.steered.has(bus)) layout.signalRows.set(bus, signal.row);
    return { bus, qmin: device.qmin / baseMVA, qmax: device.qmax / baseMVA, voltage, output, signal };
  });
  return {
    about(centre, solver) {
      const { state } = centre;
      const slopes = plants.map(({ bus, qmin, qmax }) => Number(state.mode[bus] === REGULATING && qmin < qmax));
      return new SwitchingLaw(
        plants,
        centre,
        gainsOf(
          plants.map(({ bus }) => bus),
          centre,
          solver,
        ),
        slopes,
        solver,
      );
    },
  };
}

const clip = ({ qmin, qmax }: Plant, signal: number): number => Math.min(Math.max(signal, qmin), qmax);

class SwitchingLaw implements DeviceLaw {
  readonly stated: DeviceLaw['stated'];
  readonly signals: readonly Signal[];
  /** The place of each plant's e among the remainders. */
  private places: readonly number[] = [];

  constructor(
    private readonly plants: readonly Plant[],
    private readonly centre: Solution,
    private readonly gains: readonly number[],
    private readonly slopes: readonly number[],
    private readonly solver: NewtonSolver,
  ) {
    this.stated = { gain: gains, slope: slopes };
    this.signals = plants.map((plant, i) => {
      const { bus, qmin, qmax } = plant;
      const setPoint = centre.schedule.vm[bus];
      return {
        bus,
        row: plant.signal.row,
        of: ({ reactive, state, schedule }) => reactive[bus] - (state.vm[bus] - schedule.vm[bus]) / gains[i],
        voltageAt: (signal) => setPoint - gains[i] * (signal - clip(plant, signal)),
        atVoltage: (vm) => (vm < setPoint ? qmax : qmin) + (setPoint - vm) / gains[i],
      };
    });
  }

  read(solution: Solution, states: Float64Array): void {
    this.plants.forEach(({ signal }, i) => (states[signal.state] = this.signals[i].of(solution)));
  }

  write(equations: Equations): void {
    this.places = this.plants.map(({ bus, qmin, qmax, voltage, output, signal }, i) => {
      const gain = this.gains[i];
      const s = this.signals[i].of(this.centre);
      const q = this.centre.reactive[bus];
      const size = 1 + Math.abs(s) + Math.abs(q);
      equations.confine(output, [qmin - q, qmax - q]);

      // V - Vset + k·(s - q) = 0
      equations.addVoltageError(voltage.equation, bus);
      equations.add(voltage.equation, signal, gain);
      equations.add(voltage.equation, output, -gain);
      equations.addConstant(voltage.equation, gain * (s - q), gain * size);

      // δq - slope·δs - e = 0
      const excess = new Piecewise(signal.row, clipPieces(s - q, qmin - q, qmax - q), this.slopes[i]);
      equations.add(signal.equation, output, 1);
      equations.add(signal.equation, signal, -this.slopes[i]);
      equations.addConstant(signal.equation, 0, size);
      return equations.addRemainder(signal.equation, excess, -1);
    });
  }

  refit(rows: Intervals, effects?: Float64Array): DeviceLaw | undefined {
    const { plants, centre, solver } = this;
    const slopes = effects ? this.chords(rows, effects) : this.straddling(rows);
    if (slopes.every((slope, i) => slope === this.slopes[i])) return undefined;
    if (effects) return new SwitchingLaw(plants, centre, this.gains, slopes, solver);
    const buses = plants.map(({ bus }) => bus);
    const straddled = buses.filter((_, i) => slopes[i] === STRADDLING);
    return new SwitchingLaw(plants, centre, gainsOf(buses, centre, solver, straddled), slopes, solver);
  }

  /** A plant at a limit whose signal can come back to its range gets the slope halfway between its two modes. */
  private straddling({ lower, upper }: Intervals): number[] {
    return this.plants.map(({ qmin, qmax, signal: { row } }, i) => {
      const atCentre = this.signals[i].of(this.centre);
      const canRegulate = qmin < qmax && atCentre + lower[row] <= qmax && atCentre + upper[row] >= qmin;
      return this.slopes[i] === 0 && canRegulate ? STRADDLING : this.slopes[i];
    });
  }

  /**
   * Less reactive power past Qmax, or more past Qmin, either strains the limit that matters or relieves it. A corner
   * that strains it gets the chord across the row's range. One that relieves it keeps its slope, since a chord would
   * give the relief away at both ends.
   */
  private chords(rows: Intervals, effects: Float64Array): number[] {
    return this.plants.map((plant, i) => {
      const { qmin, qmax, signal } = plant;
      const atCentre = this.signals[i].of(this.centre);
      const needsPower = effects[this.places[i]] < 0;
      const low = Math.max(atCentre + rows.lower[signal.row], needsPower ? qmin : -Infinity);
      const high = Math.min(atCentre + rows.upper[signal.row], needsPower ? Infinity : qmax);
      const corner = needsPower ? qmax : qmin;
      if (!(low < corner && corner < high)) return this.slopes[i];
      return Number(((clip(plant, high) - clip(plant, low)) / (high - low)).toFixed(3));
    });
  }
}
