import { type Arena, instantiate, LANES } from '../../src/linalg/arena.js';
import { PQ, REFERENCE } from '../../src/network/network.js';
import { type BatchState, copyLane } from '../../src/solver/batch.js';
import type { Problem } from '../../src/study/problem.js';
import type { LaneSchedule } from './schedule.js';
import { Extremes } from './extremes.js';
import { ANGLE_TOLERANCE, type LimitMonitor, RESIDUAL_TOLERANCE } from './monitor.js';
import { DOUBTFUL, type Prober } from './prober.js';
import { HELD_TOLERANCE } from '../devices/switching.js';

/** See assembly/monitor.ts. */
interface Kernels {
  measure(grid: number, residualTolerance: number, heldTolerance: number): number;
  pressing(count: number, bounds: number, readings: number): number;
  keepWorst(count: number, bounds: number, readings: number, lanes: number, worst: number): void;
}

/** A monitor's bounds in the arena. */
interface Bounds {
  readonly table: readonly [count: number, bounds: number, readings: number];
  readonly worst: Float64Array;
}

export interface BatchOptions {
  /** Keep the extremes of the voltages and flows. */
  readonly keepsExtremes?: boolean;
  /** Also take the readings that no limit needs. */
  readonly readsAll?: boolean;
}

const ENTRY_BYTES = 8 * LANES;

const factorial = (n: number): number => (n > 1 ? n * factorial(n - 1) : 1);

/**
 * Does for every lane of a batch what `LimitMonitor.verify` does for one state, from the same branch data. It accepts
 * nothing that the monitor would refuse, and leaves every close call to it. Arrays and sets of lanes are BatchSolver's.
 */
export class BatchMonitor {
  private readonly kernels: Kernels;
  private readonly monitor: LimitMonitor;
  private readonly readings: Float64Array;
  private readonly grid: number;
  private readonly inForce: Bounds;
  private readonly dropped: Bounds;
  private readonly extremes: Bounds;

  constructor(
    { problem, monitor, dropped }: Prober,
    state: BatchState,
    schedule: LaneSchedule,
    arena: Arena,
    { keepsExtremes, readsAll }: BatchOptions = {},
  ) {
    const { buses, branches } = problem.network;
    const { circuit, offsets } = monitor;
    this.monitor = monitor;
    this.readings = arena.float64(LANES * monitor.readingCount);
    const readings = this.readings.byteOffset;
    const read = new Set([...problem.limits, ...problem.droppedLimits].map(({ kind }) => kind));
    if (keepsExtremes || readsAll) read.add('thermal');
    if (readsAll) read.add('angle');
    const arrays = [state.vm, state.va, state.imbalance, schedule.p, schedule.q, schedule.vm, schedule.demand];
    this.grid = arena.copyIntegers([
      ...[buses.count, branches.count, arena.copyFloats(busTable(problem, monitor))],
      arena.copyIntegers(problem.balance.group.map((group) => Math.max(group, 0))),
      ...[arena.copyFloats(circuit.branchTable()), arena.copyIntegers(circuit.from), arena.copyIntegers(circuit.to)],
      ...arrays.map(({ byteOffset }) => byteOffset),
      arena.reserve(4 * ENTRY_BYTES * buses.count),
      ...[offsets.voltage, offsets.active, offsets.reactive].map((offset) => readings + ENTRY_BYTES * offset),
      ...(['angle', 'thermal'] as const).map((kind) => (read.has(kind) ? readings + ENTRY_BYTES * offsets[kind] : 0)),
      monitor.readsFlows ? readings + ENTRY_BYTES * offsets.flow : 0,
      arena.copyFloats(Array.from({ length: 22 }, (_, n) => 1 / factorial(n))),
    ]);
    [this.inForce, this.dropped] = [monitor, dropped].map((each) => placeBounds(each, readings, arena));
    this.extremes = placeExtremes(keepsExtremes ? monitor : undefined, readings, arena);
    this.kernels = instantiate<Kernels>('monitor.wasm', arena.memory);
    this.forget();
  }

  /** The worst excess of each bound in force, and of each dropped one, and the extremes, over the lanes kept since `forget`. */
  get worst(): readonly [Float64Array, Float64Array, Float64Array] {
    return [this.inForce.worst, this.dropped.worst, this.extremes.worst];
  }

  /** Of the given lanes, those that are solutions in consistent modes, and clear of every limit. */
  confirm(lanes: number): number {
    const refused = this.kernels.measure(this.grid, RESIDUAL_TOLERANCE, HELD_TOLERANCE);
    this.monitor.addUp(this.readings, LANES);
    return lanes & ~refused & ~this.kernels.pressing(...this.inForce.table);
  }

  /** One lane's readings at the latest `confirm`. */
  read(lane: number, out: Float64Array): void {
    copyLane(this.readings, lane, out);
  }

  /** Counts these lanes of the latest `confirm` toward `worst`. */
  keep(lanes: number): void {
    for (const { table, worst } of [this.inForce, this.dropped, this.extremes])
      this.kernels.keepWorst(...table, lanes, worst.byteOffset);
  }

  forget(): void {
    for (const worst of this.worst) worst.fill(-Infinity);
  }
}

function busTable({ network: { buses }, balance }: Problem, { circuit }: LimitMonitor): number[] {
  const table: number[] = [];
  for (let k = 0; k < buses.count; k++) {
    const endless = buses.kind[k] === PQ ? 0 : Infinity;
    table.push(circuit.shuntG[k], circuit.shuntB[k], circuit.noise[k], balance.group[k] < 0 ? 0 : balance.share[k]);
    const range = circuit.laws.ranges[k];
    table.push(range?.min ?? -endless, range?.max ?? endless);
    table.push(buses.va[k], buses.kind[k] === REFERENCE ? ANGLE_TOLERANCE : Infinity);
  }
  return table;
}

function placeBounds(monitor: LimitMonitor | undefined, readings: number, arena: Arena): Bounds {
  const table: number[] = [];
  const addresses: number[] = [];
  monitor?.baseExcess.forEach((excess, j) => {
    // A bound that the base point all but touches would otherwise turn every sample away, even if nothing moves it.
    table.push(monitor.sign[j], monitor.threshold[j], Math.min(DOUBTFUL, Math.abs(excess) / 2));
    addresses.push(readings + ENTRY_BYTES * monitor.place[j]);
  });
  return placeTable(table, addresses, arena);
}

/** A reading's excess over a bound at 0 is the reading itself. */
function placeExtremes(monitor: LimitMonitor | undefined, readings: number, arena: Arena): Bounds {
  const { place = [], sign = [] } = monitor ? Extremes.layout(monitor) : {};
  const addresses = place.map((at) => readings + ENTRY_BYTES * at);
  return placeTable(
    sign.flatMap((own) => [own, 0, 0]),
    addresses,
    arena,
  );
}

function placeTable(table: number[], addresses: number[], arena: Arena): Bounds {
  const count = addresses.length;
  return { table: [count, arena.copyFloats(table), arena.copyIntegers(addresses)], worst: arena.float64(count) };
}
