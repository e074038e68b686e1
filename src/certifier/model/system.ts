import { SparseLu } from '../../linalg/lu.js';
import { addProduct } from '../../linalg/sparse.js';
import { nameController } from '../../network/names.js';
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
import { describeSolution } from './describe-solution.js';
import { confineRows, distantFlows } from './distant-flows.js';
import { Equations } from './equations.js';
import { Layout } from './layout.js';
import { BAND_SLACK, isBand, type MovingBands, withStillControllers } from './positions.js';
import { distance, expandRows, headroomOf, LimitRows } from './rows.js';
import type { Solution } from './solution.js';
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
  private factors?: SparseLu;

  /** The taps and shunts that are not `moving` stand still. The layout has the problem as that leaves it. */
  constructor(
    readonly problem: Problem,
    moving: MovingBands = new Map(),
  ) {
    const posed = withStillControllers(problem, moving);
    this.layout = new Layout(posed, moving);
    this.devices = [...addDevices(this.layout), ...meters(this.layout)];
    this.limitRows = new LimitRows(this.layout);
    this.base = describeSolution(
      posed,
      this.devices,
      new Float64Array(posed.inputs.length),
      posed.schedule,
      posed.base,
    );
    this.baseHeadroom = headroomOf(posed, this.base);
  }

  private get solver(): NewtonSolver {
    return (this.newton ??= new NewtonSolver(this.layout.problem, this.problem.balance));
  }

  /** The devices' laws in the expansion about a centre. */
  lawsAt(centre: Solution): readonly DeviceLaw[] {
    const laws = this.laws.get(centre) ?? this.firstLaws(centre);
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
    const { problem } = this.layout;
    const schedule = structuredClone(this.problem.schedule);
    applyDeviation(problem, input, schedule);
    const state = copyState(near.state);
    const solved = this.solver.solve(schedule, state, { tolerance: 1e-11, maxIterations: 10 });
    return solved ? describeSolution(problem, this.devices, input, schedule, state) : undefined;
  }

  strain({ values }: Solution): Strain {
    const { limitRows, baseHeadroom } = this;
    let worst: Strain = { usage: 0, row: -1, side: 'upper' };
    this.layout.problem.limits.forEach((limit, i) => {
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
    const { layout, base, baseHeadroom } = this;
    const { problem } = layout;
    const ends = this.endsAt(centre);
    const states = span?.map(({ state }) => state);
    const distant = states && distantFlows(layout, ends, centre.state, states);
    const limitRows = distant?.limits.size ? new LimitRows(layout, distant.limits) : this.limitRows;
    const builder = this.equationsAt(centre, ends);
    const { remainders } = builder;
    const equations = builder.build();
    const signals = this.signalsAt(centre);
    const rows = expandRows(layout, limitRows, centre, { ends, signals, equations, base, baseHeadroom });
    const hasCorners = remainders.corners.length > 0 || this.lawsAt(centre).some((law) => law.hasCorners);
    if (distant) confineRows(rows, distant.leeway);
    return {
      ...equations,
      ...rows,
      centre: centre.input,
      stateRows: layout.rows.length,
      rowOrder: () => limitRows.order(),
      byRows: { equations: equations.byRows, rows: rows.rows.row, keys: layout.keys },
      // With the network's own states alone, J has the power flow's pattern, whose order all outages share.
      ordering: layout.states.length === 2 * problem.network.buses.count ? problem.ordering : undefined,
      enclose: (rows, inputs, out) => remainders.enclose(rows, inputs, out),
      slopes: (rows, inputs, gaps, out) => remainders.slopes(rows, inputs, gaps, out),
      ...(hasCorners && { corners: remainders.corners, kinks: (rows) => remainders.kinks(rows) }),
    };
  }

  equationsAt(
    centre: Solution,
    ends: readonly BranchEnd[][] = this.endsAt(centre),
    laws: readonly DeviceLaw[] = this.lawsAt(centre),
  ): Equations {
    const equations = new Equations(this.layout, centre);
    for (const law of laws) law.write(equations);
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
    const { limitRows } = this;
    const { problem } = this.layout;
    let tightest: { stop: Stop; room: number } = { stop: { limit: 'solvability' }, room: Infinity };
    problem.limits.forEach((limit, i) => {
      if (!limitRows.has(i, obstacle.row)) return;
      const side = limitRows.rowSide(limit, obstacle.side);
      // Where a band ends at a limit, the controller moves before that is broken.
      const room = this.baseHeadroom[side][i] - (isBand(limit) ? 4 * BAND_SLACK : 0);
      const band = isBand(limit) && { bandOf: nameController(limit.controller) };
      if (room < tightest.room) tightest = { stop: { ...nameLimit(problem.network, limit, side), ...band }, room };
    });
    return tightest.stop;
  }

  private firstLaws(centre: Solution): DeviceLaw[] {
    const laws = this.devices.map((device) => device.about(centre, this.solver));
    if (!laws.some((law) => law.tune)) return laws;
    const { jacobian } = this.equationsAt(centre, undefined, laws).build();
    const factors = (this.factors ??= new SparseLu(jacobian));
    const isRegular = factors.factor(jacobian.values);
    const states = new Float64Array(jacobian.rows);
    const respond = (equation: number): Float64Array => {
      states.fill(0)[equation] = Number(isRegular);
      if (isRegular) factors.solve(states);
      return states;
    };
    return laws.map((law) => law.tune?.(respond) ?? law);
  }

  private endsAt({ network, state }: Solution): BranchEnd[][] {
    return this.layout.corridorOf.map((_, branch) => branchEnds(network, this.layout, state, branch));
  }
}
