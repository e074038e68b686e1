import { setImmediate } from 'node:timers/promises';
import type { State } from '../../src/solver/state.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { type Claim, shapeOf } from '../claim/claim.js';
import { NestedSets } from '../claim/nested-sets.js';
import type { Vertices } from '../claim/shape.js';
import type { Extremes } from '../probe/extremes.js';
import type { Outcome } from '../probe/monitor.js';
import type { Probe, Prober, Solution } from '../probe/prober.js';
import type { RayEnd } from '../probe/ray.js';
import { type Aim, Sensitivities } from '../probe/sensitivities.js';
import { dot } from '../probe/vectors.js';
import { droppedCandidates, firstCandidates, type Candidate, keyOf, noseCandidates, progressOf } from './candidates.js';
import { Sieve } from './sieve.js';
import { type Counts, Tally } from './tally.js';

/** Where the solution that is followed along a direction first fails. */
export interface FirstFailure<End extends Outcome = Outcome> {
  readonly direction: Float64Array;
  readonly scale: number;
  readonly end: End;
}

/** A candidate that was tried at some scale. A pressure above 1 means a broken limit, or a sign of collapse. */
interface TriedCandidate extends Candidate {
  readonly pressure: number;
  readonly secure: boolean;
}

/** Gives the outcome at a point, which a sieve may have found secure already. */
type Judge = (u: Float64Array, sifted?: Probe) => Probe;

/** How many of the most pressing candidates are aimed again from their stressed points, and followed outward. */
const CLIMBS = 16;
const DESCENTS = 6;
/** The most times that one candidate is turned to a new corner. */
const TURNS = 5;
/** A corner that presses harder by less than this share differs only in inputs that do not matter. */
const LEAST_GAIN = 1e-7;
/** Every candidate is tried again at this share of the witness's scale, in case one fails sooner. */
const SHORT_OF_WITNESS = 0.999;
/** The most candidates that are followed because they fail there. */
const LATE_DESCENTS = 24;
/** Voltage collapse is left alone if it lies beyond this multiple of the scale at which a limit breaks. */
const DISTANT = 2;
/** Each change of mode on a ray costs a step. More than these cost more than a solve that leaps over them. */
const MANY_SWITCHES = 4;

/** Tries the claim where it is weakest, then looks outward for the nearest failure. */
export class Search {
  readonly sets: NestedSets;
  /** Points of the claim that were tried. */
  tried: number = 0;
  private nearest?: FirstFailure;
  private readonly sensitivities: Sensitivities;
  private sieve?: Sieve;
  private vertices?: Vertices;
  /** How many more exact vertices the present stage may ask for. */
  private verticesLeft: number = 0;
  private anchorState: State;
  /** By direction: its first failure, or else how far it is secure. */
  private readonly followed: Map<string, FirstFailure<RayEnd> | number> = new Map();
  /** How many modes at the nearest failure differ from the anchor's. */
  private switches: number = 0;
  private readonly screen: Judge = (u, sifted) => sifted ?? this.prober.screen(u);
  private paused: number = performance.now();

  constructor(
    private readonly prober: Prober,
    private readonly claim: Claim,
    private readonly options: WorkOptions,
  ) {
    this.sets = new NestedSets(claim, prober.problem.inputs);
    this.sensitivities = new Sensitivities(prober);
    this.anchorState = prober.problem.base;
  }

  /** `suspects` are points of the claim that are known to fail. The points of the claim that are tried go into `extremes`. */
  async run(
    suspects: readonly Float64Array[],
    extremes?: Extremes,
  ): Promise<{ counts: Counts<Float64Array>; nearest?: FirstFailure }> {
    const { prober, sets, claim } = this;
    const tally = new Tally<Float64Array>(prober, extremes);
    const start = prober.probe(sets.anchor);
    if (start.kind !== 'secure') {
      return { counts: tally.counts(), nearest: { direction: sets.anchor.map(() => 0), scale: 0, end: start } };
    }
    tally.record(sets.anchor, start);
    this.anchorState = start.solution.state;

    this.vertices = await shapeOf(claim).vertices?.(claim);
    const moves = ({ direction }: Candidate): boolean => sets.lastScale(direction) > 0;
    const candidates = firstCandidates(sets, prober, this.sensitivities, this.vertices).filter(moves);
    const judge: Judge = (u, sifted) => {
      const found = sifted ?? prober.probeClaim(claim, u);
      tally.record(u, found);
      this.tried++;
      return found;
    };
    // Each candidate is tried twice.
    if (Sieve.mayPay(prober, 2 * candidates.length)) this.sieve = Sieve.open(prober, { readsAll: true });
    this.renewVertices();
    const trials = await this.sweep('Trying the worst corners', candidates, claim.scale, judge);
    const towardDropped = droppedCandidates(sets, prober, this.sensitivities, start.solution);
    await this.sweep('Trying the dropped limits', towardDropped, claim.scale, judge);
    const directionTo = (u: Float64Array): Float64Array =>
      u.map((value, i) => (value - sets.anchor[i]) / (claim.scale || 1));
    const suspected = suspects.map(directionTo);
    this.renewVertices();
    for (const direction of [...trials.slice(0, DESCENTS).map((trial) => trial.direction), ...suspected]) {
      await this.descend(direction);
    }
    const { nearest } = this;
    const far = nearest?.end.kind === 'broken' ? DISTANT * Math.max(nearest.scale, claim.scale) : Infinity;
    for (const { direction } of noseCandidates(sets, prober, this.sensitivities, this.anchorState, far).filter(moves)) {
      judge(this.pointOf(direction, claim.scale));
      await this.descend(direction);
    }
    await this.confirmNearest(trials);
    this.sieve?.close();
    const counts = tally.counts();
    const [failed] = [...counts.failed.map(({ id }) => directionTo(id)), ...suspected];
    if (failed && (this.nearest?.scale ?? Infinity) > claim.scale) this.bisect(failed);
    return { counts, nearest: this.nearest };
  }

