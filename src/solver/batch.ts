// Several power flows near one solution, solved together: each pass over the admittances and over that solution's
// factors serves them all. The steps are those of NewtonSolver's `reuse`. Voltages and mismatches are in double
// precision. A correction only has to point the right way, and is in single.
import { type Arena, LANES } from '../linalg/arena.js';
import { invert, type LuFactors, transpose } from '../linalg/sparse.js';
import { referenceBuses } from '../network/build.js';
import type { AnchoredFactors } from './anchored-factors.js';
import { LaneModes } from './batch-modes.js';
import { holdsVoltage, REGULATING, switchingByBus } from './control.js';
import type { Grid } from './grid.js';
import { isStraying, MAX_REUSED_STEPS, type NewtonSolver, TOLERANCE } from './newton.js';
import type { OperatingPoint, ScheduleChange, State } from './state.js';

/** See assembly/power-flow.ts. */
interface Kernels {
  startFlows(flows: number): void;
  mismatchFlows(flows: number, correction: number, sizes: number): void;
  substitute(...rowsAndCorrection: number[]): void;
  addCorrection(size: number, z: number, s: number, factor: number, products: number): void;
  advanceFlows(flows: number, correction: number, lengths: number): void;
}

export type BatchState = Pick<State, 'vm' | 'va' | 'imbalance'>;

/** In each lane, the step taken is `lengths` times the `correction`. */
interface LaneStep {
  readonly correction: Float32Array;
  readonly lengths: Float32Array;
  readonly squaredNorms: Float64Array;
}

/**
 * The arrays of a schedule and a state are in the arena, with element k of a lane at `k * LANES + lane`. A set of lanes
 * has bit i for lane i. A lane's result depends only on its own schedule.
 */
export class BatchSolver {
  readonly state: BatchState;
  /** The buses that switch, their outputs, and their modes in each lane. */
  private readonly switching: Int32Array;
  private readonly outputs: Float64Array;
  private readonly modes: readonly LaneModes[];
  private readonly kernels: Kernels;
  private readonly baseImbalance: Float64Array;
  private readonly phasors: Float64Array;
  private readonly flows: number;
  private readonly rows: readonly number[];
  /** For each equation, and for each unknown, its entry in a correction. -1 for an equation that is left out. */
  private readonly equation: Int32Array;
  private readonly unknown: Int32Array;
  private readonly steps: readonly LaneStep[];
  /** By lane, the first step in its present modes. */
  private readonly since: Int32Array = new Int32Array(LANES);
  private readonly mismatches: Float32Array;
  private readonly sizes: Float32Array;
  private readonly factor: Float32Array;
  private readonly products: Float32Array;

  /**
   * `solver` is anchored at the base point. Undefined if the Jacobian is singular there, or the grid has a kind of device
   * that the kernels do not know. The caller fills `schedule` before each solve.
   */
  static about(
    grid: Grid & OperatingPoint,
    { anchoredFactors }: NewtonSolver,
    schedule: ScheduleChange,
    arena: Arena,
  ): BatchSolver | undefined {
    if (grid.devices.some(({ type }) => type !== 'switching')) return undefined;
    return anchoredFactors && new BatchSolver(grid, anchoredFactors, schedule, arena);
  }

