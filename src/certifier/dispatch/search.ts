/*
 * The search for a dispatch. Each round measures how far the range moves every limited quantity about the last dispatch,
 * and solves the optimal power flow that leaves this much room. The swings depend only a little on the dispatch, so a few
 * rounds reach a fixed point. Nothing here is a result until the checker has confirmed it.
 */
import type { Case } from '../../case/case.js';
import { checkTime, OutOfTime } from '../core/deadline.js';
import { NoAnswerError } from '../../errors.js';
import { buildNetwork } from '../../network/build.js';
import { tabulate } from '../../solver/tables.js';
import type { WorkOptions } from '../../runtime/work.js';
import { objectiveOf } from '../../study/objectives.js';
import { resolveStudy } from '../../study/resolve.js';
import type { Study } from '../../study/study.js';
import { backOffAt, measuredBackOffs, nextBackOffs, type Scaled } from './back-offs.js';
import { changesOf, type GeneratorChange } from './changes.js';
import { COLLAPSE, type Conflict, narrowLimits, NoDispatchError, weightiest } from './conflicts.js';
import type { Constraint } from './constraints.js';
import { dentOf, unitCost } from './costs.js';
import { Optimiser } from './optimiser.js';
import type { Point } from './program.js';
import { type Trial, tryDispatch } from './trial.js';
import { type Output, outputOf, withOutputsFree } from './units.js';

export interface SearchSettings extends WorkOptions {
  /** For robustness: the share of the nominal cost that may be spent on top of it. */
  readonly premium: number;
  readonly deadline: number;
  /** The study's file, for messages. */
  readonly file?: string;
}

export interface Found {
  /** The best dispatch. Its problem has the case. */
  readonly trial: Trial;
  /** Per hour. Absent if the case has no costs. */
  readonly cost?: number;
  readonly nominalCost?: number;
  readonly changes: readonly GeneratorChange[];
  readonly warnings: readonly string[];
  readonly outOfTime: boolean;
  /** What keeps the range from growing. */
  readonly conflicts: readonly Conflict[];
}

interface Candidate {
  readonly trial: Trial;
  readonly point: Point;
  /** What the optimiser minimises, at this dispatch. */
  readonly objective: number;
  /** The price of reserve at which it was found, unless it is the nominal dispatch. */
  readonly reserve?: number;
  /** Per constraint: what its back-off costs in the optimal power flow that was solved nearest to this dispatch. */
  pressures?: Float64Array;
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
  private best?: Candidate;
  private rounds: number = 0;
  /** Whether a series has ended because the bounds did not close. */
  private hasCollapsed: boolean = false;
  private nominalCost?: number;
  /** Why the last dispatch could not be tried. */
  private failure: string = '';

  constructor(
    c: Case,
    private readonly study: Study,
    private readonly settings: SearchSettings,
  ) {
    this.optimiser = new Optimiser(buildNetwork(withOutputsFree(c)), study, settings.deadline, settings.file);
  }

  async run(): Promise<Found> {
    const { optimiser } = this;
    let outOfTime = false;
    try {
      // With no cost to save, a case that is secure already stays exactly as it is.
      const unchanged = this.isGiven && optimiser.money === undefined ? optimiser.unchanged() : undefined;
      const asItIs = unchanged && (await this.attempt(unchanged, 1));
      if (asItIs?.secured === 1) return this.found(asItIs, [], false);
      this.report('Solving the optimal power flow');
      const nominal = optimiser.nominal();
      const first = await this.attempt(optimiser.caseAt(nominal), this.isGiven ? 1 : undefined);
      if (first) {
        this.nominalCost = this.costOf(first);
        this.best = { trial: first, point: nominal, objective: optimiser.opf.cost(nominal.x) };
        if (first.secured < first.maxScale) await this.improve(this.best);
      }
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      outOfTime = true;
    }
    if (!this.best) {
      const cause = outOfTime ? 'the time ran out' : `the optimal power flow has a solution, but ${this.failure}`;
      throw new NoDispatchError(`No dispatch was found, so 0% of the range is secured: ${cause}.`, [], 0);
    }
    return this.found(this.best.trial, this.conflicts(this.best), outOfTime);
  }

