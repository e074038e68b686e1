// Plants that hold another bus's voltage. The law moves one common actuator c, and each puts out offset + share·clip(c).
import type { RegulatedBus } from '../../solver/devices/device.js';
import type { Layout, Variable } from '../model/layout.js';
import type { Solution } from '../model/solution.js';
import { clipPieces, Piecewise } from '../primitives/piecewise.js';
import type { DeviceLaw } from './device.js';
import { type Actuator, type AddSetting, clip, STRADDLING } from './law.js';

/** In p.u. It is within its reactive range while c is from `min` to `max`. */
interface SharingPlant {
  readonly bus: number;
  readonly offset: number;
  readonly share: number;
  readonly min: number;
  readonly max: number;
  readonly equation: number;
}

const outputAt = (plant: SharingPlant, c: number): number => plant.offset + plant.share * clip(plant, c);

export function plantsActuator(device: RegulatedBus, layout: Layout, addSetting: AddSetting): Actuator {
  const { buses, baseMVA } = layout.problem.network;
  const plants = device.plants.map(({ bus: number, offset, share, qmin, qmax }): SharingPlant => {
    const bus = buses.indexOf.get(number) as number;
    const [min, max] = [qmin, qmax].map((q) => (share > 0 ? (q - offset) / share : 0));
    return { bus, offset: offset / baseMVA, share: share / baseMVA, min, max, equation: layout.release(bus).equation };
  });
  const sharing = plants.filter(({ share }) => share > 0);
  const min = Math.min(...sharing.map((plant) => plant.min));
  const max = Math.max(...sharing.map((plant) => plant.max));
  const setting = addSetting(`remote${buses.number[buses.indexOf.get(device.regulates) as number]}`);
  // c never passes its own ends, so only the corners inside them count.
  const corners = plants.map((own) => ({
    min: own.min > min ? own.min : -Infinity,
    max: own.max < max ? own.max : Infinity,
  }));
  return {
    setting,
    min,
    max,
    sense: 1,
    of: (solution) => commonOf(sharing, solution),
    about(centre, c) {
      const withSlopes = (slopes: readonly number[]): DeviceLaw => ({
        stated: { plantSlope: slopes },
        refit({ lower, upper }) {
          const isMet = (corner: number): boolean => c + lower[setting.row] < corner && corner < c + upper[setting.row];
          const fitted = corners.map((own, i) =>
            own.min < own.max && [own.min, own.max].some(isMet) ? STRADDLING : slopes[i],
          );
          return fitted.every((slope, i) => slope === slopes[i]) ? undefined : withSlopes(fitted);
        },
        write(equations) {
          plants.forEach((plant, i) => {
            const { bus, share, equation } = plant;
            const output = layout.reactive[bus] as Variable;
            const q = centre.reactive[bus];
            equations.confine(output, [outputAt(plant, -Infinity) - q, outputAt(plant, Infinity) - q]);

            // δq - share·(slope·δc + e) = 0
            const level = clip(corners[i], c);
            const pieces = clipPieces(c - level, corners[i].min - level, corners[i].max - level);
            equations.add(equation, output, 1);
            equations.add(equation, setting, -share * slopes[i]);
            equations.addRemainder(equation, new Piecewise(setting.row, pieces, slopes[i]), -share);
            equations.addConstant(equation, q - outputAt(plant, c), 1 + Math.abs(q) + Math.abs(plant.offset));
          });
        },
      });
      return withSlopes(corners.map((own) => Number(own.min < own.max && clip(own, c) === c)));
    },
  };
}

/** Any plant that is within its range tells c, so this is the c that fits them all best. */
function commonOf(plants: readonly SharingPlant[], { reactive }: Solution): number {
  const misfit = (c: number): number =>
    plants.reduce((total, plant) => total + Math.abs(outputAt(plant, c) - reactive[plant.bus]), 0);
  return plants
    .map(({ bus, offset, share }) => (reactive[bus] - offset) / share)
    .reduce((best, next) => (misfit(next) < misfit(best) ? next : best));
}
