import { addProduct } from '../../linalg/sparse.js';
import { NewtonSolver } from '../../solver/newton.js';
import { copyState } from '../../solver/state.js';
import { nameLimit } from '../../study/describe.js';
import { applyDeviation } from '../../study/inputs.js';
import type { Problem } from '../../study/problem.js';
import type { Stop } from '../../study/study.js';
import { type Expansion, type InputAffineSystem, type Intervals, type Obstacle, SIDES } from '../core/system.js';
import type { RemainderFactors, Strain } from '../core/system.js';
import type { DeviceLaw, DeviceModel, Signal } from '../devices/device.js';
import { addDevices } from '../devices/index.js';
import { meters } from '../devices/meters.js';
import { confineRows, distantFlows } from './distant-flows.js';
import { Equations } from './equations.js';
import { impliedRatios } from './implied-ratios.js';
import { Layout } from './layout.js';
import { distance, expandRows, headroomOf, LimitRows } from './rows.js';
import { describeSolution, type Solution } from './solution.js';
import { type BranchEnd, branchEnds } from './terms.js';

/** A study's power flow, as the certifier's core sees it. */
export class PowerFlowSystem implements InputAffineSystem<Solution> {
  readonly layout: Layout;
  readonly limitRows: LimitRows;
  readonly base: Solution;
  private readonly devices: readonly DeviceModel[];
  private readonly baseHeadroom: Intervals;
  private readonly laws: WeakMap<Solution, readonly DeviceLaw[]> = new WeakMap();
  private newton?: NewtonSolver;

  constructor(readonly problem: Problem) {
    this.layout = new Layout(problem);
    this.devices = [...addDevices(this.layout), ...meters(this.layout)];
    this.limitRows = new LimitRows(this.layout);
    this.base = describeSolution(problem, new Float64Array(problem.inputs.length), problem.schedule, problem.base);
    this.baseHeadroom = headroomOf(problem, this.base);
  }

  private get solver(): NewtonSolver {
    return (this.newton ??= new NewtonSolver(this.problem, this.problem.balance));
  }

  /** The devices' laws in the expansion about a centre. */
  lawsAt(centre: Solution): readonly DeviceLaw[] {
    const laws = this.laws.get(centre) ?? this.devices.map((device) => device.about(centre, this.solver));
    this.laws.set(centre, laws);
    return laws;
  }

  /** By bus. */
  signalsAt(centre: Solution): Map<number, Signal> {
    return new Map(this.lawsAt(centre).flatMap(({ signals = [] }) => signals.map((signal) => [signal.bus, signal])));
  }

  refit(centre: Solution, rows: Intervals, effects?: Float64Array): Solution | undefined {
    const laws = this.lawsAt(centre);
    const fitted = laws.map((law) => law.refit?.(rows, effects) ?? law);
    if (fitted.every((law, i) => law === laws[i])) return undefined;
    const refitted = { ...centre };
    this.laws.set(refitted, fitted);
    return refitted;
  }

  solve(input: Float64Array, near: Solution): Solution | undefined {
    const { problem } = this;
    const schedule = structuredClone(this.problem.schedule);
    applyDeviation(problem, input, schedule);
    const state = copyState(near.state);
    const solved = this.solver.solve(schedule, state, { tolerance: 1e-11, maxIterations: 10 });
    return solved ? describeSolution(problem, input, schedule, state) : undefined;
  }

  strain({ values }: Solution): Strain {
    const { limitRows, baseHeadroom } = this;
    let worst: Strain = { usage: 0, row: -1, side: 'upper' };
    this.problem.limits.forEach((limit, i) => {
      for (const side of SIDES) {
        const usage = 1 - distance(limit, side, values[i]) / baseHeadroom[side][i];
        if (usage > worst.usage) worst = { usage, row: limitRows.first[i], side: limitRows.rowSide(limit, side) };
      }
    });
    return worst;
  }

  distances(centre: Solution, point: Solution): Float64Array {
    const { layout } = this;
    const rows = new Float64Array(layout.rows.length);
    const addStates = (solution: Solution, sign: number): void => {
      const states = layout.statesOf(solution);
      for (const law of this.lawsAt(centre)) law.read?.(solution, states);
      addProduct(layout.definitions, states, rows, sign);
    };
    addStates(point, 1);
    addStates(centre, -1);
    return rows;
  }

  expand(centre: Solution, span?: readonly Solution[]): Expansion {
    const { problem, layout, base, baseHeadroom } = this;
    const ends = this.endsAt(centre);
    const states = span?.map(({ state }) => state);
    const distant = states && distantFlows(layout, ends, centre.state, states);
    const limitRows = distant?.limits.size ? new LimitRows(layout, distant.limits) : this.limitRows;
    const builder = this.equationsAt(centre, ends);
    const { remainders } = builder;
    const equations = builder.build();
    const signals = this.signalsAt(centre);
    const rows = expandRows(layout, limitRows, centre, { ends, signals, equations, base, baseHeadroom });
    if (distant) confineRows(rows, distant.leeway);
    return {
      ...equations,
      ...rows,
      centre: centre.input,
      stateRows: layout.rows.length,
      rowOrder: limitRows.order,
      // With the network's own states alone, J has the power flow's pattern, whose order all outages share.
      ordering: layout.states.length === 2 * problem.network.buses.count ? problem.ordering : undefined,
      enclose: (rows, inputs, out) => remainders.enclose(rows, inputs, out),
      slopes: (rows, inputs, gaps, out) => remainders.slopes(rows, inputs, gaps, out),
      implied: (rows) => impliedRatios(layout, ends, rows),
      ...(remainders.corners.length > 0 && { corners: remainders.corners, kinks: (rows) => remainders.kinks(rows) }),
    };
  }

  equationsAt(centre: Solution, ends: readonly BranchEnd[][] = this.endsAt(centre)): Equations {
    const equations = new Equations(this.layout, centre);
    for (const law of this.lawsAt(centre)) law.write(equations);
    equations.addNetwork(ends);
    return equations;
  }

  /** They are the same about every centre. */
  remainderFactors(): RemainderFactors {
    return this.equationsAt(this.base).remainders.factors(this.layout.rows.length, this.problem.inputs.length);
  }

  /** Names an obstacle in the file's terms. Of the limits that share a row, it is the tightest. */
  name(obstacle: Obstacle): Stop {
    if (typeof obstacle === 'string') return { limit: obstacle };
    const { limitRows, problem } = this;
    let tightest: { stop: Stop; room: number } = { stop: { limit: 'solvability' }, room: Infinity };
    problem.limits.forEach((limit, i) => {
      if (!limitRows.has(i, obstacle.row)) return;
      const side = limitRows.rowSide(limit, obstacle.side);
      const room = this.baseHeadroom[side][i];
      if (room < tightest.room) tightest = { stop: nameLimit(problem.network, limit, side), room };
    });
    return tightest.stop;
  }

  private endsAt({ state }: Solution): BranchEnd[][] {
    return this.layout.corridorOf.map((_, branch) => branchEnds(this.problem.network, this.layout, state, branch));
  }
}
