// Between a case and the optimiser's variables.
import { followsCurve, rangeAt } from '../../case/capability.js';
import type { Bus, Case, Flexible } from '../../case/case.js';
import { addedInfeed } from '../../case/converters.js';
import { RADIANS_PER_DEGREE } from '../../network/build.js';
import { PQ, REFERENCE } from '../../network/network.js';
import { turnsByShifts, shiftedState } from '../../solver/shifts.js';
import type { Voltages } from '../../solver/state.js';
import { tabulate } from '../../solver/tables.js';
import type { OptimalPowerFlow } from './opf.js';
import { clip, type Output, outputOf } from './units.js';
import { angleOf, magnitudeOf } from './variables.js';

/** Far finer than the clearance from a limit, and short enough to read. */
const rounded = (value: number, decimals: number): number => Number(value.toFixed(decimals)) + 0;

/** The variables at these voltages and outputs of the units. */
export function variablesAt(
  { network, at }: OptimalPowerFlow,
  { vm, va }: Voltages,
  outputs: readonly Output[],
): Float64Array {
  const x = new Float64Array(at.count);
  vm.forEach((magnitude, k) => x.set([va[k], Math.log(magnitude)], angleOf(k)));
  outputs.forEach(({ pg, qg }, u) => {
    const { regulates, busIndex } = at.units[u];
    x[at.active[u]] = pg / network.baseMVA;
    const reactive = regulates ? at.reactive[busIndex] : at.ownReactive[u];
    if (reactive >= 0) x[reactive] += qg / network.baseMVA;
  });
  return x;
}

/** The file's own voltages and outputs, or with `flat` voltages of 1 p.u. and outputs in mid-range. */
export function startingPoint(opf: OptimalPowerFlow, flat: boolean): Float64Array {
  const { network, at, constraints } = opf;
  const { source, buses } = network;
  const islandAngle = new Map<number, number>();
  buses.kind.forEach((kind, k) => kind === REFERENCE && islandAngle.set(buses.island[k], buses.va[k]));
  const va = flat
    ? turnsByShifts(network).map((turn, k) => turn + (islandAngle.get(buses.island[k]) ?? 0))
    : shiftedState(network).va;
  const outputs = at.units.map((unit) => {
    const { pmin, pmax } = unit;
    const { pg, qg } = outputOf(unit, source);
    return { pg: flat && pmax - pmin < Infinity ? (pmin + pmax) / 2 : clip(pg, pmin, pmax), qg: flat ? 0 : qg };
  });
  const x = variablesAt(opf, { vm: flat ? buses.vm.map(() => 1) : buses.vm, va }, outputs);
  for (const { role, variables, weights, bound } of constraints.list) {
    if (role === 'cost') x[variables[1]] = Math.max(x[variables[1]], weights[0] * x[variables[0]] - bound);
  }
  for (const [variable, value] of constraints.fixed) x[variable] = value;
  return x;
}

/** The bus once a flexible part of it has this output. */
function withPartAt(bus: Bus, part: Flexible, { pg, qg }: Output): Bus {
  const p = pg - part.pg;
  const q = qg - part.qg;
  if (part.partOf === 'infeed') return { ...bus, infeed: addedInfeed(bus, p, q) };
  const pd = bus.pd - p;
  const qd = bus.qd - q;
  const aliases = bus.aliases?.map((alias) => {
    const own = Number(alias.number === part.bus);
    if (!alias.loadShare && !own) return alias;
    const before = alias.loadShare ?? { p: 0, q: 0 };
    const loadShare = { p: pd && (before.p * bus.pd - own * p) / pd, q: qd && (before.q * bus.qd - own * q) / qd };
    return { ...alias, loadShare };
  });
  return { ...bus, pd, qd, aliases };
}

/**
 * The case with the outputs and set points of `x`. Its bus voltages and reactive outputs become those of that solution,
 * since a power flow starts from them.
 */
export function dispatchedCase({ network, at, constraints }: OptimalPowerFlow, x: Float64Array): Case {
  const { source, buses, baseMVA } = network;
  const vm = buses.vm.map((_, k) => {
    const { lower = 0, upper = Infinity } = constraints.setPoints.get(k) ?? {};
    return clip(rounded(Math.exp(x[magnitudeOf(k)]), 12), lower, upper);
  });
  const va = buses.va.map((_, k) => x[angleOf(k)]);
  const solved = tabulate(network, { vm, va });
  const newBuses = [...source.buses];
  const generators = [...source.generators];
  const flexible = [...(source.flexible ?? [])];
  buses.row.forEach((row, k) => {
    const own = source.buses[row];
    const degrees = buses.kind[k] === REFERENCE ? own.va : rounded(va[k] / RADIANS_PER_DEGREE, 10);
    newBuses[row] = { ...own, vm: vm[k], va: degrees };
  });
  at.units.forEach((unit, u) => {
    const { row, busIndex, curve, qPerP } = unit;
    const pg = clip(rounded(x[at.active[u]] * baseMVA, 8), unit.pmin, unit.pmax);
    const reactiveOutput = (): number => {
      if (qPerP !== undefined) return clip(qPerP * pg + 0, unit.qmin, unit.qmax);
      if (unit.regulates) return rounded(solved.generators[row].qg, 6);
      const { qmin, qmax } = curve ? rangeAt(curve, pg) : unit;
      return clip(clip(rounded(x[at.ownReactive[u]] * baseMVA, 8), qmin, qmax), unit.qmin, unit.qmax);
    };
    const output = { pg, qg: reactiveOutput() };
    if (unit.table === 'flexible') {
      newBuses[buses.row[busIndex]] = withPartAt(newBuses[buses.row[busIndex]], flexible[row], output);
      flexible[row] = { ...flexible[row], ...output };
      return;
    }
    const own = generators[row];
    const vg = buses.kind[busIndex] === PQ ? own.vg : vm[busIndex];
    generators[row] = { ...own, ...output, vg, ...(followsCurve(own) && rangeAt(own.curve, pg)) };
  });
  return { ...source, buses: newBuses, generators, ...(source.flexible && { flexible }) };
}
