// What one cell has to satisfy: its state bounds map into themselves, and within them every limit holds.
import { BUS_STATES, type Equations } from './equations.js';
import type { Corridor, End, Node } from './grid.js';
import { down, Interval, real, within } from './interval.js';
import { describeLimit, type Limit } from './limits.js';
import type { Reach } from './reach.js';
import { Form } from './form.js';
import type { Condition, Reduced } from './rows.js';
import { expMinusOne, RADIANS_PER_DEGREE } from './series.js';
import { voltageSag } from './switching.js';
import { distantFlow, thermalCondition } from './thermal.js';

/** Each is built when its turn comes, which keeps the memory small. */
export function conditionsOf(equations: Equations, reach: Reach, limits: readonly Limit[]): (() => Condition)[] {
  const list: (() => Condition)[] = [];
  for (const corridor of equations.setting.grid.corridors) {
    list.push(
      () => corridorInside(equations, reach, corridor, 'angle'),
      () => corridorInside(equations, reach, corridor, 'ratio'),
    );
  }
  for (const group of BUS_STATES) {
    for (const [node, column] of equations[group]) {
      list.push(() =>
        staysInside(reach, group, [node.label], new Form().add(column, real(1)), equations.ranges[column]),
      );
    }
  }
  return [...list, ...limits.flatMap((limit) => limitConditions(equations, reach, limit))];
}

function corridorInside(equations: Equations, reach: Reach, corridor: Corridor, group: 'angle' | 'ratio'): Condition {
  const { index, from, to } = corridor;
  const columns = group === 'angle' ? equations.theta : equations.voltage;
  const row = from === to ? new Form() : new Form().add(columns.get(from), real(1)).add(columns.get(to), real(-1));
  const condition = staysInside(reach, group, [from.label, to.label], row, equations[group][index]);
  const margin = group === 'ratio' && !reach.needsEveryRow ? marginFromVoltages(equations, corridor) : 0;
  return margin > 0 ? { name: condition.name, rows: [], margin: () => margin } : condition;
}

/**
 * How far a corridor's bounds on r reach beyond what the bounds on its two δρ allow. If that is positive, no point of the
 * cell's polytope is on those faces, and the row is not needed.
 */
function marginFromVoltages({ voltage, ranges, ratio }: Equations, { index, from, to }: Corridor): number {
  const rangeAt = (column: number | undefined): Interval => (column === undefined ? real(0) : ranges[column]);
  const { lo, hi } = rangeAt(voltage.get(from)).minus(rangeAt(voltage.get(to)));
  return Math.min(lo - ratio[index].lo, ratio[index].hi - hi);
}

/** The range is joined with 0 before the error is added, so that the row stays inside for J·x = σ·g, 0 ≤ σ ≤ 1. */
function staysInside(reach: Reach, group: string, buses: readonly string[], row: Form, bound: Interval): Condition {
  const name = `the ${group} row of ${buses.length > 1 ? `buses ${buses[0]} and ${buses[1]}` : `bus ${buses[0]}`}`;
  const face = `${group}_${buses[0]}${buses.length > 1 ? `_${buses[1]}` : ''}`;
  const margin = ([reduced]: readonly Reduced[]): number => {
    const { lo, hi } = reach.range(face, row, reduced).plus(reduced.rest);
    const image = new Interval(Math.min(0, lo), Math.max(0, hi)).plus(within(reduced.error));
    return Math.min(image.lo - bound.lo, bound.hi - image.hi);
  };
  return { name, rows: [row], face, bound, margin };
}

function limitConditions(equations: Equations, reach: Reach, limit: Limit): (() => Condition)[] {
  const ends = equations.setting.grid.branches.get(limit.branch ?? 0) as readonly End[];
  switch (limit.limit) {
    case 'voltage':
      return [() => meets(limit, [], () => voltageRange(equations, limit.node as Node))];
    case 'reactive':
      return [() => meets(limit, [], () => reactiveRange(equations, limit.node as Node))];
    case 'active':
      return [() => activeCondition(equations, reach, limit, limit.node as Node)];
    case 'angle':
      return [() => angleCondition(equations, limit, ends[0])];
    case 'thermal':
      return (['from', 'to'] as const).map((side, i) => () => {
        const distant = reach.needsEveryRow ? undefined : distantFlow(equations, limit, ends[i], side);
        return distant ?? thermalCondition(equations, reach, limit, ends[i], side);
      });
  }
}

function meets(limit: Limit, rows: Form[], range: (rows: readonly Reduced[]) => Interval): Condition {
  const { side, bound } = limit;
  const margin = (reduced: readonly Reduced[]): number =>
    down(side === 'upper' ? bound.lo - range(reduced).hi : range(reduced).lo - bound.hi);
  return { name: describeLimit(limit), rows, margin };
}

function reactiveRange({ ranges, reactive, atCentre }: Equations, node: Node): Interval {
  const column = reactive.get(node) as number;
  return ranges[column].plus(atCentre.get(column) ?? NaN);
}

/** Where a bus switches about a fixed set point, its signal gives the voltage, and more closely than δρ does. */
export function voltageRange(equations: Equations, node: Node): Interval {
  const { flows, ranges, voltage, control, laws } = equations;
  const [rho, law] = [voltage.get(node), laws.get(node)];
  if (law && equations.voltageInputs(node).length === 0) {
    return real(node.setPoint ?? NaN).minus(voltageSag(law, ranges[control.get(node) as number]));
  }
  const vm = real(flows.vm[node.index]);
  return rho === undefined ? vm : expMinusOne(ranges[rho]).plus(1).times(vm);
}

/**
 * The equations cannot tell an angle from one 360° away, so a centre could evade a limit that has only one side. The
 * difference must therefore also stay within 180° of the base point's.
 */
function angleCondition({ flows, angle }: Equations, limit: Limit, { node, other, corridor }: End): Condition {
  const t = node === corridor.from ? angle[corridor.index] : angle[corridor.index].negated();
  const range = real(flows.va[node.index]).minus(flows.va[other.index]).times(RADIANS_PER_DEGREE).plus(t);
  const { name, rows, margin } = meets(limit, [], () => range);
  return { name, rows, margin: (none) => Math.min(margin(none), Math.PI - range.minus(limit.value).size) };
}

/** The generators' output: the schedule with the load put back, the share of the imbalance, and gen-p inputs. */
function activeCondition(equations: Equations, reach: Reach, limit: Limit, node: Node): Condition {
  const { schedule, grid, shares, inputs, inputsAt } = equations.setting;
  const row = new Form().add(equations.constant, real(node.demand.pd).over(grid.baseMVA).plus(schedule[node.index].re));
  const addSource = (column: number = NaN, factor: Interval): Form =>
    row.add(column, factor).add(equations.constant, factor.times(equations.atCentre.get(column) ?? NaN));
  const participant = shares.get(node);
  if (participant) addSource(equations.imbalance.get(participant.reference), participant.share);
  const generation = inputsAt[node.index].filter((i) => inputs[i].quantity === 'gen-p');
  for (const i of generation) addSource(equations.inputs[i], real(1).over(grid.baseMVA));
  // Far from the limit, the cell's bounds on the row's own variables are enough.
  const rough = meets(limit, [], () => row.range(equations.ranges));
  if (!reach.needsEveryRow && rough.margin([]) > 0) return rough;
  const face = `active_${node.number}`;
  const range = ([reduced]: readonly Reduced[]): Interval =>
    reach.range(face, row, reduced).plus(reduced.rest).plus(within(reduced.error));
  return { ...meets(limit, [row], range), face };
}
