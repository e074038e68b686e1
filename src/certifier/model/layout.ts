import { PQ, REFERENCE, type Network } from '../../network/network.js';
import type { Limit, Problem } from '../../study/problem.js';

/** Where a bus has no such state, row or remainder. */
export const NONE = -1;

/** Remainder 4c + i of corridor c. With z = r + jt: cosh z = 1 + COSH_COS + j SINH_SIN, sinh z = z + SINH_COS + j COSH_SIN. */
export const [COSH_COS, SINH_SIN, SINH_COS, COSH_SIN] = [0, 1, 2, 3];

/** Pairs of buses that branches join. Parallel branches share one, so that their terms add up before being bounded. */
export interface Corridors {
  readonly count: number;
  readonly from: readonly number[];
  readonly to: readonly number[];
  readonly ofBranch: Int32Array;
}

/** A bus whose set point is an input, or that switches. Its three remainders start at `remainder`: δq·e, δλ·e and e^δρ - 1 - δρ. */
export interface SetPoint {
  readonly bus: number;
  readonly equation: number;
  readonly remainder: number;
}

/** A bus that may let go of its voltage. It is also a SetPoint; see control.ts for its state δs and its remainder. */
export interface Control {
  readonly bus: number;
  readonly equation: number;
  readonly row: number;
  readonly remainder: number;
}

/**
 * Numbers the states, rows and remainders of a problem. Equations 2k and 2k + 1 are the real and imaginary parts at bus
 * k. State 2k is δθ, or at a reference its group's imbalance δλ. State 2k + 1 is δρ, or at a regulated bus its
 * generators' δq. A SetPoint adds one equation and one δρ at the end, and a Control one more and a δs.
 * Below, e = e^(-2δρ) - 1.
 */
export class Layout {
  readonly corridors: Corridors;
  readonly references: readonly number[];
  readonly regulated: readonly number[];
  /** The buses that have a δρ. */
  readonly floating: readonly number[];
  readonly setPoints: readonly SetPoint[];
  readonly controls: readonly Control[];
  /** Per bus: its place among the controls. */
  readonly controlOf: Int32Array;
  readonly states: number;
  readonly angleState: Int32Array;
  readonly voltageState: Int32Array;

  /** The first row of each group of state rows; corridor c's angle is row c. */
  readonly ratioRows: number;
  readonly voltageRows: number;
  readonly imbalanceRows: number;
  readonly reactiveRows: number;
  readonly controlRows: number;
  readonly stateRows: number;
  readonly rows: number;
  readonly voltageRow: Int32Array;
  readonly reactiveRow: Int32Array;
  /** Per limit; NONE for a voltage that cannot move. A thermal limit has four rows: along and across the flow, at the from end and at the to end. */
  readonly limitRow: Int32Array;

  readonly remainders: number;
  /** Per bus: e + 2δρ. */
  readonly busRemainder: Int32Array;
  /** Per input: Δu·e. */
  readonly inputRemainder: Int32Array;

  /** The limits at the places `withoutRows` get none. The states, the state rows and the remainders stay the same. */
  constructor(
    private readonly problem: Problem,
    withoutRows?: ReadonlySet<number>,
  ) {
    const { network, inputs, limits, switching } = problem;
    const { count, kind } = network.buses;
    const buses = Array.from({ length: count }, (_, bus) => bus);
    const steered = new Set(inputs.filter((input) => input.dvm !== 0).map((input) => input.busIndex));
    const switches = buses.filter((bus) => switching?.switches[bus]);
    for (const bus of switches) steered.add(bus);
    this.corridors = findCorridors(network);
    this.references = buses.filter((bus) => kind[bus] === REFERENCE);
    this.regulated = buses.filter((bus) => kind[bus] !== PQ);
    this.floating = buses.filter((bus) => kind[bus] === PQ || steered.has(bus));

    this.ratioRows = this.corridors.count;
    this.voltageRows = 2 * this.corridors.count;
    this.imbalanceRows = this.voltageRows + this.floating.length;
    this.reactiveRows = this.imbalanceRows + this.references.length;
    this.controlRows = this.reactiveRows + this.regulated.length;
    this.stateRows = this.controlRows + switches.length;
    this.voltageRow = numbered(count, this.floating, this.voltageRows);
    this.reactiveRow = numbered(count, this.regulated, this.reactiveRows);
    // With a fixed set point, the signal of a bus that switches gives its voltage exactly, whatever its law's slope.
    const signalRow = numbered(count, switches, this.controlRows);
    for (const { busIndex, dvm } of inputs) if (dvm !== 0) signalRow[busIndex] = NONE;
    let rows = this.stateRows;
    this.limitRow = Int32Array.from(limits, ({ kind, element }: Limit, i) => {
      if (withoutRows?.has(i)) return NONE;
      if (kind === 'voltage') return signalRow[element] === NONE ? this.voltageRow[element] : signalRow[element];
      if (kind === 'reactive') return this.reactiveRow[element];
      if (kind === 'angle') return this.corridors.ofBranch[element];
      const first = rows;
      rows += kind === 'active' ? 1 : 4;
      return first;
    });
    this.rows = rows;

    this.busRemainder = numbered(count, this.floating, 4 * this.corridors.count);
    let remainders = 4 * this.corridors.count + this.floating.length;
    this.inputRemainder = Int32Array.from(inputs, ({ busIndex, dvm }) =>
      dvm === 0 && this.voltageRow[busIndex] !== NONE ? remainders++ : NONE,
    );
    this.setPoints = [...steered].map((bus, i) => ({ bus, equation: 2 * count + i, remainder: remainders + 3 * i }));
    remainders += 3 * steered.size;
    this.controls = switches.map((bus, i) => ({
      bus,
      equation: 2 * count + steered.size + i,
      row: this.controlRows + i,
      remainder: remainders + i,
    }));
    this.controlOf = numbered(count, switches, 0);
    this.remainders = remainders + switches.length;

    this.states = 2 * count + steered.size + switches.length;
    this.angleState = Int32Array.from(buses, (bus) => (kind[bus] === REFERENCE ? NONE : 2 * bus));
    this.voltageState = Int32Array.from(buses, (bus) => (kind[bus] === PQ ? 2 * bus + 1 : NONE));
    for (const { bus, equation } of this.setPoints) this.voltageState[bus] = equation;
  }

