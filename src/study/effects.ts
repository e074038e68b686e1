// What one unit of an input changes at each of its buses. The checker has its own copy of these rules.
import { type Network, REFERENCE, summedLimit } from '../network/network.js';
import type { Effect, Input, InputTerm } from './problem.js';
import { changeOf, percentBase } from './quantities.js';
import { misplacement } from './sites.js';

/** In p.u. A bus with less room takes no part, and one whose output has no limits counts as having the most. */
const LEAST_ROOM = 1e-6;
const MOST_ROOM = 1e6;

const NO_ROOM: Readonly<Partial<Record<NonNullable<InputTerm['sharing']>, string>>> = {
  headroom: 'none of its generators has room to move both ways, between Pmin and Pmax',
  rising: 'no generator on the sending side has room to rise: each is at its Pmax',
  falling: 'no generator on the receiving side has room to fall: each is at its Pmin',
};

/**
 * `output` is each bus's active generation at the base point, in p.u. Without it generators share equally, which only
 * shows where the input may act.
 */
export function effectsOf(
  network: Network,
  terms: readonly InputTerm[],
  output?: Float64Array,
  refuse?: (cause: string) => never,
): Effect[] {
  const { baseMVA } = network;
  const effects = new Map<string, Effect>();
  for (const term of terms) {
    const weights = weightsOf(network, term, output);
    const total = term.sharing ? weights.reduce((sum, weight) => sum + weight, 0) : 1;
    if (total === 0 && weights.length > 0) refuse?.(NO_ROOM[term.sharing ?? 'equal'] ?? 'none of its buses is left');
    const quantity = term.quantity === 'transfer' ? 'gen-p' : term.quantity;
    term.sites.forEach((site, i) => {
      if (weights[i] === 0) return;
      const { busIndex } = site;
      const change = changeOf(quantity, percentBase(network, site, quantity), term.powerFactor);
      const factor = (term.factor * weights[i]) / total;
      const generated = quantity === 'gen-p';
      const load = quantity.startsWith('load');
      const key = `${busIndex} ${generated} ${load}`;
      const { dp = 0, dq = 0, dvm = 0 } = effects.get(key) ?? {};
      effects.set(key, {
        busIndex,
        dp: dp + (factor * (change.output + change.infeed.p - change.load.p)) / baseMVA,
        dq: dq + (factor * (change.infeed.q - change.load.q)) / baseMVA,
        dvm: dvm + factor * change.setPoint,
        generated,
        load,
      });
    });
  }
  return [...effects.values()];
}

function weightsOf(network: Network, { sites, sharing }: InputTerm, output?: Float64Array): number[] {
  const equal = sites.map(() => 1);
  if (sharing === 'load') {
    const loads = sites.map((site) => Math.max(percentBase(network, site, 'load-p').p, 0));
    return loads.some(Boolean) ? loads : equal;
  }
  if (!sharing || sharing === 'equal' || !output) return equal;
  const { kind, generationP } = network.buses;
  const pmin = summedLimit(network, 'pmin');
  const pmax = summedLimit(network, 'pmax');
  return sites.map(({ busIndex: k }) => {
    const p = kind[k] === REFERENCE ? output[k] : generationP[k];
    const room = Math.min(
      sharing === 'falling' ? Infinity : pmax[k] - p,
      sharing === 'rising' ? Infinity : p - pmin[k],
    );
    return room > LEAST_ROOM ? Math.min(room, MOST_ROOM) : 0;
  });
}

/**
 * The input on the network that a contingency leaves, whose generators have their intact `output`. It does nothing where
 * its bus or its last generator is lost. That part of a group goes to the rest, so that a MW stays a MW.
 */
export function afterLoss(
  network: Network,
  input: Input,
  output: Float64Array,
  refuse: (cause: string) => never,
): Input {
  const terms = input.terms.map((term): InputTerm => {
    const { quantity, isGroup } = term;
    const live = term.sites.filter(({ busIndex }) => !network.lost?.buses.has(busIndex));
    const having = (own: InputTerm['quantity']): InputTerm['sites'] =>
      live.filter(({ busIndex }) => !misplacement(network, busIndex, own));
    const left = quantity === 'infeed-scale' ? live : having(quantity);
    // A plant that takes over as the reference still makes its change, unless others of its group can.
    return { ...term, sites: quantity !== 'gen-p' || (isGroup && left.length > 0) ? left : having('transfer') };
  });
  return { ...input, terms, effects: effectsOf(network, terms, output, refuse) };
}
