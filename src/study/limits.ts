import { type Network, PQ, REFERENCE } from '../network/network.js';
import { readLimit } from './describe.js';
import type { Limit, Problem } from './problem.js';
import type { Readings } from './readings.js';
import type { LimitKind, LimitReading, Quantity, StudyLimits } from './study.js';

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

/** Whether an input or the balance changes a bus's active generation, and whether an input changes its set point. */
export interface Moves {
  output(bus: number): boolean;
  setPoint(bus: number): boolean;
}

export function movesOf({ inputs, balance, firstFormat }: Pick<Problem, 'inputs' | 'balance' | 'firstFormat'>): Moves {
  const busesWith = (kind: Quantity): Set<number> =>
    new Set(inputs.filter(({ quantity }) => quantity === kind).map(({ busIndex }) => busIndex));
  const [dispatched, steered] = [busesWith('gen-p'), busesWith('voltage')];
  return { output: (k) => balance.share[k] > 0 || dispatched.has(k), setPoint: (k) => steered.has(k) && !firstFormat };
}

/** The buses or branches whose quantity of this kind can change, and so could meet a limit. */
export function exposedElements({ buses, branches }: Network, kind: LimitKind, moves: Moves): number[] {
  if (kind === 'angle' || kind === 'thermal') return [...branches.row.keys()];
  const exposed = {
    voltage: (k: number) => buses.kind[k] === PQ || moves.setPoint(k),
    active: (k: number) => buses.kind[k] === REFERENCE || moves.output(k),
    reactive: (k: number) => buses.kind[k] !== PQ,
  };
  return [...buses.row.keys()].filter(exposed[kind]);
}

/** Every limit that the settings ask for, by kind and then by element. */
export function listLimits(
  network: Network,
  settings: Omit<StudyLimits, 'violatedAtBase'>,
  base: Readings,
  moves: Moves,
): Limit[] {
  const { source, baseMVA, buses, branches } = network;
  const { voltage, angle, active, reactive, thermal } = settings;
  const limits: Limit[] = [];
  const add = (kind: LimitKind, range: (element: number) => number[] | false): void => {
    for (const element of exposedElements(network, kind, moves)) {
      const [lower, upper] = range(element) || [-Infinity, Infinity];
      if (lower > -Infinity || upper < Infinity) limits.push({ kind, element, lower, upper });
    }
  };

  if (voltage !== 'off') {
    add('voltage', (k) => {
      if (voltage === 'case') return [source.buses[buses.row[k]].vmin, source.buses[buses.row[k]].vmax];
      return [(1 - voltage.band) * base.voltage[k], (1 + voltage.band) * base.voltage[k]];
    });
  }
  if (angle !== 'off') {
    add('angle', (b) => {
      const { angmin, angmax } = source.branches[branches.row[b]];
      if (angmin === 0 && angmax === 0) return false;
      return [angmin <= -360 ? -Infinity : angmin, angmax >= 360 ? Infinity : angmax].map((a) => (a * Math.PI) / 180);
    });
  }
  if (active !== 'off') {
    const [pmin, pmax] = [summedLimit(network, 'pmin'), summedLimit(network, 'pmax')];
    add('active', (k) => [pmin[k], pmax[k]]);
  }
  if (reactive !== 'off') {
    const [qmin, qmax] = [summedLimit(network, 'qmin'), summedLimit(network, 'qmax')];
    add('reactive', (k) => [qmin[k], qmax[k]]);
  }
  if (thermal !== 'off') {
    add('thermal', (b) => {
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
