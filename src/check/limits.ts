// The limits in force and those that are dropped, from the case, the study and the intact base point.
import type { Case, Generator } from '../case/case.js';
import type { LimitKind, LimitName, LimitReading, Study, StudyLimits } from '../study/study.js';
import type { Node } from './grid.js';
import { real, sum, type Interval } from './interval.js';
import { demand } from './refusal.js';
import { RADIANS_PER_DEGREE } from './series.js';
import type { Setting } from './setting.js';

/** A side that the base point is closer to than this, in p.u. or radians, counts as broken. */
const TOUCHING = 1e-6;

const UNITS = { voltage: 'p.u.', angle: 'degrees', active: 'MW', reactive: 'MVAr', thermal: 'MVA' } as const;

const clamp = (x: number): number => (Math.abs(x) === Infinity ? Math.sign(x) * 1e300 : x);

/** One side of a limit, in p.u. or radians. It is on a node, or on the branch in row `branch`. */
export interface Limit extends LimitName {
  readonly node?: Node;
  readonly bound: Interval;
  /** At the base point. */
  readonly value: number;
}

export const describeLimit = ({ limit, side, bus, branch, from, to }: LimitName): string =>
  `the ${side} ${limit} limit of ${branch === undefined ? `bus ${bus}` : `branch ${branch} (${from} to ${to})`}`;

/** The limits in force, provided that `listed` holds exactly the others. */
export function limitsOf(c: Case, setting: Setting, study: Study, listed: readonly LimitReading[]): Limit[] {
  const rules = study.limits;
  const awayFromBase = study.objective === 'given' && setting.inputs.some(({ min, max }) => min > 0 || max < 0);
  const limits = [...busLimits(setting, rules), ...branchLimits(c, setting, rules)];
  const readings = new Map(listed.map((reading) => [describeLimit(reading), reading]));
  demand(readings.size === listed.length, 'a limit is listed as dropped twice');
  const inForce = limits.filter((limit) => {
    const { side, bound, value } = limit;
    const dropped = (side === 'upper' ? bound.mid - value : value - bound.mid) < TOUCHING;
    if (!dropped || (awayFromBase && rules.violatedAtBase === 'error')) return true;
    const name = describeLimit(limit);
    demand(rules.violatedAtBase === 'drop', `the base point breaks ${name}, and the study does not drop it`);
    const reading = readings.get(name);
    demand(reading, `the base point breaks ${name}, which is not listed as dropped`);
    demand(
      reading.bus === limit.bus && reading.unit === UNITS[limit.limit],
      `${name} is listed with a wrong bus or unit`,
    );
    const unit = limit.limit === 'voltage' ? 1 : limit.limit === 'angle' ? 180 / Math.PI : c.baseMVA;
    const agrees = (stated: number, own: number): boolean =>
      Math.abs(stated / unit - own) < 1e-5 * (1 + Math.abs(own)) || Math.abs(own) > 1e290;
    demand(agrees(reading.value, value) && agrees(reading.bound, bound.mid), `${name} is listed with wrong figures`);
    return !readings.delete(name);
  });
  const [extra] = readings.keys();
  demand(!extra, `${extra} is listed as dropped, but the base point meets it`);
  return inForce.filter(({ branch }) => branch === undefined || setting.grid.branches.has(branch));
}

/** Sums each side. A side that is infinite the wrong way is broken, and is listed as a huge number. */
function range(lower: readonly number[], upper: readonly number[], unit: number): (Interval | undefined)[] {
  const total = (terms: readonly number[]): Interval => sum(terms.map(clamp)).over(unit);
  return [lower.includes(-Infinity) ? undefined : total(lower), upper.includes(Infinity) ? undefined : total(upper)];
}

/** An undefined bound is no limit. */
function sides(
  limit: LimitKind,
  where: Partial<Limit>,
  value: number,
  bounds: readonly (Interval | undefined)[],
): Limit[] {
  return bounds.flatMap((bound, i) => (bound ? [{ ...where, limit, side: i ? 'upper' : 'lower', bound, value }] : []));
}

function busLimits({ intact, inputs, shares, firstFormat }: Setting, rules: StudyLimits): Limit[] {
  const { nodes, baseMVA } = intact.grid;
  const nodesWith = (kind: string): Set<Node> =>
    new Set(inputs.filter(({ quantity }) => quantity === kind).map(({ node }) => node));
  const [moved, steered] = [nodesWith('gen-p'), nodesWith('voltage')];
  return nodes.flatMap((node) => {
    const where = { node, bus: node.number };
    const [rule, vm] = [rules.voltage, intact.vm[node.index]];
    const voltage: Limit[] = [];
    if (rule !== 'off' && (node.kind === 'PQ' || (steered.has(node) && !firstFormat))) {
      const band = (share: number): Interval[] => [-share, share].map((change) => real(1).plus(change).times(vm));
      const bounds = rule === 'case' ? range([node.vmin], [node.vmax], 1) : band(rule.band);
      voltage.push(...sides('voltage', where, vm, bounds));
    }
    if (node.kind === 'PQ') return voltage;
    const all = (key: keyof Omit<Generator, 'inService'>): number[] => node.generators.map((unit) => unit[key]);
    const { re, im } = intact.outflow(node).conjugate();
    const [p, q] = [re.mid + node.pd / baseMVA, im.mid + node.qd / baseMVA];
    const active = rules.active !== 'off' && (node.kind === 'reference' || moved.has(node) || shares.has(node));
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
    // Like the base voltages, this float is part of what defines the limit.
    const flow = Math.sqrt(Math.max(...ends.map((end) => intact.at(end).flow.squaredNorm().mid), 0));
    const rating = thermal === 'case' ? rateA : Math.max(thermal.timesBase * flow * c.baseMVA, thermal.floorMVA);
    return [...limits, ...sides('thermal', where, flow, [undefined, real(rating).over(c.baseMVA)])];
  });
}
