import { type Network, PQ, REFERENCE, summedLimit } from '../network/network.js';
import { curvedPlants, plantRange } from './capability.js';
import { readLimit } from './describe.js';
import { keepsRange, remotePlants } from './devices.js';
import type { Limit, Problem } from './problem.js';
import { currentFactors, limitedValue, type Readings } from './readings.js';
import { isSelected } from './selector.js';
import { OPEN, SIDES } from './sides.js';
import { type ElementLimit, isBandAlone, isOnBranch, type LimitReading, type Side, type StudyLimits } from './study.js';
import type { WaiverTest } from './waivers.js';

/** A limit's side that the base point fails, and by how much in p.u. or radians. */
export interface Breach {
  readonly reading: LimitReading;
  readonly excess: number;
  /** That side alone. */
  readonly limit: Limit;
}

/** Whether a kind of limit applies at a PV or reference bus. That depends on what the study lets move there. */
export type Exposure = Readonly<Record<'voltage' | 'active' | 'reactive', (bus: number) => boolean>>;

export function exposureOf({
  inputs,
  balance,
  switching,
  ...grid
}: Pick<Problem, 'inputs' | 'balance' | 'switching' | 'network' | 'devices'>): Exposure {
  const remote = remotePlants(grid);
  const dispatched = new Set<number>();
  const steered = new Set<number>();
  for (const { effects } of inputs) {
    for (const { busIndex, generated, dvm } of effects) {
      if (generated) dispatched.add(busIndex);
      if (dvm !== 0) steered.add(busIndex);
    }
  }
  return {
    voltage: (k) => switching?.switches[k] === 1 || steered.has(k) || remote.has(k),
    active: (k) => balance.share[k] > 0 || dispatched.has(k),
    // A bus that switches keeps within its range by itself.
    reactive: (k) => !switching?.switches[k] && !keepsRange(remote.get(k)),
  };
}

/** The buses or branches to which limits of this kind apply. */
export function exposedElements(
  { source, buses, branches }: Network,
  kind: ElementLimit,
  exposure: Exposure,
  monitor: StudyLimits['monitor'],
): number[] {
  const isMonitored = (k: number): boolean => !monitor || isSelected(source.buses[buses.row[k]], monitor);
  const onBranch = (b: number): boolean => isMonitored(branches.from[b]) || isMonitored(branches.to[b]);
  const isExposed = {
    voltage: (k: number) => (buses.kind[k] === PQ || exposure.voltage(k)) && isMonitored(k),
    active: (k: number) => buses.kind[k] === REFERENCE || exposure.active(k),
    reactive: (k: number) => buses.kind[k] !== PQ && exposure.reactive(k),
    angle: onBranch,
    thermal: onBranch,
  }[kind];
  const { count } = isOnBranch(kind) ? branches : buses;
  const elements: number[] = [];
  for (let element = 0; element < count; element++) if (isExposed(element)) elements.push(element);
  return elements;
}

