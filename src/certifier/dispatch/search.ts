/*
 * The search for a dispatch. Each round measures how far the range moves every limited quantity about the last dispatch,
 * and solves the optimal power flow that leaves this much room. The swings depend only a little on the dispatch, so a few
 * rounds reach a fixed point. Nothing here is a result until the checker has confirmed it.
 *
 * Under outages the rounds take in those that have failed so far. When they have settled, all others are tried.
 */
import type { Case } from '../../case/case.js';
import type { Certificate } from '../../certificate/certificate.js';
import { checkTime, OutOfTime } from '../core/deadline.js';
import { NoAnswerError } from '../../errors.js';
import { buildNetwork } from '../../network/build.js';
import type { Contingency } from '../../network/contingency.js';
import { counter } from '../../runtime/progress.js';
import { tabulate } from '../../solver/tables.js';
import type { WorkOptions } from '../../runtime/work.js';
import { objectiveOf } from '../../study/objectives.js';
import { SIDES } from '../../study/sides.js';
import type { Problem } from '../../study/problem.js';
import { resolveStudy } from '../../study/resolve.js';
import type { Study } from '../../study/study.js';
import { backOffOf, measuredBackOffs, nextBackOffs, roomAt, type Scaled } from './back-offs.js';
import { changesOf, type GeneratorChange } from './changes.js';
import {
  afterwards,
  COLLAPSE,
  type Conflict,
  narrowLimits,
  NO_SOLUTION,
  NoDispatchError,
  unsecuredOutages,
  weightiest,
} from './conflicts.js';
import type { Constraint } from './constraints.js';
import { dentOf, unitCost } from './costs.js';
import { Optimiser, type Solved } from './optimiser.js';
import { type Excess, excessKey, isAfterOutage, modePrice, oneLine, OUTAGE_PRICE, Outages } from './outages.js';
import { sideKey } from './swings.js';
import { certificateOf, shareWithin, type Trial, tryDispatch } from './trial.js';
import { type Output, outputOf, withOutputsFree } from './units.js';

export interface SearchSettings extends WorkOptions {
  /** For robustness: the share of the nominal cost that may be spent on top of it. */
  readonly premium: number;
  readonly deadline: number;
  readonly outages: readonly Contingency[];
  /** In MW, for each outage. */
  readonly allowLostLoad: number;
  /** The study's file, for messages. */
  readonly file?: string;
}

export interface Found {
  /** The best dispatch. Its problem has the case. */
  readonly trial: Trial;
  /** Per hour. Absent if the case has no costs. */
  readonly cost?: number;
  readonly nominalCost?: number;
  /** The least with no range, under the outages. */
  readonly secureCost?: number;
  /** The outages that the optimiser took in, the narrowest first, and the certificates that the search has of any. */
  readonly modelled: readonly Contingency[];
  readonly certificates: ReadonlyMap<Contingency, Certificate>;
  readonly changes: readonly GeneratorChange[];
  readonly warnings: readonly string[];
  readonly outOfTime: boolean;
  /** What keeps the range from growing. */
  readonly conflicts: readonly Conflict[];
}

/** One dispatch, tried intact and after the outages that are modelled. Its figures are those of the worst of them. */
interface Trials extends Pick<Trial, 'maxScale' | 'scale' | 'collapses' | 'secured'> {
  readonly intact: Trial;
  readonly after: readonly Trial[];
  /** Whether the bounds close at `scale`. */
  readonly closes: boolean;
}

function joinTrials(intact: Trial, after: readonly Trial[]): Trials {
  const all = [intact, ...after];
  return {
    intact,
    after,
    maxScale: intact.maxScale,
    scale: Math.min(...all.map(({ scale }) => scale)),
    secured: Math.min(...all.map(({ secured }) => secured)),
    collapses: all.some(({ collapses }) => collapses),
    closes: all.every(({ cell }) => cell),
  };
}

