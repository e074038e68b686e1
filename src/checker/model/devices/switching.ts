// A bus that lets go of its voltage at a reactive limit: its three modes are the law, with its reactive output as actuator.
import type { SwitchingBus } from '../../../solver/devices/device.js';
import { Interval, real } from '../../kernel/interval.js';
import { demand } from '../../kernel/refusal.js';
import type { BusEquations, Equations } from '../equations.js';
import { nodeAt, type Grid } from '../grid.js';
import type { Point } from '../point.js';
import type { DeviceModel } from './device-model.js';
import { addLaw, confine } from './law.js';

export function switchingBus(device: SwitchingBus, grid: Grid): DeviceModel {
  const node = nodeAt(grid, device.bus);
  const { index, called, setPoint } = node;
  const min = device.qmin / grid.baseMVA;
  const max = device.qmax / grid.baseMVA;
  demand(setPoint !== undefined && min <= max, `${called} cannot switch`);
  const excessAt = ({ setPoints, vm }: Point): Interval =>
    vm[index] === setPoints[index] ? real(0) : vm[index].minus(setPoints[index] as Interval);

  return {
    frees: node,
    generate(point: Point): void {
      const { lo, hi, size } = excessAt(point);
      const output = hi < 0 ? max : lo > 0 ? min : Math.min(Math.max(point.mismatch.at(index).y, min), max);
      demand((hi < 0 || lo > 0 || size === 0) && Number.isFinite(output), `${called} is in none of its modes`);
      point.generate(node, real(output));
    },

    add(equations: Equations): void {
      const { centre, posed } = equations;
      const bus = equations.buses[index] as Required<BusEquations>;
      const steering = posed.effectsAt[index].filter(({ vm }) => vm !== 0);
      const target = steering.reduce((total, { input, vm }) => total + vm * centre.deviation[input], setPoint);
      const { signal, excess } = addLaw(equations, {
        ...{ place: node, min, max, sense: 1, actuator: bus.reactive, sensor: bus.setPoint },
        excess: centre.vm[index] - target,
        at: (point) => ({ actuator: point.reactiveAt(node).lo, excess: excessAt(point) }),
      });
      confine(bus.reactive, min, max);
      if (steering.length > 0) return;
      bus.voltage = excess.plus(setPoint);
      bus.exactVoltage = new Interval(signal.hi <= max ? setPoint : -Infinity, signal.lo >= min ? setPoint : Infinity);
    },
  };
}
