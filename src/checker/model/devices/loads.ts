// Power that depends on its own bus's voltage: loads of constant impedance and current, and volt-var curves.
import type { DeviceOf, ZipLoad } from '../../../solver/devices/device.js';
import { complex, type Complex } from '../../kernel/complex.js';
import { real, type Interval, type Real } from '../../kernel/interval.js';
import { exponential, piecewise, rampsAt, scaled } from '../../kernel/primitives.js';
import type { Equations } from '../equations.js';
import { nodeAt, type Grid } from '../grid.js';
import type { Point } from '../point.js';
import type { DeviceModel } from './device-model.js';

/** The schedule draws the whole nominal load at constant power. This gives back two parts of it, and draws them with V and V². */
export function zipLoad(device: ZipLoad, grid: Grid): DeviceModel {
  const node = nodeAt(grid, device.bus);
  const nominal = complex(-node.pd, -node.qd).over(grid.baseMVA);
  /** Of an injection that is a fall of the nominal load: what goes with Vⁿ, at the voltage vm. */
  const part = ({ re, im }: Complex, n: number, vm: Real): Complex => {
    const [p, q] = [device.p, device.q].map(
      ({ z, i }): Interval => [real(-z).minus(i), real(i).times(vm), real(z).times(vm).times(vm)][n],
    );
    return complex(re.times(p), im.times(q));
  };
  const EXPONENTS = [0, 1, 2];
  return {
    settle(point: Point): void {
      const effects = point.posed.effectsAt[node.index].filter(({ load }) => load);
      const power = effects.reduce(
        (total, { input, p, q }) => total.plus(complex(p, q).scaled(point.deviation[input])),
        nominal,
      );
      for (const n of EXPONENTS) point.inject(node, part(power, n, point.vm[node.index]));
    },
    add(equations: Equations): void {
      const vm = equations.centre.vm[node.index];
      const effects = equations.posed.effectsAt[node.index].filter(({ load }) => load);
      if (effects.length === 0 && node.pd === 0 && node.qd === 0) return;
      for (const n of EXPONENTS) {
        const sources = effects.map(({ input, p, q }) => [part(complex(p, q), n, vm), equations.input(input)] as const);
        equations.inject(node, part(nominal, n, vm), n, sources);
      }
    },
  };
}

/** q = level + slope·δV + a remainder, where δV = vm·(δρ + the remainder of e^δρ). */
export function voltVar({ bus, curve }: DeviceOf<'volt-var'>, grid: Grid): DeviceModel {
  const node = nodeAt(grid, bus);
  const ramps = curve.slice(1).map(([to, q], k) => {
    const [from, before] = curve[k];
    return { slope: (q - before) / grid.baseMVA / (to - from), from, to };
  });
  const start = real(curve[0][1] / grid.baseMVA).minus(rampsAt(ramps, real(curve[0][0])));
  const j = (q: Real): Complex => complex(0, q);
  return {
    settle: (point) => point.inject(node, j(start.plus(rampsAt(ramps, point.vm[node.index])))),
    add(equations: Equations): void {
      const { system } = equations;
      const { rho } = equations.buses[node.index];
      const vm = equations.centre.vm[node.index];
      const slope = equations.stated.centre('curveSlope');
      const level = rampsAt(ramps, real(vm));
      if (rho === undefined) return equations.inject(node, j(start.plus(level)), 0);
      const { growth, remainder } = exponential(system.at(rho));
      const rest = piecewise(ramps, vm, scaled(growth, vm), { level: level.mid, slope });
      equations.inject(node, j(start.plus(level.mid)), 0, [
        [j(real(slope).times(vm)), { column: rho, centre: 0, change: system.at(rho) }],
        [j(real(slope).times(vm)), equations.remainder(remainder)],
        [j(1), equations.remainder(rest)],
      ]);
    },
  };
}
