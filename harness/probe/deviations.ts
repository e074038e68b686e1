import type { Schedule } from '../../src/solver/state.js';
import { type Arena, LANES } from '../../src/linalg/arena.js';
import type { Effect, Input, Problem } from '../../src/study/problem.js';
import { caseSchedule, FIELDS, LANE_FIELDS, type LaneSchedule } from './schedule.js';

/** The sum of a figure over an input's effects. */
export function sumEffects({ effects }: Input, figure: (effect: Effect) => number): number {
  let sum = 0;
  for (const effect of effects) sum += figure(effect);
  return sum;
}

/** How much one unit of an input moves, in p.u. */
export function sizeOf(input: Input): number {
  return sumEffects(input, ({ dp, dq, dvm }) => Math.hypot(dp, dq, dvm));
}

/** What the inputs do to the schedule. */
export class Deviations {
  readonly base: Schedule;
  /** For each effect of each input: the input, the bus, and the change there per unit of deviation. */
  private readonly input: Int32Array;
  private readonly bus: Int32Array;
  private readonly effect: Schedule;

  constructor({ network, inputs, schedule }: Problem) {
    const effects = inputs.flatMap((input) => input.effects);
    this.base = caseSchedule(network, schedule);
    this.input = Int32Array.from(inputs.flatMap((input, i) => input.effects.map(() => i)));
    this.bus = Int32Array.from(effects, ({ busIndex }) => busIndex);
    this.effect = {
      p: Float64Array.from(effects, ({ dp }) => dp),
      q: Float64Array.from(effects, ({ dq }) => dq),
      vm: Float64Array.from(effects, ({ dvm }) => dvm),
      demand: Float64Array.from(effects, ({ dp, generated }) => (generated ? 0 : -dp)),
      loadP: Float64Array.from(effects, ({ dp, load }) => (load ? -dp : 0)),
      loadQ: Float64Array.from(effects, ({ dq, load }) => (load ? -dq : 0)),
    };
  }

  /** The schedule at deviation `u`. */
  at(u: Float64Array, out: Schedule): void {
    for (const field of FIELDS) out[field].set(this.base[field]);
    this.add(u, out);
  }

  /** The base schedule in every lane of a batch: bus k of a lane is at `k * LANES + lane`. */
  inLanes(arena: Arena): LaneSchedule {
    const [p, q, vm, demand] = LANE_FIELDS.map((field) => {
      const base = this.base[field];
      const lanes = arena.float64(LANES * base.length);
      for (let k = 0; k < base.length; k++) lanes.fill(base[k], k * LANES, (k + 1) * LANES);
      return lanes;
    });
    return { p, q, vm, demand };
  }

  /** Moves one lane of a schedule from `inLanes` to deviation `u`. */
  atLane(u: Float64Array, lane: number, out: LaneSchedule): void {
    const { input, bus } = this;
    for (const field of LANE_FIELDS) {
      const lanes = out[field];
      const base = this.base[field];
      const effect = this.effect[field];
      for (let e = 0; e < bus.length; e++) lanes[bus[e] * LANES + lane] = base[bus[e]];
      for (let e = 0; e < bus.length; e++) lanes[bus[e] * LANES + lane] += effect[e] * u[input[e]];
    }
  }

  /** The change of the schedule per unit step along `direction`. */
  changeAlong(direction: Float64Array, out: Schedule): void {
    for (const field of FIELDS) out[field].fill(0);
    this.add(direction, out);
  }

  private add(u: Float64Array, out: Schedule): void {
    const { input, bus, effect } = this;
    for (let e = 0; e < bus.length; e++) {
      const deviation = u[input[e]];
      out.p[bus[e]] += effect.p[e] * deviation;
      out.q[bus[e]] += effect.q[e] * deviation;
      out.vm[bus[e]] += effect.vm[e] * deviation;
      out.demand[bus[e]] += effect.demand[e] * deviation;
      out.loadP[bus[e]] += effect.loadP[e] * deviation;
      out.loadQ[bus[e]] += effect.loadQ[e] * deviation;
    }
  }
}
