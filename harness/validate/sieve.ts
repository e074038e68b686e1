import { Arena, LANES } from '../../src/linalg/arena.js';
import { BatchSolver } from '../../src/solver/batch.js';
import { isOutOfMemory } from '../../src/runtime/memory.js';
import { BatchMonitor, type BatchOptions } from '../probe/batch-monitor.js';
import { sumEffects } from '../probe/deviations.js';
import type { LaneSchedule } from '../probe/schedule.js';
import type { Prober, Solution } from '../probe/prober.js';
import { dot } from '../probe/vectors.js';
import type { Tally } from './tally.js';

/** Writes the 0-based sample into `u`, and says whether it lies in the claim. */
export type Draw = (sample: number, u: Float64Array) => boolean;

/** Roughly how many times as fast as the prober a sieve is. */
export const SIEVE_GAIN = 4;
/** Setting up costs as much as some tens of samples, and on a small network some milliseconds. */
const FEWEST_SAMPLES = 100;
const FEWEST_BUS_SAMPLES = 50_000;
/** The first samples show whether enough of them stay to pay for those that are solved twice. */
const TRIAL_SAMPLES = 24;

/**
 * Solves and judges samples several at a time, and settles those that are plainly secure. One that lags, comes near a
 * limit or might have reached another solution is left for the prober, so every failure is found and confirmed there.
 */
export class Sieve {
  private readonly monitor: BatchMonitor;
  /** The active power that a unit of each input adds to the grid. */
  private readonly netPower: Float64Array;
  private readonly draws: Float64Array[] = [];
  /** Each lane's deviation in turn. */
  private readonly points: Float64Array;

  private constructor(
    private readonly prober: Prober,
    private readonly arena: Arena,
    private readonly schedule: LaneSchedule,
    private readonly solver: BatchSolver,
    options?: BatchOptions,
  ) {
    this.monitor = new BatchMonitor(prober, solver.state, schedule, arena, options);
    this.netPower = new Float64Array(prober.problem.inputs.map((input) => sumEffects(input, ({ dp }) => dp)));
    this.points = new Float64Array(LANES * this.netPower.length);
  }

  /** Undefined where it would not pay for this many samples. Every thread comes to the same choice. */
  static ifWorthwhile(prober: Prober, draw: Draw, samples: number, keepsExtremes?: boolean): Sieve | undefined {
    const sieve = Sieve.mayPay(prober, samples) && Sieve.open(prober, { keepsExtremes });
    if (!sieve) return undefined;
    const stayed = TRIAL_SAMPLES - sieve.sift([...Array(TRIAL_SAMPLES).keys()], draw).length;
    if (stayed * SIEVE_GAIN > TRIAL_SAMPLES) return sieve;
    sieve.close();
    return undefined;
  }

  /** Whether so many samples would make up for setting one up. */
  static mayPay({ problem }: Prober, samples: number): boolean {
    return samples >= FEWEST_SAMPLES && samples * problem.network.buses.count >= FEWEST_BUS_SAMPLES;
  }

  /** Undefined if the batches cannot solve this grid, or there is no room for a WebAssembly memory. */
  static open(prober: Prober, options?: BatchOptions): Sieve | undefined {
    try {
      const arena = Arena.borrow();
      const schedule = prober.deviations.inLanes(arena);
      const solver = BatchSolver.about(prober.problem, prober.solver, schedule, arena);
      if (solver) return new Sieve(prober, arena, schedule, solver, options);
      arena.giveBack();
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
    }
    return undefined;
  }

  /** Returns the samples that are left, in order. The others are secure, and those in the claim are in the tally. */
  sift(samples: readonly number[], draw: Draw, tally?: Tally<number>): number[] {
    const { monitor, netPower } = this;
    const left: number[] = [];
    const drawn = samples.map((sample, n) => {
      const u = (this.draws[n] ??= netPower.slice());
      return { sample, u, isClaimed: draw(sample, u), imbalance: Math.abs(dot(u, netPower)) };
    });
    // A batch takes as many steps as its hardest sample, and the imbalance mostly decides how hard one is.
    drawn.sort((a, b) => a.imbalance - b.imbalance);
    monitor.forget();
    for (let first = 0; first < drawn.length; first += LANES) {
      const batch = drawn.slice(first, first + LANES);
      const { secure } = this.solve(batch.map(({ u }) => u));
      monitor.keep(secure & setOf(batch.map(({ isClaimed }) => isClaimed)));
      left.push(...batch.filter((_, lane) => !(secure & (1 << lane))).map(({ sample }) => sample));
    }
    tally?.recordSecure(...monitor.worst);
    return left.sort((a, b) => a - b);
  }

  /** For each point in turn, its solution if that is secure. The next point's overwrites it. */
  *solutionsAt(points: readonly Float64Array[]): Generator<Solution | undefined, undefined> {
    const { prober } = this;
    const solution = prober.blankSolution();
    for (let first = 0; first < points.length; first += LANES) {
      const batch = points.slice(first, first + LANES);
      const { solved, secure } = this.solve(batch);
      for (const [lane, u] of batch.entries()) {
        this.solver.read(lane, solution.state);
        this.monitor.read(lane, solution.readings);
        prober.deviations.at(u, solution.schedule);
        prober.monitor.compare(solution.readings, solution.excess);
        const isSecure = secure & (1 << lane) || (solved & (1 << lane) && prober.judge(solution).kind === 'secure');
        yield isSecure ? solution : undefined;
      }
    }
  }

  /** One point in each lane. Gives the lanes that have the solution that is reached, and those plainly secure there. */
  private solve(batch: readonly Float64Array[]): { solved: number; secure: number } {
    const { prober, solver, points } = this;
    batch.forEach((u, lane) => points.set(u, lane * u.length));
    prober.deviations.atLanes(points, this.schedule);
    const converged = solver.solve(2 ** batch.length - 1);
    const solved = setOf(
      batch.map((_, lane) => (converged & (1 << lane)) !== 0 && prober.isOnlySolution(solver.contested(lane))),
    );
    return { solved, secure: this.monitor.confirm(solved) };
  }

  /** Frees its memory for the thread's next job. */
  close(): void {
    this.arena.giveBack();
  }
}

function setOf(lanes: readonly boolean[]): number {
  return lanes.reduce((set, isIn, lane) => set | (Number(isIn) << lane), 0);
}
