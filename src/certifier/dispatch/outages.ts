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
import {
  afterwards,
  brokenAt,
  type Cause,
  type Conflict,
  NO_SOLUTION,
  type Unsecured,
  weightiest,
} from './conflicts.js';
import type { Constraint } from './constraints.js';
import type { NetworkState } from './states.js';
import type { BackOff, Terms } from './opf.js';
import { keyIn, keyOf } from './back-offs.js';
import { sideKey } from './swings.js';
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
/** In p.u. or radians: the most extra room that such a miss asks for. A larger one is mended by posing the outage anew. */
const MOST_MARGIN = 2e-3;
/** How often an outage that fails alone is posed at the dispatch that suits it best, before it is set aside. */
const TRIES_ALONE = 2;
/** For each outage that is set aside: how many broken limits are named, and how many that keep them so. */
const NAMED = 3;

/** A cheap change of mode finds the better dispatch, and a dear one makes the program's prediction come true. */
export const modePrice = (misses: number): number => Math.min(MODE_PRICE * 8 ** misses, 4 * OUTAGE_PRICE);

export class Outages {
  /** Those in the optimal power flow. */
  readonly modelled: Set<Contingency> = new Set();
  readonly setAside: Map<Contingency, Unsecured> = new Map();

  constructor(
    readonly listed: readonly Contingency[],
    /** In MW. */
    private readonly allowLostLoad: number,
    private readonly optimiser: Optimiser,
    /** The intact network's problem at a dispatch. */
    private readonly resolve: (point: Solved) => Problem,
    private readonly deadline: number,
  ) {}

  get others(): Contingency[] {
    return this.listed.filter((each) => !this.modelled.has(each) && !this.setAside.has(each));
  }

  /** Sets aside any that cuts off too much load, or on which the study cannot even be posed. */
  *basePoints(intact: Problem, outages: Iterable<Contingency>): Generator<OutagePoint> {
    for (const contingency of [...outages]) {
      checkTime(this.deadline);
      let posed: Problem | undefined;
      try {
        posed = poseOutage(intact, contingency);
        const lostLoad = posed.loss?.lostLoad ?? 0;
        if (lostLoad > this.allowLostLoad) {
          const words = `${Number(lostLoad.toPrecision(4))} MW of load are cut off`;
          this.giveUp(contingency, [afterwards(posed, { stop: { limit: 'none' }, words })], 'lost load');
          continue;
        }
        const problem = solveOutage(posed);
        const readings = baseReadings(problem.network, problem.base, problem.study.limits.thermal);
        const { breaches } = siftLimits(problem.network, problem.limits, readings, TOUCHING);
        yield { problem, isSolved: true, breaches };
      } catch (error) {
        if (!(error instanceof NoAnswerError)) throw error;
        if (posed) yield { problem: posed, isSolved: false, breaches: [] };
        else
          this.giveUp(contingency, [{ stop: { limit: 'none' }, words: oneLine(error), outage: contingency }], 'alone');
      }
    }
  }

  giveUp(contingency: Contingency, conflicts: readonly Conflict[], cause: Cause = 'with others'): void {
    this.modelled.delete(contingency);
    this.setAside.set(contingency, { cause, conflicts });
  }

  /** Takes in the worst outage for each limit. What mends that one mostly mends the others. */
  takeInWorst(excesses: readonly Excess[]): void {
    const worst = new Map(excesses.toSorted((a, b) => a.excess - b.excess).map((each) => [each.key, each]));
    for (const { contingency } of worst.values()) this.modelled.add(contingency);
  }

  /** With no range: the cheapest dispatch at which the base point after each outage meets its limits. */
  secureBase(nominal: Solved): Solved {
    let point = nominal;
    for (let misses = 0; ;) {
      const intact = this.resolve(point);
      const own = [...this.basePoints(intact, this.modelled)];
      misses = own.some(fails) ? misses + 1 : 0;
      const terms = baseTerms(own, misses);
      if (misses === 0) {
        const found = filter(this.basePoints(intact, this.others), fails);
        if (found.length === 0) return point;
        this.takeIn(found, point, terms);
        own.push(...found);
      }
      const problems = own.map(({ problem }) => problem);
      const next = misses < MOST_MISSES ? this.solve(problems, point, terms) : undefined;
      const culprits = next ? [] : own.filter((each) => fails(each) && this.modelled.has(each.problem.contingency));
      const worst = culprits.sort((a, b) => worstExcess(b) - worstExcess(a)).at(0);
      if (worst) {
        this.giveUp(worst.problem.contingency, conflictsAt(worst));
        misses = 0;
      }
      point = next ?? point;
    }
  }

