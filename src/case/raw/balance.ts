// What the stored voltages say: whether they solve the case, and what power the converters exchange.
import type { Branch } from '../case.js';
import { Groups } from '../groups.js';
import { conjugate, magnitude, minus, over, plus, polar, scaled, times, type Complex } from '../complex.js';
import { CONSTANT_POWER } from '../load-parts.js';
import type { Draft, DraftBranch, DraftBus } from './draft.js';

/** How far a stored voltage may be off by rounding, in p.u. or radians. */
const ROUNDING = 1e-4;

/** The power in p.u. that enters a branch at each end. Without `series`, only what its shunts take. */
export function branchPower(branch: Branch, vFrom: Complex, vTo: Complex, series: boolean): [Complex, Complex] {
  const { r, x, b, tap, shift, shunts } = branch;
  const inner = over(vFrom, polar(tap || 1, shift));
  const current: Complex = series ? over(minus(inner, vTo), [r, x]) : [0, 0];
  const shunt = (v: Complex, g = 0, susceptance = 0): Complex => scaled([g, -susceptance], v[0] ** 2 + v[1] ** 2);
  return [
    [times(inner, conjugate(current)), shunt(inner, 0, b / 2), shunt(vFrom, shunts?.gFrom, shunts?.bFrom)].reduce(plus),
    minus(shunt(vTo, shunts?.gTo, b / 2 + (shunts?.bTo ?? 0)), times(vTo, conjugate(current))),
  ];
}

/** The balance of a bus, or of several that rated ties join, since their voltages do not show the flow in a tie. */
export interface BusBalance {
  readonly bus: DraftBus;
  /** Generation less all that the known equipment takes, in MVA. */
  surplus: Complex;
  /** How much of that the rounding of the voltages can explain. */
  noise: number;
}

export function balances(draft: Draft, ties: readonly DraftBranch[]): Map<number, BusBalance> {
  const { baseMVA } = draft.settings;
  const live = draft.branches.filter((branch) => draft.isLive(branch));
  const tied = new Groups<number>();
  for (const { from, to } of ties) tied.join(from, to);

  const byBus = new Map<number, BusBalance>();
  for (const { number, type } of draft.buses.values()) {
    if (type === 4) continue;
    const leader = tied.leader(number);
    const balance = byBus.get(leader) ?? { bus: draft.bus(leader), surplus: [0, 0], noise: 0 };
    byBus.set(leader, balance).set(number, balance);
  }
  const take = (bus: number, power: Complex, noise = 0): void => {
    const balance = byBus.get(bus);
    if (!balance) return;
    balance.surplus = minus(balance.surplus, power);
    balance.noise += noise;
  };
  for (const {
    number,
    pd,
    qd,
    infeed = { p: 0, q: 0 },
    gs,
    bs,
    vm,
    varying = CONSTANT_POWER,
  } of draft.buses.values()) {
    take(number, plus(scaled(varying.impedance, vm ** 2 - 1), scaled(varying.current, vm - 1)));
    take(number, [pd - infeed.p + gs * vm ** 2, qd - infeed.q - bs * vm ** 2]);
  }
  for (const { bus, p, q } of draft.converters) take(bus, [-p, -q]);
  for (const { bus, pg, qg, inService } of draft.generators) if (inService) take(bus, [-pg, -qg]);
  const voltage = (bus: number): Complex => polar(draft.bus(bus).vm, draft.bus(bus).va);
  const isTie = new Set(ties);
  for (const branch of live) {
    const series = !isTie.has(branch);
    const [atFrom, atTo] = branchPower(branch, voltage(branch.from), voltage(branch.to), series);
    const noise = series ? (ROUNDING * baseMVA) / magnitude([branch.r, branch.x]) : 0;
    take(branch.from, scaled(atFrom, baseMVA), noise);
    take(branch.to, scaled(atTo, baseMVA), noise);
  }
  return byBus;
}
