// Every side of a limit that the case and the study ask for, before any is held or dropped.
import type { Case, Generator } from '../../case/case.js';
import type { LimitKind, LimitName, Study } from '../../study/study.js';
import { demand } from '../kernel/refusal.js';
import { endsOf, type Grid, type Node } from '../model/grid.js';
import type { Point } from '../model/point.js';
import { scheduleOf } from './balance.js';
import { injectionAt, outputAt } from './base-point.js';
import { capabilityOf, signOf } from './capability.js';
import { isSelected, isWaived, summed } from './rules.js';

const SIDES = ['lower', 'upper'] as const;

/** In p.u. or radians. It is on a node, or on the branch in row `branch`. */
export interface AskedLimit extends LimitName {
  readonly node?: Node;
  /** For an interface: its signed rows that the intact network has in service. */
  readonly members?: readonly number[];
  readonly bound: number;
  /** For a bound that is worked out from the base point: how far rounding there may move it. */
  readonly noise?: number;
  /** For a limit on a single unit: its output, which is fixed. */
  readonly fixedAt?: number;
  /** For a reactive limit that capability curves have a part in. The bound is that at the base output. */
  readonly plant?: Plant;
}

/** A bus's units at the base point, and their summed output in p.u. with the noise in it. */
export interface Plant {
  readonly units: readonly Generator[];
  readonly output: number;
  readonly noise: number;
}

/** At a reference, the first unit covers the balance. */
export function plantAt(base: Point, node: Node, injection: number): Plant {
  const { grid } = base.posed;
  const balance = node.kind === 'reference' ? (injection - node.injection.re.mid) * grid.baseMVA : 0;
  const units = node.generators.map((unit, i) => (i === 0 ? { ...unit, pg: unit.pg + balance } : unit));
  return { units, output: outputAt(grid, node, injection), noise: base.noiseAt(grid.nodes[node.index]) };
}

export const describeLimit = ({ limit, side, bus, generator, branch, from, to, name }: LimitName): string => {
  if (limit === 'interface') return `the ${side} flow limit of interface ${JSON.stringify(name)}`;
  const unit = generator === undefined ? '' : `generator ${generator} at `;
  return `the ${side} ${limit} limit of ${branch === undefined ? `${unit}bus ${bus}` : `branch ${branch} (${from} to ${to})`}`;
};

/** What a limit bounds, at a base point, and how far rounding may have moved that. */
export function readingAt(
  base: Point,
  { limit, node, branch, as, fixedAt, members }: Omit<AskedLimit, 'side' | 'bound'>,
): { value: number; noise: number } {
  const { grid } = base.posed;
  if (fixedAt !== undefined) return { value: fixedAt, noise: 0 };
  if (members) {
    const ends = members.map((row) => endsOf(grid, Math.abs(row))[0]);
    return {
      value: ends.reduce((total, end, i) => total + Math.sign(members[i]) * base.flows.at(end).flow.re.mid, 0),
      noise: ends.reduce((total, end) => total + base.noiseAt(end.node), 0),
    };
  }
  if (node) {
    const own = grid.nodes[node.index];
    if (limit === 'voltage') return { value: base.vm[own.index].mid, noise: 1e-9 };
    const value = limit === 'active' ? outputAt(grid, own, injectionAt(base, own)) : base.reactiveAt(own).mid;
    return { value, noise: base.noiseAt(own) };
  }
  const ends = endsOf(grid, branch as number);
  const [from, to] = ends.map((end) => end.node);
  if (limit === 'angle') return { value: (base.va[from.index] - base.va[to.index]) * (Math.PI / 180), noise: 1e-9 };
  const flows = ends.map((end) => {
    const { re, im } = base.flows.at(end).flow;
    return Math.hypot(re.mid, im.mid) / (as ? end.currentFactor * base.vm[end.node.index].mid : 1);
  });
  return { value: Math.max(...flows), noise: base.noiseAt(from) + base.noiseAt(to) };
}

