// A bus that lets go of its voltage at a reactive limit. For any gain k > 0, the three modes are these two equations:
//
//   V + k·(s - q) = set point,    q = clip(s, Qmin, Qmax)
//
// The signal s is the output itself while that is in range. Past Qmax the voltage falls, and past Qmin it rises.
import type { SwitchingBus } from '../../../solver/devices/device.js';
import { Form } from '../../kernel/form.js';
import { clip, Interval, real } from '../../kernel/interval.js';
import { piecewise } from '../../kernel/primitives.js';
import { demand } from '../../kernel/refusal.js';
import type { BusEquations, Equations } from '../equations.js';
import { nodeAt, type Grid } from '../grid.js';
import type { Point } from '../point.js';
import type { DeviceModel } from './device-model.js';

export function switchingBus(device: SwitchingBus, grid: Grid): DeviceModel {
  const node = nodeAt(grid, device.bus);
  const { index, label, setPoint } = node;
  const qmin = device.qmin / grid.baseMVA;
  const qmax = device.qmax / grid.baseMVA;
  demand(setPoint !== undefined && qmin <= qmax, `bus ${label} cannot switch`);
  /** By how much a point's voltage is below the set point. It is 0, or else its sign is certain. */
  const sagAt = ({ setPoints, vm }: Point): Interval =>
    vm[index] === setPoints[index] ? real(0) : (setPoints[index] as Interval).minus(vm[index]);

  return {
    frees: node,
    settle(point: Point): void {
      const { lo, hi, size } = sagAt(point);
      const output = lo > 0 ? qmax : hi < 0 ? qmin : clip(point.mismatch[index].im, qmin, qmax).mid;
      demand((lo > 0 || hi < 0 || size === 0) && Number.isFinite(output), `bus ${label} is in none of its modes`);
      point.generate(node, Math.min(Math.max(output, qmin), qmax));
    },

    add(equations: Equations): void {
      const { system, stated, centre, posed } = equations;
      const bus = equations.buses[index] as Required<BusEquations>;
      const { reactive } = bus;
      const gain = stated.centre('gain');
      const slope = stated.centre('slope');
      demand(gain > 0, `the gain of bus ${label} must be positive`);
      const steering = posed.effectsAt[index].filter(({ vm }) => vm !== 0);
      const target = steering.reduce((total, { input, vm }) => total + vm * centre.deviation[input], setPoint);
      // This only fixes where δs is measured from, so its rounding does no harm.
      const origin = reactive.centre - (centre.vm[index] - target) / gain;
      const signal = equations.state('control', node, (point) =>
        sagAt(point)
          .over(gain)
          .plus(point.reactive.get(node) as number)
          .minus(origin),
      );

      bus.setPoint.add(signal, real(gain)).add(reactive.column, real(-gain));
      bus.setPoint.add(system.constant, real(origin).minus(reactive.centre).times(gain));
      // δq = slope·δs + remainder
      const rest = piecewise([{ slope: 1, from: qmin, to: qmax }], origin, system.at(signal), {
        level: reactive.centre,
        slope,
      });
      const law = new Form().add(reactive.column, real(1)).add(signal, real(-slope));
      system.equation(`law_${label}`, law.add(system.remainder(rest), real(-1)));

      // The law keeps q within its range, so clipping δq in the balance's remainder changes no solution.
      const { range, weight } = reactive.change;
      reactive.change = { range: clip(range.plus(reactive.centre), qmin, qmax).minus(reactive.centre), weight };
      // A solution's voltage is k·(s - clip(s)) below the set point, and that never falls as s rises.
      const sag = (s: number): Interval => real(s).minus(clip(real(s), qmin, qmax));
      const { lo, hi } = system.ranges[signal].plus(origin);
      if (steering.length === 0) bus.voltage = real(setPoint).minus(new Interval(sag(lo).lo, sag(hi).hi).times(gain));
    },
  };
}
