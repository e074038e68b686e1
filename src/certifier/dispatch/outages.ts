/*
 * The outages that a dispatch must secure. Few of them ever bind, so the optimal power flow takes one in only once it has
 * failed at some dispatch. One that cannot be secured is set aside with its conflicts, and the search goes on without
 * it, so that a single run names them all.
 */
import { NoAnswerError } from '../../errors.js';
import { type Contingency, isIntact } from '../../network/contingency.js';
import { nameLimit } from '../../study/describe.js';
import { type Breach, siftLimits } from '../../study/limits.js';
import { TOUCHING } from '../../study/sides.js';
import { poseOutage, solveOutage } from '../../study/outage.js';
import type { Limit, Problem } from '../../study/problem.js';
import type { Side } from '../../study/study.js';
import { baseReadings } from '../../study/readings.js';
import { checkTime } from '../core/deadline.js';
import { afterwards, brokenAt, type Conflict, NO_SOLUTION, weightiest } from './conflicts.js';
import type { Constraint } from './constraints.js';
import type { NetworkState } from './states.js';
import type { Terms } from './opf.js';
import { BROKEN, hardPrice, NO_RANGE, type Optimiser, type Solved } from './optimiser.js';

/** An outage's base point at one dispatch. */
export interface OutagePoint {
  /** If there is no solution, its base point is only a start. */
  readonly problem: Problem;
  readonly isSolved: boolean;
  readonly breaches: readonly Breach[];
}

/** How far an outage passes a limit, in p.u. or radians. Outages that pass the same limit have the same `key`. */
export interface Excess {
  readonly contingency: Contingency;
  readonly key: string;
  readonly excess: number;
}

/** In typical costs of active power: the price of breaking a limit after an outage, and the first of leaving a mode. */
export const OUTAGE_PRICE = 1e3;
const MODE_PRICE = 1;
/** Rounds in a row in which the outages in the program may still fail, as buses switch or shares change. */
const MOST_MISSES = 8;
/** For each outage that is set aside: how many broken limits are named, and how many that keep them so. */
const NAMED = 3;

/** A cheap change of mode finds the better dispatch, and a dear one makes the program's prediction come true. */
export const modePrice = (misses: number): number => Math.min(MODE_PRICE * 8 ** misses, 4 * OUTAGE_PRICE);

export class Outages {
  /** Those in the optimal power flow. */
  readonly modelled: Set<Contingency> = new Set();
  readonly setAside: Map<Contingency, readonly Conflict[]> = new Map();

  constructor(
    readonly listed: readonly Contingency[],
    private readonly optimiser: Optimiser,
    private readonly deadline: number,
  ) {}

  get others(): Contingency[] {
    return this.listed.filter((each) => !this.modelled.has(each) && !this.setAside.has(each));
  }

  /** Sets aside any on which the study cannot even be posed. */
  *basePoints(intact: Problem, outages: Iterable<Contingency>): Generator<OutagePoint> {
    for (const contingency of [...outages]) {
      checkTime(this.deadline);
      let posed: Problem | undefined;
      try {
        posed = poseOutage(intact, contingency);
        const problem = solveOutage(posed);
        const readings = baseReadings(problem.network, problem.base, problem.study.limits.thermal);
        const { breaches } = siftLimits(problem.network, problem.limits, readings, TOUCHING);
        yield { problem, isSolved: true, breaches };
      } catch (error) {
        if (!(error instanceof NoAnswerError)) throw error;
        if (posed) yield { problem: posed, isSolved: false, breaches: [] };
        else this.giveUp(contingency, [{ stop: { limit: 'none' }, words: oneLine(error), outage: contingency }]);
      }
    }
  }

  giveUp(contingency: Contingency, conflicts: readonly Conflict[]): void {
    this.modelled.delete(contingency);
    this.setAside.set(contingency, conflicts);
  }

  /** Takes in the worst outage for each limit. What mends that one mostly mends the others. */
  takeInWorst(excesses: readonly Excess[]): void {
    const worst = new Map(excesses.toSorted((a, b) => a.excess - b.excess).map((each) => [each.key, each]));
    for (const { contingency } of worst.values()) this.modelled.add(contingency);
  }

  /** With no range: the cheapest dispatch at which the base point after each outage meets its limits. */
  secureBase(nominal: Solved, resolve: (point: Solved) => Problem): Solved {
    let point = nominal;
    for (let misses = 0; ;) {
      const intact = resolve(point);
      const own = [...this.basePoints(intact, this.modelled)];
      const failing = own.filter(fails);
      misses = failing.length > 0 ? misses + 1 : 0;
      const price = modePrice(misses);
      const terms: Terms = {
        ...NO_RANGE,
        priceOf: (each) => (each.role === 'mode' ? price : isAfterOutage(each) ? OUTAGE_PRICE : hardPrice(each)),
      };
      if (failing.length === 0) {
        const found = filter(this.basePoints(intact, this.others), fails);
        if (found.length === 0) return point;
        this.takeInWorst(found.flatMap(excessesOf));
        // One with no solution could wreck the whole program, so it waits until no other fails, and is tried alone.
        const unsolved = found.some(({ isSolved }) => isSolved) ? [] : found;
        for (const { problem } of unsolved)
          if (this.holdsAlone(problem, point, terms)) this.modelled.add(problem.contingency);
        own.push(...found);
      }
      const problems = own.map(({ problem }) => problem);
      const next = misses < MOST_MISSES ? this.solve(problems, point, terms) : undefined;
      if (next) point = next;
      else {
        const culprits = own.filter((each) => fails(each) && this.modelled.has(each.problem.contingency));
        for (const each of culprits) this.giveUp(each.problem.contingency, conflictsAt(each));
      }
    }
  }

