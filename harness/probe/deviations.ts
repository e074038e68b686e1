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

const RATES: Record<keyof Schedule, (effect: Effect) => number> = {
  p: ({ dp }) => dp,
  q: ({ dq }) => dq,
  vm: ({ dvm }) => dvm,
  demand: ({ dp, generated }) => (generated ? 0 : -dp),
  loadP: ({ dp, load }) => (load ? -dp : 0),
  loadQ: ({ dq, load }) => (load ? -dq : 0),
};

/** The effects that move one field of the schedule, by bus: each one's input, and its change per unit of that. */
interface FieldEffects {
  readonly field: keyof Schedule;
  readonly input: Int32Array;
  readonly bus: Int32Array;
  readonly rate: Float64Array;
}

/** What the inputs do to the schedule. */
export class Deviations {
  readonly base: Schedule;
  private readonly inputCount: number;
  private readonly effects: readonly FieldEffects[];

  constructor({ network, inputs, schedule }: Problem) {
    const all = inputs.flatMap(({ effects }, input) => effects.map((effect) => ({ input, effect })));
    all.sort((a, b) => a.effect.busIndex - b.effect.busIndex);
    this.base = caseSchedule(network, schedule);
    this.inputCount = inputs.length;
    this.effects = FIELDS.map((field) => {
      const own = all.filter(({ effect }) => RATES[field](effect) !== 0);
      return {
        field,
        input: new Int32Array(own.map(({ input }) => input)),
        bus: new Int32Array(own.map(({ effect }) => effect.busIndex)),
        rate: new Float64Array(own.map(({ effect }) => RATES[field](effect))),
      };
    });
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

  /** Moves a schedule from `inLanes` to `points`, which holds one deviation after another for every lane. */
  atLanes(points: Float64Array, out: LaneSchedule): void {
    LANE_FIELDS.forEach((field, f) => moveLanes(this.effects[f], this.base[field], points, out[field]));
  }

  /** The change of the schedule per unit step along `direction`. */
  changeAlong(direction: Float64Array, out: Schedule): void {
    for (const field of FIELDS) out[field].fill(0);
    this.add(direction, out);
  }

  /** The transpose of `changeAlong`: from a gradient by the schedule to one by the inputs. */
  gradientOf(bySchedule: Schedule): Float64Array {
    const gradient = new Float64Array(this.inputCount);
    for (const { field, input, bus, rate } of this.effects) addProducts(gradient, input, rate, bySchedule[field], bus);
    return gradient;
  }

  private add(u: Float64Array, out: Schedule): void {
    for (const { field, input, bus, rate } of this.effects) addProducts(out[field], bus, rate, u, input);
  }
}

function moveLanes(
  { input, bus, rate }: FieldEffects,
  base: Float64Array,
  points: Float64Array,
  lanes: Float64Array,
): void {
  const inputs = points.length / LANES;
  for (let e = 0; e < bus.length; e++) {
    const k = bus[e];
    const own = rate[e];
    const isFirst = e === 0 || bus[e - 1] !== k;
    for (let at = k * LANES, end = at + LANES, from = input[e], before = base[k]; at < end; at++, from += inputs) {
      lanes[at] = (isFirst ? before : lanes[at]) + own * points[from];
    }
  }
}

/** out[to[e]] += rate[e]·x[from[e]] */
function addProducts(out: Float64Array, to: Int32Array, rate: Float64Array, x: Float64Array, from: Int32Array): void {
  for (let e = 0; e < rate.length; e++) out[to[e]] += rate[e] * x[from[e]];
}
