import { setImmediate } from 'node:timers/promises';
import { assignState, copyState, type State } from '../../src/powerflow/state.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { Family } from '../claim/family.js';
import type { Claim } from '../claim/types.js';
import { SECURE, UNSOLVED } from '../probe/ray.js';
import { cornerOf, firstLeads, type Lead, progressOf } from './leads.js';
import type { Prober } from '../probe/prober.js';
import { type Aim, Sensitivities } from '../probe/sensitivities.js';
import { type Summary, Tally } from './tally.js';

/** Where the solution that is followed along a direction first fails. */
export interface Hit {
  readonly direction: Float64Array;
  readonly scale: number;
  /** A bound's number, or UNSOLVED. */
  readonly outcome: number;
}

/**
 * A lead that was tried at some scale. Above 1 the pressure means that a limit, or a stand-in for the nose, was passed.
 */
interface Trial extends Lead {
  readonly pressure: number;
  readonly secure: boolean;
}

/** How many of the most pressing leads are improved at the stressed point, and how many are followed outward. */
const CLIMBS = 16;
const DESCENTS = 6;
/** The most times that one lead is turned to a new corner. */
const TURNS = 5;
/** Leads are tried again this far inside the witness, so the witness is the nearest of them to this precision. */
const SHORT_OF_WITNESS = 0.999;
/** The most leads that are followed because they fail there. */
const LATE_DESCENTS = 24;

/**
 * The directed part of a validation: it tries the claim where it is weakest, then looks outward for the nearest
 * failure.
 */
export class Search {
  readonly family: Family;
  /** Points of the claim that were tried. */
  tried: number = 0;
  private nearest?: Hit;
  private readonly sensitivities: Sensitivities;
  private readonly anchorState: State;
  private readonly state: State;
  private paused: number = performance.now();

  constructor(
    private readonly prober: Prober,
    private readonly claim: Claim,
    private readonly options: WorkOptions,
  ) {
    this.family = new Family(claim, prober.problem.inputs);
    this.sensitivities = new Sensitivities(prober);
    this.anchorState = copyState(prober.problem.base);
    this.state = copyState(prober.problem.base);
  }

  /** `suspects` are points of the claim that are known to fail. */
  async run(suspects: readonly Float64Array[]): Promise<{ summary: Summary<Float64Array>; nearest?: Hit }> {
    const { prober, family, claim } = this;
    const tally = new Tally<Float64Array>(prober.gauge);
    const outcome = prober.probe(family.anchor);
    if (outcome !== SECURE) {
      return { summary: tally.summarise(), nearest: { direction: family.anchor.map(() => 0), scale: 0, outcome } };
    }
    tally.record(family.anchor, outcome);
    assignState(this.anchorState, prober.state);

    const leads = firstLeads(family, prober, this.sensitivities).filter(({ direction }) => family.last(direction) > 0);
    const trials = await this.sweep('sensitivity corners', leads, claim.scale, (u) => {
      const found = prober.probe(u);
      tally.record(u, found);
      this.tried++;
      return found;
    });
    const suspected = suspects.map((u) => u.map((value, i) => (value - family.anchor[i]) / (claim.scale || 1)));
    for (const direction of [...trials.slice(0, DESCENTS).map((trial) => trial.direction), ...suspected]) {
      await this.descend(direction);
    }
    await this.confirmNearest(trials);
    return { summary: tally.summarise(), nearest: this.nearest };
  }

  /** The order of the limits can change between the claim and the witness, so every lead is tried there too. */
  private async confirmNearest(leads: readonly Lead[]): Promise<void> {
    const { prober, family } = this;
    const glance = (u: Float64Array): number => prober.glance(u);
    if (!this.nearest) {
      // Whatever stops any lead at all is found at its far end.
      for (const { direction } of leads.slice(DESCENTS)) {
        if (glance(family.point(direction, this.farthest(direction))) !== SECURE) await this.descend(direction);
        if (this.nearest) break;
        await this.pause();
      }
    }
    if (!this.nearest) return;
    const trials = await this.sweep('witness search', leads, SHORT_OF_WITNESS * this.nearest.scale, glance);
    let descents = 0;
    for (const { direction } of trials.filter(({ secure }) => !secure)) {
      const scale = Math.min(SHORT_OF_WITNESS * this.nearest.scale, family.last(direction));
      if (glance(family.point(direction, scale)) === SECURE) continue;
      await this.descend(direction);
      if (++descents === LATE_DESCENTS) break;
    }
  }

