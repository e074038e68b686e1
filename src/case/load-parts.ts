// Loads that depend on the voltage, as readers gather them.
import type { Bus } from './case.js';
import { type Complex, isZero, plus, ZERO } from './complex.js';
import { addedInfeed } from './converters.js';

/** The MW and MVAr at 1 p.u. of a bus's load that are a constant impedance, and a constant current. */
export interface VaryingLoad {
  readonly impedance: Complex;
  readonly current: Complex;
}

export const CONSTANT_POWER: VaryingLoad = { impedance: ZERO, current: ZERO };

export function addVarying(one: VaryingLoad, other: VaryingLoad): VaryingLoad {
  return { impedance: plus(one.impedance, other.impedance), current: plus(one.current, other.current) };
}

/** The bus, whose `pd` and `qd` include those parts, with its load model. */
export function withLoadModel(bus: Bus, { impedance, current }: VaryingLoad): Bus {
  if (isZero(impedance) && isZero(current)) return bus;
  // Parts that cancel are no fractions of anything. The current is then the load, beside a shunt and a fixed infeed.
  const [p, q] = [bus.pd, bus.qd].map((total, k) =>
    total === 0
      ? { load: current[k], shunt: impedance[k], infeed: impedance[k] + current[k], z: 0, i: Number(current[k] !== 0) }
      : { load: total, shunt: 0, infeed: 0, z: impedance[k] / total + 0, i: current[k] / total + 0 },
  );
  const infeed = addedInfeed(bus, p.infeed, q.infeed);
  const loadModel = { p: { z: p.z, i: p.i }, q: { z: q.z, i: q.i } };
  return { ...bus, pd: p.load, qd: q.load, gs: bus.gs + p.shunt, bs: bus.bs - q.shunt, infeed, loadModel };
}
