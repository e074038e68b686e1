// The modes of the buses that switch, in one lane of a batch. A step on the base point's factors moves one variable of
// such a bus by z: its output if it holds its voltage at the base point, and else its voltage. A shift s of the other
// variable makes that z - W·s (see anchored-factors.ts). Each mode fixes one of the two, so the modes in which the step
// ends are found before it is taken, by block pivoting on W alone.
import type { AnchoredFactors } from './anchored-factors.js';
import { AT_QMAX, AT_QMIN, REGULATING } from './control.js';
import { OUTPUT_TOLERANCE } from './modes.js';

/** Pivoting may cycle. The next step then goes on from where it has got to. */
const MOST_ROUNDS = 12;

/** Like every array in this file, by a bus's place among the factors' `others`. In p.u. */
export interface SwitchingBuses {
  readonly baseMode: Int8Array;
  readonly qmin: Float64Array;
  readonly qmax: Float64Array;
}

export class LaneModes {
  /** The caller fills these before `plan`: the output, the voltage less its set point, and z. */
  readonly output: Float64Array;
  readonly rise: Float64Array;
  readonly z: Float64Array;
  readonly mode: Int8Array;
  /** The places that have been in another mode than the base point's since `start`. */
  readonly contested: number[] = [];
  /** The s of the latest `plan`. Only contested places have one. */
  readonly shifts: Float64Array;
  /** The output that z has aimed at, where the voltage is free at the base point. */
  readonly aim: Float64Array;
  private readonly moves: Float64Array;

  constructor(
    private readonly factors: AnchoredFactors,
    private readonly buses: SwitchingBuses,
  ) {
    this.mode = buses.baseMode.slice();
    [this.output, this.rise, this.z, this.shifts, this.aim, this.moves] = Array.from(
      { length: 6 },
      () => new Float64Array(this.mode.length),
    );
    this.aim.forEach((_, i) => (this.aim[i] = this.limit(i)));
  }

  start(): void {
    for (const i of this.contested.splice(0)) {
      this.mode[i] = this.buses.baseMode[i];
      this.aim[i] = this.limit(i);
      this.shifts[i] = 0;
    }
  }

  /** The output that a bus has to have in its present mode, if that fixes it. */
  limit(i: number): number {
    return this.mode[i] === AT_QMAX
      ? this.buses.qmax[i]
      : this.mode[i] === AT_QMIN
        ? this.buses.qmin[i]
        : this.output[i];
  }

  /** Finds the modes and the shifts of the next step. Undefined if W is singular in such modes. */
  plan(): 'same' | 'changed' | undefined {
    for (let round = 0; ; round++) {
      if (!this.shift()) return undefined;
      if (round === MOST_ROUNDS || !this.pivot()) return round === 0 ? 'same' : 'changed';
    }
  }

  /** Finds s in the present modes, and `moves` = z - W·s. */
  private shift(): boolean {
    const { mode, moves, shifts, rise, output, factors } = this;
    const apply = (i: number, shift: number): void => subtract(moves, (shifts[i] = shift), factors.responseTo(i));
    const changed: number[] = [];
    moves.set(this.z);
    for (const i of this.contested) {
      if ((mode[i] === REGULATING) !== (this.buses.baseMode[i] === REGULATING)) changed.push(i);
      else apply(i, mode[i] === REGULATING ? -rise[i] : this.limit(i) - this.aim[i]);
    }
    if (changed.length === 0) return true;
    const block = factors.blockOf(changed);
    if (!block) return false;
    changed.forEach((i, j) => (block.x[j] = moves[i] + (mode[i] === REGULATING ? rise[i] : output[i] - this.limit(i))));
    block.lu.solve(block.x);
    changed.forEach((i, j) => apply(i, block.x[j]));
    return true;
  }

  /** Changes each mode that the step would leave wrong. False if there is none. */
  private pivot(): boolean {
    const { mode, moves, shifts, rise, output, aim, contested } = this;
    const { baseMode, qmin, qmax } = this.buses;
    let hasChanged = false;
    for (let i = 0; i < mode.length; i++) {
      const wasHeld = baseMode[i] === REGULATING;
      let next: number = mode[i];
      if (next === REGULATING) {
        const after = wasHeld ? output[i] + moves[i] : aim[i] + shifts[i];
        if (after > qmax[i] + OUTPUT_TOLERANCE) next = AT_QMAX;
        if (after < qmin[i] - OUTPUT_TOLERANCE) next = AT_QMIN;
      } else if (next * (rise[i] + (wasHeld ? shifts[i] : moves[i])) > 0 && qmin[i] < qmax[i]) next = REGULATING;
      if (next === mode[i]) continue;
      mode[i] = next;
      if (!contested.includes(i)) contested.push(i);
      hasChanged = true;
    }
    return hasChanged;
  }
}

/** x -= factor·column */
function subtract(x: Float64Array, factor: number, column: Float64Array): void {
  if (factor !== 0) for (let i = 0; i < x.length; i++) x[i] -= factor * column[i];
}
