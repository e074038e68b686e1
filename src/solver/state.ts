/** What is held fixed at each bus, in p.u. */
export interface Schedule {
  /** Net active injection, before the bus's share of the imbalance. */
  readonly p: Float64Array;
  /** Net reactive injection at PQ buses. At the others it is minus the reactive load, and the generators add the rest. */
  readonly q: Float64Array;
  /** Set point at PV and reference buses. */
  readonly vm: Float64Array;
  /** Load less infeed, so that the bus's generators are asked for `p + demand`. */
  readonly demand: Float64Array;
  /** The nominal load, which is a part of `p` and `q`. */
  readonly loadP: Float64Array;
  readonly loadQ: Float64Array;
}

/** A change of a schedule, or a gradient by one. Only devices read what may be left out. */
export type ScheduleChange = Pick<Schedule, 'p' | 'q' | 'vm'> & Partial<Schedule>;

/**
 * Who covers the imbalance. There is one group per reference bus, in bus order, and bus k injects
 * `schedule.p[k] + share[k] * state.imbalance[group[k]]`. A plain slack is a group with share 1 at its reference.
 */
export interface Balance {
  readonly groups: number;
  /** -1 where the share is 0. */
  readonly group: Int32Array;
  /** Each group's shares add up to 1. */
  readonly share: Float64Array;
}

/** The unknowns of a power flow, in p.u. and radians. Solvers change them in place. */
export interface State {
  readonly vm: Float64Array;
  readonly va: Float64Array;
  /** One per balance group. */
  readonly imbalance: Float64Array;
  /** Each bus's control mode (see control.ts), and then the mode of each of the grid's devices. */
  readonly mode: Int16Array;
  /** For each of the grid's devices, its own unknown if it has one. If it moves in steps, the p.u. by which hunting has widened its band. */
  readonly settings: Float64Array;
}

/** All that the flows depend on. */
export type Voltages = Pick<State, 'vm' | 'va'>;

/** A solution on a grid, with what it was solved for. */
export interface OperatingPoint {
  readonly balance: Balance;
  readonly schedule: Schedule;
  readonly base: State;
}

export function copyState({ vm, va, imbalance, mode, settings }: State): State {
  return {
    vm: vm.slice(),
    va: va.slice(),
    imbalance: imbalance.slice(),
    mode: mode.slice(),
    settings: settings.slice(),
  };
}

export function assignState(target: State, source: State): void {
  target.vm.set(source.vm);
  target.va.set(source.va);
  target.imbalance.set(source.imbalance);
  target.mode.set(source.mode);
  target.settings.set(source.settings);
}
