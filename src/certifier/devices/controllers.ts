// Regulated buses, and the taps and shunts that move. Each is the law of law.ts, with an actuator that is a state of its
// own. Its target is one more input, which spans its band: wherever it rests, some target explains that.
import type { DeviceOf } from '../../solver/devices/device.js';
import type { Intervals } from '../core/system.js';
import type { Equations } from '../model/equations.js';
import type { Layout } from '../model/layout.js';
import { BAND_SLACK } from '../model/positions.js';
import type { Solution } from '../model/solution.js';
import { anywhereIn, Composite } from '../primitives/composite.js';
import { type DeviceLaw, type DeviceModel, statedBy, type StateResponse } from './device.js';
import {
  type Actuator,
  type AddSetting,
  type CentredLoop,
  clip,
  fittedSlopes,
  gainOf,
  type Loop,
  writeLaw,
} from './law.js';
import { plantsActuator } from './remote.js';
import { shuntActuator, tapActuator } from './stepped.js';

interface Controller extends Loop {
  readonly moved: Actuator;
  readonly regulated: number;
  readonly low: number;
  readonly high: number;
}

export function controllers(devices: readonly DeviceOf<'remote' | 'tap' | 'shunt'>[], layout: Layout): DeviceModel {
  const all = devices.map((device): Controller => {
    const regulated = layout.problem.network.buses.indexOf.get(device.regulates) as number;
    const addSetting: AddSetting = (name) => layout.addVariable('setting', 'sensor', regulated, name);
    const moved =
      device.type === 'remote'
        ? plantsActuator(device, layout, addSetting)
        : device.type === 'tap'
          ? tapActuator(device, layout, addSetting)
          : shuntActuator(device, layout, addSetting);
    const { setting, min, max } = moved;
    const signal = layout.addVariable('control', 'law', regulated, layout.rows[setting.row].name);
    const { low, high } =
      device.type === 'remote' ? { low: device.setPoint, high: device.setPoint } : (layout.bands.get(device) ?? device);
    const band = { low: low - BAND_SLACK, high: high + BAND_SLACK };
    const room = device.type === 'remote' ? undefined : Math.min(high - device.low, device.high - low);
    const steepest = room === undefined ? undefined : moved.step ? (room / moved.step) * (1 - 1e-9) : Infinity;
    return { moved, regulated, steepest, ...band, min, max, actuator: setting, signal, sensor: setting.equation };
  });
  return {
    about(centre) {
      const slopes = all.map((own) => Number(own.min < own.max && excessOf(own, centre) === 0));
      return new ControllerLaws(
        layout,
        all,
        centre,
        all.map(() => gainOf(0)),
        slopes,
      );
    },
  };
}

/** How far the voltage is beyond the band. */
function excessOf({ regulated, low, high }: Controller, { state }: Solution): number {
  return state.vm[regulated] - clip({ min: low, max: high }, state.vm[regulated]);
}

const actuatorOf = (own: Controller, solution: Solution): number => clip(own, own.moved.of(solution));

/**
 * The chord of the law as the target runs through its band. A small shunt cannot take its voltage across a wide band, and
 * with slope 1 the band alone would then give a remainder that breaks a limit.
 */
function slopeAcrossBand(own: Controller, centre: Solution, gain: number): number | undefined {
  if (own.steepest === undefined) return undefined;
  const [from, to] = [own.low, own.high].map(
    (target) => actuatorOf(own, centre) + (target - centre.state.vm[own.regulated]) / (own.moved.sense * gain),
  );
  return Number(((clip(own, to) - clip(own, from)) / (to - from)).toFixed(3));
}

class ControllerLaws implements DeviceLaw {
  readonly stated: DeviceLaw['stated'];
  private readonly loops: readonly CentredLoop[];
  /** The place of each one's e among the remainders. */
  private places: readonly number[] = [];

  constructor(
    private readonly layout: Layout,
    private readonly all: readonly Controller[],
    private readonly centre: Solution,
    private readonly gains: readonly number[],
    private readonly slopes: readonly number[],
    private readonly actuators: readonly DeviceLaw[] = all.flatMap(
      (own) => own.moved.about?.(centre, actuatorOf(own, centre)) ?? [],
    ),
  ) {
    this.loops = all.map((loop, i) => {
      const actuator = actuatorOf(loop, centre);
      const gain = loop.moved.sense * gains[i];
      return { loop, actuator, signal: actuator - excessOf(loop, centre) / gain, gain, slope: slopes[i] };
    });
    const setting = this.loops.map(({ actuator }) => actuator);
    this.stated = { gain: gains, slope: slopes, setting, ...statedBy(this.actuators) };
  }

  read(solution: Solution, states: Float64Array): void {
    this.all.forEach((own, i) => {
      const actuator = (states[own.actuator.state] = actuatorOf(own, solution));
      states[own.signal.state] = actuator - excessOf(own, solution) / this.loops[i].gain;
    });
  }

  write(equations: Equations): void {
    for (const actuator of this.actuators) actuator.write(equations);
    this.places = this.all.map(({ sensor, regulated, low, high }, i) => {
      // The target counts from the point of the band that is nearest the centre's voltage.
      const nearest = clip({ min: low, max: high }, this.centre.state.vm[regulated]);
      equations.addVoltage(sensor, regulated, nearest);
      equations.addRemainder(sensor, new Composite(anywhereIn([low - nearest, high - nearest])), -1);
      return writeLaw(equations, this.loops[i]);
    });
  }

  /** An error in a controller's own law moves its actuator and its voltage, whichever its mode. */
  tune(respond: StateResponse): DeviceLaw {
    const { layout, all, centre } = this;
    const gains = all.map(({ signal, actuator, regulated }) => {
      const states = respond(signal.equation);
      const voltage = layout.voltage[regulated];
      return gainOf(voltage ? (centre.state.vm[regulated] * states[voltage.state]) / states[actuator.state] : 0);
    });
    const slopes = all.map((own, i) => slopeAcrossBand(own, centre, gains[i]) ?? this.slopes[i]);
    return new ControllerLaws(layout, all, centre, gains, slopes);
  }

  refit(rows: Intervals, effects?: Float64Array): DeviceLaw | undefined {
    const slopes = fittedSlopes(this.loops, this.places, rows, effects);
    const actuators = this.actuators.map((own) => own.refit?.(rows) ?? own);
    if (!slopes && actuators.every((own, i) => own === this.actuators[i])) return undefined;
    return new ControllerLaws(this.layout, this.all, this.centre, this.gains, slopes ?? this.slopes, actuators);
  }
}
