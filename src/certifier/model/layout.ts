import { SparseBuilder, type SparseMatrix } from '../../linalg/sparse.js';
import { PQ, REFERENCE } from '../../network/network.js';
import type { Effect, Problem } from '../../study/problem.js';
import { Hyperbolic } from '../primitives/hyperbolic.js';
import type { Admittance, MovingBands } from './positions.js';
import type { Solution } from './solution.js';

/** Where there is no such row. */
export const NONE = -1;

/** An unknown, with the row that bounds it. There are as many equations as unknowns, and it brings one of them. */
export interface Variable {
  readonly state: number;
  readonly row: number;
  readonly equation: number;
}

/** A pair of buses that branches join. Parallel branches share one, so that their terms add up before being bounded. */
export interface Corridor {
  readonly index: number;
  readonly from: number;
  readonly to: number;
  /** The rows of δθ and of δρ across it. */
  readonly angle: number;
  readonly ratio: number;
  readonly hyperbolic: Hyperbolic;
}

/** A branch whose ratio e^τ moves at the end that lies at `bus`. */
export interface MovingTap {
  readonly bus: number;
  readonly far: number;
  readonly setting: Variable;
  /** Of the corridor's angle, and of its own row δρ(bus) - δτ - δρ(far). Its remainders start at place `first`. */
  readonly hyperbolic: Hyperbolic;
  readonly first: number;
  /** -1 if that row runs against the corridor's angle, and else 1. */
  readonly mirror: number;
  /** The part of that end's admittance that stays at the bus. */
  readonly outside: Admittance;
}

/** What a certificate calls a state, an equation or a row: its group, and the buses that it belongs to. */
export interface Label {
  readonly group: string;
  readonly buses: readonly number[];
  /** A controller's or a branch's, in place of the buses' numbers. */
  readonly name?: string;
}

const groupNumbers = new Map<string, number>();

function keyOf(group: string, bus: number): number {
  if (!groupNumbers.has(group)) groupNumbers.set(group, groupNumbers.size);
  return 64 * bus + (groupNumbers.get(group) as number);
}

/**
 * Numbers a problem's states, equations and state rows. The network has two of each at a bus: δθ, or at a reference the
 * imbalance δλ of its group; and δρ, or at a regulated bus its generators' δq. Devices then add their own.
 */
export class Layout {
  readonly corridors: Corridor[] = [];
  readonly corridorOf: readonly Corridor[];
  /** By branch. */
  readonly taps: Map<number, MovingTap> = new Map();
  /** Per bus, where it has one: δρ with ρ = ln V, and δq. */
  readonly voltage: (Variable | undefined)[] = [];
  readonly reactive: (Variable | undefined)[] = [];
  /** By branch, for those of interfaces: the active flow at the from end. */
  readonly metered: Map<number, Variable> = new Map();
  /** Per group of the balance. */
  readonly imbalance: Variable[] = [];
  /** Per bus: what the inputs change there. */
  readonly effectsAt: readonly (Effect & { readonly input: number })[][];
  /** The buses whose set point an input moves. */
  readonly steered: Set<number> = new Set();
  /** The regulated buses whose voltage a device answers for. */
  readonly released: Set<number> = new Set();
  /** By bus: the row of a signal that gives its voltage more closely than δρ does. Its limits are then put on that. */
  readonly signalRows: Map<number, number> = new Map();

  readonly states: Label[] = [];
  readonly equations: Label[] = [];
  readonly rows: Label[] = [];
  /** A number for each one's group and bus, which an outage leaves as it is. */
  readonly keys: Record<'states' | 'equations', number[]> = { states: [], equations: [] };
  private readonly angleState: (number | undefined)[] = [];
  private readonly variables: Variable[] = [];
  private matrix?: SparseMatrix;

  constructor(
    readonly problem: Problem,
    readonly bands: MovingBands,
  ) {
    const { buses, branches } = problem.network;
    const known = new Map<number, Corridor>();
    this.corridorOf = [...branches.from].map((from, branch) => {
      const to = branches.to[branch];
      const key = Math.min(from, to) * buses.count + Math.max(from, to);
      const corridor = known.get(key) ?? this.addCorridor(from, to);
      known.set(key, corridor);
      return corridor;
    });
    buses.kind.forEach((kind, bus) => {
      if (kind === REFERENCE) this.imbalance.push(this.addVariable('imbalance', 'p', bus));
      else this.angleState[bus] = this.addState('theta', 'p', bus);
      if (kind === PQ) this.voltage[bus] = this.addVariable('voltage', 'q', bus);
      else this.reactive[bus] = this.addVariable('reactive', 'q', bus);
    });
    this.effectsAt = [...buses.kind].map(() => []);
    problem.inputs.forEach(({ effects }, input) => {
      for (const effect of effects) {
        this.effectsAt[effect.busIndex].push({ ...effect, input });
        if (effect.dvm !== 0) this.steered.add(effect.busIndex);
      }
    });
    for (const bus of this.steered) this.voltage[bus] = this.addVariable('voltage', 'setpoint', bus);
  }

  /** A new unknown at a bus, in the named group of a cell's bounds, with an equation of the given name. */
  addVariable(group: string, equation: string, bus: number, name?: string): Variable {
    const state = this.addState(group, equation, bus, name);
    const variable = { state, equation: state, row: this.rows.push(this.states[state]) - 1 };
    this.variables.push(variable);
    return variable;
  }