const measure = ({ intact, after, scale }: Trials): Scaled => measuredBackOffs([intact, ...after], scale);
const outageOf = ({ system }: Trial): Contingency => system.problem.contingency;
const narrowestFirst = (trials: readonly Trial[]): Trial[] => trials.toSorted((a, b) => a.secured - b.secured);

interface Candidate {
  readonly trial: Trials;
  readonly point: Solved;
  /** What the optimiser minimises, at this dispatch. */
  readonly objective: number;
  /** The price of reserve at which it was found, unless it is the nominal dispatch. */
  readonly reserve?: number;
  /** The limits whose back-offs cost most, in the optimal power flow that was solved nearest to this dispatch. */
  pressing?: readonly Conflict[];
}

const MOST_ROUNDS = 24;
/** Rounds in a row that may pass without a better dispatch. */
const PATIENCE = 5;
/** A round is the last once the room that it wastes, or lacks, is worth less than this share of all that it leaves. */
const SETTLED = 2e-3;
/** The most by which the scale may grow in one round, in general and just after the bounds failed to close. */
const GROWTH = 8;
const CAUTIOUS_GROWTH = 1.3;
/** The range is valued at this many times the whole cost. */
const REWARD = 3;
/** And so many times more where outages' limits may be broken, so that it is they that give way. */
const REWARD_UNDER_OUTAGES = 30;

/** How one series of rounds is run. */
interface Pricing {
  /** The weight of the cost. */
  readonly cost: number;
  /** The price of reactive power that a bus lacks to hold its voltage, in typical costs of active power. */
  readonly reserve: number;
  /** Whether to go on at a smaller scale where the bounds do not close. Otherwise that ends the series. */
  readonly retreat?: boolean;
}

/**
 * Where buses may let go of their voltage, reactive power in reserve costs money but spares the voltages. Which price
 * is best shows only in the result. The first and 0 are always tried, and the others while range is missing.
 */
const RESERVE_PRICES = [1, 30, 1000];
/** The last resort values the range at almost any cost. */
const LEAST_COST_WEIGHT = 1e-3;

/** Throws NoDispatchError if not even a dispatch for no range is found. */
export function searchDispatch(c: Case, study: Study, settings: SearchSettings): Promise<Found> {
  return new Search(c, study, settings).run();
}

class Search {
  private readonly optimiser: Optimiser;
  private readonly outages: Outages;
  /** Of the outages that are not modelled, once they have all passed at the best dispatch. */
  private certificates: ReadonlyMap<Contingency, Certificate> = new Map();
  private best?: Candidate;
  private rounds: number = 0;
  /** Whether a series has ended because the bounds did not close. */
  private hasCollapsed: boolean = false;
  private nominalCost?: number;
  private secureCost?: number;
  /** Why the last dispatch could not be tried. */
  private failure: string = '';

  constructor(
    c: Case,
    private readonly study: Study,
    private readonly settings: SearchSettings,
  ) {
    this.optimiser = new Optimiser(
      buildNetwork(withOutputsFree(c)),
      study,
      settings.deadline,
      settings.file,
      settings.outages.length > 0,
    );
    this.outages = new Outages(
      settings.outages,
      settings.allowLostLoad,
      this.optimiser,
      (point) => this.resolve(point),
      settings.deadline,
    );
  }

