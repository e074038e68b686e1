// Picks buses by their labels or numbers.
import type { Bus, Label } from '../case/case.js';
import { InputError } from '../errors.js';
import { quote } from '../io/text.js';
import type { Network } from '../network/network.js';
import type { BusFilter, Study } from './study.js';

const LISTED_LABELS = 8;

const listOf = <Item>(some: Item | readonly Item[] = []): readonly Item[] => [some].flat() as Item[];

/** A fused bus has the labels and the numbers of all its parts. The label 2 and the label "2" are the same. */
export function isSelected(bus: Bus, { area, zone, bus: number, minKV = 0, maxKV = Infinity }: BusFilter): boolean {
  const has = (field: 'area' | 'zone' | 'number', wanted?: Label | readonly Label[]): boolean =>
    wanted === undefined ||
    [bus, ...(bus.aliases ?? [])].some(
      (part) => field in part && listOf(wanted).some((own) => `${own}` === `${part[field]}`),
    );
  return has('area', area) && has('zone', zone) && has('number', number) && minKV <= bus.baseKV && bus.baseKV <= maxKV;
}

/** The indices of the buses in service that it picks, in file order. Refuses any part of it that matches nothing. */
export function selectBuses(
  network: Network,
  picked: BusFilter | readonly number[],
  refuse: (cause: string) => never,
): number[] {
  const selector = (Array.isArray(picked) ? { bus: picked } : picked) as BusFilter;
  const { source, buses } = network;
  const live = Array.from(buses.row, (row) => source.buses[row]);
  for (const number of listOf(selector.bus))
    if (!buses.indexOf.has(number)) refuse(`${source.name} has no bus ${number} in service`);
  for (const field of ['area', 'zone'] as const) {
    const missing = listOf(selector[field]).find((label) => !live.some((bus) => isSelected(bus, { [field]: label })));
    if (missing === undefined) continue;
    const labels = [...new Set(live.flatMap((bus) => bus[field] ?? []))].map(labelWords);
    const some = labels.slice(0, LISTED_LABELS).join(', ') + (labels.length > LISTED_LABELS ? ', …' : '');
    const known = labels.length > 0 ? `Its ${field}s are ${some}` : `Its file gives no ${field}s`;
    refuse(`${source.name} has no bus in service in ${field} ${labelWords(missing)}. ${known}`);
  }
  const indices = [...live.keys()].filter((k) => isSelected(live[k], selector));
  return indices.length > 0 ? indices : refuse(`${source.name} has no bus in service ${describeSelector(selector)}`);
}

export function requireMonitored(network: Network, { limits: { monitor } }: Study, file?: string): void {
  if (!monitor) return;
  selectBuses(network, monitor, (cause) => {
    throw new InputError(`limits.monitor: ${cause}`, { file });
  });
}

const labelWords = (label: Label): string => (typeof label === 'number' ? `${label}` : quote(label));

/** Such as "in area 1 or 2, at 100 kV or more". */
export function describeSelector({ area, zone, bus, minKV, maxKV }: BusFilter): string {
  const level = minKV === maxKV ? `${minKV}` : `${minKV} to ${maxKV}`;
  return [
    area !== undefined && `in area ${listOf(area).map(labelWords).join(' or ')}`,
    zone !== undefined && `in zone ${listOf(zone).map(labelWords).join(' or ')}`,
    bus !== undefined && `at bus ${listOf(bus).join(' or ')}`,
    minKV !== undefined && (maxKV === undefined ? `at ${minKV} kV or more` : `at ${level} kV`),
    minKV === undefined && maxKV !== undefined && `at ${maxKV} kV or less`,
  ]
    .filter(Boolean)
    .join(', ');
}
