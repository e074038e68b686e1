// A tap changer: an ideal transformer of ratio e^τ between one end of a branch and its bus. The branch sees δρ - δτ at that
// end, so it has a row r and remainders of its own. In the bus's balance, its flow gains the factor e^(-2δτ).
import type { StatedControl } from '../../../certificate/certificate.js';
import type { DeviceOf } from '../../../solver/devices/device.js';
import { Form } from '../../kernel/form.js';
import { complex, type Complex } from '../../kernel/complex.js';
import { real, type Interval } from '../../kernel/interval.js';
import { added, exponential, hyperbolic, product, scaled } from '../../kernel/primitives.js';
import { demand } from '../../kernel/refusal.js';
import { expMinusOne, logarithm } from '../../kernel/series.js';
import type { Place } from '../../kernel/system.js';
import { MOST_EXPONENT, type Equations, type MovingTap, type Source } from '../equations.js';
import { endsOf, nodeAt, type End, type Grid } from '../grid.js';
import type { Point } from '../point.js';
import type { DeviceModel } from './device-model.js';
import { BandController, bandOf, steepestFor } from './law.js';

/** Without `stated`, it is taken wherever a point's guess has it. */
export function tapChanger(device: DeviceOf<'tap'>, grid: Grid, place: number, stated?: StatedControl): DeviceModel {
  const { end: side = 'from', movesShunt } = device;
  const end = endsOf(grid, device.branch as number)[side === 'from' ? 0 : 1];
  const { tap, shunts } = end.branch;
  demand(device.side, `the tap changer of ${end.place} does not say on which side it regulates`);
  const outside =
    !shunts || movesShunt
      ? complex(0)
      : side === 'from'
        ? complex(shunts.gFrom, shunts.bFrom)
        : complex(shunts.gTo, shunts.bTo);
  /** A position stands for e^τ, with τ its logarithm as a double. */
  const settingOf = (position: number): number => logarithm(real(position).over(side === 'from' ? tap || 1 : 1)).mid;
  const ratioOf = (setting: number): Interval => expMinusOne(real(setting)).plus(1);
  const name = { label: `tap${end.row}`, called: `the tap changer of ${end.place}` };
  const band = bandOf(device, stated);
  const step = Math.min(device.step, device.max - device.min);
  const own = {
    place: name,
    min: settingOf(device.min),
    max: settingOf(device.max),
    sense: device.side === side ? 1 : -1,
    steepest: step > 0 ? steepestFor(device, band, logarithm(real(step).over(device.min).plus(1))) : Infinity,
  };
  const controller = new BandController(own, nodeAt(grid, device.regulates), band);
  const still = stated?.position === undefined ? undefined : settingOf(stated.position);
  const settingAt = (point: Point): number => {
    const guess = (): number => settingOf(point.guess.positions[place]);
    return still ?? (stated ? controller.restAt(point, guess()) : guess());
  };

  return {
    settle: (point) => point.flows.setRatio(end, ratioOf(settingAt(point)), outside),
    add(equations: Equations): void {
      if (still !== undefined) controller.addStill(equations, still);
      const tau = still === undefined ? controller.add(equations, settingAt, MOST_EXPONENT) : undefined;
      equations.flows.setRatio(end, ratioOf(tau?.centre ?? (still as number)), outside);
      if (tau) addMovingRatio(equations, end, tau, outside, name);
    },
  };
}

function addMovingRatio(equations: Equations, end: End, tau: Source, outside: Complex, place: Place): void {
  const { system, buses, taps } = equations;
  const { node, other, corridor } = end;
  const r = equations.stated.bounds('inner', MOST_EXPONENT);
  const form = new Form()
    .add(buses[node.index].rho, real(1))
    .add(tau.column, real(-1))
    .add(buses[other.index].rho, real(-1));
  system.row('inner', place, { form, ...r });
  const t = scaled(system.at(equations.angle[corridor.index]), node === corridor.from ? 1 : -1);
  const parts = hyperbolic(r, t);
  const remainders = equations.addRemainders(parts);
  demand(node !== other, `${end.place} cannot have that tap changer`);

  // (W + coupling·E)·(eˣ - 1), with x = -2δτ, E = e^(-z) - 1, and W the centre's flow behind the tap changer.
  const { flow, coupling } = equations.flows.at(end);
  const vm = real(equations.centre.vm[node.index]);
  const behind = flow.plus(outside.scaled(vm.times(vm)).negated());
  const { growth, remainder } = exponential(scaled(tau.change, -2));
  const [evenRe, evenIm, oddRe, oddIm] = parts;
  const terms: MovingTap['terms'] = [
    [tau.column, behind.scaled(-2)],
    [system.remainder(remainder), behind],
    [system.remainder(product(added([scaled(r, -1), evenRe, scaled(oddRe, -1)]), growth)), coupling],
    [system.remainder(product(added([scaled(t, -1), evenIm, scaled(oddIm, -1)]), growth)), coupling.timesJ()],
  ];
  taps.set(end.row, { end, tau: tau.column, r, remainders, outside, terms });
}