  /**
   * The optimum under those of `problems` that are modelled. Where `terms` let their limits be broken, it sets outages
   * aside until none is: first those that fail even alone, and else the worst.
   */
  solve(problems: readonly Problem[], from: Solved, terms: Terms): Solved | undefined {
    let posed = problems.filter(({ contingency }) => this.modelled.has(contingency));
    const triedAlone = new Set<Contingency>();
    for (let start = from; ; posed = this.posedAt(start, this.modelled)) {
      const point = this.optimiser.solveUnder(posed, start, terms);
      if (!point) return undefined;
      const broken = brokenOutages(point);
      if (broken.length === 0) return point;
      start = point;
      const untried = broken.filter(({ contingency }) => !triedAlone.has(contingency));
      for (const problem of untried) if (this.holdsAlone(problem, point, terms)) triedAlone.add(problem.contingency);
      if (untried.length > 0) continue;
      // The first that is set aside makes the answer no, so it must not be for the sake of the cost.
      const mended = this.setAside.size === 0 && this.optimiser.solveUnder(posed, point, atAnyCost(terms));
      if (mended && brokenOutages(mended).length === 0) return mended;
      this.giveUp(broken[0].contingency, conflictsIn(point, broken[0].contingency));
    }
  }

  private takeIn(failing: readonly OutagePoint[], at: Solved, terms: Terms): void {
    // One with no solution could wreck the whole program, so it waits until no other fails, and is tried alone.
    if (!failing.some(({ isSolved }) => isSolved)) {
      for (const { problem } of failing)
        if (this.holdsAlone(problem, at, terms)) this.modelled.add(problem.contingency);
      return;
    }
    this.takeInWorst(failing.flatMap(excessesOf));
    // Where one outage cannot be secured there are often more, and they are found far sooner alone.
    if (this.setAside.size === 0) return;
    for (const { problem } of failing) if (this.modelled.has(problem.contingency)) this.holdsAlone(problem, at, terms);
  }

  private posedAt(point: Solved, outages: Iterable<Contingency>): Problem[] {
    return Array.from(this.basePoints(this.resolve(point), outages), ({ problem }) => problem);
  }

  /** Whether some dispatch secures it if it is the only outage. If not, it is set aside. */
  private holdsAlone(problem: Problem, from: Solved, terms: Terms): boolean {
    const { contingency } = problem;
    let conflicts = [afterwards(problem, NO_SOLUTION)];
    for (let tries = 0, start = from; tries < TRIES_ALONE; tries++) {
      const posed = tries === 0 ? [problem] : this.posedAt(start, [contingency]);
      const alone = posed.length > 0 && this.optimiser.solveUnder(posed, start, atAnyCost(terms));
      if (!alone) break;
      if (brokenOutages(alone).length === 0) return true;
      conflicts = conflictsIn(alone, contingency);
      start = alone;
    }
    this.giveUp(contingency, conflicts, 'alone');
    return false;
  }
}

const atAnyCost = (terms: Terms): Terms => ({ ...terms, costWeight: terms.costWeight / OUTAGE_PRICE });

/** Shares by headroom move with the dispatch, so rounds would near a limit from beyond it for ever, were it not for a margin. */
function baseTerms(modelled: readonly OutagePoint[], misses: number): Terms {
  const margins = new Map<string, BackOff>();
  for (const { problem, breaches } of misses > 1 ? modelled : []) {
    for (const { limit, reading, excess } of breaches) {
      const constant = Math.min(misses * Math.abs(excess), MOST_MARGIN);
      margins.set(keyIn(problem.contingency, sideKey(limit, reading.side)), { constant, linear: 0, quadratic: 0 });
    }
  }
  const price = modePrice(misses);
  return {
    ...NO_RANGE,
    priceOf: (each) => (each.role === 'mode' ? price : isAfterOutage(each) ? OUTAGE_PRICE : hardPrice(each)),
    backOffOf: (each) => (isAfterOutage(each) ? margins.get(keyOf(each)) : undefined),
  };
}

export const isAfterOutage = ({ role, name }: Constraint): boolean =>
  role === 'limit' && name !== undefined && !isIntact(name.state.contingency);

const fails = ({ isSolved, breaches }: OutagePoint): boolean => !isSolved || breaches.length > 0;

const worstExcess = ({ isSolved, breaches }: OutagePoint): number =>
  isSolved ? Math.max(...breaches.map(({ excess }) => excess)) : Number.MAX_VALUE;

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

function conflictsAt({ problem, isSolved, breaches }: OutagePoint): Conflict[] {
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
