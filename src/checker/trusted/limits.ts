// The limits in force, and those that are held or dropped, from the case, the study and the intact base point.
import type { Branch, Case } from '../../case/case.js';
import { ratingsHash } from '../../case/hash.js';
import type { Certificate } from '../../certificate/certificate.js';
import type { HeldLimit, LimitKind, LimitName, LimitReading, StudyLimits } from '../../study/study.js';
import { allowanceOf, isTight, isWaived, range, type Bounds } from './bounds.js';
import type { Node } from './grid.js';
import { real, type Interval } from './interval.js';
import { demand } from './refusal.js';
import { RADIANS_PER_DEGREE } from './series.js';
import { generation, scheduledOutput, type Setting } from './setting.js';
import { freeToSwitch } from './switching.js';

/** A side that the base point is closer to than this, in p.u. or radians, counts as broken. */
const TOUCHING = 1e-6;
/** How far, in p.u. or radians, the base value behind a held limit may be from our own. */
const HELD_TOLERANCE = 1e-6;

/** One side of a limit, in p.u. or radians. It is on a node, or on the branch in row `branch`. */
export interface Limit extends LimitName {
  readonly node?: Node;
  readonly bound: Interval;
  /** For a limit on the current: each end's factor on the bound. */
  readonly current?: Branch['currentRating'];
  /** At the base point. */
  readonly value: number;
}

export const describeLimit = ({ limit, side, bus, branch, from, to }: LimitName): string =>
  `the ${side} ${limit} limit of ${branch === undefined ? `bus ${bus}` : `branch ${branch} (${from} to ${to})`}`;

export interface Limits {
  readonly inForce: readonly Limit[];
  /** Each dropped or held limit, at its old bound, with its entry in the certificate. */
  readonly listed: ReadonlyMap<Limit, LimitReading>;
}

/** The column that replaces rateA, if any. */
export type Rating = 'B' | 'C' | undefined;

/** Every side that is not waived. A branch's outage does not change this list. */
export const listLimits = (c: Case, setting: Setting, rules: StudyLimits, rating: Rating): Limit[] =>
  [...busLimits(setting, rules), ...branchLimits(c, setting, rules, rating)].filter((limit) => !isWaived(rules, limit));

/** `listIntact` is `listLimits` for the intact network. */
export function limitsOf(
  c: Case,
  setting: Setting,
  certificate: Certificate,
  listIntact: (rating: Rating) => readonly Limit[],
): Limits {
  const { study, dropped, held } = certificate;
  const { device, loss } = setting;
  const rules = study.limits;
  const rating = (device || loss) && rules.outageRating !== 'A' ? rules.outageRating : undefined;
  const bound = !rating || certificate.case.ratingsSha256 === ratingsHash(c);
  demand(bound, `the outage ratings of ${c.name} are not those that were certified`);
  const all = loss ? listLimits(c, setting, rules, rating) : listIntact(rating);
  // An outage may change a bound. That side can be dropped or held only if the intact network's can be too. The
  // reactive range at a bus that has lost a unit never can.
  const ofIntact = rating || loss ? listIntact(undefined) : undefined;
  const relaxable = (test: (limit: Limit) => boolean): Limit[] => {
    if (!ofIntact) return all.filter(test);
    const names = new Set(ofIntact.filter(test).map(describeLimit));
    const isLostRange = ({ limit, node }: Limit): boolean => limit === 'reactive' && node === loss?.at;
    return all.filter((limit) => test(limit) && names.has(describeLimit(limit)) && !isLostRange(limit));
  };
  const holds = rules.violatedAtBase === 'hold';
  demand(holds === (held !== undefined), `the study ${holds ? 'needs a' : 'holds no limits, and has no'} list "held"`);
  // A given range that leaves out the base point may be secure although the base point is not.
  const awayFromBase = study.objective === 'given' && setting.inputs.some(({ min, max }) => min > 0 || max < 0);
  const judgesBase = !holds && !(awayFromBase && rules.violatedAtBase === 'error');

  // The certificate must list as dropped exactly the limits that the base point breaks.
  const broken = relaxable((limit) => judgesBase && marginOf(limit) < TOUCHING);
  for (const name of broken.map(describeLimit)) {
    demand(rules.violatedAtBase === 'drop', `the base point breaks ${name}, and the study does not drop it`);
  }
  const left = matched(broken, dropped, 'dropped', holds ? 'the study drops none' : 'the base point meets it');
  for (const limit of broken) {
    demand(left.has(limit), `the base point breaks ${describeLimit(limit)}, which is not listed as dropped`);
  }

  // A side that is not listed as held keeps its old bound, which can only make the claim stronger.
  const isNear = (limit: Limit): boolean =>
    isTight(marginOf(limit) - HELD_TOLERANCE, allowanceOf(limit.limit, limit.value, rules.allowance));
  const moved = matched(
    holds ? relaxable(isNear) : [],
    held ?? [],
    'held',
    'it is no limit that the base point is near',
  );
  const inForce = all.filter(
    (limit) => !left.has(limit) && !device?.rows.has(limit.branch ?? 0) && !device?.dead.has(limit.node?.index ?? -1),
  );
  const renewed = new Map([...moved].map(([limit, entry]) => [limit, heldLimit(limit, entry, rules, c.baseMVA)]));
  return {
    inForce: [...inForce.map((limit) => renewed.get(limit) ?? limit), ...strandedLimits(setting, rules)],
    listed: new Map([...left, ...moved]),
  };
}

