// A cheap guess at how far the inputs can go after an outage. It only decides which outages are searched first.
import { Box } from '../core/geometry/box.js';
import { Columns } from '../core/proof/columns.js';
import { InputResponse } from '../core/proof/response.js';
import { bySide, type Intervals, intervals, SIDES } from '../core/system.js';
import { Arena } from '../../linalg/arena.js';
import { SparseLu } from '../../linalg/lu.js';
import { frozenAtBase } from '../../solver/grid.js';
import type { Limit, Problem } from '../../study/problem.js';
import { objectiveOf } from '../../study/objectives.js';
import { baseReadings, limitedValue } from '../../study/readings.js';
import { NONE } from './layout.js';
import { distance } from './rows.js';
import { PowerFlowSystem } from './system.js';

/** How the inputs move the intact network's limited quantities, to first order, at scale 1. */
export class OutageScreen {
  private readonly system: PowerFlowSystem;
  private readonly moves: Intervals;
  /** The intact network's index of each branch row, and the row of each limit on a flow or an active output. */
  private readonly branchOf: ReadonlyMap<number, number>;
  private readonly outputRows: Record<'thermal' | 'active' | 'interface', Map<number, number>>;

  constructor(intact: Problem) {
    this.system = new PowerFlowSystem(intact);
    const { base, limitRows } = this.system;
    const expansion = this.system.expand(base);
    const lu = new SparseLu(expansion.jacobian, expansion.ordering);
    this.moves = intervals(limitRows.count);
    if (lu.factor(expansion.jacobian.values)) {
      const arena = Arena.borrow();
      const toInputs = new InputResponse(expansion, new Columns(arena, expansion, lu));
      unitBox(intact).rowRanges(toInputs, base.input, this.moves);
      arena.giveBack();
    }
    this.branchOf = new Map(Array.from(intact.network.branches.row, (row, l) => [row, l]));
    const rowsOf = (own: Limit['kind']): Map<number, number> =>
      new Map(intact.limits.flatMap(({ kind, element }, i) => (kind === own ? [[element, limitRows.first[i]]] : [])));
    this.outputRows = { thermal: rowsOf('thermal'), active: rowsOf('active'), interface: rowsOf('interface') };
  }

  /** The scale that would use up the room that the outage's base point leaves to some limit. It may be infinite. */
  reach(outage: Problem): number {
    const { network, base, limits, study } = outage;
    const readings = baseReadings(frozenAtBase(outage), base, study.limits.thermal);
    let least = Infinity;
    for (const limit of limits) {
      const value = limitedValue(limit, readings);
      for (const side of SIDES) {
        if (!Number.isFinite(limit[side])) continue;
        const scale = distance(limit, side, value) / this.move(limit, side, network.branches.row);
        if (scale < least) least = scale;
      }
    }
    return least;
  }

  /** The power that the inputs move over the branch in that 0-based row, and that its outage has to send elsewhere. */
  rerouted(row: number): number {
    const { branches } = this.system.problem.network;
    const l = this.branchOf.get(row) as number;
    return Math.hypot(branches.gft[l], branches.bft[l]) * this.size(this.system.layout.corridorOf[l].angle);
  }

  /** `rows` are those of the branches that are left. */
  private move({ kind, element }: Limit, side: keyof Intervals, rows: Int32Array): number {
    const { layout } = this.system;
    if (kind === 'angle' || kind === 'thermal') {
      const l = this.branchOf.get(rows[element]) as number;
      // A flow's first row runs along it.
      return this.size(kind === 'angle' ? layout.corridorOf[l].angle : (this.outputRows.thermal.get(l) ?? NONE));
    }
    const state = kind === 'voltage' ? layout.voltage : layout.reactive;
    const row = kind === 'active' || kind === 'interface' ? this.outputRows[kind].get(element) : state[element]?.row;
    return row === undefined ? 0 : Math.abs(this.moves[side][row]);
  }

  private size(row: number): number {
    return row === NONE ? 0 : Math.max(-this.moves.lower[row], this.moves.upper[row]);
  }
}

/** The sides to which the inputs may go, by their weights. */
function unitBox({ inputs, study }: Problem): Box {
  const { weights, usesSigma } = objectiveOf(study);
  return new Box(
    bySide((side) =>
      Float64Array.from(inputs, ({ weight, sigma, min, max }) => {
        if (weights === 'direction') return side === 'lower' ? Math.min(weight, 0) : Math.max(weight, 0);
        const length = usesSigma ? (sigma ?? weight) : weight;
        return side === 'lower' ? (min < 0 ? -length : 0) : max > 0 ? length : 0;
      }),
    ),
  );
}
