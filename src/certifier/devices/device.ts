// What a kind of device gives the certifier. It asks the layout for its states once, and writes its equations about each centre.
import type { NewtonSolver } from '../../solver/newton.js';
import type { Schedule, State } from '../../solver/state.js';
import type { Intervals } from '../core/system.js';
import type { Equations } from '../model/equations.js';
import type { Solution } from '../model/solution.js';

export interface DeviceModel {
  /** Adds to each bus the reactive power that it takes in beyond its schedule, and not from its generators. */
  addReactiveInfeed?(state: State, schedule: Schedule, infeed: Float64Array): void;
  /** The solver is lent for sensitivities. */
  about(centre: Solution, solver: NewtonSolver): DeviceLaw;
}

/** The change of all states per unit error in one equation. It holds until the next call, and is 0 if J is singular. */
export type StateResponse = (equation: number) => Float64Array;

/** The devices' equations about one centre. They must have the same terms about every centre, though some may be 0. */
export interface DeviceLaw {
  write(equations: Equations): void;
  /** Writes the values that its own states have in a solution. A device that has states needs it. */
  read?(solution: Solution, states: Float64Array): void;
  /** The lists that a cell's centre must state, by name, for the checker to write the same equations. */
  readonly stated?: Readonly<Record<string, readonly number[]>>;
  readonly signals?: readonly Signal[];
  /** It has corners that are not those of a single row. */
  readonly hasCorners?: boolean;
  /** The same law, with gains that suit the equations as they first were. */
  tune?(respond: StateResponse): DeviceLaw;
  /** The same law, with slopes that suit these bounds better; see InputAffineSystem. Undefined if none would change. */
  refit?(rows: Intervals, effects?: Float64Array): DeviceLaw | undefined;
}

/** A state that gives a bus's voltage, which never rises with it. In p.u. */
export interface Signal {
  readonly bus: number;
  readonly row: number;
  of(solution: Solution): number;
  voltageAt(signal: number): number;
  /** The last signal at which the voltage meets a limit with this clearance, which is negative for an upper limit. */
  atLimit(vm: number, clearance: number): number;
}

/** Lists of one name are joined in order. */
export function statedBy(laws: readonly Pick<DeviceLaw, 'stated'>[]): Record<string, number[]> {
  const lists: Record<string, number[]> = {};
  for (const [name, list] of laws.flatMap(({ stated = {} }) => Object.entries(stated)))
    (lists[name] ??= []).push(...list);
  return lists;
}