/** Every limit on a bus or a branch that the settings ask for, by kind and then by element. A band beside other voltage limits is left to `withinBand`. */
export function listLimits(
  network: Network,
  settings: Omit<StudyLimits, 'violatedAtBase'>,
  base: Readings,
  exposure: Exposure,
  isWaived: WaiverTest = () => false,
): Limit[] {
  const { source, baseMVA, buses, branches } = network;
  const { voltage, angle, active, reactive, thermal } = settings;
  const limits: Limit[] = [];
  const add = (kind: ElementLimit, range: (element: number) => number[] | false): void => {
    for (const element of exposedElements(network, kind, exposure, settings.monitor)) {
      const bounds = range(element);
      if (!bounds) continue;
      const lower = isWaived(kind, element, 'lower') ? OPEN.lower : bounds[0];
      const upper = isWaived(kind, element, 'upper') ? OPEN.upper : bounds[1];
      const current = kind === 'thermal' && currentFactors(source.branches[branches.row[element]], thermal);
      if (lower > -Infinity || upper < Infinity)
        limits.push(current ? { kind, element, lower, upper, current } : { kind, element, lower, upper });
    }
  };

  if (voltage !== 'off') {
    add('voltage', (k) => {
      const { vmin, vmax, internal } = source.buses[buses.row[k]];
      // A star point or an open line end is no bus of the user's, so the study's range is not meant for it.
      if (voltage === 'case' || internal) return [vmin, vmax];
      if (!isBandAlone(voltage)) return [voltage.min ?? vmin, voltage.max ?? vmax];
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
    const pmin = summedLimit(network, 'pmin');
    const pmax = summedLimit(network, 'pmax');
    add('active', (k) => [pmin[k], pmax[k]]);
  }
  if (reactive !== 'off') {
    const qmin = summedLimit(network, 'qmin');
    const qmax = summedLimit(network, 'qmax');
    const plants = curvedPlants(network, base.active);
    add('reactive', (k) => {
      const units = plants.get(k);
      return units ? SIDES.map((side) => plantRange(units, side) / baseMVA) : [qmin[k], qmax[k]];
    });
  }
  if (thermal !== 'off') {
    add('thermal', (b) => {
      if (thermal !== 'case' && 'timesBase' in thermal)
        return [-Infinity, Math.max(thermal.timesBase * base.thermal[b], thermal.floorMVA / baseMVA)];
      const { rateA } = source.branches[branches.row[b]];
      return rateA > 0 && [-Infinity, rateA / baseMVA];
    });
  }
  return limits;
}

/** Narrows the voltage limits, which may have been held or dropped, to a band that the study sets beside them. */
export function withinBand(
  network: Network,
  limits: readonly Limit[],
  { voltage, monitor }: StudyLimits,
  base: Readings,
  exposure: Exposure,
  isWaived: WaiverTest,
): readonly Limit[] {
  if (typeof voltage !== 'object' || voltage.band === undefined || isBandAlone(voltage)) return limits;
  const alone = {
    voltage: { band: voltage.band },
    angle: 'off',
    active: 'off',
    reactive: 'off',
    thermal: 'off',
  } as const;
  const bands = listLimits(network, { ...alone, monitor }, base, exposure, isWaived).filter(
    ({ element }) => !network.source.buses[network.buses.row[element]].internal,
  );
  const byBus = new Map(limits.filter(({ kind }) => kind === 'voltage').map((limit) => [limit.element, limit]));
  for (const band of bands) {
    const { lower, upper } = byBus.get(band.element) ?? OPEN;
    byBus.set(band.element, { ...band, lower: Math.max(lower, band.lower), upper: Math.min(upper, band.upper) });
  }
  return [...byBus.values(), ...limits.filter(({ kind }) => kind !== 'voltage')];
}

/** The limits in their order, with others in place of the few that are `chosen`. Far quicker than `flatMap` over all. */
export function replacing(
  limits: readonly Limit[],
  chosen: (limit: Limit) => boolean,
  others: (limit: Limit) => readonly Limit[],
): Limit[] {
  const all: Limit[] = [];
  for (const limit of limits) {
    if (chosen(limit)) all.push(...others(limit));
    else all.push(limit);
  }
  return all;
}

/** Whether the study sets this limit from the base point's own value. */
export function isRelative({ source, buses }: Network, settings: StudyLimits, { kind, element }: Limit): boolean {
  const { thermal, voltage } = settings;
  if (kind === 'thermal') return typeof thermal === 'object' && 'timesBase' in thermal;
  return kind === 'voltage' && isBandAlone(voltage) && !source.buses[buses.row[element]].internal;
}

/** How far a value is inside one side. */
export function marginTo(limit: Limit, side: Side, value: number): number {
  return side === 'upper' ? limit.upper - value : value - limit.lower;
}

/** The sides to which the value's margin is below `margin`. */
export function breachesOf(network: Network, limit: Limit, value: number, margin: number): Breach[] {
  return SIDES.filter((side) => !(marginTo(limit, side, value) >= margin)).map((side) => ({
    reading: readLimit(network, limit, side, value),
    excess: -marginTo(limit, side, value),
    limit: { ...limit, ...OPEN, [side]: limit[side] },
  }));
}

/** Splits off each side to which the base point's margin is below `margin`. */
export function siftLimits(
  network: Network,
  limits: readonly Limit[],
  base: Readings,
  margin: number,
): { kept: Limit[]; breaches: Breach[] } {
  const breaches: Breach[] = [];
  const isNear = (limit: Limit): boolean => {
    const value = limitedValue(limit, base);
    return !(Math.min(marginTo(limit, 'lower', value), marginTo(limit, 'upper', value)) >= margin);
  };
  const kept = replacing(limits, isNear, (limit) => {
    const own = breachesOf(network, limit, limitedValue(limit, base), margin).map((breach) => {
      if (limit.kind !== 'reactive' || !limit.sum) return breach;
      // A line of a capability curve is shown at the output that the bus has here.
      const { side } = breach.reading;
      const output = base.reactive[limit.element];
      const bound = output + limit[side] - limitedValue(limit, base);
      return { ...breach, reading: readLimit(network, { ...limit, [side]: bound }, side, output) };
    });
    breaches.push(...own);
    const left = own.reduce((rest, { reading: { side } }) => ({ ...rest, [side]: OPEN[side] }), limit);
    return left.lower > -Infinity || left.upper < Infinity ? [left] : [];
  });
  return { kept, breaches };
}
