// Where a curve of solutions meets a change of mode: there the gauge of one of the solver's controls reaches an end.
import { type Gauge, readGauge, type Variable } from '../../src/solver/devices/builder.js';
import { scheduledIn } from '../../src/solver/devices/terms.js';
import type { NewtonSolver } from '../../src/solver/newton.js';
import type { Schedule, State } from '../../src/solver/state.js';
import type { Knot } from './knot.js';

/** A gauge reaching an end of its range. */
export interface Switch {
  /** A place among the solver's controls. */
  readonly control: number;
  /** 1 at the upper end, and -1 at the lower. */
  readonly sign: number;
}

/** In p.u. A gauge that passes its end by less than this, plus rounding, does not switch. */
const TOLERANCE = 5e-10;
/** A step's cubic is searched for its first crossing at this many points. */
const SAMPLES = 16;

export class Switches {
  /** Both ends of every gauge. */
  private readonly all: readonly Switch[];
  /** Each gauge's change with t, where the solver was last linearised. */
  private readonly slope: Float64Array;

  constructor(private readonly solver: NewtonSolver) {
    const { controls } = solver.devices;
    this.all = controls.flatMap((_, control) => [1, -1].map((sign) => ({ control, sign })));
    this.slope = new Float64Array(controls.length);
  }

  /** The length of an array of gauges. */
  get size(): number {
    return this.slope.length;
  }

  /** Takes the gauges' slopes from the unknowns' change with t. */
  linearise(state: State, unknowns: Float64Array, change: Schedule): void {
    for (let control = 0; control < this.size; control++)
      this.slope[control] = this.moved(control, state, unknowns, change);
  }

  /** Fills the gauges of the solution whose mismatch was last taken. */
  read({ state, rate, gauge, gaugeRate }: Knot, schedule: Schedule): void {
    for (let control = 0; control < gauge.length; control++) {
      gauge[control] = readGauge(this.gaugeOf(control, state), schedule, state, this.solver.output);
      gaugeRate[control] = rate * this.slope[control];
    }
  }

  /** The change of t that brings a gauge to its end, together with the Newton step `correction`. */
  shiftTo(aim: Switch, state: State, schedule: Schedule, correction: Float64Array): number {
    return -(this.miss(aim, state, schedule) + this.moved(aim.control, state, correction)) / this.slope[aim.control];
  }

  /** Whether a gauge is at its end, in the state whose mismatch was last taken. */
  isAt(aim: Switch, state: State, schedule: Schedule): boolean {
    return Math.abs(this.miss(aim, state, schedule)) <= this.toleranceAt(aim.control, state);
  }

  /** Puts the control into the mode beyond its switch. */
  pass({ control, sign }: Switch, { mode }: State): void {
    mode[this.solver.devices.controls[control].slot] += sign;
  }

  /** Whether a knot that has just passed a switch heads out of its new mode, back through the same end. */
  turnsBack({ control, sign }: Switch, { state, gaugeRate }: Knot): boolean {
    return sign * gaugeRate[control] < 0 && Number.isFinite(this.endOf({ control, sign: -sign }, state));
  }

  /** The first switch that the tangent meets within `length`, among the gauges that count. */
  ahead(
    from: Knot,
    length: number,
    counts?: (gauge: Gauge) => boolean,
  ): { switch: Switch; distance: number } | undefined {
    let first: { switch: Switch; distance: number } | undefined;
    for (const each of this.all) {
      const rate = from.gaugeRate[each.control];
      if (!(each.sign * rate > 0)) continue;
      const distance = (this.endOf(each, from.state) - from.gauge[each.control]) / rate;
      if (!(distance < (first?.distance ?? length))) continue;
      if (!counts || counts(this.gaugeOf(each.control, from.state))) first = { switch: each, distance };
    }
    return first;
  }

  /** The first end that a gauge passes, even briefly, on the cubic between two solutions `length` apart. */
  between(a: Knot, b: Knot, length: number): { switch: Switch; fraction: number } | undefined {
    let first: { switch: Switch; fraction: number } | undefined;
    for (const each of this.all) {
      const { control, sign } = each;
      const end = this.endOf(each, a.state);
      if (!Number.isFinite(end)) continue;
      const near = sign * (a.gauge[control] - end);
      const far = sign * (b.gauge[control] - end);
      const early = near + (sign * a.gaugeRate[control] * length) / 3;
      const late = far - (sign * b.gaugeRate[control] * length) / 3;
      const tolerance = this.toleranceAt(control, a.state);
      const level = tolerance + Math.max(near, 0);
      // A Bézier curve stays below its highest control point.
      if (Math.max(early, late, far) <= level) continue;
      const crossing = firstAbove(level, [near, early, late, far]);
      if (crossing === undefined) continue;
      // Of those that switch at once, the first in the list goes first, which keeps them from cycling.
      const fraction = near >= -tolerance && early >= near ? 0 : crossing;
      if (fraction < (first?.fraction ?? Infinity)) first = { switch: each, fraction };
    }
    return first;
  }

  private gaugeOf(control: number, state: State): Gauge {
    const own = this.solver.devices.controls[control];
    return own.gauge(state.mode[own.slot], state);
  }

  /** How far a gauge moves with a step of the unknowns, and one of the schedule. */
  private moved(control: number, state: State, step: Float64Array, change?: Schedule): number {
    const moveOf = (variable: Variable): number => {
      const field = scheduledIn(this.solver.grid.network, state.mode, variable);
      return field ? (change?.[field][variable.index] ?? 0) : step[variable.unknown];
    };
    const { plus, minus, also } = this.gaugeOf(control, state);
    const move = minus ? moveOf(plus) - moveOf(minus) : moveOf(plus);
    return also?.reduce((sum, { variable, factor }) => sum + factor * moveOf(variable), move) ?? move;
  }

  private miss(aim: Switch, state: State, schedule: Schedule): number {
    return readGauge(this.gaugeOf(aim.control, state), schedule, state, this.solver.output) - this.endOf(aim, state);
  }

  private toleranceAt(control: number, state: State): number {
    const { source, index } = this.gaugeOf(control, state).plus;
    return TOLERANCE + (source === 'output' ? this.solver.rounding[index] : 0);
  }

  private endOf({ control, sign }: Switch, state: State): number {
    const gauge = this.gaugeOf(control, state);
    return sign > 0 ? gauge.upper : gauge.lower;
  }
}

/** Where a cubic on 0..1, given by its Bézier control points, first rises above `level`. */
function firstAbove(level: number, [a, b, c, d]: readonly number[]): number | undefined {
  const isAbove = (x: number): boolean =>
    (1 - x) ** 3 * a + 3 * x * (1 - x) * ((1 - x) * b + x * c) + x ** 3 * d > level;
  for (let sample = 1; sample <= SAMPLES; sample++) {
    if (!isAbove(sample / SAMPLES)) continue;
    let x = (sample - 0.5) / SAMPLES;
    for (let move = 0.25 / SAMPLES; move > 1e-12; move /= 2) x += isAbove(x) ? -move : move;
    return x;
  }
  return undefined;
}
