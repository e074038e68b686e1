// The study's inputs, and that the stated effects are theirs.
import type { InputName, StatedNumbers } from '../../certificate/certificate.js';
import { entryName, nameAtBus } from '../../study/input-names.js';
import type { BusSelection, InputQuantity, Study, StudyInput } from '../../study/study.js';
import { demand, refuse } from '../kernel/refusal.js';
import type { Wiring } from '../model/contingency.js';
import type { Grid, Node } from '../model/grid.js';
import { isSelected, summed } from './rules.js';

type AskedEffect = Omit<StatedNumbers['effects'][number], 'input'>;

export interface AskedInput extends Omit<StudyInput, keyof InputName | 'effects'>, InputName {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  readonly effects: readonly AskedEffect[];
  /** How far rounding may move an effect: at the base point, or in a sum whose terms cancel. */
  readonly noise: number;
}

/** A bus, with the number by which the study names it, if it does. */
export interface Member {
  readonly node: Node;
  readonly named?: number;
}

/** A reference's active output in MW, and how far rounding at the base point may move it. */
export type ReferenceOutput = (node: Node) => { readonly value: number; readonly noise: number };

/** Two sides that work out one number in their own ways may differ by this share of it. */
export const ROUNDING = 1e-12;

export const agrees = (stated: number, asked: number, noise: number = 0): boolean =>
  Math.abs(stated - asked) <= ROUNDING * Math.abs(asked) + noise;

const UNITS: Readonly<Record<InputQuantity, string>> = {
  'load-p': 'MW',
  'load-q': 'MVAr',
  'load-scale': '%',
  'injection-p': 'MW',
  'injection-q': 'MVAr',
  'infeed-scale': '%',
  'gen-p': 'MW',
  transfer: 'MW',
  voltage: 'p.u.',
};

function hasQuantity({ kind, internal, generators }: Node, quantity: InputQuantity): boolean {
  if (quantity !== 'gen-p' && quantity !== 'transfer') return !internal && (quantity !== 'voltage' || kind !== 'PQ');
  const isRegulated = kind === 'PV' || (kind === 'reference' && quantity === 'transfer');
  return !internal && isRegulated && generators.some(({ converter }) => !converter);
}

/** An area or a zone means those of its buses that have the quantity. Any other bus must have it. */
export function membersOf(
  { nodes, byNumber }: Pick<Grid, 'nodes' | 'byNumber'>,
  selection: BusSelection,
  quantity: InputQuantity,
): Member[] {
  const fitting = (node: Node | undefined, named?: number): Member => {
    demand(
      node && !node.internal,
      `the study has ${quantity} at bus ${named ?? node?.number}, which is not in service`,
    );
    demand(hasQuantity(node, quantity), `the study has ${quantity} at bus ${node.number}, which is a ${node.kind} bus`);
    return { node, named };
  };
  if (typeof selection === 'number') return [fitting(byNumber.get(selection), selection)];
  if (typeof selection === 'object' && 'length' in selection)
    return selection.map((bus) => fitting(byNumber.get(bus), bus));
  const needs = typeof selection === 'string' ? selection : quantity;
  const has = (node: Node): boolean =>
    needs.startsWith('load') ? node.pd > 0 : !needs.startsWith('infeed') || infeedOf(node).p > 1e-9;
  const members = nodes.filter(has).flatMap((node): Member[] => {
    if (typeof selection === 'string') return [fitting(node)];
    if (!isSelected(node, selection) || !hasQuantity(node, quantity)) return [];
    if (!quantity.startsWith('load') || !node.aliases) return [{ node }];
    // Where switches fuse buses across a border, each load counts on its own side.
    const loaded = [node, ...node.aliases].filter(({ number }) => shareOf(node, number, 'p') > 1e-9);
    const inside = loaded.filter(({ area, zone }) => isSelected({ ...node, area, zone, aliases: [] }, selection));
    return inside.length === loaded.length ? [{ node }] : inside.map(({ number }) => ({ node, named: number }));
  });
  demand(members.length > 0, `the study has ${quantity} at buses that the case does not have`);
  return members;
}

