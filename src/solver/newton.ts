import { SparseLu } from '../linalg/lu.js';
import { AnchoredFactors } from './anchored-factors.js';
import { BroydenSteps } from './broyden.js';
import type { Control, DeviceModel } from './devices/builder.js';
import { Equations } from './equations.js';
import type { Grid } from './grid.js';
import { changeModes, type ModeChange, settleModes, wrongModes } from './modes.js';
import { fileSchedule } from './schedule.js';
import { assignState, copyState, type Balance, type Schedule, type ScheduleChange, type State } from './state.js';
import { settlePositions } from './stepping.js';

export interface NewtonOptions {
  /** Largest mismatch in p.u., beyond what rounding causes at each bus. Default 1e-9. */
  readonly tolerance?: number;
  /** Most Jacobians to factorise. Default 20. */
  readonly maxIterations?: number;
  /** Try the factors of `anchor` first, and turn to Newton's method only if they stall. */
  readonly reuse?: boolean;
  /** Controllers that move in steps stay where they are. */
  readonly keepPositions?: boolean;
  /** The modes to change in a solution that is consistent, but will not do. */
  readonly objections?: () => ModeChange[];
}

const DEFAULTS: NewtonOptions = {};
export const TOLERANCE = 1e-9;
const MAX_ITERATIONS = 20;
/** A step on the last factors costs a fraction of a new Jacobian. It is taken close in, while steps gain this much. */
const FAST_CONTRACTION = 0.05;
const CLOSE = 0.5;
/** About the cost of three or four Newton iterations. */
export const MAX_REUSED_STEPS = 14;
const NEARLY_SOLVED = 1e-4;
/** Those steps change modes on the way, which spares solving in wrong ones. As that could cycle, they do so this often. */
const MAX_GUESSES = 8;

interface Anchor {
  readonly factors: AnchoredFactors;
  readonly steps: BroydenSteps;
  /** Where the current solve began. */
  readonly start: State;
}

/**
 * Newton-Raphson in polar form; equations.ts gives the layout of its vectors. Each solve depends
 * only on its arguments and the anchor.
 */
export class NewtonSolver {
  /** The length of a vector of equations or unknowns. */
  readonly size: number;
  /** Steps that the latest `solve` took. */
  iterations: number = 0;
  /** The slots of the modes that were wrong at any stage of the latest `solve`. */
  readonly contested: Set<number> = new Set();
  /** The generators' reactive output at each bus that holds its voltage at the latest `mismatch`, and its rounding error. */
  readonly output: Float64Array;
  readonly rounding: Float64Array;
  readonly devices: DeviceModel;
  /** The controls whose modes follow from the solution, and those that move in steps. */
  private readonly continuous: readonly Control[];
  private readonly stepped: readonly Control[];
  private readonly equations: Equations;
  private readonly lu: SparseLu;
  private readonly residual: Float64Array;
  private anchored?: Anchor;
  /** Whether `lu` has been factorised since the latest solve began. */
  private factored: boolean = false;

  constructor(
    readonly grid: Grid,
    balance: Balance,
  ) {
    this.equations = new Equations(grid, balance);
    this.size = this.equations.jacobian.rows;
    this.output = this.equations.output;
    this.rounding = this.equations.floor;
    this.devices = this.equations.devices;
    this.continuous = this.devices.controls.filter(({ moves }) => !moves);
    this.stepped = this.devices.controls.filter(({ moves }) => moves);
    this.lu = new SparseLu(this.equations.jacobian, grid.ordering);
    this.residual = new Float64Array(this.size);
  }

  /**
   * `state` is the start and becomes the solution, with every device in a consistent mode. Those that move in steps take
   * one a round from where they are. After `false` it is only a guess.
   */
  solve(schedule: Schedule, state: State, options: NewtonOptions = DEFAULTS): boolean {
    if (this.contested.size > 0) this.contested.clear();
    if (!this.solveAtPositions(schedule, state, options)) return false;
    if (this.stepped.length === 0 || options.keepPositions) return true;
    const wanted = (): ModeChange[] => this.wrongModes(this.stepped, schedule, state);
    return settlePositions(state, wanted, () => this.solveAtPositions(schedule, state, options));
  }

  private solveAtPositions(schedule: Schedule, state: State, options: NewtonOptions): boolean {
    const { continuous } = this;
    if (!this.iterate(schedule, state, options, continuous)) return false;
    if (continuous.length === 0) return true;
    let steps = this.iterations;
    const solveInModes = (): boolean => {
      const solved = this.solveInModes(schedule, state, { ...options, reuse: false });
      steps += this.iterations;
      return solved;
    };
    const objections = (): ModeChange[] => {
      const wrong = this.wrongModes(continuous, schedule, state);
      return wrong.length > 0 || !options.objections ? wrong : options.objections();
    };
    const settled = settleModes(state, objections, solveInModes);
    this.iterations = steps;
    return settled;
  }

  private wrongModes(controls: readonly Control[], schedule: Schedule, state: State): ModeChange[] {
    const changes = wrongModes(controls, schedule, state, this);
    for (const { slot } of changes) this.contested.add(slot);
    return changes;
  }

  /** Solves with every mode left as `state` has it. */
  solveInModes(schedule: Schedule, state: State, options: NewtonOptions = DEFAULTS): boolean {
    return this.iterate(schedule, state, options, []);
  }

