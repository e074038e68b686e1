import { PQ, REFERENCE } from '../../src/network/network.js';
import type { Schedule, State } from '../../src/solver/state.js';
import { nameLimit, readLimit } from '../../src/study/describe.js';
import type { Side } from '../../src/study/study.js';
import type { Limit, Problem, Sum, Term } from '../../src/study/problem.js';
import type { ElementLimit, LimitName, LimitReading, Stop } from '../../src/study/study.js';
import { HELD_TOLERANCE } from '../devices/switching.js';
import { Circuit, type RatedNetwork } from './circuit.js';

type Monitored = RatedNetwork & Pick<Problem, 'balance' | 'base'>;
type Quantity = Pick<Limit, 'kind' | 'element' | 'sum'>;

/** A limit counts as broken beyond this many p.u. or radians, plus what rounding can do at its bus. */
const LIMIT_TOLERANCE = 1e-9;
/** Likewise for a bus's power balance, relative to its injection where that is above 1 p.u. */
export const RESIDUAL_TOLERANCE = 1e-8;
/** How far a reference may be from its angle, in radians. */
export const ANGLE_TOLERANCE = 1e-12;

/** What a deviation leads to. `bound` is a place in the monitor's `bounds`. */
export type Outcome =
  { readonly kind: 'secure' } | { readonly kind: 'broken'; readonly bound: number } | { readonly kind: 'unsolved' };

/**
 * Reads limits and power balances off a state, from the case's branch data. A bound is one side of a limit. Its excess
 * is how far it is broken beyond the tolerance, in p.u. or radians, and is negative while it holds.
 */
export class LimitMonitor {
  readonly circuit: Circuit;
  readonly bounds: readonly { readonly limit: Limit; readonly side: Side }[];
  /** The readings are every quantity that a limit could bound, kind after kind. This is where each kind starts. */
  readonly offsets: Readonly<Record<ElementLimit | Term['of'], number>>;
  /** The sums that the limits bound, in force or dropped, with their places after those. */
  readonly sums: ReadonlyMap<Sum, number>;
  /** The active flows at the from ends have a place only if a sum needs them. */
  readonly readsFlows: boolean;
  readonly readingCount: number;
  readonly baseExcess: Float64Array;
  /** A bound's excess is sign·readings[place] - threshold, where the threshold is sign·bound + tolerance. */
  readonly place: Int32Array;
  readonly sign: Float64Array;
  readonly threshold: Float64Array;
  /** How far each bound is from the base point. */
  private readonly margin: Float64Array;
  private readonly scratch: Float64Array;

  constructor(
    private readonly grid: Monitored,
    baseSchedule: Schedule,
    limits: readonly Limit[] = grid.limits,
  ) {
    const n = grid.network.buses.count;
    const m = grid.network.branches.count;
    this.circuit = new Circuit(grid);
    this.offsets = { voltage: 0, active: n, reactive: 2 * n, angle: 3 * n, thermal: 3 * n + m, flow: 3 * n + 2 * m };
    const sums = new Set([...grid.limits, ...(grid.droppedLimits ?? [])].flatMap(({ sum }) => sum ?? []));
    this.readsFlows = [...sums].some(({ terms }) => terms.some(({ of }) => of === 'flow'));
    const first = this.offsets.flow + (this.readsFlows ? m : 0);
    this.sums = new Map([...sums].map((sum, i) => [sum, first + i]));
    this.readingCount = first + sums.size;
    this.scratch = new Float64Array(this.readingCount);

    const bounds: { limit: Limit; side: Side }[] = [];
    for (const limit of limits) {
      if (limit.lower > -Infinity) bounds.push({ limit, side: 'lower' });
      if (limit.upper < Infinity) bounds.push({ limit, side: 'upper' });
    }
    this.bounds = bounds;
    this.place = Int32Array.from(bounds, ({ limit }) => this.placeOf(limit));
    this.sign = Float64Array.from(bounds, ({ side }) => (side === 'upper' ? 1 : -1));
    this.threshold = this.sign.map((sign, j) => sign * bounds[j].limit[bounds[j].side] + this.tolerance(j));
    this.baseExcess = new Float64Array(bounds.length);
    this.measure(grid.base, baseSchedule, this.baseExcess);
    this.margin = this.baseExcess.map((excess) => Math.max(Math.abs(excess), LIMIT_TOLERANCE));
  }

  /** Among the readings. */
  placeOf({ kind, element, sum }: Quantity): number {
    return sum ? (this.sums.get(sum) as number) : this.offsets[kind as ElementLimit] + element;
  }

  /** Works out the sums from the other readings, of which `lanes` sets lie side by side. */
  addUp(readings: Float64Array, lanes: number = 1): void {
    for (const [{ terms, constant }, place] of this.sums) {
      readings.fill(constant, lanes * place, lanes * (place + 1));
      for (const { of, element, factor } of terms) {
        const first = lanes * (this.offsets[of] + element);
        for (let lane = 0; lane < lanes; lane++) readings[lanes * place + lane] += factor * readings[first + lane];
      }
    }
  }

