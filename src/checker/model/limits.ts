// The conditions under which a solution within a cell's bounds meets the stated limits.
import type { StatedLimits, StatedNumbers } from '../../certificate/certificate.js';
import type { Condition, Conditions, InputBound } from '../kernel/conditions.js';
import type { Reduced } from '../kernel/elimination.js';
import { Form } from '../kernel/form.js';
import { down, real, within, type Interval } from '../kernel/interval.js';
import { demand } from '../kernel/refusal.js';
import { expMinusOne, RADIANS_PER_DEGREE } from '../kernel/series.js';
import type { Equations, Source } from './equations.js';
import { endsOf, nodeAt, type End, type Node } from './grid.js';
import { distantFlow, ratingAt, thermalCondition } from './thermal.js';

/** In p.u. or radians. A side that is null is open. */
type Limit = Readonly<{ kind: string; place: string; lower: number | null; upper: number | null }>;

export function limitConditions(
  equations: Equations,
  inputs: InputBound,
  { limits, curves = [], interfaces = [] }: StatedNumbers,
): Conditions {
  const { grid } = equations.posed;
  const each = (
    kind: keyof typeof limits,
    place: (at: number) => string,
    build: (at: number, limit: Limit) => Condition,
  ): Conditions => {
    const { at, lower, upper } = confirmed(limits[kind], kind);
    return at.map((own, i) => () => build(own, { kind, place: place(own), lower: lower[i], upper: upper[i] }));
  };
  const bus = (at: number): string => `bus ${at}`;
  const branch = (at: number): string => endsOf(grid, at)[0].place;
  const rated = (kind: 'thermal' | 'current'): Conditions => {
    const { at, lower, upper } = confirmed(limits[kind], kind);
    return at.flatMap((row, i) =>
      endsOf(grid, row).map((end) => () => {
        const bound = upper[i];
        demand(lower[i] === null && bound !== null, `the limit of ${end.place} must have an upper side alone`);
        const rating = ratingAt(equations, end, bound, kind === 'current');
        return (!inputs.needsEveryRow && distantFlow(equations, rating)) || thermalCondition(equations, inputs, rating);
      }),
    );
  };
  return [
    each('voltage', bus, (at, limit) => voltageCondition(equations, nodeAt(grid, at), limit)),
    each('reactive', bus, (at, limit) => meets(limit, rangeOf(equations, reactiveOf(equations, nodeAt(grid, at))))),
    each('active', bus, (at, limit) => {
      const node = nodeAt(grid, at);
      return rowCondition(equations, inputs, limit, `active_${node.label}`, addOutput(new Form(), equations, node, 1));
    }),
    each('angle', branch, (at, limit) => meets(limit, angleRange(equations, endsOf(grid, at)[0]))),
    rated('thermal'),
    rated('current'),
    interfaces.map(({ name, branches, lower, upper }, i) => () => {
      const row = new Form();
      for (const own of branches)
        addSource(row, equations, equations.metered.get(Math.abs(own)) as Source, real(Math.sign(own)));
      const limit = { kind: 'flow', place: `interface ${JSON.stringify(name)}`, lower, upper };
      return rowCondition(equations, inputs, limit, `interface_${i + 1}`, row);
    }),
    curves.map(({ bus: at, slope, lower, upper }, i) => () => {
      const node = nodeAt(grid, at);
      const row = addSource(
        addOutput(new Form(), equations, node, -slope),
        equations,
        reactiveOf(equations, node),
        real(1),
      );
      return rowCondition(equations, inputs, { kind: 'reactive', place: bus(at), lower, upper }, `curve_${i + 1}`, row);
    }),
  ].flat();
}

/** Each tap changer and shunt that is taken as still has no cause to move. */
export function premiseConditions(equations: Equations): Conditions {
  return equations.premises.map(({ place, node, lower, upper }) => () => {
    const limit = { kind: 'band', place: `${place.called}, which is stated as still,`, lower, upper };
    return meets(limit, voltageRange(equations, node));
  });
}

function voltageCondition(equations: Equations, node: Node, limit: Limit): Condition {
  const exact = equations.buses[node.index].exactVoltage;
  const lower = limit.lower === exact?.lo ? null : limit.lower;
  const upper = limit.upper === exact?.hi ? null : limit.upper;
  return meets({ ...limit, lower, upper }, voltageRange(equations, node));
}

function confirmed(list: StatedLimits, kind: string): StatedLimits {
  const { at, lower, upper } = list;
  demand(lower.length === at.length && upper.length === at.length, `the ${kind} limits need two sides for each place`);
  return list;
}

/** The margin of the nearer side. */
function marginOf({ lower, upper }: Limit, { lo, hi }: Interval): { side: string; margin: number } {
  const below = lower === null ? Infinity : down(lo - lower);
  const above = upper === null ? Infinity : down(upper - hi);
  return { side: below < above ? 'lower' : 'upper', margin: Math.min(below, above) };
}

function meets(limit: Limit, range: Interval): Condition {
  const { side, margin } = marginOf(limit, range);
  return { name: `the ${side} ${limit.kind} limit of ${limit.place}`, rows: [], margin: () => margin };
}

export function voltageRange({ buses, centre, system }: Equations, { index }: Node): Interval {
  const { rho, voltage } = buses[index];
  const vm = real(centre.vm[index]);
  return voltage ?? (rho === undefined ? vm : expMinusOne(system.ranges[rho]).plus(1).times(vm));
}

function reactiveOf({ buses }: Equations, { index, label }: Node): Source {
  const { reactive } = buses[index];
  demand(reactive, `bus ${label} has a reactive limit, and no output that moves`);
  return reactive;
}

const rangeOf = ({ system }: Equations, { column, centre }: Source): Interval => system.ranges[column].plus(centre);

function angleRange({ centre: { va }, angle }: Equations, { node, other, corridor }: End): Interval {
  const { range } = angle[corridor.index];
  const atCentre = real(va[node.index]).minus(va[other.index]).times(RADIANS_PER_DEGREE);
  return atCentre.plus(node === corridor.from ? range : range.negated());
}

const addSource = (row: Form, { system }: Equations, { column, centre }: Source, factor: Interval): Form =>
  row.add(column, factor).add(system.constant, factor.times(centre));

/** The generators' output: the schedule with the demand put back, the share of the imbalance, and their own inputs. */
function addOutput(row: Form, equations: Equations, node: Node, factor: number): Form {
  const { system, posed, buses } = equations;
  const scheduled = real(node.demand.p).over(posed.grid.baseMVA).plus(posed.schedule[node.index].re);
  const add = (source: Source, rate: number): Form => addSource(row, equations, source, real(rate).times(factor));
  const part = posed.shares.get(node);
  if (part) add(buses[part.reference.index].imbalance as Source, part.share);
  for (const { input, p, generated } of posed.effectsAt[node.index]) if (generated) add(equations.input(input), p);
  return row.add(system.constant, scheduled.times(factor));
}

function rowCondition({ system }: Equations, inputs: InputBound, limit: Limit, face: string, row: Form): Condition {
  // Far from the limit, the cell's bounds on the row's own variables are enough.
  const rough = meets(limit, row.range(system.ranges));
  if (!inputs.needsEveryRow && rough.margin([]) > 0) return rough;
  const margin = ([reduced]: readonly Reduced[]): number =>
    marginOf(limit, inputs.range(face, row, reduced).plus(reduced.rest).plus(within(reduced.error))).margin;
  return { name: rough.name, rows: [row], face, margin };
}