  /** Steps on the anchor's factors may change the modes of `controls`. */
  private iterate(schedule: Schedule, state: State, options: NewtonOptions, controls: readonly Control[]): boolean {
    const { tolerance = TOLERANCE, maxIterations = MAX_ITERATIONS, reuse = false } = options;
    this.iterations = 0;
    this.factored = false;
    if (reuse && this.solveAnchored(schedule, state, tolerance, controls)) return true;
    for (let left = maxIterations, previous = 0; ;) {
      const mismatch = this.mismatch(schedule, state, this.residual);
      if (mismatch <= tolerance) return hasPositiveMagnitudes(state);
      const keepFactors = mismatch < CLOSE && mismatch < FAST_CONTRACTION * previous;
      if (!keepFactors && (left-- <= 0 || mismatch === Infinity || !this.linearise(state, schedule))) return false;
      previous = mismatch;
      this.lu.solve(this.residual);
      this.advance(state, this.residual, 1);
      this.iterations++;
    }
  }

  /** Takes the solution that `solve` has just found without `reuse` down to rounding level, and stays linearised near it. */
  polish(schedule: Schedule, state: State): void {
    if (!this.factored && !this.linearise(state, schedule)) return;
    for (let step = 0; step < 3; step++) {
      this.mismatch(schedule, state, this.residual);
      this.lu.solve(this.residual);
      this.advance(state, this.residual, 1);
    }
  }

  /** Fixes the factors that `reuse` works with. False if the Jacobian is singular there: then `reuse` has no effect. */
  anchor(schedule: Schedule, state: State): boolean {
    const anchor = this.anchored ?? {
      factors: new AnchoredFactors(this.equations, this.grid.ordering),
      steps: new BroydenSteps(this.size, MAX_REUSED_STEPS),
      start: copyState(state),
    };
    this.equations.differentiate(schedule, state);
    const regular = anchor.factors.factor(state.mode);
    this.anchored = regular ? anchor : undefined;
    return regular;
  }

  /** Undefined without an anchor. */
  get anchoredFactors(): AnchoredFactors | undefined {
    return this.anchored?.factors;
  }

  /** Puts the set points into `state` and scheduled less computed power into `out`. Returns the most above rounding. */
  mismatch(schedule: Schedule, state: State, out: Float64Array): number {
    return this.equations.mismatch(schedule, state, out);
  }

  /** Factorises the Jacobian at `state` for `solveLinear`, `tangent` and `adjoint`, until the next `solve`. */
  linearise(state: State, schedule: Schedule = fileSchedule(this.grid.network)): boolean {
    this.equations.differentiate(schedule, state);
    return (this.factored = this.lu.factor(this.equations.jacobian.values));
  }

  /** See `SparseLu.free`. The solver can still be used. */
  free(): void {
    this.lu.free();
    this.factored = false;
  }

  /** Turns a mismatch into the step of the unknowns that cancels it. */
  solveLinear(b: Float64Array): void {
    this.lu.solve(b);
  }

  /** unknowns += factor · step */
  advance(state: State, step: Float64Array, factor: number): void {
    this.equations.advance(state, step, factor);
  }

  /** The change of the unknowns per unit step of the schedule along `direction`. */
  tangent(direction: ScheduleChange, out: Float64Array): void {
    this.equations.scheduleToMismatch(direction, out);
    this.lu.solve(out);
  }

  /** From a function's gradient by the unknowns, which is overwritten, to its gradient by the schedule. */
  adjoint(gradient: Float64Array, out: ScheduleChange): void {
    this.lu.solveTransposed(gradient);
    this.equations.mismatchToSchedule(gradient, out);
  }

  /** On failure, leaves `state` at the best start for Newton's method. */
  private solveAnchored(schedule: Schedule, state: State, tolerance: number, controls: readonly Control[]): boolean {
    if (this.anchored === undefined) return false;
    const { factors, steps, start } = this.anchored;
    if (!factors.adapt(state.mode)) return false;
    assignState(start, state);
    let previous = Infinity;
    for (let count = 0, guesses = 0; ; count++) {
      let mismatch = this.mismatch(schedule, state, this.residual);
      if (count > 0 && guesses < MAX_GUESSES && changeModes(state, this.wrongModes(controls, schedule, state))) {
        if (!factors.adapt(state.mode)) break;
        mismatch = this.mismatch(schedule, state, this.residual);
        count = 0;
        guesses++;
      }
      if (mismatch <= tolerance) return hasPositiveMagnitudes(state);
      if (isStraying(count, mismatch, previous)) break;
      if (count === MAX_REUSED_STEPS) {
        if (mismatch < NEARLY_SOLVED) return false;
        break;
      }
      previous = mismatch;
      factors.solve(this.residual);
      this.advance(state, steps.improve(this.residual, count), 1);
      this.iterations++;
    }
    assignState(state, start);
    return false;
  }
}

/** The first steps on fixed factors may well raise the mismatch at a stiff bus. Later, a rise may lead to another solution. */
export function isStraying(steps: number, mismatch: number, previous: number): boolean {
  return mismatch === Infinity || (steps > 2 && mismatch > 2 * previous);
}

function hasPositiveMagnitudes({ vm }: State): boolean {
  for (let k = 0; k < vm.length; k++) if (!(vm[k] > 0)) return false;
  return true;
}
