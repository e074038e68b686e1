import { InputError } from '../errors.js';
import { type Network, PQ, REFERENCE } from '../network/network.js';
import { slackBalance } from '../powerflow/schedule.js';
import type { Balance } from '../powerflow/state.js';
import { missingBus } from './inputs.js';
import { summedLimit } from './limits.js';
import type { Study } from './study.js';

type Refuse = (cause: string) => never;

/** Who covers the imbalance. An island with no listed bus keeps its slack. */
export function resolveBalance(network: Network, setting: Study['balance'], file?: string): Balance {
  const balance = slackBalance(network);
  if (setting === 'slack') return balance;
  const refuse: Refuse = (cause) => {
    throw new InputError(`balance.participation: ${cause}`, { file });
  };
  const { participation } = setting;
  const factors =
    participation === 'pmax' ? pmaxFactors(network, refuse) : listedFactors(network, participation, refuse);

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
    if (!(factor >= 0 && factor < Infinity)) refuse(`the factor of bus ${bus} is ${factor}; it must be 0 or more`);
    if (factors.has(k)) refuse(`bus ${bus} is listed twice`);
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
