import type { Case, Generator } from '../case/case.js';
import { fileNumbers } from '../network/names.js';
import { PQ, REFERENCE, type Network } from '../network/network.js';
import { toDegrees } from './angles.js';
import { computeFlows, createFlows, type Flows } from './flows.js';
import type { Voltages } from './state.js';

/** A solution in the file's order and units: p.u., degrees, MW and MVAr. What is out of service reports no power. */
export interface Tables {
  readonly buses: readonly { readonly bus: number; readonly vm: number; readonly va: number }[];
  readonly generators: readonly { readonly bus: number; readonly pg: number; readonly qg: number }[];
  readonly branches: readonly {
    readonly from: number;
    readonly to: number;
    readonly pf: number;
    readonly qf: number;
    readonly pt: number;
    readonly qt: number;
    /** The file's own, if it has one. */
    readonly name?: string;
  }[];
}

/** `fixed` gives the reactive output of generators, by row, that do not take their share of their bus's. */
export function tabulate(network: Network, state: Voltages, fixed?: ReadonlyMap<number, number>): Tables {
  const flows = createFlows(network);
  computeFlows(network, state, flows);
  return {
    buses: busTable(network, state),
    generators: generatorTable(network, flows).map((unit, row) => ({ ...unit, qg: fixed?.get(row) ?? unit.qg })),
    branches: branchTable(network, flows),
  };
}

/** The tables as the file's reader knows them: a row for each of its buses, none for points inside devices, and names. */
export function inFileTerms(source: Case, { buses, generators, branches }: Tables): Tables {
  const named = branches.map((row, i) => (source.branches[i].name ? { ...row, name: source.branches[i].name } : row));
  if (!source.buses.some(({ aliases, internal }) => aliases ?? internal)) return { buses, generators, branches: named };
  const own = buses.flatMap((row, i) => fileNumbers(source.buses[i]).map((bus) => ({ ...row, bus })));
  // A fused bus has lost its place in the file. Where the others are in rising order, that gives it back.
  if (buses.every(({ bus }, i) => i === 0 || buses[i - 1].bus < bus)) own.sort((a, b) => a.bus - b.bus);
  return { buses: own, generators, branches: named };
}

/** For each row of a case's table, its index in the network, or -1. */
function indicesOf(rows: Int32Array, length: number): Int32Array {
  const indices = new Int32Array(length).fill(-1);
  for (let i = 0; i < rows.length; i++) indices[rows[i]] = i;
  return indices;
}

/** Isolated buses keep the file's voltage, as in MATPOWER. */
function busTable({ source, buses }: Network, state: Voltages): Tables['buses'] {
  const indices = indicesOf(buses.row, source.buses.length);
  return source.buses.map(({ number, vm, va }, row) => {
    const k = indices[row];
    if (k < 0) return { bus: number, vm, va };
    // An angle that did not move is spared the rounding of a trip through radians.
    const unmoved = state.va[k] === buses.va[k] && Math.abs(va) < 180;
    return { bus: number, vm: state.vm[k], va: unmoved ? va : toDegrees(state.va[k]) };
  });
}

function branchTable({ source, branches, baseMVA }: Network, { pf, qf, pt, qt }: Flows): Tables['branches'] {
  const indices = indicesOf(branches.row, source.branches.length);
  return source.branches.map(({ from, to }, row) => {
    const l = indices[row];
    if (l < 0) return { from, to, pf: 0, qf: 0, pt: 0, qt: 0 };
    return { from, to, pf: pf[l] * baseMVA, qf: qf[l] * baseMVA, pt: pt[l] * baseMVA, qt: qt[l] * baseMVA };
  });
}

function generatorTable({ source, buses, generators, baseMVA }: Network, flows: Flows): Tables['generators'] {
  const table = source.generators.map(({ bus }) => ({ bus, pg: 0, qg: 0 }));
  const rowsAt = new Map<number, number[]>();
  generators.row.forEach((row, g) => {
    const k = generators.bus[g];
    table[row].pg = source.generators[row].pg;
    table[row].qg = source.generators[row].qg;
    if (buses.kind[k] !== PQ && rowsAt.get(k)?.push(row) === undefined) rowsAt.set(k, [row]);
  });
  for (const [k, rows] of rowsAt) {
    const units = rows.map((row) => source.generators[row]);
    shareReactive((flows.q[k] + buses.demandQ[k]) * baseMVA, units).forEach((qg, i) => (table[rows[i]].qg = qg));
    if (buses.kind[k] !== REFERENCE) continue;
    table[rows[0]].pg = (flows.p[k] + buses.demandP[k]) * baseMVA - sum(units.slice(1).map(({ pg }) => pg));
  }
  return table;
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/**
 * MATPOWER's rule: each generator takes the same fraction of its range, and if no one has a range, the same excess.
 * An infinite limit counts as the size of the total plus the sizes of all finite limits at the bus.
 */
function shareReactive(total: number, units: readonly Generator[]): number[] {
  if (units.length === 1) return [total];
  const finiteLimits = units.flatMap(({ qmin, qmax }) => [qmin, qmax]).filter(Number.isFinite);
  const standIn = Math.abs(total) + sum(finiteLimits.map(Math.abs));
  const finite = (limit: number): number => (Number.isFinite(limit) ? limit : Math.sign(limit) * standIn);
  const lows = units.map(({ qmin }) => finite(qmin));
  const ranges = units.map(({ qmax }, i) => finite(qmax) - lows[i]);
  const excess = total - sum(lows);
  const range = sum(ranges);
  const rigid = Math.abs(range) < 10 * Number.EPSILON;
  return lows.map((low, i) => low + excess * (rigid ? 1 / units.length : ranges[i] / range));
}
