import { nameBranch } from '../network/names.js';
import type { Network } from '../network/network.js';
import type { FixedLimit, Limit } from './problem.js';
import { isOnBranch } from './study.js';
import type { HeldLimit, LimitKind, LimitName, LimitReading, Side, Stop, Waiver } from './study.js';

const UNITS: Readonly<Record<LimitKind, string>> = {
  voltage: 'p.u.',
  angle: 'degrees',
  active: 'MW',
  reactive: 'MVAr',
  thermal: 'MVA',
  interface: 'MW',
};

const QUANTITIES: Readonly<Record<LimitKind, string>> = {
  voltage: 'voltage',
  angle: 'angle difference',
  active: 'active generation',
  reactive: 'reactive generation',
  thermal: 'flow',
  interface: 'flow',
};

/** Names one side of a limit in the file's numbering. */
export function nameLimit(network: Network, { kind, element, current, name: own }: Limit, side: Side): LimitName {
  if (kind === 'interface') return { limit: kind, side, name: own };
  const { source, buses, branches, generators } = network;
  const hasCurve = (k: number, g: number): boolean => k === element && !!source.generators[generators.row[g]].curve;
  if (kind === 'reactive' && generators.bus.some(hasCurve))
    return { limit: kind, side, bus: buses.number[element], curve: true };
  if (!isOnBranch(kind)) return { limit: kind, side, bus: buses.number[element] };
  const { name } = source.branches[branches.row[element]];
  return {
    limit: kind,
    side,
    branch: branches.row[element] + 1,
    from: buses.number[branches.from[element]],
    to: buses.number[branches.to[element]],
    ...(name && { name }),
    ...(current && { as: 'current' }),
  };
}

/** Turns p.u. or radians into the unit in which limits of this kind are shown. */
export function displayFactor(network: Pick<Network, 'baseMVA'>, kind: LimitKind): number {
  if (kind === 'voltage') return 1;
  return kind === 'angle' ? 180 / Math.PI : network.baseMVA;
}

/** One side of a limit beside the limited quantity's `value`, which is in p.u. or radians. */
export function readLimit(network: Network, limit: Limit | FixedLimit, side: Side, value: number): LimitReading {
  const factor = displayFactor(network, limit.kind);
  // A bound of the wrong infinity, such as Vmin = Inf, is broken, and still has to print as a number.
  const finite = Math.min(Math.max(limit[side], -1e300), 1e300);
  return {
    ...nameLimit(network, limit, side),
    ...('fixedAt' in limit && { ...(limit.generator && { generator: limit.generator }), fixed: true }),
    value: value * factor,
    // Fifteen digits undo the trip through per unit, so that the file's 55 does not come back as 55.00000000000001.
    bound: Number((finite * factor).toPrecision(15)),
    unit: limit.current ? 'MVA at 1 p.u.' : UNITS[limit.kind],
  };
}

/** Such as "upper reactive limit at bus 10", or "thermal limit on branch 7 (8 to 9)". */
export function describeStop(stop: Stop): string {
  if (!('side' in stop)) return stop.limit === 'none' ? 'no limit' : 'solvability (voltage collapse)';
  if (stop.limit === 'interface') return `${stop.side} limit ${describeElement(stop)}`;
  if (stop.bandOf) return `${stop.side} edge of the band in which the ${stop.bandOf} stands still, at bus ${stop.bus}`;
  const side = stop.limit === 'thermal' ? '' : `${stop.side} `;
  return `${side}${stop.as ?? stop.limit} limit ${describeElement(stop)}${curveNote(stop)}`;
}

/** Such as "voltage at bus 31: 0.9359 p.u., below its lower limit of 0.94". */
export function describeReading(reading: LimitReading): string {
  const { limit, side, value, bound, unit } = reading;
  const excess = side === 'upper' ? value - bound : bound - value;
  const digits = [4, 5, 6, 7].find((count) => round(value, count) !== round(bound, count));
  const [beyond, within] = side === 'upper' ? ['above', 'below'] : ['below', 'above'];
  const touching = digits === undefined || Math.abs(excess) < 1e-9;
  const relation = touching ? 'at' : excess > 0 ? beyond : within;
  const shown = touching ? bound : value;
  const figures = `${round(shown, digits ?? 4)} ${unit}, ${relation} its ${side} limit of ${round(bound, digits ?? 4)}`;
  const quantity = reading.fixed && limit === 'voltage' ? 'voltage set point' : (reading.as ?? QUANTITIES[limit]);
  return `${quantity} ${describeElement(reading)}: ${figures}${curveNote(reading)}`;
}

/** Such as "lower voltage limit at bus 31: moved from 0.94 to 0.9259 p.u.; the base point is at 0.9359". */
export function describeHeld(held: HeldLimit): string {
  const { bound, heldAt, value, unit } = held;
  const digits = [4, 5, 6].find((count) => round(heldAt, count) !== round(bound, count)) ?? 7;
  const [from, to, base] = [bound, heldAt, value].map((each) => round(each, digits));
  return `${describeStop(held)}: moved from ${from} to ${to} ${unit}; the base point is at ${base}`;
}

/** Such as "both voltage limits at bus 46", or "thermal limit on branch 7". */
export function describeWaiver({ limit, side, bus, branch, name }: Waiver): string {
  if (limit === 'interface') return `${side ? `${side} limit` : 'both limits'} on ${nameInterface(name)}`;
  const which = side ? `${side} ${limit} limit` : limit === 'thermal' ? 'thermal limit' : `both ${limit} limits`;
  return `${which} ${branch === undefined ? `at bus ${bus}` : `on branch ${branch}${name ? ` “${name}”` : ''}`}`;
}

const curveNote = ({ curve }: LimitName): string => (curve ? ' (capability curve)' : '');

export const nameInterface = (name: string = ''): string => `interface ${/^\d+$/.test(name) ? name : `“${name}”`}`;

function describeElement(limit: LimitName): string {
  if (limit.limit === 'interface') return `on ${nameInterface(limit.name)}`;
  if (limit.generator !== undefined) return `of generator ${limit.generator} at bus ${limit.bus}`;
  return limit.branch === undefined ? `at bus ${limit.bus}` : `on ${nameBranch(limit)}`;
}

function round(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}
