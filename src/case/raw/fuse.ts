import { quote } from '../../io/text.js';
import { Groups } from '../groups.js';
import { branchPower, isSwitch } from './balance.js';
import { plus } from '../complex.js';
import type { Draft, DraftBus } from './draft.js';

/** Makes one bus of those that branches without impedance join. Such a branch keeps its row, out of service. */
export function fuseBuses(draft: Draft): void {
  const live = draft.branches.filter((branch) => draft.isLive(branch));
  const switched = live.filter(isSwitch).map(({ from, to }) => [draft.bus(from), draft.bus(to)]);
  const groups = new Groups<DraftBus>();
  for (const pair of [...switched, ...draft.joined]) {
    const [kept, other] = pair.map((bus) => groups.leader(bus)).sort((a, b) => b.type - a.type || a.line - b.line);
    groups.join(kept, other);
  }
  const keptFor = (number: number): DraftBus => groups.leader(draft.bus(number));

  for (const branch of live) {
    const bus = keptFor(branch.from);
    if (bus !== keptFor(branch.to)) continue;
    // With both ends at one voltage, a branch is a shunt.
    const [p, q] = plus(...branchPower(branch, [1, 0], [1, 0], !isSwitch(branch)));
    bus.gs += p * draft.baseMVA;
    bus.bs -= q * draft.baseMVA;
    branch.inService = false;
    const message = 'buses joined without impedance are fused, so these branches have no flow, rating or outage';
    draft.warn(message, quote(branch.name ?? ''));
  }
  for (const branch of draft.branches)
    [branch.from, branch.to] = [keptFor(branch.from).number, keptFor(branch.to).number];
  for (const generator of draft.generators) generator.bus = keptFor(generator.bus).number;

  const aliases = new Map<DraftBus, { number: number; name?: string }[]>();
  for (const bus of draft.buses.values()) {
    const kept = groups.leader(bus);
    if (kept === bus) continue;
    for (const field of ['pd', 'qd', 'gs', 'bs'] as const) kept[field] += bus[field];
    kept.vmax = Math.min(kept.vmax, bus.vmax);
    kept.vmin = Math.max(kept.vmin, bus.vmin);
    if (!aliases.has(kept)) aliases.set(kept, []);
    aliases.get(kept)?.push({ number: bus.number, ...(bus.name && { name: bus.name }) });
    draft.buses.delete(bus.number);
  }
  for (const [bus, others] of aliases) bus.aliases = others;
}
