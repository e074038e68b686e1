/*
 * One law for every controller. It moves an actuator a within its range, to hold a voltage at a target. For any gain
 * k > 0, the signal
 *
 *     s = a - (V - target) / k
 *
 * turns its three modes into a = clip(s, min, max). Where more of the actuator lowers the voltage, k is negative.
 * About a centre, that is δa = slope·δs + e, for any slope. With 1 for a controller that holds its voltage there, and 0
 * for one that is at an end, the remainder e is 0 until the mode changes. Where it does change, a chord's slope leaves a
 * smaller e, and keeps the rest tied to the inputs.
 */
import type { Intervals } from '../core/system.js';
import type { Equations } from '../model/equations.js';
import type { Variable } from '../model/layout.js';
import type { Solution } from '../model/solution.js';
import { clipPieces, Piecewise } from '../primitives/piecewise.js';
import type { DeviceLaw } from './device.js';

/** A controller's range, and its states δa and δs. The signal's equation is the law's. */
export interface Loop {
  readonly min: number;
  readonly max: number;
  readonly actuator: Variable;
  readonly signal: Variable;
  /** The equation that has V less the target. */
  readonly sensor: number;
  /** For a tap or a shunt: the most dV/da at which a step cannot cross the band that is proved. */
  readonly steepest?: number;
}

/** A loop about a centre, with the values of a and s there. */
export interface CentredLoop {
  readonly loop: Loop;
  readonly actuator: number;
  readonly signal: number;
  readonly gain: number;
  readonly slope: number;
}

/** What a controller moves. */
export interface Actuator extends Pick<Loop, 'min' | 'max'> {
  readonly setting: Variable;
  /** 1 if more of it raises the voltage, and -1 if it lowers it. */
  readonly sense: number;
  /** Its largest step, if it moves in steps. */
  readonly step?: number;
  /** Its value in a solution. */
  of(solution: Solution): number;
  /** Its terms in the other equations, about a centre at which it has this value. */
  about?(centre: Solution, value: number): DeviceLaw;
}

/** Adds the actuator's state, in the group `setting`, for a controller with this name in a polytope. */
export type AddSetting = (name: string) => Variable;

/** The slope of a controller that is linearised halfway between its modes. */
export const STRADDLING = 1 / 2;
/** Where a controller's own sensitivity is of no use, as at a singular centre: that behind a reactance of 0.01 p.u. */
const FALLBACK_GAIN = 0.01;

/** The gain is the controller's own dV/da, with every other left in its mode. Then e does not feed back into its own s. */
export function gainOf(sensitivity: number): number {
  const size = Math.abs(sensitivity);
  return size > 0 && size < Infinity ? Number(size.toPrecision(4)) : FALLBACK_GAIN;
}

export const clip = ({ min, max }: Pick<Loop, 'min' | 'max'>, value: number): number =>
  Math.min(Math.max(value, min), max);

/** Adds k·(s - a) to the sensor's equation, and writes the law's. Returns the place of e among the remainders. */
export function writeLaw(equations: Equations, { loop, actuator: a, signal: s, gain, slope }: CentredLoop): number {
  const { min, max, actuator, signal, sensor } = loop;
  const size = 1 + Math.abs(s) + Math.abs(a);
  equations.add(sensor, signal, gain);
  equations.add(sensor, actuator, -gain);
  equations.addConstant(sensor, gain * (s - a), Math.abs(gain) * size);

  // δa - slope·δs - e = 0
  equations.add(signal.equation, actuator, 1);
  equations.add(signal.equation, signal, -slope);
  equations.addConstant(signal.equation, 0, size);
  return equations.addRemainder(
    signal.equation,
    new Piecewise(signal.row, clipPieces(s - a, min - a, max - a), slope, standingSlope(loop, gain, slope)),
    -1,
  );
}

/** Stands for a slope at which no weights can exist. */
const TOO_STEEP = 1e6;

/**
 * A tap or a shunt must move its voltage the right way, and by less than `steepest`. Both follow if the weights also
 * cover every slope of the law from 0 down to k/(k - steepest).
 */
function standingSlope({ steepest }: Loop, gain: number, slope: number): number {
  if (steepest === undefined) return 0;
  const k = Math.abs(gain);
  return k < steepest ? slope + k / (steepest - k) : TOO_STEEP;
}

/** As for `refit` of a DeviceLaw. `places` are those that `writeLaw` returned. Undefined if no slope changes. */
export function fittedSlopes(
  loops: readonly CentredLoop[],
  places: readonly number[],
  rows: Intervals,
  effects?: Float64Array,
): number[] | undefined {
  const slopes = loops.map((own, i) =>
    effects ? chordSlope(own, rows, effects[places[i]]) : straddlingSlope(own, rows),
  );
  return slopes.every((slope, i) => slope === loops[i].slope) ? undefined : slopes;
}

/** A controller at an end whose signal can come back to its range gets the slope halfway between its two modes. */
function straddlingSlope({ loop, signal, slope }: CentredLoop, { lower, upper }: Intervals): number {
  const { min, max } = loop;
  const { row } = loop.signal;
  const canRegulate = min < max && signal + lower[row] <= max && signal + upper[row] >= min;
  return slope === 0 && canRegulate ? STRADDLING : slope;
}

/**
 * Less of the actuator past max, or more past min, either strains the limit that matters or relieves it: `effect` is
 * that of e. A corner that strains it gets the chord across the row's range. One that relieves it keeps its slope, since
 * a chord would give the relief away at both ends.
 */
function chordSlope({ loop, signal, slope }: CentredLoop, rows: Intervals, effect: number): number {
  const { min, max } = loop;
  const needsMore = effect < 0;
  const low = Math.max(signal + rows.lower[loop.signal.row], needsMore ? min : -Infinity);
  const high = Math.min(signal + rows.upper[loop.signal.row], needsMore ? Infinity : max);
  const corner = needsMore ? max : min;
  if (!(low < corner && corner < high)) return slope;
  return Number(((clip(loop, high) - clip(loop, low)) / (high - low)).toFixed(3));
}
