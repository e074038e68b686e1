import { minimumDegreeOrder } from '../../linalg/ordering-degree.js';
import type { Ordering } from '../../linalg/ordering.js';
import { SparseBuilder } from '../../linalg/sparse.js';
import { type Network, PQ, REFERENCE } from '../../network/network.js';
import type { Unit } from './units.js';

/** The variables θ and ρ = ln V of a bus. Its active and reactive balances are the equations with the same numbers. */
export const angleOf = (bus: number): number => 2 * bus;
export const magnitudeOf = (bus: number): number => 2 * bus + 1;

/** Numbers the variables of an optimal power flow. Powers are in p.u. */
export class Variables {
  count: number;
  /** The buses' balances, and last the one that sets `spare`. */
  readonly equations: number;
  /** The size of the range that the limits leave room for. */
  readonly scale: number;
  /** What is left of the cost that is allowed. */
  readonly spare: number;
  /** Fixed at 1, so that a constant is a multiple of a variable too. */
  readonly one: number;
  /** Per bus: the reactive output of the units that hold its voltage, or -1 at a PQ bus. */
  readonly reactive: Int32Array;
  /** Per unit: its active output. */
  readonly active: Int32Array;
  /** Per unit: its reactive output, or -1 if that is its bus's or follows its active output. */
  readonly ownReactive: Int32Array;
  /** Per bus: the units that hold its voltage. */
  readonly unitsAt: readonly number[][];
  /** Per bus: its variables but for the voltage, the newest first. */
  private readonly added: readonly number[][];

  constructor(
    private readonly network: Network,
    readonly units: readonly Unit[],
  ) {
    const { kind, count } = network.buses;
    this.equations = 2 * count + 1;
    this.count = 2 * count;
    this.scale = this.count++;
    this.spare = this.count++;
    this.one = this.count++;
    this.added = Array.from(kind, () => []);
    this.unitsAt = Array.from(kind, () => []);
    units.forEach(({ busIndex, regulates }, u) => regulates && this.unitsAt[busIndex].push(u));
    this.reactive = Int32Array.from(kind, (own, k) => (own === PQ ? -1 : this.add(k)));
    this.active = Int32Array.from(units, ({ busIndex }) => this.add(busIndex));
    this.ownReactive = Int32Array.from(units, ({ busIndex, regulates, qPerP }) =>
      regulates || qPerP !== undefined ? -1 : this.add(busIndex),
    );
  }

  /** A new variable, which only touches others of this bus. */
  add(bus: number): number {
    this.added[bus].unshift(this.count);
    return this.count++;
  }

  /** A unit's reactive output, as a multiple of one variable. For one that regulates, it is that of its whole bus. */
  reactiveOf(u: number): { variable: number; weight: number } {
    const { regulates, busIndex, qPerP } = this.units[u];
    if (qPerP !== undefined) return { variable: this.active[u], weight: qPerP };
    return { variable: regulates ? this.reactive[busIndex] : this.ownReactive[u], weight: 1 };
  }

  /**
   * Bus by bus, by minimum degree. A balance has no diagonal entry, so it changes places with its bus's variable: the
   * pivots are then those of the power flow's Jacobian. What touches every bus comes last. Each outage comes first and
   * whole, and then the intact power flow in the same way, which leaves a dense block of only the outputs and set points.
   */
  ordering(outages: readonly Network[], fixed: Uint8Array): Ordering {
    const added = outages.reduce((sum, { buses }) => sum + 2 * buses.count, 0);
    const rows: number[] = [];
    const columns: number[] = [];
    const onDiagonal = (variable: number): void => {
      rows.push(variable);
      columns.push(variable);
    };
    const crosswise = (variable: number, equation: number): void => {
      rows.push(this.count + added + equation, variable);
      columns.push(variable, this.count + added + equation);
    };
    let offset = 0;
    for (const network of outages) {
      const { kind, count } = network.buses;
      for (const bus of busOrder(network, (k) => kind[k] === REFERENCE)) {
        for (const i of [magnitudeOf(bus), angleOf(bus)])
          crosswise(this.count + offset + i, this.equations + offset + i);
      }
      offset += 2 * count;
    }
    const isLate = (k: number): boolean =>
      outages.length === 0 || [angleOf(k), this.reactive[k]].some((variable) => fixed[variable]);
    const order = busOrder(this.network, isLate);
    const controls: number[] = [];
    for (const bus of order.filter((k) => !isLate(k))) {
      const reactive = this.reactive[bus];
      crosswise(reactive < 0 ? magnitudeOf(bus) : reactive, magnitudeOf(bus));
      crosswise(angleOf(bus), angleOf(bus));
      controls.push(...this.added[bus].map((variable) => (variable === reactive ? magnitudeOf(bus) : variable)));
    }
    // Another pivot than those of each state's own power flow would mix it with all the others.
    const insisted = rows.length;
    controls.forEach(onDiagonal);
    for (const bus of order.filter(isLate)) {
      this.added[bus].forEach(onDiagonal);
      for (const variable of [angleOf(bus), magnitudeOf(bus)]) crosswise(variable, variable);
    }
    onDiagonal(this.one);
    onDiagonal(this.scale);
    crosswise(this.spare, this.equations - 1);
    return { rowOrder: Int32Array.from(rows), columnOrder: Int32Array.from(columns), insisted };
  }
}

function busOrder({ buses, branches }: Network, isLast: (bus: number) => boolean): number[] {
  const links = new SparseBuilder(buses.count, buses.count);
  branches.from.forEach((from, l) => {
    links.add(from, branches.to[l], 1);
    links.add(branches.to[l], from, 1);
  });
  return [...minimumDegreeOrder(links.build())].sort((a, b) => Number(isLast(a)) - Number(isLast(b)));
}
