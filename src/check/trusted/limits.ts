// The limits in force and those that are dropped, from the case, the study and the intact base point.
import type { Case, Generator } from '../../case/case.js';
import type { Certificate } from '../../certificate/certificate.js';
import type { LimitKind, LimitName, LimitReading, StudyLimits } from '../../study/study.js';
import type { Node } from './grid.js';
import { real, sum, type Interval } from './interval.js';
import { demand } from './refusal.js';
import { RADIANS_PER_DEGREE } from './series.js';
import type { Setting } from './setting.js';

/** A side that the base point is closer to than this, in p.u. or radians, counts as broken. */
const TOUCHING = 1e-6;

/** One side of a limit, in p.u. or radians. It is on a node, or on the branch in row `branch`. */
export interface Limit extends LimitName {
  readonly node?: Node;
  readonly bound: Interval;
  /** At the base point. */
  readonly value: number;
}

export const describeLimit = ({ limit, side, bus, branch, from, to }: LimitName): string =>
  `the ${side} ${limit} limit of ${branch === undefined ? `bus ${bus}` : `branch ${branch} (${from} to ${to})`}`;

/** Each dropped limit comes with its entry in the certificate. */
export type Limits = Readonly<{ inForce: readonly Limit[]; dropped: ReadonlyMap<Limit, LimitReading> }>;

/** The certificate must list as dropped exactly the limits that the base point breaks. */
export function limitsOf(c: Case, setting: Setting, { study, dropped: listed }: Certificate): Limits {
  const rules = study.limits;
  // A given range that leaves out the base point may be secure although the base point is not.
  const awayFromBase = study.objective === 'given' && setting.inputs.some(({ min, max }) => min > 0 || max < 0);
  const unmatched = new Map(listed.map((reading) => [describeLimit(reading), reading]));
  demand(unmatched.size === listed.length, 'a limit is listed as dropped twice');
  const all = [...busLimits(setting, rules), ...branchLimits(c, setting, rules)];
  const dropped = new Map<Limit, LimitReading>();
  for (const limit of all) {
    const broken = (limit.side === 'upper' ? limit.bound.mid - limit.value : limit.value - limit.bound.mid) < TOUCHING;
    if (!broken || (awayFromBase && rules.violatedAtBase === 'error')) continue;
    const name = describeLimit(limit);
    demand(rules.violatedAtBase === 'drop', `the base point breaks ${name}, and the study does not drop it`);
    const reading = unmatched.get(name);
    demand(reading, `the base point breaks ${name}, which is not listed as dropped`);
    dropped.set(limit, reading);
    unmatched.delete(name);
  }
  const [extra] = unmatched.keys();
  demand(!extra, `${extra} is listed as dropped, but the base point meets it`);
  const inService = ({ branch }: Limit): boolean => branch === undefined || setting.grid.branches.has(branch);
  return { inForce: all.filter((limit) => !dropped.has(limit) && inService(limit)), dropped };
}

/** The lower and the upper bound, each undefined if there is none. */
type Bounds = readonly (Interval | undefined)[];

/** Sums each side. A lower bound of +∞ or an upper one of -∞ can never be met, and becomes ±1e300. */
function range(lower: readonly number[], upper: readonly number[], unit: number): Bounds {
  const finite = (x: number): number => (Math.abs(x) === Infinity ? Math.sign(x) * 1e300 : x);
  const total = (terms: readonly number[]): Interval => sum(terms.map(finite)).over(unit);
  return [lower.includes(-Infinity) ? undefined : total(lower), upper.includes(Infinity) ? undefined : total(upper)];
}

function sides(limit: LimitKind, where: Partial<Limit>, value: number, bounds: Bounds): Limit[] {
  return bounds.flatMap((bound, i) => (bound ? [{ ...where, limit, side: i ? 'upper' : 'lower', bound, value }] : []));
}

function busLimits({ intact, inputs, inputsAt, shares, firstFormat }: Setting, rules: StudyLimits): Limit[] {
  const { nodes, baseMVA } = intact.grid;
  return nodes.flatMap((node) => {
    const where = { node, bus: node.number };
    const own = inputsAt[node.index].map((i) => inputs[i].quantity);
    const [rule, vm] = [rules.voltage, intact.vm[node.index]];
    const voltage: Limit[] = [];
    if (rule !== 'off' && (node.kind === 'PQ' || (own.includes('voltage') && !firstFormat))) {
      const band = (share: number): Interval[] => [-share, share].map((change) => real(1).plus(change).times(vm));
      const bounds =
        rule === 'case'
          ? range([node.vmin], [node.vmax], 1)
          : 'band' in rule
            ? band(rule.band)
            : range([rule.min ?? node.vmin], [rule.max ?? node.vmax], 1);
      voltage.push(...sides('voltage', where, vm, bounds));
    }
    if (node.kind === 'PQ') return voltage;
    const all = (key: keyof Omit<Generator, 'inService' | 'name'>): number[] =>
      node.generators.map((unit) => unit[key]);
    const { re, im } = intact.outflow(node).conjugate();
    const [p, q] = [re.mid + node.pd / baseMVA, im.mid + node.qd / baseMVA];
    const active = rules.active !== 'off' && (node.kind === 'reference' || own.includes('gen-p') || shares.has(node));
    return [
      ...voltage,
      ...(active ? sides('active', where, p, range(all('pmin'), all('pmax'), baseMVA)) : []),
      ...(rules.reactive !== 'off' ? sides('reactive', where, q, range(all('qmin'), all('qmax'), baseMVA)) : []),
    ];
  });
}

function branchLimits(c: Case, { intact }: Setting, { angle, thermal }: StudyLimits): Limit[] {
  return [...intact.grid.branches].flatMap(([row, ends]) => {
    const { from, to, angmin, angmax, rateA } = c.branches[row - 1];
    const where = { branch: row, from, to };
    const limits: Limit[] = [];
    if (angle !== 'off' && (angmin !== 0 || angmax !== 0)) {
      const [f, t] = ends.map(({ node }) => intact.va[node.index]);
      const degrees = range([angmin > -360 ? angmin : -Infinity], [angmax < 360 ? angmax : Infinity], 1);
      const bounds = degrees.map((side) => side?.times(RADIANS_PER_DEGREE));
      limits.push(...sides('angle', where, (f - t) * RADIANS_PER_DEGREE.mid, bounds));
    }
    if (thermal === 'off' || (thermal === 'case' && (rateA <= 0 || rateA === Infinity))) return limits;
    // Like the base voltages, this rounded number is part of what defines the limit, so it needs no enclosure.
    const flow = Math.sqrt(Math.max(...ends.map((end) => intact.at(end).flow.squaredNorm().mid), 0));
    const rating = thermal === 'case' ? rateA : Math.max(thermal.timesBase * flow * c.baseMVA, thermal.floorMVA);
    return [...limits, ...sides('thermal', where, flow, [undefined, real(rating).over(c.baseMVA)])];
  });
}