  /** A point of the claim may fail on the way straight from the base point, and yet be secure by way of the anchor. */
  private bisect(direction: Float64Array): void {
    for (let halvings = 0, scale = this.claim.scale, step = scale / 2; halvings < 24; halvings++, step /= 2) {
      const end = this.prober.probeClaim(this.claim, this.sets.point(direction, scale));
      if (end.kind !== 'secure') this.nearest = { direction, scale, end };
      else if (halvings === 0) return;
      scale += end.kind === 'secure' ? step : -step;
    }
  }

  /** The order of the limits can change between the claim and the witness, so every candidate is tried there too. */
  private async confirmNearest(candidates: readonly Candidate[]): Promise<void> {
    const { screen, sets } = this;
    if (!this.nearest) {
      // Whatever stops any candidate at all is found at its far end.
      for (const { direction } of candidates.slice(DESCENTS)) {
        if (screen(sets.point(direction, this.farthest(direction))).kind !== 'secure') await this.descend(direction);
        if (this.nearest) break;
        await this.pause();
      }
    }
    if (!this.nearest) return;
    const trials = await this.sweep(
      'Searching for an insecure point',
      candidates,
      SHORT_OF_WITNESS * this.nearest.scale,
      screen,
    );
    let descents = 0;
    for (const { direction } of trials.filter(({ secure }) => !secure)) {
      if (screen(this.pointOf(direction, SHORT_OF_WITNESS * this.nearest.scale)).kind === 'secure') continue;
      await this.descend(direction);
      if (++descents === LATE_DESCENTS) break;
    }
  }

  /** Tries each candidate at one scale, then aims the most pressing again by the sensitivities there. */
  private async sweep(
    task: string,
    candidates: readonly Candidate[],
    scale: number,
    judge: Judge,
  ): Promise<TriedCandidate[]> {
    const byPressure = (a: TriedCandidate, b: TriedCandidate): number => b.pressure - a.pressure;
    const trials: TriedCandidate[] = [];
    for (const { trial } of this.attempts(candidates, scale, judge)) {
      trials.push(trial);
      if (await this.pause()) this.options.onProgress?.({ task, done: trials.length, total: candidates.length });
    }
    const pressing = trials
      .filter(({ goal }) => goal)
      .sort(byPressure)
      .slice(0, CLIMBS);
    // Each has the pressure of the candidate that it was turned from.
    let climbers = pressing.filter(({ secure }) => secure);
    for (let turn = 0; turn <= TURNS && climbers.length > 0; turn++) {
      const turned: TriedCandidate[] = [];
      for (const { candidate, trial, outcome } of this.attempts(climbers, scale, turn > 0 ? judge : this.screen)) {
        if (turn > 0 && trial.secure && trial.pressure <= candidate.pressure) continue;
        if (turn > 0) trials.push(trial);
        const direction = turn < TURNS && outcome.kind === 'secure' && this.steepest(trial, outcome.solution);
        if (direction) turned.push({ ...trial, direction });
        await this.pause();
      }
      climbers = turned;
    }
    return trials.sort(byPressure);
  }

  /** An outcome's solution lasts only until the next attempt. */
  private *attempts<C extends Candidate>(
    candidates: readonly C[],
    scale: number,
    judge: Judge,
  ): Generator<{ candidate: C; trial: TriedCandidate; outcome: Probe }> {
    const points = candidates.map(({ direction }) => this.pointOf(direction, scale));
    const solutions = this.sieve?.solutionsAt(points);
    for (const [n, candidate] of candidates.entries()) {
      const solution = solutions?.next().value;
      const outcome = judge(points[n], solution && { kind: 'secure', solution });
      const pressure = outcome.kind === 'unsolved' ? Number.MAX_VALUE : this.pressure(candidate, outcome.solution);
      yield { candidate, trial: { ...candidate, secure: outcome.kind === 'secure', pressure }, outcome };
    }
  }

  private pointOf(direction: Float64Array, scale: number): Float64Array {
    return this.sets.point(direction, Math.min(scale, this.sets.lastScale(direction)));
  }

