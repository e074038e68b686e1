// A switched shunt. Its susceptance b feeds in j·(b - stored)·V², which is linear in our form of the balance.
import type { StatedControl } from '../../../certificate/certificate.js';
import type { DeviceOf } from '../../../solver/devices/device.js';
import { complex } from '../../kernel/complex.js';
import { real } from '../../kernel/interval.js';
import type { Equations } from '../equations.js';
import { nodeAt, type Grid } from '../grid.js';
import type { Point } from '../point.js';
import type { DeviceModel } from './device-model.js';
import { BandController, bandOf, steepestFor } from './law.js';

/** Without `stated`, it is taken wherever a point's guess has it. */
export function switchedShunt(
  device: DeviceOf<'shunt'>,
  grid: Grid,
  place: number,
  stated?: StatedControl,
): DeviceModel {
  const node = nodeAt(grid, device.bus);
  const [stored, min, max] = [device.stored ?? node.bs, device.min, device.max].map((b) => b / grid.baseMVA);
  const band = bandOf(device, stated);
  const step = largestStep(device);
  const steepest = step > 0 ? steepestFor(device, band, real(step).over(grid.baseMVA)) : Infinity;
  const name = { label: `shunt${node.label}`, called: `the shunt at ${node.called}` };
  const controller = new BandController(
    { place: name, min, max, sense: 1, steepest },
    nodeAt(grid, device.regulates),
    band,
  );
  const still = stated?.position === undefined ? undefined : stated.position / grid.baseMVA;
  const settingAt = (point: Point): number => {
    const guess = point.guess.positions[place] / grid.baseMVA;
    return still ?? (stated ? controller.restAt(point, guess) : guess);
  };

  return {
    settle(point: Point): void {
      const vm = point.vm[node.index];
      point.inject(node, complex(0, real(settingAt(point)).minus(stored).times(vm).times(vm)));
    },
    add(equations: Equations): void {
      const vm = real(equations.centre.vm[node.index]);
      const perUnit = complex(0, vm.times(vm));
      if (still === undefined)
        return equations.inject(node, perUnit.scaled(-stored), 2, [[perUnit, controller.add(equations, settingAt)]]);
      controller.addStill(equations, still);
      equations.inject(node, perUnit.scaled(real(still).minus(stored)), 2);
    },
  };
}

/** In MVAr, and 0 if it moves smoothly. Its levels decide, whatever its `step` says. */
function largestStep({ min, max, step, levels }: DeviceOf<'shunt'>): number {
  if (step === 0 || !levels) return Math.min(step, max - min);
  const stops = [min, ...levels, max].map((level) => Math.min(Math.max(level, min), max));
  return Math.max(...stops.slice(1).map((stop, i) => stop - stops[i]));
}