/** `moving` has the nodes whose active output is not fixed. `isOutage` asks for the limits after one. */
export function askedLimits(
  c: Case,
  base: Point,
  wired: Grid,
  { limits: rules }: Study,
  moving: ReadonlySet<number>,
  isOutage: boolean,
): AskedLimit[] {
  const list: AskedLimit[] = [];
  // Every entry has the same fields, which keeps the loops over them fast.
  const add = (limit: LimitKind, where: Partial<AskedLimit>, lower: number, upper: number): void => {
    const { node, generator, branch, from, to, as, noise, fixedAt, plant, name, members } = where;
    if (limit !== 'interface' && rules[limit] === 'off') return;
    for (const side of SIDES) {
      const bound = side === 'lower' ? lower : upper;
      if (bound === signOf(side) * Infinity || isWaived(rules, limit, side, node ?? name ?? (branch as number)))
        continue;
      list.push({
        limit,
        side,
        node,
        bus: node?.number,
        generator,
        branch,
        from,
        to,
        as,
        bound,
        noise,
        fixedAt,
        plant,
        name,
        members,
      });
    }
  };
  const perUnit = (power: number): number => power / c.baseMVA;
  const rowOf = new Map(c.generators.map((unit, i) => [unit, i + 1]));
  const rangeOf = (units: readonly Generator[]): [number, number] => [
    perUnit(capabilityOf(units, 'lower')),
    perUnit(capabilityOf(units, 'upper')),
  ];
  const schedule = scheduleOf(base, wired);
  const isMonitored = (node: Node): boolean => !rules.monitor || isSelected(node, rules.monitor);
  const { outageRating: rating, outageVoltage } = isOutage
    ? rules
    : ({ outageRating: 'A', outageVoltage: 'intact' } as const);
  const normal = typeof rules.voltage === 'object' ? rules.voltage : {};
  const voltages: typeof normal =
    typeof outageVoltage === 'object'
      ? { min: outageVoltage.min ?? normal.min, max: outageVoltage.max ?? normal.max }
      : normal;

  for (const node of wired.nodes) {
    const own = node.internal ? {} : voltages;
    const { vmin = node.vmin, vmax = node.vmax } = (outageVoltage !== 'intact' && node.emergency) || {};
    if (own.band !== undefined && isMonitored(node)) {
      const { value, noise } = readingAt(base, { limit: 'voltage', node });
      add('voltage', { node, noise }, (1 - own.band) * value, (1 + own.band) * value);
    }
    // Where a side has both, this one comes last, and so is the one that a certificate can list as held or dropped.
    if (((own.min ?? own.max) !== undefined || own.band === undefined) && isMonitored(node))
      add('voltage', { node }, own.min ?? vmin, own.max ?? vmax);

    const moves = node.kind !== 'PQ' && moving.has(node.index);
    if (moves) add('active', { node }, perUnit(summed(node, 'pmin')), perUnit(summed(node, 'pmax')));
    const plant = node.generators.some(({ curve }) => curve) ? plantAt(base, node, schedule[node.index]) : undefined;
    if (node.kind !== 'PQ') add('reactive', { node, plant }, ...rangeOf(plant?.units ?? node.generators));
    for (const unit of moves ? [] : node.generators) {
      const generator = rowOf.get(unit);
      add('active', { node, generator, fixedAt: perUnit(unit.pg) }, perUnit(unit.pmin), perUnit(unit.pmax));
      if (node.kind === 'PQ') add('reactive', { node, generator, fixedAt: perUnit(unit.qg) }, ...rangeOf([unit]));
    }
  }

  const thermal = typeof rules.thermal === 'object' ? rules.thermal : undefined;
  for (const [branch, ends] of wired.branches) {
    if (!isMonitored(ends[0].node) && !isMonitored(ends[1].node)) continue;
    const { from, to, angmin, angmax, rateA, rateB, rateC, emergencyRate, currentRating } = c.branches[branch - 1];
    const rate = rating !== 'A' && ((rating === 'B' && rateB) || (rating === 'C' && rateC) || emergencyRate);
    if (angmin !== 0 || angmax !== 0) {
      const lower = angmin > -360 ? (angmin * Math.PI) / 180 : -Infinity;
      add('angle', { branch, from, to }, lower, angmax < 360 ? (angmax * Math.PI) / 180 : Infinity);
    }
    const where = { branch, from, to, as: currentRating || thermal?.as ? ('current' as const) : undefined };
    if (thermal && 'timesBase' in thermal) {
      const { value, noise } = readingAt(base, { limit: 'thermal', ...where });
      const bound = Math.max(thermal.timesBase * value, perUnit(thermal.floorMVA));
      add('thermal', { ...where, noise: thermal.timesBase * noise }, -Infinity, bound);
    } else if ((rate || rateA) > 0) add('thermal', where, -Infinity, perUnit(rate || rateA));
  }

  for (const { name, branches, min = -Infinity, max = Infinity } of [
    ...(c.interfaces ?? []),
    ...(rules.interfaces ?? []),
  ]) {
    const rows = branches.filter((row): row is number => typeof row === 'number' && Math.abs(row) - 1 in c.branches);
    demand(rows.length === branches.length, `interface ${JSON.stringify(name)} needs rows of the case`);
    add(
      'interface',
      { name, members: rows.filter((row) => wired.branches.has(Math.abs(row))) },
      perUnit(min),
      perUnit(max),
    );
  }
  return list;
}
