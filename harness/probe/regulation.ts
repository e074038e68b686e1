// The harness's own reading of which buses may let go of their voltage. It comes from the case's generator table and
// the study's words, and shares nothing with the solver's or the certifier's.
import { type Network, PQ } from '../../src/network/network.js';
import type { Waiver } from '../../src/study/study.js';

/** The generators' summed reactive range, in p.u. */
export interface ReactiveRange {
  readonly min: number;
  readonly max: number;
}

/** In p.u. How far a voltage that is held may be off its set point, and one that is let go on the wrong side of it. */
export const HELD_TOLERANCE = 1e-12;
const SIDE_TOLERANCE = 1e-9;

/** By bus of the intact network, the range of each that switches. Any other must hold its voltage if it has a set point. */
export function switchingRanges(
  { source, buses }: Network,
  waivers: readonly Waiver[] = [],
): (ReactiveRange | undefined)[] {
  const sums = Array.from({ length: buses.count }, () => ({ min: 0, max: 0 }));
  for (const { bus, inService, qmin, qmax } of source.generators) {
    const k = buses.indexOf.get(bus);
    if (!inService || k === undefined) continue;
    sums[k].min += qmin;
    sums[k].max += qmax;
  }
  for (const { limit, bus = NaN, side } of waivers) {
    const k = buses.indexOf.get(bus);
    if (limit !== 'reactive' || k === undefined) continue;
    if (side !== 'upper') sums[k].min = -Infinity;
    if (side !== 'lower') sums[k].max = Infinity;
  }
  const regulatedIn = new Int32Array(buses.count);
  for (let k = 0; k < buses.count; k++) if (buses.kind[k] !== PQ) regulatedIn[buses.island[k]]++;
  return sums.map(({ min, max }, k) =>
    buses.kind[k] !== PQ && regulatedIn[buses.island[k]] > 1 && min <= max
      ? { min: min / source.baseMVA, max: max / source.baseMVA }
      : undefined,
  );
}

/**
 * Whether a PV or reference bus is in one of its modes, given how far its voltage is above the set point and its
 * generators' output: V at the set point with Q in range, Q at Qmax with V below it, or Q at Qmin with V above it.
 */
export function isInSomeMode(
  range: ReactiveRange | undefined,
  rise: number,
  output: number,
  outputTolerance: number,
): boolean {
  const held = Math.abs(rise) <= HELD_TOLERANCE;
  if (!range) return held;
  const [above, below] = [output - range.max, range.min - output];
  if (above > outputTolerance || below > outputTolerance) return false;
  return (
    held ||
    (above >= -outputTolerance && rise <= SIDE_TOLERANCE) ||
    (below >= -outputTolerance && rise >= -SIDE_TOLERANCE)
  );
}