/** The MW and MVAr that one unit of a quantity injects at a bus. */
export function powerOf(
  { node, named }: Member,
  quantity: InputQuantity,
  powerFactor: number = 1,
): { p: number; q: number } {
  const qPerP = Math.sqrt((1 - powerFactor) * (1 + powerFactor)) / powerFactor;
  const { pd, qd } = quantity === 'load-scale' ? loadOf(node, named) : node;
  const infeed = infeedOf(node);
  return {
    'load-p': { p: -1, q: -qPerP },
    'load-q': { p: 0, q: -1 },
    'load-scale': { p: -pd / 100, q: -qd / 100 },
    'injection-p': { p: 1, q: qPerP },
    'injection-q': { p: 0, q: 1 },
    'infeed-scale': { p: infeed.p / 100, q: infeed.q / 100 },
    'gen-p': { p: 1, q: 0 },
    transfer: { p: 1, q: 0 },
    voltage: { p: 0, q: 0 },
  }[quantity];
}

/** The output of the generators at a PQ bus is fixed infeed too. */
function infeedOf({ infeed = { p: 0, q: 0 }, kind, generators }: Node): { p: number; q: number } {
  return kind === 'PQ' ? generators.reduce(({ p, q }, { pg, qg }) => ({ p: p + pg, q: q + qg }), infeed) : infeed;
}

/** The part of a fused bus's load that is at one of its numbers. */
function shareOf({ number: own, aliases = [] }: Node, named: number | undefined, part: 'p' | 'q'): number {
  const counted = aliases.filter(({ number }) => named === own || number === named);
  const share = counted.reduce((total, { loadShare }) => total + (loadShare?.[part] ?? 0), 0);
  return named === own ? 1 - share : share;
}

/** One of several fused buses stands for its own load, if it has any. */
function loadOf(node: Node, named?: number): { pd: number; qd: number } {
  const { pd, qd } = node;
  const p = shareOf(node, named, 'p');
  const q = shareOf(node, named, 'q');
  const hasOwn = Math.abs(p * pd) + Math.abs(q * qd) > 1e-9 * (Math.abs(pd) + Math.abs(qd));
  return hasOwn ? { pd: p * pd, qd: q * qd } : node;
}

/** A quantity that moves by `factor` at each member, or in all if `weightOf` shares it out. */
interface Part {
  readonly quantity: InputQuantity;
  readonly members: readonly Member[];
  readonly factor: number;
  readonly weightOf?: (member: Member) => number;
}

/**
 * The `intact` grid decides which inputs there are, and their buses. What each does is read from `wired`, which may have
 * lost generators and buses: an input does nothing there, and a group goes on with the rest, at their intact outputs.
 */
export function inputsOf(intact: Grid, { wired, dead }: Wiring, study: Study, outputOf: ReferenceOutput): AskedInput[] {
  const { baseMVA } = wired;
  const membersLeft = (selection: BusSelection, quantity: InputQuantity, isGroup: boolean): Member[] => {
    const all = membersOf(intact, selection, quantity).map(({ node, named }) => ({
      node: wired.nodes[node.index],
      named,
    }));
    const live = all.filter(({ node }) => !dead.has(node.index));
    const left = live.filter(({ node }) => hasQuantity(node, quantity));
    // A plant that takes over as the reference still makes its change, unless others of its group can.
    if (quantity !== 'gen-p' || (isGroup && left.length > 0)) return left;
    return live.filter(({ node }) => hasQuantity(node, 'transfer'));
  };
  const roomToward =
    (...sides: ('pmin' | 'pmax')[]) =>
    ({ node }: Member): number => {
      const p = node.kind === 'reference' ? outputOf(node).value : summed(node, 'pg');
      const room = Math.min(...sides.map((side) => (side === 'pmax' ? 1 : -1) * (summed(node, side) - p)));
      return room / baseMVA > 1e-6 ? Math.min(room, 1e6 * baseMVA) : 0;
    };
  const groupOf = (selection: BusSelection, quantity: InputQuantity): Part => {
    const members = membersLeft(selection, quantity, true);
    const part = { quantity, members, factor: 1 };
    if (!UNITS[quantity].startsWith('M') || membersOf(intact, selection, quantity).length === 1) return part;
    if (quantity === 'gen-p') return { ...part, weightOf: roomToward('pmin', 'pmax') };
    const load = ({ node, named }: Member): number => Math.max(loadOf(node, named).pd, 0);
    return { ...part, weightOf: quantity === 'load-p' && members.some(load) ? load : () => 1 };
  };

  return study.inputs.flatMap((entry, index): AskedInput[] => {
    const { bus, quantity, from, to, effects = [], min = -Infinity, max = Infinity, powerFactor } = entry;
    const takesFactor = quantity === 'load-p' || quantity === 'injection-p';
    demand(powerFactor === undefined || takesFactor, `a ${quantity} input has no power factor`);
    const unit = quantity ? UNITS[quantity] : (entry.unit ?? '');
    const input = (parts: readonly Part[], at?: number): AskedInput => {
      const name = at === undefined ? entryName(entry, index) : nameAtBus(entry, at);
      return { ...entry, name, bus: at, min, max, unit, ...addUp(parts, powerFactor, baseMVA, outputOf) };
    };
    if (quantity === 'transfer') {
      demand(from !== undefined && to !== undefined, 'a transfer needs two sides');
      const rising = { quantity, members: membersLeft(from, quantity, true), factor: 1, weightOf: roomToward('pmax') };
      const falling = { quantity, members: membersLeft(to, quantity, true), factor: -1, weightOf: roomToward('pmin') };
      const islands = new Set([...rising.members, ...falling.members].map(({ node }) => wired.root[node.index]));
      demand(islands.size <= 1, 'a transfer must stay within one island');
      return [input([rising, falling])];
    }
    if (bus === undefined || quantity === undefined) {
      return [input(effects.map((own) => ({ ...own, members: membersLeft(own.bus, own.quantity, false) })))];
    }
    if (entry.together && typeof bus !== 'number') return [input([groupOf(bus, quantity)])];
    const left = new Set(membersLeft(bus, quantity, false).map(({ node }) => node));
    return membersOf(intact, bus, quantity).map(({ node: { index: k, number }, named }) => {
      const members = left.has(wired.nodes[k]) ? [{ node: wired.nodes[k], named }] : [];
      return input([{ quantity, members, factor: 1 }], named ?? number);
    });
  });
}