  async run(): Promise<Found> {
    const { optimiser, outages } = this;
    let outOfTime = false;
    try {
      // With no cost to save, a case that is secure already stays exactly as it is.
      const unchanged = this.isGiven && optimiser.money === undefined ? optimiser.unchanged() : undefined;
      const asItIs = unchanged && (await this.attempt(unchanged, 1));
      if (asItIs?.secured === 1 && (await this.tryOthers(asItIs)).length === 0 && outages.setAside.size === 0) {
        return this.found(asItIs, [], false);
      }
      outages.setAside.clear();
      this.report('Solving the optimal power flow');
      await this.secure(optimiser.nominal());
    } catch (error) {
      if (error instanceof OutOfTime) outOfTime = true;
      else if (error instanceof NoDispatchError || !(error instanceof NoAnswerError)) throw error;
      else this.failure = `it cannot be certified (${oneLine(error)})`;
    }
    if (outages.setAside.size > 0) {
      const isRestSecure = !outOfTime && this.isGiven && this.best?.trial.secured === 1;
      throw unsecuredOutages(outages.setAside, outages.listed.length, outOfTime, isRestSecure);
    }
    if (!this.best) {
      const cause = outOfTime ? 'the time ran out' : `the optimal power flow has a solution, but ${this.failure}`;
      throw new NoDispatchError(`No dispatch was found, so 0% of the range is secured: ${cause}.`, [], 0);
    }
    return this.found(this.best.trial, this.conflicts(this.best), outOfTime);
  }

  /** From the plain optimum to the best dispatch, under more and more outages until no other fails. */
  private async secure(nominal: Solved): Promise<void> {
    const { optimiser, outages } = this;
    const base = outages.listed.length > 0 ? outages.secureBase(nominal) : nominal;
    const startAt = async (point: Solved, scale?: number): Promise<Candidate | undefined> => {
      const trial = await this.attempt(optimiser.caseAt(point), scale);
      return trial && { trial, point, objective: optimiser.opf.cost(point.x) };
    };
    const first = await startAt(base, this.isGiven ? 1 : undefined);
    if (!first) return;
    this.secureCost = this.costOf(first.trial.intact.system.problem);
    this.nominalCost = base === nominal ? this.secureCost : this.costOf(this.resolve(nominal));
    const { allowance } = this;
    // A little of the allowance is kept for the difference between the optimiser's point and the solved one.
    const cap =
      allowance === undefined ? undefined : first.objective + ((1 - 1e-4) * allowance) / (optimiser.money ?? 1);

    for (this.best = first; this.best;) {
      const best = await this.improve(this.best, cap);
      const { trial, point, reserve } = best;
      if (this.isGiven && trial.secured < 1) {
        const [worst] = narrowestFirst([trial.intact, ...trial.after]);
        if (worst === trial.intact) return;
        if (outages.modelled.has(outageOf(worst))) outages.giveUp(outageOf(worst), this.conflicts(best));
      } else {
        const excesses = trial.secured > 0 ? await this.tryOthers(trial) : [];
        if (excesses.length === 0) return;
        outages.takeInWorst(excesses);
      }
      // The base points all have solutions at the first dispatch.
      const next = (await startAt(point, trial.scale)) ?? (await startAt(base, trial.scale));
      this.best = next && { ...next, reserve };
    }
  }

  private resolve(point: Solved): Problem {
    this.report(`Securing the outages, round ${++this.rounds}`);
    return resolveStudy(this.optimiser.caseAt(point), this.study, { file: this.settings.file });
  }

  /** Tries the outages that are not modelled, at the range that is secured. Returns the limits that they pass. */
  private async tryOthers({ intact, secured }: Trials): Promise<Excess[]> {
    const { threads, deadline } = this.settings;
    const { others } = this.outages;
    const certificates = new Map<Contingency, Certificate>();
    const excesses: Excess[] = [];
    const count = counter(`Trying the outages, round ${this.rounds}`, others.length, this.settings);
    for (const { problem, isSolved } of this.outages.basePoints(intact.system.problem, others)) {
      const { contingency, limits } = problem;
      count(others.indexOf(contingency));
      const trial = isSolved ? await tryDispatch(problem, { scale: secured, threads, deadline }) : undefined;
      if (!trial?.cell) {
        excesses.push({ contingency, key: JSON.stringify(contingency), excess: 0 });
        continue;
      }
      for (const limit of limits) {
        for (const side of SIDES) {
          const swing = trial.swings.get(sideKey(limit, side));
          if (!swing || shareWithin(swing) >= (secured === trial.maxScale ? 1 : 1 - SETTLED)) continue;
          excesses.push({ contingency, key: excessKey(problem, limit, side), excess: swing.total - swing.room });
        }
      }
      const certificate = excesses.length === 0 && certificateOf(trial);
      if (certificate) certificates.set(contingency, certificate);
    }
    if (excesses.length === 0) this.certificates = certificates;
    return excesses;
  }

