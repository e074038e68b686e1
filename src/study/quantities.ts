// What one unit of each quantity changes at a bus. An input is that change times its deviation, and a move times a constant.
import type { Bus } from '../case/case.js';
import { type Network, PQ } from '../network/network.js';
import type { Input, Site } from './problem.js';
import type { Quantity } from './study.js';

/** In MW and MVAr. */
export type Power = Readonly<{ p: number; q: number }>;

export interface BusChange {
  readonly load: Power;
  readonly infeed: Power;
  /** Of the bus's generators, in MW and p.u. */
  readonly output: number;
  readonly setPoint: number;
}

const NO_POWER: Power = { p: 0, q: 0 };
const NO_CHANGE: BusChange = { load: NO_POWER, infeed: NO_POWER, output: 0, setPoint: 0 };

/** `base` is what a percentage is taken of. */
export function changeOf(quantity: Quantity, base: Power, powerFactor: number = 1): BusChange {
  const qPerP = Math.sqrt((1 - powerFactor) * (1 + powerFactor)) / powerFactor;
  switch (quantity) {
    case 'load-p':
      return { ...NO_CHANGE, load: { p: 1, q: qPerP } };
    case 'load-q':
      return { ...NO_CHANGE, load: { p: 0, q: 1 } };
    case 'load-scale':
      return { ...NO_CHANGE, load: { p: base.p / 100, q: base.q / 100 } };
    case 'infeed-scale':
      return { ...NO_CHANGE, infeed: { p: base.p / 100, q: base.q / 100 } };
    case 'injection-p':
      return { ...NO_CHANGE, infeed: { p: 1, q: qPerP } };
    case 'injection-q':
      return { ...NO_CHANGE, infeed: { p: 0, q: 1 } };
    case 'gen-p':
      return { ...NO_CHANGE, output: 1 };
    case 'voltage':
      return { ...NO_CHANGE, setPoint: 1 };
  }
}

/** What an input's deviations are measured from, summed over its buses: in its unit, or for a percentage in MW. */
export function baseValue(network: Network, { quantity, terms: [{ sites }] }: Input): number | undefined {
  if (quantity === undefined || quantity === 'transfer') return undefined;
  const { buses, baseMVA } = network;
  if (quantity === 'voltage') return sites.length === 1 ? buses.vm[sites[0].busIndex] : undefined;
  const valueAt = (site: Site): number => {
    if (quantity === 'gen-p') return buses.generationP[site.busIndex] * baseMVA;
    const { p, q } = percentBase(network, site, quantity.startsWith('load') ? quantity : 'infeed-scale');
    return quantity.endsWith('-q') ? q : p;
  };
  return sites.reduce((sum, site) => sum + valueAt(site), 0);
}

/** The infeed at a site for infeed-scale, and else its load. */
export function percentBase(network: Network, { busIndex, named }: Site, quantity: Quantity): Power {
  if (quantity === 'infeed-scale') return fixedInfeed(network, busIndex);
  return loadMeant(network.source.buses[network.buses.row[busIndex]], named);
}

/** What flows in whatever the voltage and the balance: the bus's `infeed`, and at a PQ bus its generators' output. */
export function fixedInfeed({ source, buses, baseMVA }: Network, k: number): Power {
  const { p, q } = source.buses[buses.row[k]].infeed ?? NO_POWER;
  if (buses.kind[k] !== PQ) return { p, q };
  return { p: p + buses.generationP[k] * baseMVA, q: q + buses.generationQ[k] * baseMVA };
}

/**
 * The load that a study means by a bus. Where switches fuse several, a number means the load at that one of them. If it
 * has none, or if the study names no number, it is the load of them all.
 */
export function loadMeant({ pd, qd, aliases = [] }: Bus, named?: number): Power {
  const ofOthers = (part: 'p' | 'q'): number =>
    aliases.reduce((sum, { loadShare }) => sum + (loadShare?.[part] ?? 0), 0);
  const alias = aliases.find(({ number }) => number === named);
  const share = alias ? (alias.loadShare ?? NO_POWER) : { p: 1 - ofOthers('p'), q: 1 - ofOthers('q') };
  const hasLoad = Math.abs(share.p * pd) + Math.abs(share.q * qd) > 1e-9 * (Math.abs(pd) + Math.abs(qd));
  return named !== undefined && hasLoad ? { p: share.p * pd, q: share.q * qd } : { p: pd, q: qd };
}