  /** Frees the voltage of a regulated bus. The caller must write the equation that comes with it. */
  release(bus: number): Variable {
    this.released.add(bus);
    return (this.voltage[bus] ??= this.addVariable('voltage', 'setpoint', bus));
  }

  /** `end` is 0 for the branch's from end, and 1 for its to end. */
  addTap(branch: number, end: number, setting: Variable, outside: Admittance): void {
    const { from, to } = this.problem.network.branches;
    const buses = [from[branch], to[branch]];
    const corridor = this.corridorOf[branch];
    const row = this.rows.push({ group: 'inner', buses, name: this.rows[setting.row].name }) - 1;
    const hyperbolic = new Hyperbolic(corridor.angle, row);
    const first = (this.corridors.length + this.taps.size) * hyperbolic.count;
    const mirror = buses[end] === corridor.from ? 1 : -1;
    this.taps.set(branch, { bus: buses[end], far: buses[1 - end], setting, hyperbolic, first, mirror, outside });
  }

  voltageRow(bus: number): number {
    return this.voltage[bus]?.row ?? NONE;
  }

  /** Whether a branch runs against its corridor. */
  isReversed(branch: number): boolean {
    return this.problem.network.branches.from[branch] !== this.corridorOf[branch].from;
  }

  /** Each row as a sum of states. Once this is read, no device may add to the layout. */
  get definitions(): SparseMatrix {
    if (this.matrix) return this.matrix;
    const matrix = new SparseBuilder(this.rows.length, this.states.length);
    const add = (row: number, state: number | undefined, sign: number): void => {
      if (state !== undefined) matrix.add(row, state, sign);
    };
    for (const { from, to, angle, ratio } of this.corridors) {
      add(angle, this.angleState[from], 1);
      add(angle, this.angleState[to], -1);
      add(ratio, this.voltage[from]?.state, 1);
      add(ratio, this.voltage[to]?.state, -1);
    }
    for (const { bus, far, setting, hyperbolic } of this.taps.values()) {
      add(hyperbolic.ratio, this.voltage[bus]?.state, 1);
      add(hyperbolic.ratio, setting.state, -1);
      add(hyperbolic.ratio, this.voltage[far]?.state, -1);
    }
    for (const { row, state } of this.variables) add(row, state, 1);
    return (this.matrix = matrix.build());
  }

  /** The network's states in a solution. Those of devices are left at 0. */
  statesOf({ state, reactive }: Solution): Float64Array {
    const states = new Float64Array(this.states.length);
    this.angleState.forEach((angle, bus) => angle !== undefined && (states[angle] = state.va[bus]));
    this.voltage.forEach((own, bus) => own && (states[own.state] = Math.log(state.vm[bus])));
    this.reactive.forEach((own, bus) => own && (states[own.state] = reactive[bus]));
    this.imbalance.forEach((own, group) => (states[own.state] = state.imbalance[group]));
    return states;
  }

  /** The rows of each group, in a certificate's order: corridors by their first branches, buses as in the file, and devices as listed. */
  groups(): Map<string, number[]> {
    const groups = new Map(
      ['angle', 'ratio', 'voltage', 'imbalance', 'reactive'].map((name) => [name, [] as number[]]),
    );
    this.rows.forEach(({ group }, row) => groups.get(group)?.push(row) ?? groups.set(group, [row]));
    groups.set(
      'voltage',
      this.voltage.filter((own) => own !== undefined).map(({ row }) => row),
    );
    return groups;
  }

  /** Per state row: when a depth-first walk through the network has met its buses. */
  places(): number[] {
    const { kind } = this.problem.network.buses;
    const neighbours = Array.from(kind, (): number[] => []);
    for (const { from, to } of this.corridors) {
      neighbours[from].push(to);
      neighbours[to].push(from);
    }
    const rank = new Int32Array(kind.length).fill(NONE);
    const stack = [...kind.keys()].filter((bus) => kind[bus] === REFERENCE);
    for (let next = 0, bus = stack.pop(); bus !== undefined; bus = stack.pop()) {
      if (rank[bus] !== NONE) continue;
      rank[bus] = next++;
      for (const neighbour of neighbours[bus]) if (rank[neighbour] === NONE) stack.push(neighbour);
    }
    return this.rows.map(({ buses }) => Math.max(...buses.map((bus) => rank[bus])));
  }

  private addState(group: string, equation: string, bus: number, name?: string): number {
    const buses = [bus];
    this.keys.states.push(keyOf(group, bus));
    this.keys.equations.push(keyOf(equation, bus));
    this.equations.push({ group: equation, buses, name });
    return this.states.push({ group, buses, name }) - 1;
  }

  private addCorridor(from: number, to: number): Corridor {
    const buses = [from, to];
    const angle = this.rows.push({ group: 'angle', buses }) - 1;
    const ratio = this.rows.push({ group: 'ratio', buses }) - 1;
    const corridor = { index: this.corridors.length, from, to, angle, ratio, hyperbolic: new Hyperbolic(angle, ratio) };
    this.corridors.push(corridor);
    return corridor;
  }
}