  /** Fills `excess`, one for each bound, and `readings`. */
  measure(state: State, schedule: Schedule, excess: Float64Array, readings: Float64Array = this.scratch): void {
    const { circuit, offsets } = this;
    const { share } = this.grid.balance;
    circuit.evaluate(state);
    for (const { bus, power } of circuit.laws.draws) {
      const drawn = power(state, schedule);
      circuit.busP[bus] += drawn.p;
      circuit.busQ[bus] += drawn.q;
    }
    this.readBuses(state, schedule, readings);
    for (const { bus: k, min, max } of circuit.laws.saturations) {
      const place = offsets.active + k;
      if (share[k] > 0 && share[k] < 1) readings[place] = Math.max(Math.min(readings[place], max), min);
    }
    this.readBranches(state, readings);
    if (this.readsFlows) circuit.from.forEach((_, l) => (readings[offsets.flow + l] = circuit.endP[2 * l]));
    this.addUp(readings);
    this.compare(readings, excess);
  }

  private readBuses({ vm, imbalance }: State, { p, q, demand }: Schedule, readings: Float64Array): void {
    const { busQ } = this.circuit;
    const { active, reactive } = this.offsets;
    const { group, share } = this.grid.balance;
    for (let k = 0; k < vm.length; k++) {
      readings[k] = vm[k];
      readings[active + k] = p[k] + demand[k] + (group[k] < 0 ? 0 : share[k] * imbalance[group[k]]);
      readings[reactive + k] = busQ[k] - q[k];
    }
  }

  private readBranches({ va }: State, readings: Float64Array): void {
    const { from, to, ratedP, ratedQ } = this.circuit;
    const { angle, thermal } = this.offsets;
    for (let l = 0; l < from.length; l++) {
      const atFrom = ratedP[2 * l] * ratedP[2 * l] + ratedQ[2 * l] * ratedQ[2 * l];
      const atTo = ratedP[2 * l + 1] * ratedP[2 * l + 1] + ratedQ[2 * l + 1] * ratedQ[2 * l + 1];
      readings[angle + l] = va[from[l]] - va[to[l]];
      readings[thermal + l] = Math.sqrt(atFrom > atTo ? atFrom : atTo);
    }
  }

  /** Fills `excess` from the readings of any monitor of the same problem. */
  compare(readings: Float64Array, excess: Float64Array): void {
    const { place, sign, threshold } = this;
    for (let j = 0; j < excess.length; j++) excess[j] = sign[j] * readings[place[j]] - threshold[j];
  }

  /**
   * Measures a state, and says whether it balances every bus's power, holds the reference angles, and has every
   * device at rest. Of the modes that the state names, only the positions of devices that move in steps are read.
   */
  verify(state: State, schedule: Schedule, excess: Float64Array, readings: Float64Array): boolean {
    this.measure(state, schedule, excess, readings);
    const { vm, va } = state;
    const { busP, noise, laws } = this.circuit;
    const { active, reactive } = this.offsets;
    const { kind, va: fileAngle } = this.grid.network.buses;
    const { p, q, demand } = schedule;
    for (let k = 0; k < kind.length; k++) {
      const tolerance = noise[k] + RESIDUAL_TOLERANCE * Math.max(1, Math.abs(p[k]), Math.abs(q[k]));
      if (!(Math.abs(readings[active + k] - demand[k] - busP[k]) <= tolerance && vm[k] > 0)) return false;
      const output = readings[reactive + k];
      const isPlain =
        kind[k] === PQ ? Math.abs(output) <= tolerance : Math.abs(vm[k] - schedule.vm[k]) <= HELD_TOLERANCE;
      if (!(laws.regulations[k]?.(state, schedule, output, tolerance) ?? isPlain)) return false;
      if (kind[k] === REFERENCE && Math.abs(va[k] - fileAngle[k]) > ANGLE_TOLERANCE) return false;
    }
    return laws.conditions.every((holds) => holds(state, schedule, readings.subarray(reactive)));
  }

  /** The bound that is broken by the largest share of its margin, if any is broken. */
  mostBroken(excess: Float64Array): number | undefined {
    const { margin } = this;
    let worst: number | undefined;
    for (let j = 0; j < excess.length; j++) {
      if (excess[j] > 0 && (worst === undefined || excess[j] * margin[worst] > excess[worst] * margin[j])) worst = j;
    }
    return worst;
  }

  /** The share of the base point's margin to bound `j` that an excess uses up. */
  used(j: number, excess: number): number {
    return 1 + excess / this.margin[j];
  }

  name(j: number): LimitName {
    return nameLimit(this.grid.network, this.bounds[j].limit, this.bounds[j].side);
  }

  nameStop(outcome: Outcome): Stop {
    if (outcome.kind === 'broken') return this.name(outcome.bound);
    return { limit: outcome.kind === 'secure' ? 'none' : 'solvability' };
  }

  /** Bound `j`, with the value that it reads at a given excess. */
  read(j: number, excess: number): LimitReading {
    const { limit, side } = this.bounds[j];
    return readLimit(this.grid.network, limit, side, this.sign[j] * (excess + this.threshold[j]));
  }

  private tolerance(j: number): number {
    const { kind, element, sum } = this.bounds[j].limit;
    const { noise, from, to } = this.circuit;
    if (sum)
      return sum.terms.reduce(
        (total, term) => total + Math.abs(term.factor) * noise[term.of === 'flow' ? from[term.element] : term.element],
        LIMIT_TOLERANCE,
      );
    if (kind === 'thermal') return LIMIT_TOLERANCE + Math.min(noise[from[element]], noise[to[element]]);
    return LIMIT_TOLERANCE + (kind === 'active' || kind === 'reactive' ? noise[element] : 0);
  }
}
