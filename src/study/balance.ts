import { InputError, NoAnswerError } from '../errors.js';
import { type Network, PQ, PV, REFERENCE, summedLimit } from '../network/network.js';
import { slackBalance } from '../solver/schedule.js';
import type { Balance } from '../solver/state.js';
import { TIE } from './fixed-limits.js';
import { hasOnlyConverters, missingBus } from './sites.js';
import { allowanceAt } from './relax.js';
import { NEAR, type Study } from './study.js';

type Refuse = (cause: string) => never;

/** In p.u. A bus whose output has no limits counts as having this much room. */
const MOST_HEADROOM = 1e6;

/**
 * Who covers the imbalance, given each bus's active generation at the base point. A list that does not fit the network
 * is refused at once, before the base point is solved. An `exhausted` bus has no headroom.
 */
export function resolveBalance(
  network: Network,
  setting: Study['balance'],
  file?: string,
): (output: Float64Array, exhausted?: ReadonlySet<number>) => Balance {
  if (setting === 'slack') return () => slackBalance(network);
  const refuse: Refuse = (cause) => {
    throw new InputError(`balance.participation: ${cause}`, { file });
  };
  const { participation } = setting;
  if (participation === 'headroom')
    return (output, exhausted) => shareOut(network, headroomFactors(network, output, exhausted), refuse);
  const factors =
    participation === 'pmax' ? pmaxFactors(network, refuse) : listedFactors(network, participation, refuse);
  const balance = shareOut(network, factors, refuse);
  return () => balance;
}

/** The balance among the generators that an outage leaves. Where none of them has a factor, the reference balances. */
export function survivingBalance(
  network: Network,
  setting: Study['balance'],
  output: Float64Array,
  exhausted: ReadonlySet<number>,
): Balance {
  if (setting === 'slack' || setting.participation === 'headroom')
    return resolveBalance(network, setting)(output, exhausted);
  const { indexOf, kind } = network.buses;
  const refuse: Refuse = (cause) => {
    throw new NoAnswerError(`The generators that remain cannot share the balance: ${cause}.`);
  };
  const factors =
    setting.participation === 'pmax'
      ? [...pmaxFactors(network, refuse)]
      : Object.entries(setting.participation).map(
          ([bus, factor]) => [indexOf.get(Number(bus)) as number, factor] as const,
        );
  return shareOut(network, new Map(factors.filter(([k, factor]) => kind[k] !== PQ && factor > 0)), refuse);
}

/** An island with no listed bus keeps its slack. */
function shareOut(network: Network, factors: ReadonlyMap<number, number>, refuse: Refuse): Balance {
  const balance = slackBalance(network);
  const { kind, island, number } = network.buses;
  const references = [...kind.keys()].filter((k) => kind[k] === REFERENCE);
  for (const id of new Set([...factors.keys()].map((k) => island[k]))) {
    const own = references.filter((k) => island[k] === id);
    if (own.length > 1) {
      const buses = own.map((k) => number[k]).join(', ');
      refuse(`an island that shares its imbalance needs one reference, and this one has buses ${buses}`);
    }
    const members = [...factors].filter(([k]) => island[k] === id);
    const total = members.reduce((sum, [, factor]) => sum + factor, 0);
    if (!(total > 0)) refuse(`every factor is 0 in the island of reference bus ${number[own[0]]}`);

    const group = balance.group[own[0]];
    for (const [k, factor] of [[own[0], 0], ...members]) {
      balance.share[k] = factor / total;
      balance.group[k] = factor > 0 ? group : -1;
    }
  }
  return balance;
}

function listedFactors(
  network: Network,
  listed: Readonly<Record<string, number>>,
  refuse: Refuse,
): Map<number, number> {
  const factors = new Map<number, number>();
  for (const [key, factor] of Object.entries(listed)) {
    const bus = /^\d+$/.test(key) ? Number(key) : refuse(`"${key}" is not a bus number`);
    const k = network.buses.indexOf.get(bus) ?? refuse(missingBus(network, bus));
    if (network.buses.kind[k] === PQ) refuse(`bus ${bus} is a PQ bus; only PV and reference buses share the imbalance`);
    if (hasOnlyConverters(network, k)) refuse(`bus ${bus} has a converter, whose power is fixed, and no generator`);
    if (!(factor >= 0 && factor < Infinity)) refuse(`the factor of bus ${bus} is ${factor}; it must be 0 or more`);
    if (factors.has(k))
      refuse(
        `bus ${bus} is listed twice${network.source.buses[network.buses.row[k]].aliases ? ', or is fused with another that is listed' : ''}`,
      );
    factors.set(k, factor);
  }
  return factors.size > 0 ? factors : refuse('no bus is listed');
}

function pmaxFactors(network: Network, refuse: Refuse): Map<number, number> {
  const { kind, number } = network.buses;
  const factors = new Map<number, number>();
  summedLimit(network, 'pmax').forEach((pmax, k) => {
    if (kind[k] === PQ) return;
    if (pmax === Infinity)
      refuse(`"pmax" cannot weigh bus ${number[k]}, whose Pmax is infinite; list the factors by bus`);
    factors.set(k, Math.max(pmax, 0));
  });
  return factors;
}

/** A bus with next to no room takes no share. An island with several references keeps them as its slacks. */
function headroomFactors(network: Network, output: Float64Array, exhausted?: ReadonlySet<number>): Map<number, number> {
  const { kind, island } = network.buses;
  const pmin = summedLimit(network, 'pmin');
  const pmax = summedLimit(network, 'pmax');
  const references = new Int32Array(kind.length);
  kind.forEach((own, k) => (references[island[k]] += Number(own === REFERENCE)));
  const factors = new Map<number, number>();
  kind.forEach((own, k) => {
    if (own === PQ || references[island[k]] > 1 || (own === PV && exhausted?.has(k))) return;
    const p = own === REFERENCE ? output[k] : network.buses.generationP[k];
    const room = Math.min(pmax[k] - p, p - pmin[k], MOST_HEADROOM);
    if (room >= NEAR * allowanceAt('active', p) - TIE) factors.set(k, room);
  });
  return factors;
}
