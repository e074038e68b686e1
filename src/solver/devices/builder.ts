// What a device may ask of the solver: terms in its equations, an unknown of its own, and modes. A term is smooth in
// each mode, and is given by its value alone. The solver finds its slopes.
import type { Case } from '../../case/case.js';
import { type Network, PQ, REFERENCE } from '../../network/network.js';
import type { Balance, Schedule, State } from '../state.js';

/** A number that a device reads, in p.u. or radians. */
export interface Variable {
  /** An array of the state or of the schedule, or the reactive output of the generators that hold a bus's voltage. */
  readonly source: 'vm' | 'va' | 'imbalance' | 'settings' | 'output' | 'schedule';
  readonly index: number;
  /** Its place among the unknowns, or -1. The voltage of a bus has none while it is held. */
  readonly unknown: number;
  /** The schedule's array that it is in. A voltage is in `vm` while it is held. */
  readonly scheduled?: keyof Schedule;
}

/** Power that a device puts into a bus, or a part of its own equation, whose terms add up to 0. */
export interface Term {
  readonly equation: number;
  readonly variables: readonly Variable[];
  /** `x` has the values of the variables. */
  value(x: Float64Array, state: State): number;
  /** By variable number `by`, where a difference quotient will not do. */
  readonly slope?: (by: number, state: State) => number;
}

/** A mode lasts while its gauge, `plus` less `minus`, is from `lower` to `upper`. Either end may be infinite. */
export interface Gauge {
  readonly plus: Variable;
  readonly minus?: Variable;
  /** Further parts of the gauge. */
  readonly also?: readonly { readonly variable: Variable; readonly factor: number }[];
  readonly lower: number;
  readonly upper: number;
}

/** Modes are whole numbers, and start at 0. Past the upper end of a gauge comes the next mode, at its lower end. */
export interface Control {
  /** The place of its mode in a state. */
  readonly slot: number;
  gauge(mode: number, state: State): Gauge;
  /** Whether it holds a voltage from elsewhere, so that more load may rightly raise the voltages on its own side. */
  readonly pins?: (mode: number) => boolean;
  /** Its modes are positions, as a tap changer's are: a step makes the solution jump, and the last position is kept. */
  readonly moves?: 'in steps';
}

/** The case with one device fixed where a solution has it. */
export type Freeze = (c: Case, state: State) => Case;

/** All that a network's devices have asked for. */
export class DeviceModel {
  readonly terms: Term[] = [];
  readonly controls: Control[] = [];
  /** The places in a state's `settings` of the devices' unknowns, which follow those of the buses. */
  readonly unknowns: number[] = [];
  /** By bus, whether its voltage is an unknown in some mode. */
  readonly floats: Uint8Array;
  /** The buses whose generators never hold their own voltage. */
  readonly released: number[] = [];
  /** The terms that the case has no other place for, and that count as fixed infeed when it is frozen. */
  readonly infeeds: Term[] = [];
  readonly freezes: Freeze[] = [];

  constructor({ buses }: Network) {
    this.floats = buses.kind.map((kind) => Number(kind === PQ));
  }
}

/** For one device. `k` is always a bus's index in the network. */
export class DeviceBuilder {
  /** The place of this device's own mode in a state. */
  readonly slot: number;

  constructor(
    readonly network: Network,
    readonly balance: Balance,
    private readonly model: DeviceModel,
    readonly place: number,
  ) {
    this.slot = network.buses.count + place;
  }

  busIndex(number: number): number {
    return this.network.buses.indexOf.get(number) as number;
  }

  voltage(k: number): Variable {
    return { source: 'vm', index: k, unknown: 2 * k + 1, scheduled: 'vm' };
  }

  angle(k: number): Variable {
    return { source: 'va', index: k, unknown: this.network.buses.kind[k] === REFERENCE ? -1 : 2 * k };
  }

  /** Of the group that reference bus `k` leads. */
  imbalance(k: number): Variable {
    const earlier = this.network.buses.kind.subarray(0, k).filter((kind) => kind === REFERENCE);
    return { source: 'imbalance', index: earlier.length, unknown: 2 * k };
  }

  /** Only for the gauge of a mode in which the bus holds its voltage. */
  output(k: number): Variable {
    return { source: 'output', index: k, unknown: 2 * k + 1 };
  }

  scheduled(field: keyof Schedule, k: number): Variable {
    return { source: 'schedule', index: k, unknown: -1, scheduled: field };
  }

  /** The device's one unknown, which starts at 0. Its `unknown` is also the number of the device's own equation. */
  setting(): Variable {
    const unknown = 2 * this.network.buses.count + this.model.unknowns.push(this.place) - 1;
    return { source: 'settings', index: this.place, unknown };
  }

  /** Active or reactive power that flows into a bus from outside the network, as a load's or a plant's does. */
  infeed(power: 'p' | 'q', k: number, variables: readonly Variable[], value: Term['value']): void {
    this.model.infeeds.push(this.term(power === 'p' ? 2 * k : 2 * k + 1, variables, value));
  }

  /** Any other term. Equation 2k is the active power into bus k, and 2k + 1 the reactive. */
  term(equation: number, variables: readonly Variable[], value: Term['value'], slope?: Term['slope']): Term {
    const term = { equation, variables, value, slope };
    this.model.terms.push(term);
    return term;
  }

  control(control: Control): void {
    this.model.controls.push(control);
  }

  /** Makes the voltage of a PV or reference bus an unknown: always, or while the mode in slot `k` is not 0. */
  release(k: number, when: 'always' | 'by mode'): void {
    this.model.floats[k] = 1;
    if (when === 'always') this.model.released.push(k);
  }

  /** For a device that changes a branch or a shunt of the case. */
  freeze(freeze: Freeze): void {
    this.model.freezes.push(freeze);
  }
}

/** `output` is that of the latest mismatch. */
export function readVariable(variable: Variable, schedule: Schedule, state: State, output: Float64Array): number {
  const { source, index } = variable;
  if (source === 'output') return output[index];
  if (source === 'vm') return state.vm[index];
  return source === 'schedule' ? schedule[variable.scheduled as keyof Schedule][index] : state[source][index];
}

export function readGauge(
  { plus, minus, also }: Gauge,
  schedule: Schedule,
  state: State,
  output: Float64Array,
): number {
  let value = readVariable(plus, schedule, state, output);
  if (also) for (const { variable, factor } of also) value += factor * readVariable(variable, schedule, state, output);
  return minus ? value - readVariable(minus, schedule, state, output) : value;
}
