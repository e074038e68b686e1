/*
 * A bus that lets go of its voltage at a reactive limit. For any gain k > 0, the signal
 *
 *     s = q - (V - Vset) / k
 *
 * turns its three modes into one law, q = clip(s, Qmin, Qmax). About a centre, that is δq = slope·δs + e, for any
 * slope. With 1 at a bus that holds its voltage there, and 0 at one that is at a limit, the remainder e is 0 until the
 * mode changes. Where it does change, a chord's slope leaves a smaller e, and keeps the rest tied to the inputs.
 */
import type { Intervals, Kink } from '../core/system.js';
import { REGULATING } from '../../solver/control.js';
import type { NewtonSolver } from '../../solver/newton.js';
import type { Layout } from './layout.js';
import type { Solution } from './solution.js';

/** One bus's law about a centre, in p.u. */
export interface ControlLaw {
  readonly gain: number;
  readonly slope: number;
  /** s and q at the centre. */
  readonly signal: number;
  readonly output: number;
  readonly qmin: number;
  readonly qmax: number;
}

/** Where a bus's own sensitivity is of no use, as at a singular centre: that behind a reactance of 0.01 p.u. */
const FALLBACK_GAIN = 0.01;

/** The gain is the bus's own dV/dq, with every other bus left in its mode. Then e does not feed back into its own s. */
export function controlLaws(
  layout: Layout,
  solver: NewtonSolver,
  { state, schedule, reactive }: Solution,
): ControlLaw[] {
  const { switching } = solver.grid;
  if (!switching) return [];
  const regular = solver.linearise(state);
  const [p, q, vm] = Array.from({ length: 3 }, () => new Float64Array(state.vm.length));
  const response = new Float64Array(solver.size);
  return layout.controls.map(({ bus }) => {
    const holds = state.mode[bus] === REGULATING;
    const pushed = holds ? vm : q;
    pushed[bus] = 1;
    if (regular) solver.tangent({ p, q, vm }, response);
    pushed[bus] = 0;
    const own = Math.abs(holds ? 1 / response[2 * bus + 1] : response[2 * bus + 1]);
    const gain = own > 0 && own < Infinity ? Number(own.toPrecision(4)) : FALLBACK_GAIN;
    const [output, qmin, qmax] = [reactive[bus], switching.qmin[bus], switching.qmax[bus]];
    const signal = output - (state.vm[bus] - schedule.vm[bus]) / gain;
    return { gain, slope: holds && qmin < qmax ? 1 : 0, signal, output, qmin, qmax };
  });
}

/** The change of output that the law allows, nearest to `change`. */
export function clipChange({ output, qmin, qmax }: ControlLaw, change: number): number {
  return Math.min(Math.max(change, qmin - output), qmax - output);
}

/** e at this δs. */
function excess(law: ControlLaw, change: number): number {
  return clipChange(law, law.signal - law.output + change) - law.slope * change;
}

/** e is piecewise linear in δs, so it is extreme at an end of the row's range or at a corner within it. */
function extremes(law: ControlLaw, low: number, high: number): { at: number; value: number }[] {
  const { signal, qmin, qmax } = law;
  return [low, high, qmin - signal, qmax - signal]
    .map((change) => Math.min(Math.max(change, low), high))
    .map((at) => ({ at, value: excess(law, at) }))
    .sort((a, b) => a.value - b.value);
}

/** In p.u. Without it, the radius of a remainder that is 0 would be rounding noise, and jump about between sweeps. */
const ROUNDING_ROOM = 1e-13;

export function encloseControls(layout: Layout, laws: readonly ControlLaw[], rows: Intervals, out: Intervals): void {
  layout.controls.forEach(({ row, remainder }, i) => {
    const [law, low, high] = [laws[i], rows.lower[row], rows.upper[row]];
    // The values of `extremes`, without its lists: this runs in every step of every trial.
    const atLow = excess(law, low);
    const atHigh = excess(law, high);
    const atQmin = excess(law, Math.min(Math.max(law.qmin - law.signal, low), high));
    const atQmax = excess(law, Math.min(Math.max(law.qmax - law.signal, low), high));
    out.lower[remainder] = Math.min(atLow, atHigh, atQmin, atQmax) - ROUNDING_ROOM;
    out.upper[remainder] = Math.max(atLow, atHigh, atQmin, atQmax) + ROUNDING_ROOM;
  });
}

/**
 * Less reactive power past Qmax, or more past Qmin, either strains the limit that matters or relieves it. A corner that
 * strains it gets the chord across the row's range. One that relieves it keeps its slope, since a chord would give
 * the relief away at both ends.
 */
export function chordSlopes(
  layout: Layout,
  laws: readonly ControlLaw[],
  rows: Intervals,
  effects: Float64Array,
): number[] {
  return layout.controls.map(({ row, remainder }, i) => {
    const { signal, output, slope, qmin, qmax } = laws[i];
    const needsPower = effects[remainder] < 0;
    const [least, most] = [signal + rows.lower[row], signal + rows.upper[row]];
    const [low, high] = needsPower ? [Math.max(least, qmin), most] : [least, Math.min(most, qmax)];
    const corner = needsPower ? qmax : qmin;
    if (!(low < corner && corner < high)) return slope;
    return Number(((clipChange(laws[i], high - output) - clipChange(laws[i], low - output)) / (high - low)).toFixed(3));
  });
}

/**
 * The signal at which the voltage is `vm`, on the side of its set point where that lies. The voltage never rises with the
 * signal, so a limit on the one is a limit on the other.
 */
export function signalAt({ gain, qmin, qmax }: ControlLaw, setPoint: number, vm: number): number {
  return (vm < setPoint ? qmax : qmin) + (setPoint - vm) / gain;
}

export function controlKinks(layout: Layout, laws: readonly ControlLaw[], rows: Intervals): Kink[] {
  return layout.controls.flatMap(({ row, remainder }, i) => {
    const { signal, slope, qmin, qmax } = laws[i];
    const [low, high] = [rows.lower[row], rows.upper[row]];
    const isInRange = (change: number): boolean => qmin < signal + change && signal + change < qmax;
    const [least, , , most] = extremes(laws[i], low, high);
    // At a corner e is stationary. At an end of the range it moves as the law does there, less the slope.
    const [slopeAtLeast, slopeAtMost] = [least, most].map(({ at }) =>
      at === low || at === high ? Number(isInRange(at)) - slope : 0,
    );
    return slopeAtLeast === 0 && slopeAtMost === 0 ? [] : [{ remainder, row, slopeAtLeast, slopeAtMost }];
  });
}