  private constructor(
    private readonly grid: Grid & OperatingPoint,
    private readonly anchor: AnchoredFactors,
    private readonly schedule: ScheduleChange,
    arena: Arena,
  ) {
    const { network, devices, balance, base } = grid;
    const { count, kind } = network.buses;
    const { admittance, floor } = anchor.equations;
    const { start, index, g, b, sumG, sumB } = admittance;
    const [vm, va, imbalance, phasors, outputs] = [count, count, balance.groups, 2 * count, anchor.others.length].map(
      (length) => arena.float64(LANES * length),
    );
    this.state = { vm, va, imbalance };
    this.phasors = phasors;
    this.baseImbalance = imbalance.map((_, i) => base.imbalance[Math.floor(i / LANES)]);
    this.outputs = outputs;
    const switching = (this.switching = new Int32Array(anchor.others.map(({ bus }) => bus)));
    const { qmin: least = [], qmax: most = [] } = switchingByBus(network, devices) ?? {};
    const [qmin, qmax] = [least, most].map((limits) => Float64Array.from(switching, (k) => limits[k]));
    const baseMode = Int8Array.from(switching, (k) => base.mode[k]);
    this.modes = Array.from({ length: LANES }, () => new LaneModes(anchor, { baseMode, qmin, qmax }));
    const factors = anchor.lu.factors();
    const equation = (this.equation = invert(factors.rowOrder));
    const unknown = (this.unknown = invert(factors.columnOrder));
    const leads = new Int32Array(count).fill(-1);
    const placeOf = leads.slice();
    referenceBuses(network.buses).forEach((k, group) => (leads[k] = group));
    switching.forEach((k, place) => (placeOf[k] = place));
    const isLeftOut = new Uint8Array(2 * count);
    const buses: number[] = [];
    const links: number[] = [];
    for (let k = 0; k < count; k++) {
      const va = base.va[k];
      const group = balance.group[k];
      const place = placeOf[k];
      const holds = holdsVoltage(kind, base.mode, k);
      buses.push(
        base.vm[k],
        va,
        Math.cos(va),
        Math.sin(va),
        sumG[k],
        sumB[k],
        floor[k],
        group < 0 ? 0 : balance.share[k],
      );
      links.push(start[k] + 1, start[k + 1], Math.max(group, 0), Number(holds), leads[k]);
      links.push(place < 0 ? 0 : outputs.byteOffset + 8 * LANES * place);
      links.push(equation[2 * k], equation[2 * k + 1], unknown[2 * k], unknown[2 * k + 1]);
      // Nothing here needs the output of a bus that always holds its voltage. Its entry stays 0.
      if (!holds || place >= 0) continue;
      isLeftOut[unknown[2 * k + 1]] = 1;
      equation[2 * k + 1] = -1;
    }
    this.flows = arena.copyIntegers([
      ...[count, arena.copyFloats(buses), arena.copyIntegers(links)],
      ...[arena.copyIntegers(index), arena.copyFloats(g), arena.copyFloats(b)],
      ...[schedule.p, schedule.q, schedule.vm, vm, va, imbalance, phasors].map(({ byteOffset }) => byteOffset),
    ]);
    this.rows = placeSubstitution(factors, isLeftOut, arena);
    this.mismatches = arena.float32(2 * LANES * count);
    this.steps = Array.from({ length: MAX_REUSED_STEPS + 1 }, () => ({
      correction: arena.float32(2 * LANES * count),
      lengths: arena.float32(LANES),
      squaredNorms: new Float64Array(LANES),
    }));
    this.sizes = arena.float32(LANES);
    this.factor = arena.float32(LANES);
    this.products = arena.float32(2 * LANES);
    this.kernels = arena.kernels<Kernels>();
  }

  /** Solves the given lanes from the base point, and returns those that met the tolerance. The others lag. */
  solve(lanes: number): number {
    const { kernels, flows, sizes, switching, since } = this;
    const previous = new Float64Array(LANES);
    this.state.imbalance.set(this.baseImbalance);
    kernels.startFlows(flows);
    for (const modes of this.modes) modes.start();
    since.fill(0);
    for (let count = 0, moving = lanes, solved = 0; ; count++) {
      const { correction, lengths } = this.steps[count];
      kernels.mismatchFlows(flows, correction.byteOffset, sizes.byteOffset);
      for (const lane of lanesIn(moving)) {
        const ofLimits = this.missedLimits(lane, correction);
        const mismatch = sizes[lane] < Infinity ? Math.max(sizes[lane], ofLimits) : Infinity;
        if (mismatch <= TOLERANCE) solved |= 1 << lane;
        if (mismatch <= TOLERANCE || isStraying(count - since[lane], mismatch, previous[lane])) moving &= ~(1 << lane);
        previous[lane] = mismatch;
      }
      if (moving === 0 || count === MAX_REUSED_STEPS) return solved;
      if (switching.length > 0) moving = this.correctAndSwitch(count, moving);
      else kernels.substitute(...this.rows, correction.byteOffset);
      this.improve(count);
      // A lane that is done stays exactly where it is, however long its neighbours go on.
      for (const lane of lanesIn(~moving)) lengths[lane] = 0;
      kernels.advanceFlows(flows, correction.byteOffset, lengths.byteOffset);
      for (const lane of lanesIn(moving)) this.holdVoltages(lane);
    }
  }

  /** One lane's latest state. */
  read(lane: number, out: State): void {
    for (const part of ['vm', 'va', 'imbalance'] as const) copyLane(this.state[part], lane, out[part]);
    this.modes[lane].mode.forEach((mode, place) => (out.mode[this.switching[place]] = mode));
  }

  /** The buses that have been in another mode than the base point's in a lane's latest solve. */
  contested(lane: number): Set<number> {
    return new Set(this.modes[lane].contested.map((place) => this.switching[place]));
  }

  /** Reads the buses that switch, and enters their mismatches. Returns the most above rounding. */
  private missedLimits(lane: number, correction: Float32Array): number {
    const { switching, outputs, equation } = this;
    const { floor } = this.anchor.equations;
    const { vm } = this.state;
    const setPoint = this.schedule.vm;
    const baseMode = this.grid.base.mode;
    const modes = this.modes[lane];
    const { output, rise, aim } = modes;
    let worst = 0;
    for (let place = 0; place < switching.length; place++) {
      const k = switching[place];
      output[place] = outputs[LANES * place + lane];
      rise[place] = vm[LANES * k + lane] - setPoint[LANES * k + lane];
      const mismatch = (aim[place] = modes.limit(place)) - output[place];
      if (baseMode[k] !== REGULATING) correction[LANES * equation[2 * k + 1] + lane] = mismatch;
      if (Math.abs(mismatch) - floor[k] > worst) worst = Math.abs(mismatch) - floor[k];
    }
    return worst;
  }

