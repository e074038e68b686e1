import type { Limit, Problem, Term } from '../../study/problem.js';
import { bySide, endless, type Expansion, type Intervals, type RowSide, SIDES } from '../core/system.js';
import type { Signal } from '../devices/device.js';
import { FlowLimit, powerPerRating } from './flow-limit.js';
import { type Layout, NONE, type Variable } from './layout.js';
import { isBand } from './positions.js';
import type { Solution } from './solution.js';
import { type BranchEnd, Terms } from './terms.js';

type Side = RowSide['side'];

/** Kept from every limit, in p.u. or radians, since the checker works the limits out for itself. */
const CLEARANCE = 1e-9;
/** Along and across the flow, at the from end and at the to end. */
const FLOW_ROWS = 4;

/** The row that each limit bounds. An active output or a sum adds one row to the state's, and a flow two at each end of its branch. */
export class LimitRows {
  readonly count: number;
  /** Per limit: its first row. NONE for a voltage that cannot move. */
  readonly first: Int32Array;
  /** Per output: a state row that lies beside it, or NONE. */
  private readonly beside: number[] = [];
  private ordered?: Int32Array;

  /** The limits at the places `omitted` get no row. */
  constructor(
    private readonly layout: Layout,
    omitted?: ReadonlySet<number>,
  ) {
    const addRows = (count: number, row: number): number =>
      layout.rows.length + this.beside.push(...Array(count).fill(row)) - count;
    const rowOf = ({ kind, element, sum }: Limit): number => {
      if (sum) return addRows(1, NONE);
      switch (kind) {
        case 'voltage':
          return layout.signalRows.get(element) ?? layout.voltageRow(element);
        case 'reactive':
          return (layout.reactive[element] as Variable).row;
        case 'angle':
          return layout.corridorOf[element].angle;
        case 'active':
        case 'interface':
          // These all follow an imbalance, so they stay together.
          return addRows(1, NONE);
        case 'thermal':
          return addRows(FLOW_ROWS, layout.corridorOf[element].angle);
      }
    };
    this.first = new Int32Array(layout.problem.limits.map((limit, i) => (omitted?.has(i) ? NONE : rowOf(limit))));
    this.count = layout.rows.length + this.beside.length;
  }

  /** All rows, in an order that keeps neighbours in the network together. */
  order(): Int32Array {
    if (this.ordered) return this.ordered;
    const own = this.layout.places();
    const places = own.concat(this.beside.map((row) => (row === NONE ? 0 : own[row])));
    return (this.ordered = Int32Array.from(places.keys()).sort((a, b) => places[a] - places[b] || a - b));
  }

  /** Whether limit `i` has this row. */
  has(i: number, row: number): boolean {
    const rows = this.layout.problem.limits[i].kind === 'thermal' ? FLOW_ROWS : 1;
    return this.first[i] !== NONE && row >= this.first[i] && row < this.first[i] + rows;
  }

  /** Whether a limit on a voltage bounds its bus's signal, and not its δρ. */
  isOnSignal({ kind, element }: Limit): boolean {
    return kind === 'voltage' && this.layout.signalRows.has(element);
  }

  /** The side of its row that a side of a limit bounds. They differ for a signal, and for a branch against its corridor. */
  rowSide(limit: Limit, side: Side): Side {
    const isOpposed = this.isOnSignal(limit) || (limit.kind === 'angle' && this.layout.isReversed(limit.element));
    return isOpposed === (side === 'upper') ? 'lower' : 'upper';
  }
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
  return bySide((side) =>
    base.values.map((value, i) => {
      const room = distance(limits[i], side, value);
      return room > CLEARANCE ? room : Math.max(-room, LEAST_BROKEN_HEADROOM);
    }),
  );
}

interface Surroundings {
  readonly ends: readonly BranchEnd[][];
  readonly signals: ReadonlyMap<number, Signal>;
  readonly equations: Pick<Expansion, 'noise' | 'remainders'>;
  readonly base: Solution;
  readonly baseHeadroom: Intervals;
}

/** The rows that bound the state, the outputs, and the limits on them as seen from the centre. */
export function expandRows(
  layout: Layout,
  limitRows: LimitRows,
  centre: Solution,
  { ends, signals, equations, base, baseHeadroom }: Surroundings,
): Pick<Expansion, 'limits' | 'premises' | 'headroom' | 'jointLimits'> & { rows: ReturnType<Terms['matrices']> } {
  const terms = new Terms(layout, limitRows.count);
  for (let row = 0; row < layout.rows.length; row++) terms.row.add(row, row, 1);
  const limits = endless(limitRows.count);
  let premises: Intervals | undefined;
  const headroom = bySide(() => new Float64Array(limitRows.count).fill(1));
  const jointLimits: FlowLimit[] = [];

  layout.problem.limits.forEach((limit, i) => {
    const { kind, element, current, sum } = limit;
    const row = limitRows.first[i];
    if (row === NONE) return;
    if (kind === 'thermal') {
      ends[element].forEach((end, at) => {
        const vm = centre.state.vm[end.bus];
        const toPower = powerPerRating(limit, at, vm);
        const room = toPower * baseHeadroom.upper[i];
        jointLimits.push(new FlowLimit(terms, end, row + 2 * at, toPower * limit.upper, room, current ? 1 : 2, vm));
      });
      return;
    }
    const parts = sum?.terms ?? (kind === 'active' ? [{ of: kind, element, factor: 1 }] : []);
    for (const part of parts) addTerm(terms, row, part);
    const noise = parts.reduce(
      (total, part) => total + (part.of === 'active' ? Math.abs(part.factor) * equations.noise[2 * part.element] : 0),
      0,
    );
    const signal = limitRows.isOnSignal(limit) ? signals.get(element) : undefined;
    for (const side of SIDES) {
      const bounded = limitRows.rowSide(limit, side);
      const sign = bounded === 'upper' ? 1 : -1;
      let room = distance(limit, side, centre.values[i]) - CLEARANCE - noise;
      let unit = baseHeadroom[side][i];
      if (signal) {
        const edge = signal.atLimit(limit[side], sign * CLEARANCE);
        room = sign * (edge - signal.of(centre));
        unit = Math.max(Math.abs(edge - signal.of(base)), CLEARANCE);
      }
      if (isBand(limit)) {
        premises ??= endless(limitRows.count);
        premises[bounded][row] = sign * Math.min(room, sign * premises[bounded][row]);
      }
      // Parallel branches share a row, and the tighter limit counts.
      if (room >= sign * limits[bounded][row]) continue;
      limits[bounded][row] = sign * room;
      headroom[bounded][row] = unit;
    }
  });
  return { rows: terms.matrices(equations.remainders.columns), limits, premises, headroom, jointLimits };
}

function addTerm({ layout, row: rows, input }: Terms, row: number, { of, element, factor }: Term): void {
  if (of !== 'active') {
    const variable = of === 'flow' ? layout.metered.get(element) : layout.reactive[element];
    return rows.add(row, (variable as Variable).row, factor);
  }
  // The generators' output moves with their share of the imbalance and with their own inputs, but not with the load.
  const { share, group } = layout.problem.balance;
  if (share[element] > 0) rows.add(row, layout.imbalance[group[element]].row, factor * share[element]);
  for (const effect of layout.effectsAt[element])
    if (effect.generated) input.add(row, effect.input, factor * effect.dp);
}