/**
 * An outage that parts two references may leave a bus that switches as the only regulated one of its island. Its range
 * is then a limit again, and strictly within that range it holds its voltage.
 */
function strandedLimits({ intact, grid, switching }: Setting, rules: StudyLimits): Limit[] {
  const free = freeToSwitch(grid, rules);
  return [...switching].flatMap(([node, bounds]) =>
    free.has(node) ? [] : sides('reactive', { node, bus: node.number }, generation(intact, node).q, bounds),
  );
}

/** How far the base point is inside. */
const marginOf = ({ side, bound, value }: Limit): number => (side === 'upper' ? bound.mid - value : value - bound.mid);

/** Pairs each entry of a certificate's list with one of the limits that may be on it. `otherwise` says why not. */
function matched<Entry extends LimitName>(
  eligible: readonly Limit[],
  entries: readonly Entry[],
  list: 'dropped' | 'held',
  otherwise: string,
): Map<Limit, Entry> {
  const byName = new Map(eligible.map((limit) => [describeLimit(limit), limit]));
  const pairs = new Map<Limit, Entry>();
  for (const entry of entries) {
    const limit = byName.get(describeLimit(entry));
    demand(limit, `${describeLimit(entry)} is listed as ${list}, but ${otherwise}`);
    demand(!pairs.has(limit), `a limit is listed as ${list} twice`);
    pairs.set(limit, entry);
  }
  return pairs;
}

/** The limit at the bound that the certificate states, which must be the base value and the allowance. */
function heldLimit(old: Limit, { heldAt }: HeldLimit, rules: StudyLimits, baseMVA: number): Limit {
  const { limit, value } = old;
  const stated = real(heldAt);
  const bound = limit === 'angle' ? stated.times(RADIANS_PER_DEGREE) : stated.over(limit === 'voltage' ? 1 : baseMVA);
  const held = { ...old, bound };
  const fits = Math.abs(marginOf(held) - allowanceOf(limit, value, rules.allowance)) < HELD_TOLERANCE;
  demand(fits, `${describeLimit(old)} is held at ${heldAt}, which is not its allowance beyond the base value`);
  return held;
}

/** Every limit has the same fields, which keeps the loops over them fast. */
function sides(limit: LimitKind, where: Partial<Limit>, value: number, bounds: Bounds): Limit[] {
  const { node, bus, branch, from, to, current } = where;
  return bounds.flatMap((bound, i) =>
    bound ? [{ node, bus, branch, from, to, current, limit, side: i ? 'upper' : 'lower', bound, value }] : [],
  );
}

