// One law for every controller. It moves an actuator a within its range, to hold a voltage at a target. For any gain k > 0:
//
//   a = clip(s, min, max),    V + k·(s - a) = target
//
// The signal s is the actuator itself while that is in range. Past max the voltage falls, and past min it rises. Where more
// of the actuator lowers the voltage, k is negative. A target that is a band is one more input, which spans that band.
import type { StatedControl } from '../../../certificate/certificate.js';
import { Form } from '../../kernel/form.js';
import { clip, Interval, real } from '../../kernel/interval.js';
import { piecewise, scaled } from '../../kernel/primitives.js';
import { demand } from '../../kernel/refusal.js';
import type { Bounded, Place } from '../../kernel/system.js';
import type { Equations, Source } from '../equations.js';
import type { Node } from '../grid.js';
import type { Point } from '../point.js';

export interface Controller {
  readonly place: Place;
  readonly min: number;
  readonly max: number;
  /** 1 if more of the actuator raises the voltage, and -1 if it lowers it. */
  readonly sense: number;
  /** For a tap or a shunt: how fast its actuator may move the voltage. See `standingWeight`. */
  readonly steepest?: number;
}

export interface Law extends Controller {
  readonly actuator: Source;
  /** The equation that so far holds V less the target, and the value of that at the centre, to any accuracy. */
  readonly sensor: Form;
  readonly excess: number;
  /** The same two at a point, exactly. */
  at(point: Point): { actuator: number; excess: Interval };
}

/** Adds the signal and its equations. Returns the ranges of the signal, and of V less the target, in a solution. */
export function addLaw(equations: Equations, law: Law): Record<'signal' | 'excess', Interval> {
  const { system, stated } = equations;
  const { place, min, max, actuator, sensor } = law;
  const gain = law.sense * stated.centre('gain');
  const slope = stated.centre('slope');
  demand(law.sense * gain > 0, `the gain of ${place.called} must be positive`);
  // This only fixes where δs is measured from, so its rounding does no harm.
  const origin = actuator.centre - law.excess / gain;
  const signal = equations.state('control', place, (point) => {
    const own = law.at(point);
    return own.excess.over(-gain).plus(own.actuator).minus(origin);
  });
  sensor.add(signal, real(gain)).add(actuator.column, real(-gain));
  sensor.add(system.constant, real(origin).minus(actuator.centre).times(gain));

  // δa = slope·δs + remainder
  const rest = piecewise([{ slope: 1, from: min, to: max }], origin, system.at(signal), {
    level: actuator.centre,
    slope,
  });
  const form = new Form().add(actuator.column, real(1)).add(signal, real(-slope));
  const weight = Math.max(rest.weight, standingWeight(law, Math.abs(gain), slope, system.at(signal)));
  equations.equation('law', place, form.add(system.remainder({ range: rest.range, weight }), real(-1)));

  // s - clip(s) never falls as s rises.
  const beyond = (s: number): Interval => real(s).minus(clip(real(s), min, max));
  const range = system.range(signal).plus(origin);
  return { signal: range, excess: new Interval(beyond(range.lo).lo, beyond(range.hi).hi).times(-gain) };
}

/**
 * With S = dV/da in its sense, a law δa = θ·δs gives the Jacobian the factor θ·S + (1 - θ)·k. The weights keep that from 0
 * for every θ that they cover. From 0 to 1 that shows S > 0, and down to θ = k/(k - steepest) that S < steepest.
 */
function standingWeight({ steepest, place }: Law, k: number, slope: number, signal: Bounded): number {
  if (steepest === undefined) return 0;
  demand(k < steepest, `a step of ${place.called} may cross its band`);
  const least = steepest === Infinity ? real(0) : real(k).over(real(k).minus(steepest));
  return scaled(signal, Math.max(Math.abs(slope), least.minus(slope).size)).weight;
}

/** The law keeps a within its range, so clipping δa where it is multiplied by a voltage's change alters no solution. */
export function confine(actuator: Source, min: number, max: number): void {
  const { range, weight } = actuator.change;
  actuator.change = { range: clip(range.plus(actuator.centre), min, max).minus(actuator.centre), weight };
}

/** In p.u. Each band is this much wider, so that a voltage which a solver holds at its edge is inside. */
const SLACK = 1e-9;

type Band = Readonly<{ low: number; high: number }>;

/** A wider band makes the claim stronger for a controller that moves. For a still one it would weaken the premise. */
export function bandOf({ low, high }: Band, stated?: StatedControl): Band {
  if (!stated || stated.position !== undefined) return { low, high };
  return { low: Math.min(low, stated.low ?? low), high: Math.max(high, stated.high ?? high) };
}

/** The most dV/da at which a step from outside its own band ends within the `proved` one, and one into it starts there. */
export function steepestFor(own: Band, proved: Band, step: Interval): number {
  return real(Math.min(proved.high - own.low, own.high - proved.low))
    .times(1)
    .over(step).lo;
}

/** A controller that keeps the voltage of a bus in a band, which may have no width. */
export class BandController {
  private readonly low: number;
  private readonly high: number;

  constructor(
    readonly own: Controller,
    private readonly regulated: Node,
    { low, high }: Band,
  ) {
    demand(own.min <= own.max, `the range of ${own.place.called} is reversed`);
    demand(low <= high, `the band of ${own.place.called} is reversed`);
    this.low = low - SLACK;
    this.high = high + SLACK;
  }

  /** Where it rests at a point's voltage: at an end if that is outside the band, and else at the guess. */
  restAt({ vm }: Point, guess: number): number {
    const { min, max, sense, place } = this.own;
    const { lo, hi } = vm[this.regulated.index];
    const push = sense * (Number(lo < this.low) - Number(hi > this.high));
    const position = push > 0 ? max : push < 0 ? min : Math.min(Math.max(guess, min), max);
    demand(Number.isFinite(position), `${place.called} is not at rest`);
    return position;
  }

  /** Adds the actuator as a state, with its law. `at` gives it at a point, by way of `restAt`. */
  add(equations: Equations, at: (point: Point) => number, most?: number): Source {
    const { own, regulated, low, high } = this;
    const { system } = equations;
    const actuator = equations.source('setting', own.place, (point) => real(at(point)), most);
    const target = system.remainder({ range: new Interval(low, high), weight: 0 });
    const sensor = equations.equation('sensor', own.place, equations.voltageOf(regulated).add(target, real(-1)));
    const vm = equations.centre.vm[regulated.index];
    const excessAt = ({ vm: all }: Point): Interval =>
      all[regulated.index].minus(clip(all[regulated.index], low, high));
    const excess = vm - Math.min(Math.max(vm, low), high);
    addLaw(equations, {
      ...own,
      actuator,
      sensor,
      excess,
      at: (point) => ({ actuator: at(point), excess: excessAt(point) }),
    });
    return actuator;
  }

  /** It stays at this position if its voltage never leaves the band on a side from which it could move. */
  addStill(equations: Equations, position: number): void {
    const { min, max, sense, place } = this.own;
    const [mayRaise, mayLower] = [sense, -sense].map((way) => (way > 0 ? position < max : position > min));
    demand(min <= position && position <= max, `${place.called} is stated outside its range`);
    equations.premises.push({
      place,
      node: this.regulated,
      lower: mayRaise ? this.low : null,
      upper: mayLower ? this.high : null,
    });
  }
}
