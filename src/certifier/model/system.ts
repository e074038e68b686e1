import type { Expansion, InputAffineSystem, Intervals, Obstacle, Strain } from '../core/system.js';
import { NewtonSolver } from '../../solver/newton.js';
import { copyState } from '../../solver/state.js';
import { nameLimit } from '../../study/describe.js';
import type { Problem } from '../../study/problem.js';
import { applyDeviation } from '../../study/inputs.js';
import type { Stop } from '../../study/study.js';
import { chordSlopes, controlKinks, controlLaws, type ControlLaw } from './control.js';
import { confineRows, distantFlows } from './distant-flows.js';
import { expandEquations } from './equations.js';
import { impliedRatios } from './implied-ratios.js';
import { Layout, NONE } from './layout.js';
import { encloseRemainders } from './remainders.js';
import { distance, expandRows, headroomOf, rowSide } from './rows.js';
import { describeSolution, type Solution } from './solution.js';
import { branchEnds } from './terms.js';

const SIDES = ['lower', 'upper'] as const;

/** A study's power flow, as the certifier's core sees it. */
export class PowerFlowSystem implements InputAffineSystem<Solution> {
  readonly layout: Layout;
  readonly base: Solution;
  private readonly baseHeadroom: Intervals;
  private readonly rowOrder: Int32Array;
  private readonly laws: WeakMap<Solution, ControlLaw[]> = new WeakMap();
  private newton?: NewtonSolver;

  constructor(readonly problem: Problem) {
    this.layout = new Layout(problem);
    this.rowOrder = this.layout.rowsByPlace();
    this.base = describeSolution(problem, new Float64Array(problem.inputs.length), problem.schedule, problem.base);
    this.baseHeadroom = headroomOf(problem, this.base);
  }

  private get solver(): NewtonSolver {
    return (this.newton ??= new NewtonSolver(this.problem, this.problem.balance));
  }

  /** Those of the expansion about a centre, which its cell has to state. */
  lawsAt(centre: Solution): readonly ControlLaw[] {
    if (this.layout.controls.length === 0) return [];
    const laws = this.laws.get(centre) ?? controlLaws(this.layout, this.solver, centre);
    this.laws.set(centre, laws);
    return laws;
  }

  refit(centre: Solution, rows: Intervals, effects: Float64Array): Solution | undefined {
    const laws = this.lawsAt(centre);
    const slopes = chordSlopes(this.layout, laws, rows, effects);
    if (laws.every(({ slope }, i) => slope === slopes[i])) return undefined;
    const refitted = { ...centre };
    this.laws.set(
      refitted,
      laws.map((law, i) => ({ ...law, slope: slopes[i] })),
    );
    return refitted;
  }

  solve(input: Float64Array, near: Solution): Solution | undefined {
    const { problem } = this;
    const schedule = { p: near.schedule.p.slice(), q: near.schedule.q.slice(), vm: near.schedule.vm.slice() };
    applyDeviation(problem, input, schedule);
    const state = copyState(near.state);
    const solved = this.solver.solve(schedule, state, { tolerance: 1e-11, maxIterations: 10 });
    return solved ? describeSolution(problem, input, schedule, state) : undefined;
  }

  strain({ values }: Solution): Strain {
    const { layout, baseHeadroom } = this;
    let worst: Strain = { usage: 0, row: -1, side: 'upper' };
    this.problem.limits.forEach((limit, i) => {
      for (const side of SIDES) {
        const usage = 1 - distance(limit, side, values[i]) / baseHeadroom[side][i];
        if (usage > worst.usage) worst = { usage, row: layout.limitRow[i], side: rowSide(layout, limit, i, side) };
      }
    });
    return worst;
  }

  expand(centre: Solution, span?: readonly Solution[]): Expansion {
    const { problem, baseHeadroom } = this;
    const { network } = problem;
    const ends = Array.from(network.branches.row, (_, k) => branchEnds(network, this.layout, centre.state, k));
    const states = span?.map(({ state }) => state);
    const distant = states && distantFlows(problem, this.layout, ends, centre.state, states);
    const layout = distant?.limits.size ? new Layout(problem, distant.limits) : this.layout;
    const laws = this.lawsAt(centre);
    const equations = expandEquations(problem, layout, centre, ends, laws);
    const rows = expandRows(problem, layout, centre, {
      ends,
      laws,
      noise: equations.noise,
      base: this.base,
      baseHeadroom,
    });
    if (distant) confineRows(rows, distant.reach);
    return {
      ...equations,
      ...rows,
      centre: centre.input,
      stateRows: layout.stateRows,
      rowOrder: layout === this.layout ? this.rowOrder : layout.rowsByPlace(),
      // Without set points J has the power flow's own pattern, whose order is shared by all outages of a network.
      ordering: layout.setPoints.length === 0 ? problem.ordering : undefined,
      enclose: (rows, inputs, out) => encloseRemainders(problem, layout, laws, rows, inputs, out),
      implied: (rows) => impliedRatios(layout, ends, rows),
      kinks: laws.length > 0 ? (rows) => controlKinks(layout, laws, rows) : undefined,
    };
  }

  /** Names an obstacle in the file's terms. Of the limits that share a row, it is the tightest. */
  name(obstacle: Obstacle): Stop {
    if (typeof obstacle === 'string') return { limit: obstacle };
    const { layout, problem } = this;
    let tightest: { stop: Stop; room: number } = { stop: { limit: 'solvability' }, room: Infinity };
    problem.limits.forEach((limit, i) => {
      const offset = obstacle.row - layout.limitRow[i];
      if (layout.limitRow[i] === NONE || offset < 0 || offset >= (limit.kind === 'thermal' ? 4 : 1)) return;
      const side = rowSide(layout, limit, i, obstacle.side);
      const room = this.baseHeadroom[side][i];
      if (room < tightest.room) tightest = { stop: nameLimit(problem.network, limit, side), room };
    });
    return tightest.stop;
  }
}
