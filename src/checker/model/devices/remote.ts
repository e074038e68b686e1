// Plants that hold another bus's voltage. The law moves one common actuator c, and each puts out offset + share·clip(c).
import type { RegulatedBus } from '../../../solver/devices/device.js';
import { Form } from '../../kernel/form.js';
import { clip, real, type Interval } from '../../kernel/interval.js';
import { piecewise } from '../../kernel/primitives.js';
import { demand } from '../../kernel/refusal.js';
import type { Equations, Source } from '../equations.js';
import { nodeAt, type Grid } from '../grid.js';
import type { Point } from '../point.js';
import type { DeviceModel } from './device-model.js';
import { BandController, confine } from './law.js';

export function regulatedBus({ regulates, setPoint, plants: listed }: RegulatedBus, grid: Grid): DeviceModel {
  const regulated = nodeAt(grid, regulates);
  // A plant reaches its limits where c is at `from` and `to`. One without a share stays at its offset.
  const plants = listed.map(({ bus, offset, share, qmin, qmax }) => {
    const [from, to] = [qmin, qmax].map((q) => (share > 0 ? (q - offset) / share : 0));
    demand(from <= to, `bus ${bus} has a reversed range`);
    return { node: nodeAt(grid, bus), offset: offset / grid.baseMVA, share: share / grid.baseMVA, from, to };
  });
  const moving = plants.filter(({ share }) => share > 0);
  const min = Math.min(...moving.map(({ from }) => from));
  const max = Math.max(...moving.map(({ to }) => to));
  const place = { label: `remote${regulated.label}`, called: `the plants that regulate ${regulated.called}` };
  const controller = new BandController({ place, min, max, sense: 1 }, regulated, { low: setPoint, high: setPoint });
  const outputAt = ({ offset, share, from, to }: (typeof plants)[number], c: number): Interval =>
    clip(real(c), from, to).times(share).plus(offset);
  const settings = new WeakMap<Point, number>();

  return {
    releases: plants.map(({ node }) => node),
    generate(point: Point): void {
      // Any plant that is within its range tells c, so take the c that fits them all best.
      const needed = ({ node }: (typeof plants)[number]): number => point.mismatch.at(node.index).y;
      const misfit = (c: number): number =>
        plants.reduce((total, own) => total + Math.abs(outputAt(own, c).mid - needed(own)), 0);
      const guesses = moving.map((own) => (needed(own) - own.offset) / own.share);
      const c = controller.restAt(
        point,
        guesses.reduce((best, next) => (misfit(next) < misfit(best) ? next : best)),
      );
      settings.set(point, c);
      for (const own of plants) point.generate(own.node, outputAt(own, c));
    },

    add(equations: Equations): void {
      const { system, stated } = equations;
      const common = controller.add(equations, (point) => settings.get(point) as number);
      for (const own of plants) {
        const { node, offset, share } = own;
        const output = equations.buses[node.index].reactive as Source;
        // c never passes its own ends, so only the corners inside them count.
        const ramp = {
          slope: share,
          from: own.from > min ? own.from : -Infinity,
          to: own.to < max ? own.to : Infinity,
        };
        const slope = share * stated.centre('plantSlope');
        const level = real(output.centre).minus(offset);
        const rest = piecewise([ramp], common.centre, common.change, { level: level.mid, slope });
        const form = new Form().add(output.column, real(1)).add(common.column, real(-slope));
        form.add(system.remainder(rest), real(-1)).add(system.constant, level.minus(level.mid));
        equations.equation('setpoint', node, form);
        confine(
          output,
          own.from > -Infinity ? outputAt(own, own.from).lo : -Infinity,
          own.to < Infinity ? outputAt(own, own.to).hi : Infinity,
        );
      }
    },
  };
}
