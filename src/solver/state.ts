/** What is held fixed at each bus, in p.u. */
export interface Schedule {
  /** Net active injection, before the bus's share of the imbalance. */
  readonly p: Float64Array;
  /** Net reactive injection at PQ buses. At the others it is minus the reactive load, and the generators add the rest. */
  readonly q: Float64Array;
  /** Set point at PV and reference buses. */
  readonly vm: Float64Array;
}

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
  /** Each bus's control mode; see control.ts. */
  readonly mode: Int8Array;
}

/** A solution on a grid, with what it was solved for. */
export interface OperatingPoint {
  readonly balance: Balance;
  readonly schedule: Schedule;
  readonly base: State;
}

export function copyState({ vm, va, imbalance, mode }: State): State {
  return { vm: vm.slice(), va: va.slice(), imbalance: imbalance.slice(), mode: mode.slice() };
}

export function assignState(target: State, source: State): void {
  target.vm.set(source.vm);
  target.va.set(source.va);
  target.imbalance.set(source.imbalance);
  target.mode.set(source.mode);
}