  /** Tries each lead at one scale, and turns the most pressing to the corners that their stressed points suggest. */
  private async sweep(
    task: string,
    leads: readonly Lead[],
    scale: number,
    judge: (u: Float64Array) => number,
  ): Promise<Trial[]> {
    const attempt = (lead: Lead): Trial => {
      const outcome = judge(this.family.point(lead.direction, Math.min(scale, this.family.last(lead.direction))));
      return {
        ...lead,
        secure: outcome === SECURE,
        pressure: outcome === UNSOLVED ? Number.MAX_VALUE : this.pressure(lead),
      };
    };
    const byPressure = (a: Trial, b: Trial): number => b.pressure - a.pressure;
    const trials: Trial[] = [];
    for (const lead of leads) {
      trials.push(attempt(lead));
      if (await this.pause()) this.options.onProgress?.({ task, done: trials.length, total: leads.length });
    }
    for (const trial of trials
      .toSorted(byPressure)
      .filter(({ goal }) => goal)
      .slice(0, CLIMBS)) {
      for (let turn = 0, best = trial; turn < TURNS && best.secure; turn++) {
        const direction = this.steepest(best, scale);
        if (!direction) break;
        const turned = attempt({ goal: best.goal, direction });
        if (turned.secure && turned.pressure <= best.pressure) break;
        trials.push((best = turned));
      }
      await this.pause();
    }
    return trials.sort(byPressure);
  }

  /**
   * At the gauge's latest measurement. A lead with a goal is judged by that alone, so that no one limit hides the rest.
   */
  private pressure({ goal }: Lead): number {
    const { gauge, problem } = this.prober;
    if (goal) return progressOf(goal, this.prober);
    // Without limits, the sag of the voltages still ranks the leads.
    let most = problem.base.vm.reduce((sag, vm, k) => Math.max(sag, 1 - gauge.readings[k] / vm), 0);
    for (let j = 0; j < gauge.excess.length; j++) most = Math.max(most, gauge.used(j, gauge.excess[j]));
    return most;
  }

  /** The corner that a lead's goal points to from the lead's own point, unless that is where it is already. */
  private steepest({ direction, goal }: Lead, scale: number): Float64Array | undefined {
    const { prober, sensitivities, family } = this;
    if (!goal || prober.glance(family.point(direction, scale)) === UNSOLVED) return undefined;
    if (!sensitivities.linearise(prober.state)) return undefined;
    const aim: Aim = goal.kind === 'thermal' ? { ...goal, sign: 1, across: false } : goal;
    return this.otherCorner(sensitivities.gradient(aim), direction);
  }

  private otherCorner(gradient: Float64Array, direction: Float64Array): Float64Array | undefined {
    if (this.claim.shape !== 'box') return undefined;
    const corner = cornerOf(this.claim.growth, gradient);
    return corner.some((rate, i) => rate !== direction[i]) ? corner : undefined;
  }

  /**
   * Follows a direction to its first failure, then turns to the corner that the failure points to while that is nearer.
   */
  private async descend(direction: Float64Array): Promise<void> {
    let hit = this.follow(direction, 1.5 * (this.nearest?.scale ?? Infinity));
    for (let turn = 0; hit; turn++) {
      if (hit.scale < (this.nearest?.scale ?? Infinity)) this.nearest = hit;
      const { direction: from, scale }: Hit = hit;
      const corner: Float64Array | undefined = turn < TURNS ? this.cornerBeyond(hit) : undefined;
      if (!corner) break;
      // A concave quantity, such as a generator's least output, is worst between two corners.
      hit =
        this.follow(corner, scale) ??
        this.follow(
          corner.map((rate, i) => (rate + from[i]) / 2),
          scale,
        );
    }
    await this.pause();
  }

  /** The prober must still be at the hit. */
  private cornerBeyond({ direction, outcome }: Hit): Float64Array | undefined {
    const { prober, sensitivities } = this;
    if (!sensitivities.linearise(prober.end.state)) return undefined;
    if (outcome === UNSOLVED) return this.otherCorner(sensitivities.noseNormal(prober.heading, direction), direction);
    const { limit, side } = prober.gauge.bounds[outcome];
    return this.otherCorner(sensitivities.gradient({ ...limit, sign: side === 'upper' ? 1 : -1 }), direction);
  }

  /** The first failure along a direction, up to a scale. */
  private follow(direction: Float64Array, most: number): Hit | undefined {
    const { prober, family, state } = this;
    const end = Math.min(most, this.farthest(direction));
    if (!(end > 0)) return undefined;
    assignState(state, this.anchorState);
    let from = 0;
    for (const to of family.bends(direction, end)) {
      const origin = family.point(direction, from);
      const velocity = family.point(direction, to).map((u, i) => (u - origin[i]) / (to - from));
      const outcome = prober.follow(origin, state, velocity, to - from, true);
      if (outcome !== SECURE) return { direction, scale: from + prober.end.t, outcome };
      assignState(state, prober.end.state);
      from = to;
    }
    return undefined;
  }

  /** The scale at which the caps, or the search's reach, end a direction. */
  private farthest(direction: Float64Array): number {
    const last = this.family.last(direction);
    if (last < Infinity) return last;
    return Math.max(this.prober.reach(this.family.uncapped(direction)), 2 * this.claim.scale);
  }

  /** Now and then lets signals through, and says so. */
  private async pause(): Promise<boolean> {
    if (performance.now() - this.paused < 50) return false;
    await setImmediate();
    this.paused = performance.now();
    return true;
  }
}