  private found({ intact: trial, after }: Trials, conflicts: readonly Conflict[], outOfTime: boolean): Found {
    const { problem } = trial.system;
    const { opf, network, ownOutputs } = this.optimiser;
    const { units } = opf.at;
    const cost = this.costOf(problem);
    const changes = changesOf(units, ownOutputs, network.source, problem.case);
    const dents = this.outputsAt(problem).map((output, u) => dentOf(units[u], output));
    const gap = dents.reduce((sum, dent) => sum + dent, 0);
    const warnings: string[] = [];
    // Files round their corners, which dents a straight line a little.
    if (gap > 1e-4 * Math.abs(cost ?? 0) + 1e-9) {
      const { name } = units[dents.indexOf(Math.max(...dents))];
      const saving = Number(gap.toPrecision(3));
      warnings.push(`the cost of ${name} is not convex, so another dispatch may save up to ${saving} per hour`);
    }
    const certificates = new Map(this.certificates);
    for (const each of after) {
      const certificate = certificateOf(each);
      if (certificate) certificates.set(outageOf(each), certificate);
    }
    const { nominalCost = cost, secureCost = cost } = this;
    const modelled = narrowestFirst(after).map(outageOf);
    return { trial, cost, nominalCost, secureCost, modelled, certificates, changes, warnings, outOfTime, conflicts };
  }

  /** Per unit, at the solved base point. */
  private outputsAt(problem: Problem): Output[] {
    const { source } = problem.network;
    const { generators } = tabulate(problem.network, problem.base);
    return this.optimiser.opf.at.units.map((unit) => {
      const { pg, qg } = outputOf(unit, { ...source, generators });
      return { pg, qg: unit.qPerP === undefined ? qg : unit.qPerP * pg };
    });
  }

  /** Per hour. Undefined if the case has no costs. */
  private costOf(problem: Problem): number | undefined {
    const { network, opf } = this.optimiser;
    const costs = this.outputsAt(problem).map((output, u) => unitCost(opf.at.units[u], output));
    return network.source.costs && costs.reduce((sum, cost) => sum + cost, 0);
  }

  private get isGiven(): boolean {
    return objectiveOf(this.study).caps === 'range';
  }

  /** A round under outages is many times slower, and more of them save only about 0.1% of the cost. */
  private get isHasty(): boolean {
    return this.isGiven && this.outages.modelled.size > 0;
  }

  /** What may be spent beyond the cost with no range, per hour. Undefined where there is no cap. */
  private get allowance(): number | undefined {
    if (this.isGiven || this.optimiser.money === undefined) return undefined;
    return this.settings.premium * Math.abs(this.secureCost ?? 0);
  }

  private async improve(start: Candidate, cap?: number): Promise<Candidate> {
    const best = (): Candidate => this.best ?? start;
    const isShort = (): boolean => best().trial.secured < best().trial.maxScale;
    if (!isShort()) return start;
    const settle = (pricing: Pricing): Promise<void> => this.settle(best(), pricing, cap);
    await settle({ cost: 1, reserve: start.reserve ?? RESERVE_PRICES[0] });
    if (this.optimiser.constraints.some(({ role }) => role === 'reserve')) {
      if (best().trial.closes && !this.isHasty) await settle({ cost: 1, reserve: 0 });
      for (const reserve of RESERVE_PRICES.slice(1)) if (isShort()) await settle({ cost: 1, reserve });
    }
    const { reserve = Math.max(...RESERVE_PRICES) } = best();
    // Under outages, a part of a given range is no result.
    const mayRetreat = !this.isGiven || this.outages.listed.length === 0;
    if (isShort() && this.hasCollapsed && mayRetreat) await settle({ cost: 1, reserve, retreat: true });
    if (isShort() && cap === undefined) await settle({ cost: LEAST_COST_WEIGHT, reserve });
    return best();
  }

