// Between a case and the optimiser's variables.
import type { Case } from '../../case/case.js';
import { RADIANS_PER_DEGREE } from '../../network/build.js';
import { PQ, REFERENCE } from '../../network/network.js';
import { turnsByShifts, shiftedState } from '../../solver/shifts.js';
import { tabulate } from '../../solver/tables.js';
import type { OptimalPowerFlow } from './opf.js';
import { angleOf, magnitudeOf } from './variables.js';

const clip = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

/** Far finer than the clearance from a limit, and short enough to read. */
const rounded = (value: number, decimals: number): number => Number(value.toFixed(decimals)) + 0;

/** The file's own voltages and outputs, or with `flat` voltages of 1 p.u. and outputs in mid-range. */
export function startingPoint({ network, at, constraints }: OptimalPowerFlow, flat: boolean): Float64Array {
  const { source, buses, generators, baseMVA } = network;
  const x = new Float64Array(at.count);
  const islandAngle = new Map<number, number>();
  buses.kind.forEach((kind, k) => kind === REFERENCE && islandAngle.set(buses.island[k], buses.va[k]));
  const angles = flat
    ? turnsByShifts(network).map((turn, k) => turn + (islandAngle.get(buses.island[k]) ?? 0))
    : shiftedState(network).va;
  for (let k = 0; k < buses.count; k++) {
    x[angleOf(k)] = angles[k];
    if (flat) continue;
    x[magnitudeOf(k)] = Math.log(buses.vm[k]);
    if (buses.kind[k] !== PQ) x[at.reactive[k]] = buses.generationQ[k];
  }
  generators.row.forEach((row, g) => {
    const { pg, pmin, pmax } = source.generators[row];
    x[at.active[g]] = (flat && pmax - pmin < Infinity ? (pmin + pmax) / 2 : clip(pg, pmin, pmax)) / baseMVA;
  });
  for (const { role, variables, weights, bound } of constraints.list) {
    if (role === 'cost') x[variables[1]] = Math.max(x[variables[1]], weights[0] * x[variables[0]] - bound);
  }
  for (const [variable, value] of constraints.fixed) x[variable] = value;
  return x;
}

/**
 * The case with the outputs and set points of `x`. Its bus voltages and reactive outputs become those of that solution,
 * since a power flow starts from them.
 */
export function dispatchedCase({ network, at, constraints }: OptimalPowerFlow, x: Float64Array): Case {
  const { source, buses, generators, baseMVA } = network;
  const vm = buses.vm.map((_, k) => {
    const { lower = 0, upper = Infinity } = constraints.setPoints.get(k) ?? {};
    return clip(rounded(Math.exp(x[magnitudeOf(k)]), 12), lower, upper);
  });
  const va = buses.va.map((_, k) => x[angleOf(k)]);
  const solved = tabulate(network, { vm, va });
  const [newBuses, newGenerators] = [[...source.buses], [...source.generators]];
  buses.row.forEach((row, k) => {
    const own = source.buses[row];
    newBuses[row] = {
      ...own,
      vm: vm[k],
      va: buses.kind[k] === REFERENCE ? own.va : rounded(va[k] / RADIANS_PER_DEGREE, 10),
    };
  });
  generators.row.forEach((row, g) => {
    const [own, k] = [source.generators[row], generators.bus[g]];
    const pg = clip(rounded(x[at.active[g]] * baseMVA, 8), own.pmin, own.pmax);
    const regulated = buses.kind[k] !== PQ && { vg: vm[k], qg: rounded(solved.generators[row].qg, 6) };
    newGenerators[row] = { ...own, pg, ...regulated };
  });
  return { ...source, buses: newBuses, generators: newGenerators };
}
