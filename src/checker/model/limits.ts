// The conditions under which a solution within a cell's bounds meets the stated limits.
import type { StatedLimits, StatedNumbers } from '../../certificate/certificate.js';
import type { Condition, Conditions, InputBound } from '../kernel/conditions.js';
import type { Reduced } from '../kernel/elimination.js';
import { Form } from '../kernel/form.js';
import { down, real, within, type Interval } from '../kernel/interval.js';
import { demand, refuse } from '../kernel/refusal.js';
import { expMinusOne, RADIANS_PER_DEGREE } from '../kernel/series.js';
import type { Equations, Source } from './equations.js';
import { endsOf, nodeAt, type End, type Node } from './grid.js';
import { distantMargin, ratingAt, thermalCondition, thermalName } from './thermal.js';

/** In p.u. or radians. A side that is null is open. */
type Sides = Readonly<{ lower: number | null; upper: number | null }>;

/** Limits of one kind. */
interface LimitList {
  readonly kind: string;
  readonly length: number;
  sides(i: number): Sides;
  place(i: number): string;
}

export function limitConditions(
  equations: Equations,
  inputs: InputBound,
  { limits, curves = [], interfaces = [] }: StatedNumbers,
): Conditions[] {
  const { grid } = equations.posed;
  const listOf = (kind: keyof typeof limits, place: (at: number) => string): LimitList => {
    const { at, lower, upper } = confirmed(limits[kind], kind);
    return {
      kind,
      length: at.length,
      sides: (i) => ({ lower: lower[i], upper: upper[i] }),
      place: (i) => place(at[i]),
    };
  };
  const bus = (at: number): string => `bus ${at}`;
  const nodeOf = (kind: keyof typeof limits, i: number): Node => nodeAt(grid, limits[kind].at[i]);
  const voltages = listOf('voltage', bus);
  const output = (i: number): NamedRow => {
    const node = nodeOf('active', i);
    return { face: `active_${node.label}`, form: addOutput(new Form(), equations, node, 1) };
  };
  const transfer = (i: number): NamedRow => {
    const form = new Form();
    for (const own of interfaces[i].branches)
      addSource(form, equations, equations.metered.get(Math.abs(own)) as Source, real(Math.sign(own)));
    return { face: `interface_${i + 1}`, form };
  };
  const curve = (i: number): NamedRow => {
    const node = nodeAt(grid, curves[i].bus);
    const form = addOutput(new Form(), equations, node, -curves[i].slope);
    return { face: `curve_${i + 1}`, form: addSource(form, equations, reactiveOf(equations, node), real(1)) };
  };
  const named = (i: number): string => `interface ${JSON.stringify(interfaces[i].name)}`;
  return [
    byRange({ ...voltages, sides: (i) => inexactSides(equations, nodeOf('voltage', i), voltages.sides(i)) }, (i) =>
      voltageRange(equations, nodeOf('voltage', i)),
    ),
    byRange(listOf('reactive', bus), (i) => rangeOf(equations, reactiveOf(equations, nodeOf('reactive', i)))),
    byRow(equations, inputs, listOf('active', bus), output),
    byRange(
      listOf('angle', (at) => endsOf(grid, at)[0].place),
      (i) => angleRange(equations, endsOf(grid, limits.angle.at[i])[0]),
    ),
    rated(equations, inputs, confirmed(limits.thermal, 'thermal'), false),
    rated(equations, inputs, confirmed(limits.current, 'current'), true),
    byRow(
      equations,
      inputs,
      { kind: 'flow', length: interfaces.length, sides: (i) => interfaces[i], place: named },
      transfer,
    ),
    byRow(
      equations,
      inputs,
      { kind: 'reactive', length: curves.length, sides: (i) => curves[i], place: (i) => bus(curves[i].bus) },
      curve,
    ),
  ];
}