/** One effect for each bus, in the order in which they come, with generation, load and infeed apart. */
function addUp(
  parts: readonly Part[],
  powerFactor: number | undefined,
  baseMVA: number,
  outputOf: ReferenceOutput,
): Pick<AskedInput, 'effects' | 'noise'> {
  const sums = new Map<string, AskedEffect>();
  let noise = 0;
  for (const { quantity, members, factor, weightOf } of parts) {
    const weights = members.map(weightOf ?? (() => 1));
    const total = weightOf ? weights.reduce((sum, weight) => sum + weight, 0) : 1;
    demand(total > 0 || members.length === 0, `the generators of a ${quantity} input have no room`);
    const generated = quantity === 'gen-p' || quantity === 'transfer';
    const load = quantity.startsWith('load');
    members.forEach((member, i) => {
      if (weights[i] === 0) return;
      const { node } = member;
      const { p, q } = powerOf(member, quantity, powerFactor);
      const size = factor * (weights[i] / total);
      const key = `${node.label} ${generated} ${load}`;
      const before = sums.get(key) ?? { bus: node.number, p: 0, q: 0, vm: 0, generated, load };
      const vm = before.vm + (quantity === 'voltage' ? size : 0);
      sums.set(key, { ...before, p: before.p + (size * p) / baseMVA, q: before.q + (size * q) / baseMVA, vm });
      noise += ROUNDING * (Math.abs(before.p) + Math.abs(before.q));
      if (!generated || !weightOf) return;
      const ofOutput = node.kind === 'reference' ? outputOf(node).noise : ROUNDING * Math.abs(summed(node, 'pg'));
      noise += (2 * ofOutput) / total / baseMVA;
    });
  }
  return { effects: [...sums.values()], noise };
}

export function confirmEffects(stated: StatedNumbers['effects'], inputs: readonly AskedInput[]): void {
  let next = 0;
  inputs.forEach(({ effects, noise }, input) => {
    for (const asked of effects) {
      const own = stated[next++];
      const same =
        own?.input === input && own.bus === asked.bus && own.generated === asked.generated && own.load === asked.load;
      const equal = same && agrees(own.p, asked.p, noise) && agrees(own.q, asked.q, noise) && own.vm === asked.vm;
      if (!equal) refuse(`the stated effect of input ${input + 1} at bus ${asked.bus} is not the study's`);
    }
  });
  demand(next === stated.length, 'the proof states an effect that no input of the study has');
}