  /** Rounds from one dispatch to a fixed point. */
  private async settle(start: Candidate, pricing: Pricing, cap?: number): Promise<void> {
    const { opf, money = 1 } = this.optimiser;
    let { point, trial } = start;
    let leader = start;
    let misses = 0;
    let idle = 0;
    let last: { measured: Scaled; used: Scaled } | undefined;
    for (let round = 0; round < MOST_ROUNDS && idle < PATIENCE; round++) {
      const measured = measure(trial);
      const used = nextBackOffs(measured, last, misses);
      last = { measured, used };
      const ceiling = trial.collapses ? trial.scale : Math.min(trial.maxScale, GROWTH * trial.scale);
      const next = this.optimise({ point, trial }, used, ceiling, { ...pricing, mode: modePrice(misses) }, cap);
      if (!next) return;
      point = next;
      const attained = point.x[opf.at.scale] * used.scale;
      const { list } = point.opf;
      const pressures = list.map((each, i) => next.z[i] * roomAt(backOffOf(used, each), attained / used.scale));
      const pressing = weightiest(list, pressures);
      start.pressing ??= pressing;
      const atCeiling = attained > (1 - 1e-4) * ceiling;
      const growth = trial.collapses && trial.closes ? CAUTIOUS_GROWTH : 1;
      const scale = atCeiling ? Math.min(trial.maxScale, growth * ceiling) : attained;
      // A scale that is still growing may overshoot, and that says nothing against the series.
      const retreat = pricing.retreat === true || (!this.isGiven && trial.closes);
      const tried = await this.attempt(this.optimiser.caseAt(point), scale, retreat);
      if (!tried) return;
      if (!tried.closes && !trial.closes) {
        this.hasCollapsed = true;
        return;
      }
      trial = tried;

      idle++;
      const overspent = this.overspending(trial);
      if (cap !== undefined && overspent > 0) {
        cap -= (1.01 * overspent) / money;
        continue;
      }
      const candidate = { trial, point, objective: opf.cost(point.x), reserve: pricing.reserve, pressing };
      if (isBetter(candidate, this.best, 0)) this.best = candidate;
      if (isBetter(candidate, leader, SETTLED)) {
        leader = candidate;
        idle = 0;
      }
      const isWhole = trial.scale === trial.maxScale;
      const suffices = trial.secured >= (isWhole ? 1 : 1 - SETTLED) * trial.scale;
      misses = suffices ? 0 : misses + 1;
      const mayGrow = !isWhole && (atCeiling || trial.collapses);
      if (suffices && !mayGrow && (this.isHasty || this.isTight(point, used, trial))) return;
    }
  }

  /** Per hour. The optimiser follows the convex hull of a cost, so the true cost can pass a cap that it kept to. */
  private overspending({ intact }: Trials): number {
    const { allowance = Infinity, secureCost = 0 } = this;
    return (this.costOf(intact.system.problem) ?? 0) - secureCost - allowance;
  }

