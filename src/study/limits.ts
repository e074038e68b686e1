import { type Network, PQ, REFERENCE } from '../network/network.js';
import { readLimit } from './describe.js';
import type { Limit } from './problem.js';
import type { Readings } from './readings.js';
import type { LimitKind, LimitReading, StudyLimits } from './study.js';

/** A base point nearer than this to a limit, in p.u. or radians, leaves no room to certify. */
export const TOUCHING = 1e-6;

export const SIDES = ['lower', 'upper'] as const;

/** A limit's side that the base point fails, and by how much in p.u. or radians. */
export interface Breach {
  readonly reading: LimitReading;
  readonly excess: number;
}

/** A generator limit summed over each bus's live generators, in p.u. */
export function summedLimit(network: Network, column: 'pmin' | 'pmax' | 'qmin' | 'qmax'): Float64Array {
  const { row, bus, count } = network.generators;
  const sums = new Float64Array(network.buses.count);
  for (let g = 0; g < count; g++) sums[bus[g]] += network.source.generators[row[g]][column];
  return sums.map((sum) => sum / network.baseMVA);
}

/**
 * Every limit that the settings ask for, by kind and then by element. `moves` says whether an input or the balance
 * changes a bus's active generation.
 */
export function listLimits(
  network: Network,
  settings: Omit<StudyLimits, 'violatedAtBase'>,
  base: Readings,
  moves: (bus: number) => boolean,
): Limit[] {
  const { source, baseMVA, buses, branches } = network;
  const { voltage, angle, active, reactive, thermal } = settings;
  const limits: Limit[] = [];
  const add = (kind: LimitKind, count: number, range: (element: number) => number[] | false): void => {
    for (let element = 0; element < count; element++) {
      const [lower, upper] = range(element) || [-Infinity, Infinity];
      if (lower > -Infinity || upper < Infinity) limits.push({ kind, element, lower, upper });
    }
  };

  if (voltage !== 'off') {
    add('voltage', buses.count, (k) => {
      if (buses.kind[k] !== PQ) return false;
      if (voltage === 'case') return [source.buses[buses.row[k]].vmin, source.buses[buses.row[k]].vmax];
      return [(1 - voltage.band) * base.voltage[k], (1 + voltage.band) * base.voltage[k]];
    });
  }
  if (angle !== 'off') {
    add('angle', branches.count, (b) => {
      const { angmin, angmax } = source.branches[branches.row[b]];
      if (angmin === 0 && angmax === 0) return false;
      return [angmin <= -360 ? -Infinity : angmin, angmax >= 360 ? Infinity : angmax].map((a) => (a * Math.PI) / 180);
    });
  }
  if (active !== 'off') {
    const [pmin, pmax] = [summedLimit(network, 'pmin'), summedLimit(network, 'pmax')];
    add('active', buses.count, (k) => (buses.kind[k] === REFERENCE || moves(k)) && [pmin[k], pmax[k]]);
  }
  if (reactive !== 'off') {
    const [qmin, qmax] = [summedLimit(network, 'qmin'), summedLimit(network, 'qmax')];
    add('reactive', buses.count, (k) => buses.kind[k] !== PQ && [qmin[k], qmax[k]]);
  }
  if (thermal !== 'off') {
    add('thermal', branches.count, (b) => {
      if (thermal !== 'case')
        return [-Infinity, Math.max(thermal.timesBase * base.thermal[b], thermal.floorMVA / baseMVA)];
      const { rateA } = source.branches[branches.row[b]];
      return rateA > 0 && [-Infinity, rateA / baseMVA];
    });
  }
  return limits;
}

/** Splits off each side to which the base point's margin is below `margin`. */
export function siftLimits(
  network: Network,
  limits: readonly Limit[],
  base: Readings,
  margin: number,
): { kept: Limit[]; breaches: Breach[] } {
  const kept: Limit[] = [];
  const breaches: Breach[] = [];
  for (const limit of limits) {
    const value = base[limit.kind][limit.element];
    const [lower, upper] = SIDES.map((side) => {
      const sign = side === 'upper' ? 1 : -1;
      const excess = sign * (value - limit[side]);
      if (-excess >= margin) return limit[side];
      // A bound of the wrong infinity, such as Qmin = Inf, is broken, and still has to print as a number.
      const bound = Math.min(Math.max(limit[side], -1e300), 1e300);
      breaches.push({ reading: readLimit(network, { ...limit, [side]: bound }, side, value), excess });
      return sign * Infinity;
    });
    if (lower > -Infinity || upper < Infinity) kept.push({ ...limit, lower, upper });
  }
  return { kept, breaches };
}