  /** Turns the mismatches into a correction in the modes that it leads to. Returns the lanes that have one. */
  private correctAndSwitch(count: number, lanes: number): number {
    const { switching, mismatches, equation, unknown } = this;
    const { correction } = this.steps[count];
    const baseMode = this.grid.base.mode;
    mismatches.set(correction);
    this.kernels.substitute(...this.rows, correction.byteOffset);
    let hasShifts = false;
    for (const lane of lanesIn(lanes)) {
      const modes = this.modes[lane];
      const { z, shifts } = modes;
      for (let place = 0; place < z.length; place++)
        z[place] = correction[LANES * unknown[2 * switching[place] + 1] + lane];
      const outcome = modes.plan();
      if (!outcome) lanes &= ~(1 << lane);
      if (outcome === 'changed') this.since[lane] = count;
      for (const place of modes.contested) {
        hasShifts = true;
        for (const { row, value } of this.anchor.others[place].entries) {
          if (equation[row] >= 0) mismatches[LANES * equation[row] + lane] -= value * shifts[place];
        }
      }
    }
    if (hasShifts) {
      correction.set(mismatches);
      this.kernels.substitute(...this.rows, correction.byteOffset);
    }
    // Where the base point holds the voltage, the step of that takes the place of the output's.
    this.modes.forEach(({ shifts }, lane) => {
      for (let place = 0; place < shifts.length; place++) {
        const k = switching[place];
        if (baseMode[k] === REGULATING) correction[LANES * unknown[2 * k + 1] + lane] = shifts[place];
      }
    });
    return lanes;
  }

  /** A step brings a bus that takes up its voltage only near its set point. */
  private holdVoltages(lane: number): void {
    const { phasors, schedule } = this;
    const { vm } = this.state;
    const { contested, mode } = this.modes[lane];
    for (const place of contested) {
      if (mode[place] !== REGULATING) continue;
      const k = this.switching[place];
      const at = LANES * k + lane;
      phasors[at + LANES * k] *= schedule.vm[at] / vm[at];
      phasors[at + LANES * (k + 1)] *= schedule.vm[at] / vm[at];
      vm[at] = schedule.vm[at];
    }
  }

  /** The update of broyden.ts, in every lane, from its first step in its present modes. */
  private improve(count: number): void {
    const { steps, factor, products, since } = this;
    const step = steps[count];
    const size = step.correction.length / LANES;
    // The latest earlier step's product with the correction, over its own squared norm.
    const along = new Float64Array(LANES);
    for (let i = 0; i < Math.max(count, 1); i++) {
      const { correction, lengths, squaredNorms } = steps[i];
      for (let lane = 0; lane < LANES; lane++) factor[lane] = i > 0 ? along[lane] * lengths[lane] : 0;
      const [z, s] = [step.correction, correction].map(({ byteOffset }) => byteOffset);
      this.kernels.addCorrection(size, z, s, factor.byteOffset, products.byteOffset);
      for (let lane = 0; lane < LANES; lane++) {
        if (i >= since[lane] && count > 0) along[lane] = (lengths[lane] * products[lane]) / squaredNorms[lane];
      }
    }
    for (let lane = 0; lane < LANES; lane++) {
      const length = (step.lengths[lane] = 1 / (1 - along[lane]));
      step.squaredNorms[lane] = length * length * products[LANES + lane];
    }
  }
}

export function copyLane(entries: Float64Array, lane: number, out: Float64Array): void {
  for (let k = 0; k < out.length; k++) out[k] = entries[LANES * k + lane];
}

function lanesIn(lanes: number): number[] {
  const list: number[] = [];
  for (let lane = 0; lane < LANES; lane++) if (lanes & (1 << lane)) list.push(lane);
  return list;
}

/** The arguments of the kernel `substitute`: the rows of L from the top, and then those of U from the bottom. */
function placeSubstitution({ lower, upper, diagonal }: LuFactors, isLeftOut: Uint8Array, arena: Arena): number[] {
  const size = diagonal.length;
  const entries = lower.index.length + upper.index.length + 2 * size;
  const [target, start, index] = [2 * size, 2 * size + 1, entries].map((length) => arena.int32(length));
  const scale = arena.float32(2 * size);
  const values = arena.float32(entries);
  const lowerRows = transpose(lower);
  const upperRows = transpose(upper);
  let count = 0;
  for (let row = 0, used = 0; row < 2 * size; row++) {
    const isLower = row < size;
    const j = isLower ? row : 2 * size - 1 - row;
    const rows = isLower ? lowerRows : upperRows;
    if (isLeftOut[j] || (isLower && rows.start[j] === rows.start[j + 1])) continue;
    for (let p = rows.start[j]; p < rows.start[j + 1]; p++) {
      index[used] = rows.index[p];
      values[used++] = rows.values[p];
    }
    if (used % 2 === 1) index[used++] = j;
    target[count] = j;
    scale[count] = isLower ? 1 : 1 / diagonal[j];
    start[++count] = used;
  }
  return [count, ...[target, scale, start, index, values].map(({ byteOffset }) => byteOffset)];
}
