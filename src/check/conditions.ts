// What one cell has to satisfy: its state bounds map into themselves, and within them every limit holds.
import type { Equations } from './equations.js';
import { Form } from './form.js';
import type { End, Node } from './grid.js';
import { down, Interval, real, within } from './interval.js';
import { describeLimit, type Limit } from './limits.js';
import type { Region } from './region.js';
import type { Reduced } from './rows.js';
import { expMinusOne, RADIANS_PER_DEGREE } from './series.js';
import type { Setting } from './setting.js';
import { thermalCondition } from './thermal.js';

/** It holds if its margin, in p.u. or radians, is positive. That takes none, one or two rows. */
export interface Condition {
  readonly name: string;
  readonly rows: readonly Form[];
  margin(rows: readonly Reduced[]): number;
}

export interface Context {
  readonly setting: Setting;
  readonly equations: Equations;
  readonly region: Region;
}

/** Each is built when its turn comes, which keeps the memory small. */
export function conditionsOf(context: Context, limits: readonly Limit[]): (() => Condition)[] {
  const { setting, equations } = context;
  const list: (() => Condition)[] = [];
  for (const { index, from, to } of setting.grid.corridors) {
    for (const group of ['angle', 'ratio'] as const) {
      const columns = group === 'angle' ? equations.theta : equations.voltage;
      const row = (): Form => new Form().add(columns.get(from), real(1)).add(columns.get(to), real(-1));
      const name = `the ${group} row of buses ${from.number} and ${to.number}`;
      list.push(() => selfMap(context, name, row(), equations[group][index]));
    }
  }
  for (const group of ['voltage', 'imbalance', 'reactive'] as const) {
    for (const [node, column] of equations[group]) {
      const name = `the ${group} row of bus ${node.number}`;
      list.push(() => selfMap(context, name, new Form().add(column, real(1)), equations.ranges[column]));
    }
  }
  for (const limit of limits) {
    const ends = setting.grid.branches.get(limit.branch ?? 0) as readonly End[];
    if (limit.limit === 'thermal') for (const end of ends) list.push(() => thermalCondition(context, limit, end));
    else if (limit.limit === 'active') list.push(() => activeCondition(context, limit, limit.node as Node));
    else if (limit.limit === 'angle') list.push(() => angleCondition(equations, limit, ends[0]));
    else list.push(() => meets(limit, [], () => busRange(equations, limit, limit.node as Node)));
  }
  return list;
}

/** The range is joined with 0, and the error is added after that, so that the row stays inside for J·x = s·g too. */
function selfMap({ region }: Context, name: string, row: Form, bound: Interval): Condition {
  const margin = ([{ inputs, rest, error }]: readonly Reduced[]): number => {
    const { lo, hi } = region.range(inputs).plus(rest);
    const reach = new Interval(Math.min(0, lo), Math.max(0, hi)).plus(within(error));
    return Math.min(reach.lo - bound.lo, bound.hi - reach.hi);
  };
  return { name, rows: [row], margin };
}

function meets(limit: Limit, rows: Form[], range: (rows: readonly Reduced[]) => Interval): Condition {
  const { side, bound } = limit;
  const margin = (reduced: readonly Reduced[]): number =>
    down(side === 'upper' ? bound.lo - range(reduced).hi : range(reduced).lo - bound.hi);
  return { name: describeLimit(limit), rows, margin };
}

/** The range of a bus's reactive output or voltage. */
function busRange({ point, ranges, reactive, voltage, atCentre }: Equations, { limit }: Limit, node: Node): Interval {
  const column = (limit === 'reactive' ? reactive : voltage).get(node) as number;
  if (limit === 'reactive') return ranges[column].plus(atCentre.get(column) ?? NaN);
  return expMinusOne(ranges[column]).plus(1).times(point.vm[node.index]);
}

/**
 * The equations cannot tell an angle from one a whole turn away, which would slip round a limit with one side. So the
 * difference must also stay within half a turn of the base point's.
 */
function angleCondition({ point, angle }: Equations, limit: Limit, { node, other, corridor }: End): Condition {
  const t = node === corridor.from ? angle[corridor.index] : angle[corridor.index].negated();
  const range = real(point.va[node.index]).minus(point.va[other.index]).times(RADIANS_PER_DEGREE).plus(t);
  const { name, rows, margin } = meets(limit, [], () => range);
  return { name, rows, margin: (none) => Math.min(margin(none), Math.PI - range.minus(limit.value).size) };
}

/** The generators' output: the schedule with the load put back, the share of the imbalance, and gen-p inputs. */
function activeCondition({ setting, equations, region }: Context, limit: Limit, node: Node): Condition {
  const { schedule, grid, shares } = setting;
  const row = new Form().add(equations.one, real(node.pd).over(grid.baseMVA).plus(schedule[node.index].re));
  const addSource = (column: number = NaN, factor: Interval): Form =>
    row.add(column, factor).add(equations.one, factor.times(equations.atCentre.get(column) ?? NaN));
  const part = shares.get(node);
  if (part) addSource(equations.imbalance.get(part.reference), part.share);
  setting.inputs.forEach((input, i) => {
    if (input.node === node && input.quantity === 'gen-p') addSource(equations.inputs[i], real(1).over(grid.baseMVA));
  });
  return meets(limit, [row], ([{ inputs, rest, error }]) => region.range(inputs).plus(rest).plus(within(error)));
}
