import { intervals, type Expansion, type Intervals, type RowSide } from '../core/system.js';
import type { Limit, Problem } from '../../study/problem.js';
import { signalAt, type ControlLaw } from './control.js';
import { FlowLimit } from './flow-limit.js';
import { NONE, type Layout } from './layout.js';
import type { Solution } from './solution.js';
import { Terms, type BranchEnd } from './terms.js';

type Side = RowSide['side'];

/** Kept from every limit, in p.u. or radians, since the checker works the limits out for itself. */
const CLEARANCE = 1e-9;

export interface Rows extends Pick<Expansion, 'rows' | 'limits' | 'headroom'> {
  readonly jointLimits: readonly FlowLimit[];
}

/** The side of its row that a side of limit `i` bounds. They differ for a signal, and for a branch against its corridor. */
export function rowSide(layout: Layout, { kind, element }: Limit, i: number, side: Side): Side {
  if (!layout.isOnSignal(i) && (kind !== 'angle' || !layout.reversed(element))) return side;
  return side === 'upper' ? 'lower' : 'upper';
}

/** How far a limit's side is from a value, in the unit of its row: voltages are logarithmic. */
export function distance(limit: Limit, side: Side, value: number): number {
  const gap = limit.kind === 'voltage' ? Math.log(Math.max(limit[side], 0) / value) : limit[side] - value;
  return side === 'upper' ? gap : -gap;
}

/** The unit in which a limit's usage is measured, where the base point does not meet that limit. */
const LEAST_BROKEN_HEADROOM = 0.01;

/** The base point's distance from each side of each limit. */
export function headroomOf({ limits }: Problem, base: Solution): Intervals {
  const along = (side: Side): Float64Array =>
    base.values.map((value, i) => {
      const room = distance(limits[i], side, value);
      return room > CLEARANCE ? room : Math.max(-room, LEAST_BROKEN_HEADROOM);
    });
  return { lower: along('lower'), upper: along('upper') };
}

interface Surroundings {
  readonly ends: readonly BranchEnd[][];
  readonly laws: readonly ControlLaw[];
  readonly noise: Float64Array;
  readonly base: Solution;
  readonly baseHeadroom: Intervals;
}

/** The rows that bound the state, the outputs, and the limits on them as seen from the centre. */
export function expandRows(
  problem: Problem,
  layout: Layout,
  centre: Solution,
  { ends, laws, noise, base, baseHeadroom }: Surroundings,
): Rows {
  const terms = new Terms(layout, layout.rows, problem.inputs.length);
  addStateRows(layout, terms);
  const [limits, headroom] = [intervals(layout.rows), intervals(layout.rows)];
  limits.lower.fill(-Infinity);
  limits.upper.fill(Infinity);
  headroom.lower.fill(1);
  headroom.upper.fill(1);
  const jointLimits: FlowLimit[] = [];

  problem.limits.forEach((limit, i) => {
    const { kind, element } = limit;
    const row = layout.limitRow[i];
    if (row === NONE) return;
    if (kind === 'thermal') {
      ends[element].forEach((end, at) => {
        const { current } = limit;
        const toPower = current ? (at === 0 ? current.from : current.to) * centre.state.vm[end.bus] : 1;
        const [bound, room] = [toPower * limit.upper, toPower * baseHeadroom.upper[i]];
        jointLimits.push(new FlowLimit(layout, terms, end, row + 2 * at, bound, room, current ? 1 : 2));
      });
      return;
    }
    if (kind === 'active') addActiveRow(problem, layout, terms, element, row);
    for (const side of ['lower', 'upper'] as const) {
      const bounded = rowSide(layout, limit, i, side);
      const sign = bounded === 'upper' ? 1 : -1;
      let room = distance(limit, side, centre.values[i]) - CLEARANCE - (kind === 'active' ? noise[2 * element] : 0);
      let unit = baseHeadroom[side][i];
      if (layout.isOnSignal(i)) {
        const [law, setPoint] = [laws[layout.controlOf[element]], centre.schedule.vm[element]];
        const edge = signalAt(law, setPoint, limit[side] + sign * CLEARANCE);
        const atBase = base.reactive[element] - (base.state.vm[element] - setPoint) / law.gain;
        [room, unit] = [sign * (edge - law.signal), Math.max(Math.abs(edge - atBase), CLEARANCE)];
      }
      // Parallel branches share a row, and the tighter limit counts.
      if (room >= sign * limits[bounded][row]) continue;
      limits[bounded][row] = sign * room;
      headroom[bounded][row] = unit;
    }
  });
  const rows = { state: terms.state.build(), remainder: terms.remainder.build(), input: terms.input.build() };
  return { rows, limits, headroom, jointLimits };
}

function addStateRows(layout: Layout, { state }: Terms): void {
  const { corridors, angleState, voltageState } = layout;
  const addDifference = (row: number, states: Int32Array, c: number): void => {
    if (states[corridors.from[c]] !== NONE) state.add(row, states[corridors.from[c]], 1);
    if (states[corridors.to[c]] !== NONE) state.add(row, states[corridors.to[c]], -1);
  };
  for (let c = 0; c < corridors.count; c++) {
    addDifference(c, angleState, c);
    addDifference(layout.ratioRows + c, voltageState, c);
  }
  for (const bus of layout.floating) state.add(layout.voltageRow[bus], voltageState[bus], 1);
  for (const bus of layout.regulated) state.add(layout.reactiveRow[bus], 2 * bus + 1, 1);
  for (const { row, equation } of layout.controls) state.add(row, equation, 1);
  layout.references.forEach((_, group) => state.add(layout.imbalanceRows + group, layout.imbalanceState(group), 1));
}

/** The generators' output moves with their share of the imbalance and with their own inputs, but not with the load. */
function addActiveRow({ balance, inputs }: Problem, layout: Layout, terms: Terms, bus: number, row: number): void {
  if (balance.share[bus] > 0) terms.state.add(row, layout.imbalanceState(balance.group[bus]), balance.share[bus]);
  inputs.forEach(({ quantity, busIndex, dp }, i) => {
    if (quantity === 'gen-p' && busIndex === bus) terms.input.add(row, i, dp);
  });
}