  /**
   * The optimum under those of `problems` that are modelled. Where `terms` let their limits be broken, it sets outages
   * aside until none is: first those that fail even alone, and else the worst.
   */
  solve(problems: readonly Problem[], from: Solved, terms: Terms): Solved | undefined {
    for (let point: Solved | undefined = from; ;) {
      const modelled = problems.filter(({ contingency }) => this.modelled.has(contingency));
      point = this.optimiser.solveUnder(modelled, point, terms);
      if (!point) return undefined;
      const broken = brokenOutages(point);
      if (broken.length === 0) return point;
      const start = point;
      if (broken.map((problem) => this.holdsAlone(problem, start, terms)).includes(false)) continue;
      // The first that is set aside makes the answer no, so it must not be for the sake of the cost.
      const dearer = { ...terms, costWeight: terms.costWeight / OUTAGE_PRICE };
      const mended = this.setAside.size === 0 && this.optimiser.solveUnder(modelled, point, dearer);
      if (mended && brokenOutages(mended).length === 0) return mended;
      this.giveUp(broken[0].contingency, conflictsIn(point, broken[0].contingency));
    }
  }

  /** Whether some dispatch secures it if it is the only outage. If not, it is set aside. */
  private holdsAlone(problem: Problem, from: Solved, terms: Terms): boolean {
    const { contingency } = problem;
    const alone = this.optimiser.solveUnder([problem], from, { ...terms, costWeight: terms.costWeight / OUTAGE_PRICE });
    if (alone && brokenOutages(alone).length === 0) return true;
    const conflicts = alone ? conflictsIn(alone, contingency) : [afterwards(problem, NO_SOLUTION)];
    this.giveUp(
      contingency,
      conflicts.map((conflict) => ({ ...conflict, isAlone: true })),
    );
    return false;
  }
}

export const isAfterOutage = ({ role, name }: Constraint): boolean =>
  role === 'limit' && name !== undefined && !isIntact(name.state.contingency);

export const fails = ({ isSolved, breaches }: OutagePoint): boolean => !isSolved || breaches.length > 0;

export const oneLine = ({ message }: Error): string => message.replace(/\s*\n\s*/g, ' ');

/** Thousands of base points would not all fit in memory. */
function filter(points: Iterable<OutagePoint>, isKept: (point: OutagePoint) => boolean): OutagePoint[] {
  const kept: OutagePoint[] = [];
  for (const point of points) if (isKept(point)) kept.push(point);
  return kept;
}

/** Limits are told apart by the file's names, since an outage may number the elements anew. */
export function excessKey({ network }: Problem, limit: Limit, side: Side): string {
  return JSON.stringify(nameLimit(network, limit, side));
}

function excessesOf({ problem, breaches }: OutagePoint): Excess[] {
  const { contingency } = problem;
  return breaches.map(({ limit, reading, excess }) => ({
    contingency,
    key: excessKey(problem, limit, reading.side),
    excess,
  }));
}

export function conflictsAt({ problem, isSolved, breaches }: OutagePoint): Conflict[] {
  const worst = breaches.toSorted((a, b) => b.excess - a.excess).slice(0, NAMED);
  const found = worst.map(({ limit, reading, excess }) => brokenAt(problem.network, limit, reading.side, excess));
  return (isSolved ? found : [NO_SOLUTION]).map((conflict) => afterwards(problem, conflict));
}

/** The worst first. */
function brokenOutages({ opf, excesses }: Solved): Problem[] {
  const sums = new Map<NetworkState | undefined, number>();
  opf.list.forEach((each, i) => {
    const state = each.name?.state;
    if (excesses[i] > BROKEN && isAfterOutage(each)) sums.set(state, (sums.get(state) ?? 0) + excesses[i]);
  });
  return opf.outages
    .filter((state) => sums.has(state))
    .sort((a, b) => (sums.get(b) ?? 0) - (sums.get(a) ?? 0))
    .map(({ problem }) => problem);
}

/** The outage's broken limits, and then those that keep them broken: other outages' first, by their multipliers. */
function conflictsIn({ opf: { list }, z, excesses }: Solved, contingency: Contingency): Conflict[] {
  const isOwn = (i: number): boolean => list[i]?.name?.state.contingency === contingency;
  const broken = excesses.map((excess, i) => (excess > BROKEN && isOwn(i) ? excess : 0));
  const holding = weightiest(
    list,
    z.map((weight, i) => (broken[i] > 0 ? 0 : weight)),
    excesses,
  );
  const isOther = ({ outage = contingency }: Conflict): boolean => outage !== contingency;
  const groups = [
    weightiest(list, broken, excesses),
    holding.filter(isOther),
    holding.filter((each) => !isOther(each)),
  ];
  return groups.flatMap((group) => group.slice(0, NAMED));
}
