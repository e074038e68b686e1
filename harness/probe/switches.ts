// Where a curve of solutions meets a change of mode. Each bus that switches has one gauge, which must stay in a range:
// its generators' output while it holds its voltage, and its voltage less the set point while it is at a limit.
import { AT_QMAX, AT_QMIN, REGULATING } from '../../src/solver/control.js';
import type { NewtonSolver } from '../../src/solver/newton.js';
import type { Schedule, State } from '../../src/solver/state.js';

/** A gauge reaching an end of its range. */
export interface Switch {
  readonly bus: number;
  /** 1 at the upper end, and -1 at the lower. */
  readonly sign: number;
}

/** A solution with its gauges, by bus, and their change per unit of arc length. */
export interface Gauged {
  readonly state: State;
  readonly gauge: Float64Array;
  readonly gaugeRate: Float64Array;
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
    const switches = solver.grid.switching?.switches ?? new Uint8Array(0);
    this.all = [...switches.keys()].flatMap((bus) => (switches[bus] ? [1, -1].map((sign) => ({ bus, sign })) : []));
    this.slope = new Float64Array(switches.length);
  }

  /** The length of an array of gauges. */
  get size(): number {
    return this.slope.length;
  }

  /** Takes the gauges' slopes from the unknowns' change with t. */
  linearise({ mode }: State, unknowns: Float64Array, change: Schedule): void {
    const { slope } = this;
    for (let k = 0; k < slope.length; k++) slope[k] = unknowns[2 * k + 1] - (mode[k] === REGULATING ? 0 : change.vm[k]);
  }

  /** Fills the gauges of the solution whose mismatch was last taken, where t changes by `rate`. */
  read({ state, gauge, gaugeRate }: Gauged, schedule: Schedule, rate: number): void {
    for (let k = 0; k < gauge.length; k++) {
      gauge[k] = this.gaugeAt(k, state, schedule);
      gaugeRate[k] = rate * this.slope[k];
    }
  }

  /** The change of t that brings a gauge to its end, together with the Newton step `correction`. */
  shiftTo(aim: Switch, state: State, schedule: Schedule, correction: Float64Array): number {
    return -(this.miss(aim, state, schedule) + correction[2 * aim.bus + 1]) / this.slope[aim.bus];
  }

  /** Whether a gauge is at its end, in the state whose mismatch was last taken. */
  isAt(aim: Switch, state: State, schedule: Schedule): boolean {
    return Math.abs(this.miss(aim, state, schedule)) <= this.toleranceAt(aim.bus, state);
  }

  hasEnd(side: Switch, state: State): boolean {
    return Number.isFinite(this.endOf(side, state));
  }

  /** The first switch that the tangent meets within `length`, among the buses that count. */
  ahead(
    from: Gauged,
    length: number,
    counts?: (bus: number) => boolean,
  ): { switch: Switch; distance: number } | undefined {
    let first: { switch: Switch; distance: number } | undefined;
    for (const each of this.all) {
      const rate = from.gaugeRate[each.bus];
      const distance = (this.endOf(each, from.state) - from.gauge[each.bus]) / rate;
      if (!(each.sign * rate > 0 && distance < (first?.distance ?? length))) continue;
      if (!counts || counts(each.bus)) first = { switch: each, distance };
    }
    return first;
  }

  /** The first end that a gauge passes, even briefly, on the cubic between two solutions `length` apart. */
  between(a: Gauged, b: Gauged, length: number): { switch: Switch; fraction: number } | undefined {
    let first: { switch: Switch; fraction: number } | undefined;
    for (const each of this.all) {
      const { bus, sign } = each;
      const end = this.endOf(each, a.state);
      if (!Number.isFinite(end)) continue;
      const [near, far] = [sign * (a.gauge[bus] - end), sign * (b.gauge[bus] - end)];
      const [early, late] = [
        near + (sign * a.gaugeRate[bus] * length) / 3,
        far - (sign * b.gaugeRate[bus] * length) / 3,
      ];
      const tolerance = this.toleranceAt(bus, a.state);
      const level = tolerance + Math.max(near, 0);
      // A Bézier curve stays below its highest control point.
      if (Math.max(early, late, far) <= level) continue;
      const crossing = firstAbove(level, [near, early, late, far]);
      if (crossing === undefined) continue;
      // Of those that switch at once, the first bus goes first, as in the solver's rule against cycling.
      const fraction = near >= -tolerance && early >= near ? 0 : crossing;
      if (fraction < (first?.fraction ?? Infinity)) first = { switch: each, fraction };
    }
    return first;
  }

  /** Changes the bus's mode. Its new gauge then stands at the same end: the upper at Qmax, and the lower at Qmin. */
  flip({ bus, sign }: Switch, { mode }: State): void {
    mode[bus] = mode[bus] !== REGULATING ? REGULATING : sign > 0 ? AT_QMAX : AT_QMIN;
  }

  private miss(aim: Switch, state: State, schedule: Schedule): number {
    return this.gaugeAt(aim.bus, state, schedule) - this.endOf(aim, state);
  }

  private toleranceAt(k: number, { mode }: State): number {
    return TOLERANCE + (mode[k] === REGULATING ? this.solver.rounding[k] : 0);
  }

  private gaugeAt(k: number, { mode, vm }: State, schedule: Schedule): number {
    return mode[k] === REGULATING ? this.solver.output[k] : vm[k] - schedule.vm[k];
  }

  /** Infinite where there is none. A bus with no range stays at its one output whatever its voltage does. */
  private endOf({ bus, sign }: Switch, { mode }: State): number {
    const { switching } = this.solver.grid;
    if (!switching) return sign * Infinity;
    const { qmin, qmax } = switching;
    if (mode[bus] === REGULATING) return sign > 0 ? qmax[bus] : qmin[bus];
    return mode[bus] === (sign > 0 ? AT_QMAX : AT_QMIN) && qmin[bus] < qmax[bus] ? 0 : sign * Infinity;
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
