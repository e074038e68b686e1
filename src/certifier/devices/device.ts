// What a kind of device gives the certifier. It asks the layout for its states once, and writes its equations about each centre.
import type { NewtonSolver } from '../../solver/newton.js';
import type { Intervals } from '../core/system.js';
import type { Equations } from '../model/equations.js';
import type { Solution } from '../model/solution.js';

export interface DeviceModel {
  /** The solver is lent for sensitivities. */
  about(centre: Solution, solver: NewtonSolver): DeviceLaw;
}

/** The devices' equations about one centre. They must have the same terms about every centre, though some may be 0. */
export interface DeviceLaw {
  write(equations: Equations): void;
  /** Writes the values that its own states have in a solution. A device that has states needs it. */
  read?(solution: Solution, states: Float64Array): void;
  /** The lists that a cell's centre must state, by name, for the checker to write the same equations. */
  readonly stated?: Readonly<Record<string, readonly number[]>>;
  readonly signals?: readonly Signal[];
  /** The same law, with slopes that suit these bounds better; see InputAffineSystem. Undefined if none would change. */
  refit?(rows: Intervals, effects?: Float64Array): DeviceLaw | undefined;
}

/** A state that gives a bus's voltage, which never rises with it. In p.u. */
export interface Signal {
  readonly bus: number;
  readonly row: number;
  of(solution: Solution): number;
  voltageAt(signal: number): number;
  /** The signal at which the voltage is `vm`, on the side of the set point where that lies. */
  atVoltage(vm: number): number;
}
