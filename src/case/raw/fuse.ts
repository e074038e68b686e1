// Decides which of the file's buses are one.
import { quote } from '../../io/text.js';
import { type Alias, type Branch, type Bus, emergencyLimits, labelsOf } from '../case.js';
import { plus } from '../complex.js';
import { Groups } from '../groups.js';
import { addVarying, CONSTANT_POWER } from '../load-parts.js';
import { branchPower } from './balance.js';
import { LEAST_IMPEDANCE } from './branches.js';
import type { Draft, DraftBranch, DraftBus } from './draft.js';
import { addInfeed } from './injections.js';

/** In p.u.: a line with less impedance is a tie whatever the threshold. */
const NO_IMPEDANCE = 1e-7;
/** In MVA: programs write this, or more, for no rating. */
const NO_RATING = 9999;

function isTie({ tap, r, x }: Branch, { settings }: Draft): boolean {
  return tap === 0 && (Math.hypot(r, x) < NO_IMPEDANCE || (r === 0 && Math.abs(x) <= settings.tieReactance));
}

function isRated({ rateA, rateB = 0, rateC = 0 }: Branch): boolean {
  return [rateA, rateB, rateC].some((rating) => rating > 0 && rating < NO_RATING);
}

/** Gives `bus` the tighter of each limit. One is assumed only if no limit that the file gives is as tight. */
export function narrowVoltageLimits(bus: DraftBus, other: Pick<Bus, 'vmin' | 'vmax' | 'assumed' | 'emergency'>): void {
  const afterOutage = [bus, other].map((source) => ({ ...source, ...source.emergency }));
  const emergency = {
    vmin: Math.max(...afterOutage.map(({ vmin }) => vmin)),
    vmax: Math.min(...afterOutage.map(({ vmax }) => vmax)),
  };
  const limits = { vmin: Math.max(bus.vmin, other.vmin), vmax: Math.min(bus.vmax, other.vmax) };
  const assumed = (['vmin', 'vmax'] as const).filter((side) =>
    [bus, other].every((source) => source[side] !== limits[side] || source.assumed?.includes(side)),
  );
  delete bus.assumed;
  delete bus.emergency;
  Object.assign(bus, limits, assumed.length > 0 && { assumed }, emergencyLimits(limits, emergency));
}

function absorb(kept: DraftBus, others: readonly DraftBus[], draft: Draft): void {
  for (const bus of others) {
    for (const field of ['pd', 'qd', 'gs', 'bs'] as const) kept[field] += bus[field];
    if (bus.infeed) addInfeed(kept, bus.infeed.p, bus.infeed.q);
    if (bus.dcTerminal) kept.dcTerminal = true;
    if (bus.varying) kept.varying = addVarying(kept.varying ?? CONSTANT_POWER, bus.varying);
    narrowVoltageLimits(kept, bus);
    draft.buses.delete(bus.number);
  }
  const share = (part: number, whole: number): number => (whole === 0 ? 0 : part / whole);
  kept.aliases = others.map(({ number, name, area, zone, pd, qd }): Alias => ({
    number,
    ...(name && { name }),
    ...labelsOf({ area, zone }),
    ...((pd !== 0 || qd !== 0) && { loadShare: { p: share(pd, kept.pd), q: share(qd, kept.qd) } }),
  }));
}

function refuseRating(branch: DraftBranch, cause: string, draft: Draft): never {
  const name = quote(branch.name ?? '');
  draft.lines.fail(
    `the rating of ${name} cannot be kept: ${cause}. Give the ties an impedance, or set this rating to 0`,
    branch.line,
  );
}

/** With both ends at one voltage, a branch is a shunt. It keeps its row, out of service. */
function shortCircuit(branch: DraftBranch, bus: DraftBus, draft: Draft): void {
  const { baseMVA } = draft.settings;
  const drivesCurrent = (branch.tap || 1) !== 1 || branch.shift !== 0;
  if (isRated(branch) && (isTie(branch, draft) || drivesCurrent)) {
    refuseRating(branch, 'ties without impedance join its two ends', draft);
  }
  const [p, q] = plus(...branchPower(branch, [1, 0], [1, 0], drivesCurrent));
  bus.gs += p * baseMVA;
  bus.bs -= q * baseMVA;
  branch.inService = false;
  draft.warn(
    'buses joined without impedance are one, so these branches have no flow or outage',
    quote(branch.name ?? ''),
  );
}

/** Makes one bus of those that ties and a substation's closed switches join. A tie with a rating stays a branch. */
export function fuseBuses(draft: Draft): void {
  const live = draft.branches.filter((branch) => draft.isLive(branch));
  const ties = live.filter((branch) => isTie(branch, draft) && !isRated(branch));
  const groups = new Groups<DraftBus>();
  for (const pair of [...ties.map(({ from, to }) => [draft.bus(from), draft.bus(to)]), ...draft.joined]) {
    const [kept, other] = pair.map((bus) => groups.leader(bus)).sort((a, b) => b.type - a.type || a.line - b.line);
    groups.join(kept, other);
  }
  const members = new Map<DraftBus, DraftBus[]>();
  for (const bus of draft.buses.values()) {
    const kept = groups.leader(bus);
    if (kept === bus) continue;
    draft.fusedInto.set(bus.number, kept.number);
    if (!members.has(kept)) members.set(kept, []);
    members.get(kept)?.push(bus);
  }
  for (const branch of draft.branches) {
    branch.from = draft.keptFor(branch.from);
    branch.to = draft.keptFor(branch.to);
  }
  for (const item of [...draft.generators, ...draft.converters, ...draft.frozen, ...draft.needSolution]) {
    item.bus = draft.keptFor(item.bus);
  }
  for (const unit of [...draft.generators, ...draft.converters]) unit.regulates = draft.keptFor(unit.regulates);
  for (const [kept, others] of members) absorb(kept, others, draft);
  for (const branch of live) if (branch.from === branch.to) shortCircuit(branch, draft.bus(branch.from), draft);
}

/** The ties that stay branches for the sake of their ratings. */
export function ratedTies(draft: Draft): DraftBranch[] {
  return draft.branches.filter((branch) => draft.isLive(branch) && isTie(branch, draft));
}

/** Gives those ties an impedance. Between two buses that hold a voltage, theirs would decide the flow, so it is refused. */
export function settleRatedTies(holdsVoltage: (bus: number) => boolean, draft: Draft): void {
  const groups = new Groups<number>();
  for (const tie of ratedTies(draft)) {
    const [from, to] = [tie.from, tie.to].map((bus) => groups.leader(bus));
    if (from !== to && holdsVoltage(from) && holdsVoltage(to)) {
      refuseRating(tie, `buses ${from} and ${to} both hold a voltage, with no impedance between them`, draft);
    }
    if (holdsVoltage(from)) groups.join(from, to);
    else groups.join(to, from);
    if (Math.hypot(tie.r, tie.x) < LEAST_IMPEDANCE) tie.x = LEAST_IMPEDANCE;
  }
}
