// What the report of a hosting study and its plots both ask of the result.
import { leftOutWords } from './caveats.js';
import type { BusCapacity, Hosting } from './findings/hosting.js';
import { hasRange, type Outage } from './findings/outages.js';
import { count, figure, grouped, present, roundDown, withUnit } from './format.js';

export type LimitedBus = BusCapacity & { readonly capacity: number };

/** The buses whose capacity is a figure, the smallest first. */
export function limitedBuses({ buses }: Hosting): LimitedBus[] {
  const limited = buses.filter((bus): bus is LimitedBus => bus.capacity !== null && !bus.unlimited);
  return limited.sort((a, b) => a.capacity - b.capacity);
}

/** The outages of which the capacities say nothing. */
export function uncovered({ outages = [] }: Hosting): Outage[] {
  return outages.filter((outage) => !hasRange(outage));
}

/** Such as "17 of 20 outages". Undefined if none was asked for. */
export function coveredWords(result: Hosting): string | undefined {
  const { outages } = result;
  return outages && `${grouped(outages.length - uncovered(result).length)} of ${count(outages.length, 'outage')}`;
}

/** Rounded down, so that it never claims more than was proved. */
export function amountText(amount: number, { unit }: Hosting): string {
  return withUnit(figure(roundDown(amount)), unit);
}

/** What a plot must still say when it is seen without its page. */
export function hostingFootnote(result: Hosting): string {
  const covered = coveredWords(result);
  return present('Proofs checked', covered && `${covered} covered`, leftOutWords(result.scope)).join(' · ');
}