  private found(trial: Trial, conflicts: readonly Conflict[], outOfTime: boolean): Found {
    const { opf, network, ownOutputs } = this.optimiser;
    const { units } = opf.at;
    const cost = this.costOf(trial);
    const changes = changesOf(units, ownOutputs, network.source, trial.system.problem.case);
    const dents = this.outputsAt(trial).map((output, u) => dentOf(units[u], output));
    const gap = dents.reduce((sum, dent) => sum + dent, 0);
    const warnings: string[] = [];
    // Files round their corners, which dents a straight line a little.
    if (gap > 1e-4 * Math.abs(cost ?? 0) + 1e-9) {
      const { name } = units[dents.indexOf(Math.max(...dents))];
      const saving = Number(gap.toPrecision(3));
      warnings.push(`the cost of ${name} is not convex, so another dispatch may save up to ${saving} per hour`);
    }
    return { trial, cost, nominalCost: this.nominalCost ?? cost, changes, warnings, outOfTime, conflicts };
  }

  /** Per unit, at the trial's own solved base point. */
  private outputsAt({ system: { problem } }: Trial): Output[] {
    const { source } = problem.network;
    const { generators } = tabulate(problem.network, problem.base);
    return this.optimiser.opf.at.units.map((unit) => {
      const { pg, qg } = outputOf(unit, { ...source, generators });
      return { pg, qg: unit.qPerP === undefined ? qg : unit.qPerP * pg };
    });
  }

  /** Per hour. Undefined if the case has no costs. */
  private costOf(trial: Trial): number | undefined {
    const { network, opf } = this.optimiser;
    const costs = this.outputsAt(trial).map((output, u) => unitCost(opf.at.units[u], output));
    return network.source.costs && costs.reduce((sum, cost) => sum + cost, 0);
  }

  private get isGiven(): boolean {
    return objectiveOf(this.study).caps === 'range';
  }

  /** What may be spent beyond the nominal cost, per hour. Undefined where there is no cap. */
  private get allowance(): number | undefined {
    if (this.isGiven || this.optimiser.money === undefined) return undefined;
    return this.settings.premium * Math.abs(this.nominalCost ?? 0);
  }

  private async improve(nominal: Candidate): Promise<void> {
    const { allowance } = this;
    const { constraints, money = 1 } = this.optimiser;
    const hasReserves = constraints.some(({ role }) => role === 'reserve');
    // A little of the allowance is kept for the difference between the optimiser's point and the solved one.
    const cap = allowance === undefined ? undefined : nominal.objective + ((1 - 1e-4) * allowance) / money;
    const best = (): Candidate => this.best ?? nominal;
    const isShort = (): boolean => best().trial.secured < best().trial.maxScale;
    const settle = (pricing: Pricing): Promise<void> => this.settle(best(), pricing, cap);
    await settle({ cost: 1, reserve: RESERVE_PRICES[0] });
    if (hasReserves) {
      if (best().trial.cell) await settle({ cost: 1, reserve: 0 });
      for (const reserve of RESERVE_PRICES.slice(1)) if (isShort()) await settle({ cost: 1, reserve });
    }
    const { reserve = Math.max(...RESERVE_PRICES) } = best();
    if (isShort() && this.hasCollapsed) await settle({ cost: 1, reserve, retreat: true });
    if (isShort() && cap === undefined) await settle({ cost: LEAST_COST_WEIGHT, reserve });
  }