  /** The dispatch that secures as much as it can, up to the scale `ceiling`, and then costs least. */
  private optimise(
    { point, trial }: Pick<Candidate, 'point' | 'trial'>,
    backOffs: Scaled,
    ceiling: number,
    pricing: Pricing & { readonly mode: number },
    costCap?: number,
  ): Solved | undefined {
    const { opf, network } = this.optimiser;
    const load = network.buses.demandP.reduce((sum, p) => sum + Math.abs(p), 0);
    const size = Math.max(Math.abs(opf.cost(point.x)), load, 1e-3) * Math.max(1, this.settings.premium);
    // A given range does not shrink to suit an outage: the outage is set aside.
    const isElastic = this.isGiven && trial.after.length > 0;
    const priceOf = (each: Constraint): number => {
      if (each.role === 'reserve' || each.role === 'mode') return pricing[each.role];
      if (isElastic && isAfterOutage(each)) return OUTAGE_PRICE;
      return each.role === 'shared' && !backOffOf(backOffs, each)?.linear ? 0 : Infinity;
    };
    const problems = trial.after.map(({ system }) => system.problem);
    return this.outages.solve(problems, point, {
      backOffOf: (each) => backOffOf(backOffs, each),
      most: ceiling / backOffs.scale,
      reward: REWARD * size * (isElastic ? REWARD_UNDER_OUTAGES : 1),
      costWeight: pricing.cost,
      costCap,
      priceOf,
    });
  }

  /** Whether the room that the back-offs left unused is worth too little for another round, by the multipliers. */
  private isTight({ opf, z }: Solved, used: Scaled, trial: Trials): boolean {
    const needed = measure(trial);
    let wasted = 0;
    let all = 0;
    opf.list.forEach((each, i) => {
      const left = roomAt(backOffOf(used, each), trial.scale / used.scale);
      wasted += z[i] * Math.max(left - roomAt(backOffOf(needed, each), 1), 0);
      all += z[i] * left;
    });
    return wasted <= SETTLED * all;
  }

  /** Undefined if the optimiser's point is no base point that the certifier can use. */
  private async attempt(c: Case, scale?: number, retreat?: boolean): Promise<Trials | undefined> {
    const { threads, deadline, file } = this.settings;
    checkTime(deadline);
    this.report(`Fitting the dispatch to the range, round ${++this.rounds}`);
    try {
      const options = { scale, retreat, threads, deadline };
      const intact = await tryDispatch(resolveStudy(c, this.study, { file }), options);
      const after: Trial[] = [];
      for (const point of this.outages.basePoints(intact.system.problem, this.outages.modelled)) {
        if (!point.isSolved) throw new NoAnswerError(afterwards(point.problem, NO_SOLUTION).words);
        after.push(await tryDispatch(point.problem, { ...options, scale: intact.scale }));
      }
      return joinTrials(intact, after);
    } catch (error) {
      if (!(error instanceof NoAnswerError)) throw error;
      this.failure = `it cannot be certified (${oneLine(error)})`;
      return undefined;
    }
  }

  private conflicts({ trial, pressing = [] }: Candidate): Conflict[] {
    if (trial.secured === trial.maxScale) return [];
    const [worst] = narrowestFirst([trial.intact, ...trial.after]);
    const there = (conflict: Conflict): Conflict => afterwards(worst.system.problem, conflict);
    const narrow = this.isGiven ? narrowLimits(worst).map(there) : [];
    if (worst.collapses) return [there(COLLAPSE), ...narrow];
    const placeOf = ({ stop, outage }: Conflict): string => JSON.stringify({ ...stop, side: undefined, outage });
    const named = new Set(narrow.map(placeOf));
    return [...narrow, ...pressing.filter((each) => !named.has(placeOf(each)))];
  }

  /** The number of rounds is not known, so the share that is done nears 1 ever more slowly. */
  private report(task: string): void {
    this.settings.onProgress?.({ task, done: this.rounds, total: this.rounds + 3 });
  }
}

/** A larger range, by the share `gain` at least, or the whole range for less. */
function isBetter({ trial, objective }: Candidate, other: Candidate | undefined, gain: number): boolean {
  if (!other) return true;
  if (trial.secured < trial.maxScale) return trial.secured > (1 + gain) * other.trial.secured;
  return other.trial.secured < trial.maxScale || objective < other.objective;
}
