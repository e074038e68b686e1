// What a study may do to one side of a limit: waive it, or hold it at an allowance beyond the base value.
import type { Allowance, BusFilter, LimitKind, Side, StudyLimits, Waiver } from '../../study/study.js';
import type { Node } from '../model/grid.js';

/** In p.u. or radians. A side that the base point is closer to than this counts as broken. */
export const TOUCHING = 1e-6;
/** In p.u. or radians. Round figures tie exactly, and this settles such a tie. */
export const TIE = 1e-9;

/** A waiver may name a fused bus by any of its numbers. */
export function isWaived({ waive }: StudyLimits, kind: LimitKind, side: Side, at: Node | number | string): boolean {
  if (!waive) return false;
  const isHere = ({ bus, branch, name }: Waiver): boolean =>
    typeof at !== 'object'
      ? (kind === 'interface' ? name : branch) === at
      : bus === at.number || !!at.aliases?.some(({ number }) => number === bus);
  return waive.some((own) => own.limit === kind && (own.side ?? side) === side && isHere(own));
}

/** A fused bus has the labels and the numbers of all its parts. */
export function isSelected(node: Node, { area, zone, bus, minKV = 0, maxKV = Infinity }: BusFilter): boolean {
  const has = (field: 'area' | 'zone' | 'number', wanted: BusFilter['area']): boolean =>
    wanted === undefined ||
    [node, ...(node.aliases ?? [])].some(
      (part) => part[field] !== undefined && [wanted].flat().map(String).includes(`${part[field]}`),
    );
  return has('area', area) && has('zone', zone) && has('number', bus) && minKV <= node.baseKV && node.baseKV <= maxKV;
}

/** In p.u. or radians, for a quantity with that base value. */
export function allowanceOf(kind: LimitKind, value: number, chosen: Partial<Allowance> = {}): number {
  const { voltage = 0.01, angle = 1, power = 0.05, powerFloor = 0.01, ratingFloor = 0 } = chosen;
  if (kind === 'voltage') return voltage;
  if (kind === 'angle') return angle * (Math.PI / 180);
  return Math.max(power * Math.abs(value), kind === 'thermal' ? Math.max(ratingFloor, 2 * TOUCHING) : powerFloor);
}

/** Summed over a bus's generators in plain floating point, in MW or MVAr. */
export const summed = ({ generators }: Node, key: 'pg' | 'pmin' | 'pmax' | 'qmin' | 'qmax'): number =>
  generators.reduce((total, unit) => total + unit[key], 0);