function busLimits(setting: Setting, rules: StudyLimits): Limit[] {
  const { intact, posed, loss, schedule, inputs, inputsAt, shares, switching, firstFormat } = setting;
  const { nodes, baseMVA } = posed;
  // The intact network decides, so a bus that an outage leaves as the only regulated one keeps its voltage limits.
  const free = freeToSwitch(intact.grid, rules);
  const wasFree = ({ index }: Node): boolean => free.has(intact.grid.nodes[index]);
  return nodes.flatMap((node) => {
    const where = { node, bus: node.number };
    const own = inputsAt[node.index].map((i) => inputs[i].quantity);
    const [rule, vm] = [rules.voltage, intact.vm[node.index]];
    const voltage: Limit[] = [];
    if (rule !== 'off' && (node.kind === 'PQ' || wasFree(node) || (own.includes('voltage') && !firstFormat))) {
      const band = (share: number): Interval[] => [-share, share].map((change) => real(1).plus(change).times(vm));
      const bounds =
        rule === 'case' || node.internal
          ? range([node.vmin], [node.vmax], 1)
          : 'band' in rule
            ? band(rule.band)
            : range([rule.min ?? node.vmin], [rule.max ?? node.vmax], 1);
      voltage.push(...sides('voltage', where, vm, bounds));
    }
    if (node.kind === 'PQ') return voltage;
    const all = (key: 'pmin' | 'pmax' | 'qmin' | 'qmax'): number[] => node.generators.map((unit) => unit[key]);
    const { p: total, q } = generation(intact, node);
    const p = node === loss?.at ? scheduledOutput(schedule, node, baseMVA) : total;
    const active = rules.active !== 'off' && (node.kind === 'reference' || own.includes('gen-p') || shares.has(node));
    // A bus that switches keeps within its range by its own law.
    const reactive = rules.reactive !== 'off' && !switching.has(node);
    return [
      ...voltage,
      ...(active ? sides('active', where, p, range(all('pmin'), all('pmax'), baseMVA)) : []),
      ...(reactive ? sides('reactive', where, q, range(all('qmin'), all('qmax'), baseMVA)) : []),
    ];
  });
}

function branchLimits(c: Case, { intact }: Setting, { angle, thermal }: StudyLimits, column: Rating): Limit[] {
  return [...intact.grid.branches].flatMap(([row, ends]) => {
    const { from, to, angmin, angmax, rateA, currentRating } = c.branches[row - 1];
    const rate = (column && c.branches[row - 1][`rate${column}`]) || rateA;
    const where = { branch: row, from, to };
    const limits: Limit[] = [];
    if (angle !== 'off' && (angmin !== 0 || angmax !== 0)) {
      const [f, t] = ends.map(({ node }) => intact.va[node.index]);
      const degrees = range([angmin > -360 ? angmin : -Infinity], [angmax < 360 ? angmax : Infinity], 1);
      const bounds = degrees.map((side) => side?.times(RADIANS_PER_DEGREE));
      limits.push(...sides('angle', where, (f - t) * RADIANS_PER_DEGREE.mid, bounds));
    }
    const relative = typeof thermal === 'object' && 'timesBase' in thermal ? thermal : undefined;
    if (thermal === 'off' || (!relative && (rate <= 0 || rate === Infinity))) return limits;
    const current = currentRating ?? (thermal !== 'case' && thermal.as ? { from: 1, to: 1 } : undefined);
    const divisors = current ? [current.from, current.to].map((f, i) => f * intact.vm[ends[i].node.index]) : [1, 1];
    // Like the base voltages, this rounded number is part of what defines the limit, so it needs no enclosure.
    const flow = Math.sqrt(
      Math.max(...ends.map((end, i) => intact.at(end).flow.squaredNorm().mid / (divisors[i] * divisors[i])), 0),
    );
    const rating = relative ? Math.max(relative.timesBase * flow * c.baseMVA, relative.floorMVA) : rate;
    return [...limits, ...sides('thermal', { ...where, current }, flow, [undefined, real(rating).over(c.baseMVA)])];
  });
}