  imbalanceState(group: number): number {
    return 2 * this.references[group];
  }

  /** Whether a voltage limit bounds its bus's signal, and not its δρ. */
  isOnSignal(limit: number): boolean {
    return this.limitRow[limit] >= this.controlRows && this.limitRow[limit] < this.stateRows;
  }

  /** Whether a branch runs against its corridor. */
  reversed(branch: number): boolean {
    return this.problem.network.branches.from[branch] !== this.corridors.from[this.corridors.ofBranch[branch]];
  }

  /** The rows in the order in which a depth-first walk through the network meets them. */
  rowsByPlace(): Int32Array {
    const { corridors, references } = this;
    const { network, limits } = this.problem;
    const rank = depthFirstRanks(network.buses.count, corridors, references);
    const place = new Int32Array(this.rows);
    for (let c = 0; c < corridors.count; c++) {
      place[c] = place[this.ratioRows + c] = Math.max(rank[corridors.from[c]], rank[corridors.to[c]]);
    }
    for (const bus of this.floating) place[this.voltageRow[bus]] = rank[bus];
    for (const bus of this.regulated) place[this.reactiveRow[bus]] = rank[bus];
    for (const { bus, row } of this.controls) place[row] = rank[bus];
    references.forEach((bus, group) => (place[this.imbalanceRows + group] = rank[bus]));
    // Active outputs all follow an imbalance, so they keep place 0 and stay together.
    limits.forEach(({ kind, element }, i) => {
      const row = this.limitRow[i];
      if (kind === 'thermal' && row !== NONE) place.fill(place[corridors.ofBranch[element]], row, row + 4);
    });
    return place.map((_, row) => row).sort((a, b) => place[a] - place[b] || a - b);
  }
}

function numbered(count: number, members: readonly number[], first: number): Int32Array {
  const numbers = new Int32Array(count).fill(NONE);
  members.forEach((member, i) => (numbers[member] = first + i));
  return numbers;
}

function findCorridors({ buses, branches }: Network): Corridors {
  const from: number[] = [];
  const to: number[] = [];
  const known = new Map<number, number>();
  const ofBranch = branches.from.map((start, branch) => {
    const end = branches.to[branch];
    const key = Math.min(start, end) * buses.count + Math.max(start, end);
    const corridor = known.get(key) ?? from.length;
    if (corridor === from.length) {
      known.set(key, corridor);
      from.push(start);
      to.push(end);
    }
    return corridor;
  });
  return { count: from.length, from, to, ofBranch };
}

function depthFirstRanks(count: number, { from, to }: Corridors, roots: readonly number[]): Int32Array {
  const neighbours = Array.from({ length: count }, (): number[] => []);
  from.forEach((start, c) => {
    neighbours[start].push(to[c]);
    neighbours[to[c]].push(start);
  });
  const rank = new Int32Array(count).fill(NONE);
  const stack = [...roots];
  for (let next = 0, bus = stack.pop(); bus !== undefined; bus = stack.pop()) {
    if (rank[bus] !== NONE) continue;
    rank[bus] = next++;
    for (const neighbour of neighbours[bus]) if (rank[neighbour] === NONE) stack.push(neighbour);
  }
  return rank;
}