  /** Rounds from one dispatch to a fixed point. */
  private async settle(start: Candidate, pricing: Pricing, cap?: number): Promise<void> {
    const { opf, constraints, money = 1 } = this.optimiser;
    let { point, trial } = start;
    let leader = start;
    let misses = 0;
    let idle = 0;
    let last: { measured: Scaled; used: Scaled } | undefined;
    for (let round = 0; round < MOST_ROUNDS && idle < PATIENCE; round++) {
      const measured = measuredBackOffs(constraints, trial);
      const used = nextBackOffs(measured, last, misses);
      last = { measured, used };
      const ceiling = trial.collapses ? trial.scale : Math.min(trial.maxScale, GROWTH * trial.scale);
      const next = this.optimise(point, used, ceiling, pricing, cap);
      if (!next) return;
      point = next;
      const attained = point.x[opf.at.scale] * used.scale;
      const pressures = used.linear.map((_, i) => point.z[i] * backOffAt(used, i, attained));
      start.pressures ??= pressures;
      const atCeiling = attained > (1 - 1e-4) * ceiling;
      const growth = trial.collapses && trial.cell ? CAUTIOUS_GROWTH : 1;
      const scale = atCeiling ? Math.min(trial.maxScale, growth * ceiling) : attained;
      // A scale that is still growing may overshoot, and that says nothing against the series.
      const retreat = pricing.retreat === true || (!this.isGiven && trial.cell !== undefined);
      const tried = await this.attempt(this.optimiser.caseAt(point), scale, retreat);
      if (!tried) return;
      if (!tried.cell && !trial.cell) {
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
      const candidate = { trial, point, objective: opf.cost(point.x), reserve: pricing.reserve, pressures };
      if (isBetter(candidate, this.best, 0)) this.best = candidate;
      if (isBetter(candidate, leader, SETTLED)) {
        leader = candidate;
        idle = 0;
      }
      const isWhole = trial.scale === trial.maxScale;
      const suffices = trial.secured >= (isWhole ? 1 : 1 - SETTLED) * trial.scale;
      misses = suffices ? 0 : misses + 1;
      const mayGrow = !isWhole && (atCeiling || trial.collapses);
      if (suffices && !mayGrow && this.isTight(point, used, trial)) return;
    }
  }

  /** Per hour. The optimiser follows the convex hull of a cost, so the true cost can pass a cap that it kept to. */
  private overspending(trial: Trial): number {
    const { allowance = Infinity, nominalCost = 0 } = this;
    return (this.costOf(trial) ?? 0) - nominalCost - allowance;
  }

  /** The dispatch that secures as much as it can, up to the scale `ceiling`, and then costs least. */
  private optimise(
    from: Point,
    backOffs: Scaled,
    ceiling: number,
    pricing: Pricing,
    costCap?: number,
  ): Point | undefined {
    const { opf, network } = this.optimiser;
    const most = ceiling / backOffs.scale;
    const load = network.buses.demandP.reduce((sum, p) => sum + Math.abs(p), 0);
    const reward = REWARD * Math.max(Math.abs(opf.cost(from.x)), load, 1e-3) * Math.max(1, this.settings.premium);
    const priceOf = ({ role }: Constraint, i: number): number => {
      if (role === 'reserve') return pricing.reserve;
      return role === 'shared' && backOffs.linear[i] === 0 ? 0 : Infinity;
    };
    const x = from.x.with(opf.at.scale, Math.min(1, most));
    return this.optimiser.solve({ backOffs, most, reward, costWeight: pricing.cost, costCap, priceOf }, [
      { ...from, x },
      { x },
    ]);
  }

  /** Whether the room that the back-offs left unused is worth too little for another round, by the multipliers. */
  private isTight({ z }: Point, used: Scaled, trial: Trial): boolean {
    const needed = measuredBackOffs(this.optimiser.constraints, trial);
    let wasted = 0;
    let all = 0;
    for (let i = 0; i < used.linear.length; i++) {
      const left = backOffAt(used, i, trial.scale);
      wasted += z[i] * Math.max(left - backOffAt(needed, i, trial.scale), 0);
      all += z[i] * left;
    }
    return wasted <= SETTLED * all;
  }

  /** Undefined if the optimiser's point is no base point that the certifier can use. */
  private async attempt(c: Case, scale?: number, retreat?: boolean): Promise<Trial | undefined> {
    const { threads, deadline, file } = this.settings;
    checkTime(deadline);
    this.report(`Fitting the dispatch to the range, round ${++this.rounds}`);
    try {
      return await tryDispatch(resolveStudy(c, this.study, { file }), { scale, retreat, threads, deadline });
    } catch (error) {
      if (!(error instanceof NoAnswerError)) throw error;
      this.failure = `it cannot be certified (${error.message.replace(/\s*\n\s*/g, ' ')})`;
      return undefined;
    }
  }

  private conflicts({ trial, pressures }: Candidate): Conflict[] {
    const { network, constraints } = this.optimiser;
    const narrow = this.isGiven ? narrowLimits(trial) : [];
    if (trial.collapses) return [COLLAPSE, ...narrow];
    const placeOf = ({ stop }: Conflict): string => JSON.stringify({ ...stop, side: undefined });
    const named = new Set(narrow.map(placeOf));
    return [
      ...narrow,
      ...weightiest(network, constraints, pressures ?? []).filter((each) => !named.has(placeOf(each))),
    ];
  }

  /** The number of rounds is not known, so the bar nears its end ever more slowly. */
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