/** Each tap changer and shunt that is taken as still has no cause to move. */
export function premiseConditions(equations: Equations): Conditions {
  const { premises } = equations;
  const place = (i: number): string => `${premises[i].place.called}, which is stated as still,`;
  const list = { kind: 'band', length: premises.length, sides: (i: number): Sides => premises[i], place };
  return byRange(list, (i) => voltageRange(equations, premises[i].node));
}

/** Two conditions for each branch, one at each end. */
function rated(
  equations: Equations,
  inputs: InputBound,
  { at, lower, upper }: StatedLimits,
  isCurrent: boolean,
): Conditions {
  const endAt = (i: number): End => endsOf(equations.posed.grid, at[i >> 1])[i & 1];
  return {
    length: 2 * at.length,
    name: (i) => thermalName(endAt(i)),
    at(i): Condition | number {
      const end = endAt(i);
      const bound = upper[i >> 1];
      if (lower[i >> 1] !== null || bound === null) refuse(`the limit of ${end.place} must have an upper side alone`);
      const rating = ratingAt(equations, end, bound, isCurrent);
      const margin = inputs.needsEveryRow ? 0 : distantMargin(equations, rating);
      return margin > 0 ? margin : thermalCondition(equations, inputs, rating);
    },
  };
}

function inexactSides({ buses }: Equations, { index }: Node, { lower, upper }: Sides): Sides {
  const exact = buses[index].exactVoltage;
  return { lower: lower === exact?.lo ? null : lower, upper: upper === exact?.hi ? null : upper };
}

function confirmed(list: StatedLimits, kind: string): StatedLimits {
  const { at, lower, upper } = list;
  demand(lower.length === at.length && upper.length === at.length, `the ${kind} limits need two sides for each place`);
  return list;
}

const marginBelow = ({ lower }: Sides, { lo }: Interval): number => (lower === null ? Infinity : down(lo - lower));
const marginAbove = ({ upper }: Sides, { hi }: Interval): number => (upper === null ? Infinity : down(upper - hi));
const marginOf = (sides: Sides, range: Interval): number =>
  Math.min(marginBelow(sides, range), marginAbove(sides, range));

/** A condition is named after its nearer side. */
function byRange({ kind, length, sides, place }: LimitList, range: (i: number) => Interval): Conditions {
  const side = (i: number): string =>
    marginBelow(sides(i), range(i)) < marginAbove(sides(i), range(i)) ? 'lower' : 'upper';
  return {
    length,
    at: (i) => marginOf(sides(i), range(i)),
    name: (i) => `the ${side(i)} ${kind} limit of ${place(i)}`,
  };
}

type NamedRow = Readonly<{ face: string; form: Form }>;

function byRow({ system }: Equations, inputs: InputBound, list: LimitList, rowAt: (i: number) => NamedRow): Conditions {
  const at = (i: number): Condition | number => {
    const { face, form } = rowAt(i);
    // Far from the limit, the cell's bounds on the row's own variables are enough.
    const rough = marginOf(list.sides(i), form.range(system));
    if (!inputs.needsEveryRow && rough > 0) return rough;
    const margin = ([reduced]: readonly Reduced[]): number =>
      marginOf(list.sides(i), inputs.range(face, form, reduced).plus(reduced.rest).plus(within(reduced.error)));
    return { rows: [form], face, margin };
  };
  return { ...byRange(list, (i) => rowAt(i).form.range(system)), at };
}

export function voltageRange({ buses, centre, system }: Equations, { index }: Node): Interval {
  const { rho, voltage } = buses[index];
  const vm = real(centre.vm[index]);
  return voltage ?? (rho === undefined ? vm : expMinusOne(system.range(rho)).plus(1).times(vm));
}

function reactiveOf({ buses }: Equations, { index, label }: Node): Source {
  const { reactive } = buses[index];
  return reactive ?? refuse(`bus ${label} has a reactive limit, and no output that moves`);
}

const rangeOf = ({ system }: Equations, { column, centre }: Source): Interval => system.range(column).plus(centre);

function angleRange({ centre: { va }, angle, system }: Equations, { node, other, corridor }: End): Interval {
  const range = system.range(angle[corridor.index]);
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
