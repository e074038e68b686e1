// What one unit of each quantity changes at a bus. An input is that change times its deviation, and a move times a constant.
import type { Bus } from '../case/case.js';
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

/** `load` is what a percentage is taken of. */
export function changeOf(quantity: Quantity, load: Power, powerFactor: number = 1): BusChange {
  const qPerP = Math.sqrt((1 - powerFactor) * (1 + powerFactor)) / powerFactor;
  switch (quantity) {
    case 'load-p':
      return { ...NO_CHANGE, load: { p: 1, q: qPerP } };
    case 'load-q':
      return { ...NO_CHANGE, load: { p: 0, q: 1 } };
    case 'load-scale':
      return { ...NO_CHANGE, load: { p: load.p / 100, q: load.q / 100 } };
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

/**
 * The load that a study means by a bus. Where switches fuse several, a number means the load at that one of them. If it
 * has none, or under "loads", it is the load of them all.
 */
export function loadMeant({ pd, qd, aliases = [] }: Bus, named: number | 'loads'): Power {
  const ofOthers = (part: 'p' | 'q'): number =>
    aliases.reduce((sum, { loadShare }) => sum + (loadShare?.[part] ?? 0), 0);
  const alias = aliases.find(({ number }) => number === named);
  const share = alias ? (alias.loadShare ?? NO_POWER) : { p: 1 - ofOthers('p'), q: 1 - ofOthers('q') };
  const hasLoad = Math.abs(share.p * pd) + Math.abs(share.q * qd) > 1e-9 * (Math.abs(pd) + Math.abs(qd));
  return named !== 'loads' && hasLoad ? { p: share.p * pd, q: share.q * qd } : { p: pd, q: qd };
}
