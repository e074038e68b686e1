import { minimumDegreeOrder } from '../../linalg/ordering-degree.js';
import type { Ordering } from '../../linalg/ordering.js';
import { SparseBuilder } from '../../linalg/sparse.js';
import { type Network, PQ } from '../../network/network.js';

/** The variables θ and ρ = ln V of a bus. Its active and reactive balances are the equations with the same numbers. */
export const angleOf = (bus: number): number => 2 * bus;
export const magnitudeOf = (bus: number): number => 2 * bus + 1;

/** Numbers the variables of an optimal power flow. Powers are in p.u. */
export class Variables {
  readonly count: number;
  /** The buses' balances, and last the one that sets `spare`. */
  readonly equations: number;
  /** Per generator: its active output. */
  readonly active: Int32Array;
  /** Per generator: its cost if that is piecewise linear, or -1. */
  readonly cost: Int32Array;
  /** Per bus: its generators' reactive output, or -1 at a PQ bus. */
  readonly reactive: Int32Array;
  /** The size of the range that the limits leave room for. */
  readonly scale: number;
  /** What is left of the cost that is allowed. */
  readonly spare: number;
  /** Per bus: its generators. */
  readonly unitsAt: readonly (readonly number[])[];

  constructor(
    private readonly network: Network,
    isPiecewise: (generator: number) => boolean,
  ) {
    const { buses, generators } = network;
    let next = 2 * buses.count;
    this.active = generators.bus.map(() => next++);
    this.cost = generators.bus.map((_, g) => (isPiecewise(g) ? next++ : -1));
    this.reactive = Int32Array.from(buses.kind, (kind) => (kind === PQ ? -1 : next++));
    this.scale = next++;
    this.spare = next++;
    this.count = next;
    this.equations = 2 * buses.count + 1;
    const unitsAt = Array.from(buses.kind, (): number[] => []);
    generators.bus.forEach((bus, g) => unitsAt[bus].push(g));
    this.unitsAt = unitsAt;
  }

  /**
   * Bus by bus, by minimum degree. A balance has no diagonal entry, so it changes places with its bus's variable: the
   * pivots are then those of the power flow's Jacobian. What touches every bus comes last.
   */
  ordering(): Ordering {
    const { buses, branches } = this.network;
    const links = new SparseBuilder(buses.count, buses.count);
    branches.from.forEach((from, l) => {
      links.add(from, branches.to[l], 1);
      links.add(branches.to[l], from, 1);
    });
    const [rows, columns]: number[][] = [[], []];
    const onDiagonal = (variable: number): void => {
      if (variable < 0) return;
      rows.push(variable);
      columns.push(variable);
    };
    const crosswise = (variable: number, equation: number): void => {
      rows.push(this.count + equation, variable);
      columns.push(variable, this.count + equation);
    };
    for (const bus of minimumDegreeOrder(links.build())) {
      for (const g of this.unitsAt[bus]) [this.cost[g], this.active[g]].forEach(onDiagonal);
      onDiagonal(this.reactive[bus]);
      for (const variable of [angleOf(bus), magnitudeOf(bus)]) crosswise(variable, variable);
    }
    onDiagonal(this.scale);
    crosswise(this.spare, this.equations - 1);
    return { rowOrder: Int32Array.from(rows), columnOrder: Int32Array.from(columns) };
  }
}