  /** A candidate with a goal is judged by that goal alone, so that one tight limit does not hide all the others. */
  private pressure({ goal }: Candidate, solution: Solution): number {
    const { readings, excess } = solution;
    const { monitor, problem } = this.prober;
    if (goal) return progressOf(goal, this.prober, solution);
    // Without limits, the sag of the voltages still ranks the candidates.
    let most = problem.base.vm.reduce((sag, vm, k) => Math.max(sag, 1 - readings[k] / vm), 0);
    for (let j = 0; j < excess.length; j++) most = Math.max(most, monitor.used(j, excess[j]));
    return most;
  }

  /** The corner that a candidate's goal points to at the candidate's own point, if that is another corner. */
  private steepest({ direction, goal }: Candidate, solution: Solution): Float64Array | undefined {
    const { sensitivities } = this;
    if (!goal || !sensitivities.linearise(solution)) return undefined;
    const aim: Aim = goal.kind === 'thermal' ? { ...goal, sign: 1, across: false } : goal;
    return this.otherCorner(sensitivities.gradient(aim), direction);
  }

  private renewVertices(): void {
    this.verticesLeft = this.vertices?.affordable ?? 0;
  }

  private otherCorner(gradient: Float64Array, direction: Float64Array): Float64Array | undefined {
    const corner = (this.verticesLeft-- > 0 && this.vertices?.toward(gradient)) || this.sets.corner?.(gradient);
    const rise = corner && dot(gradient, corner);
    return rise !== undefined && Math.abs(rise - dot(gradient, direction)) > LEAST_GAIN * rise ? corner : undefined;
  }

  /** Follows a direction to its first failure, then turns to the corner that it points to, while that fails sooner. */
  private async descend(direction: Float64Array): Promise<void> {
    let failure = this.follow(direction, 1.5 * (this.nearest?.scale ?? Infinity));
    for (let turn = 0; failure; turn++) {
      if (failure.scale < (this.nearest?.scale ?? Infinity)) {
        this.nearest = failure;
        this.switches = failure.end.state.mode.filter((mode, slot) => mode !== this.anchorState.mode[slot]).length;
      }
      const { direction: from, scale }: FirstFailure = failure;
      const corner: Float64Array | undefined = turn < TURNS ? this.cornerBeyond(from, failure.end) : undefined;
      if (!corner) break;
      // A concave quantity, such as a generator's least output, is worst between two corners.
      const halfway = corner.map((rate, i) => (rate + from[i]) / 2);
      failure = this.follow(corner, scale) ?? this.follow(halfway, scale);
    }
    await this.pause();
  }

  /** The corner that pushes hardest on whatever stopped a ray. */
  private cornerBeyond(direction: Float64Array, end: RayEnd): Float64Array | undefined {
    const gradient = this.sensitivities.beyond(end, direction);
    return gradient && this.otherCorner(gradient, direction);
  }

  /** The first failure along a direction, up to a scale. */
  private follow(direction: Float64Array, most: number): FirstFailure<RayEnd> | undefined {
    const last = Math.min(most, this.farthest(direction));
    const key = keyOf(direction);
    let known = this.followed.get(key) ?? 0;
    if (typeof known === 'number' && known < last) known = this.firstFailure(direction, last) ?? last;
    this.followed.set(key, known);
    return typeof known !== 'number' && known.scale <= last ? known : undefined;
  }

  /** Where many buses switch on the way, a ray starts just short of the nearest failure, if it is secure there. */
  private firstFailure(direction: Float64Array, last: number): FirstFailure<RayEnd> | undefined {
    const { prober, sets } = this;
    const short =
      this.nearest && this.switches > MANY_SWITCHES ? SHORT_OF_WITNESS * Math.min(last, this.nearest.scale) : 0;
    const leap = short > 0 ? prober.solveDirectly(sets.point(direction, short)) : undefined;
    let state = leap?.kind === 'secure' ? leap.solution.state : this.anchorState;
    let from = leap?.kind === 'secure' ? short : 0;
    for (const to of sets.bends(direction, last).filter((bend) => bend > from)) {
      const origin = sets.point(direction, from);
      const velocity = sets.point(direction, to).map((u, i) => (u - origin[i]) / (to - from));
      const end = prober.follow(origin, state, velocity, to - from, true);
      if (end.kind !== 'secure') return { direction, scale: from + end.t, end };
      state = end.state;
      from = to;
    }
    return undefined;
  }

  /** The scale at which the caps, or the search's own length, end a direction. */
  private farthest(direction: Float64Array): number {
    const last = this.sets.lastScale(direction);
    if (last < Infinity) return last;
    return Math.max(this.prober.searchLength(this.sets.uncapped(direction)), 2 * this.claim.scale);
  }

  /** Every 50 ms, waits a turn so that Ctrl-C can be handled. True if it did. */
  private async pause(): Promise<boolean> {
    if (performance.now() - this.paused < 50) return false;
    await setImmediate();
    this.paused = performance.now();
    return true;
  }
}
