import { PQ, REFERENCE } from '../../src/network/network.js';
import type { State } from '../../src/powerflow/state.js';
import { nameLimit, readLimit, type Side } from '../../src/study/describe.js';
import type { Limit, Problem } from '../../src/study/problem.js';
import type { LimitKind, LimitName, LimitReading } from '../../src/study/study.js';
import { Circuit } from './circuit.js';
import type { Dispatch } from './dispatch.js';

export type Grid = Pick<Problem, 'network' | 'balance' | 'base' | 'limits'>;

/** A limit counts as broken beyond this many p.u. or radians, plus what rounding can do at its bus. */
const LIMIT_TOLERANCE = 1e-9;
/** Likewise for a bus's power balance, relative to its injection where that is above 1 p.u. */
const RESIDUAL_TOLERANCE = 1e-8;

export const NO_BOUND = -1;

/**
 * Reads residuals and limits off a state, from branch data. A bound is one side of a limit; they are numbered from 0.
 */
export class Gauge {
  readonly circuit: Circuit;
  readonly bounds: readonly { readonly limit: Limit; readonly side: Side }[];
  /** Every quantity that a limit could bound, at the latest `measure`. `offsets` gives each kind's first place. */
  readonly readings: Float64Array;
  readonly offsets: Readonly<Record<LimitKind, number>>;
  /** How far each bound is broken beyond its tolerance, at the latest `measure`. */
  readonly excess: Float64Array;
  /** The excess at the base point, and its size: the unit in which a bound counts as used. */
  readonly baseExcess: Float64Array;
  readonly margin: Float64Array;
  private readonly place: Int32Array;
  private readonly sign: Float64Array;
  /** sign·bound + tolerance */
  private readonly threshold: Float64Array;

  constructor(
    private readonly grid: Grid,
    baseDispatch: Dispatch,
  ) {
    const [n, m] = [grid.network.buses.count, grid.network.branches.count];
    this.circuit = new Circuit(grid.network);
    this.offsets = { voltage: 0, active: n, reactive: 2 * n, angle: 3 * n, thermal: 3 * n + m };
    this.readings = new Float64Array(3 * n + 2 * m);

    const bounds: { limit: Limit; side: Side }[] = [];
    for (const limit of grid.limits) {
      if (limit.lower > -Infinity) bounds.push({ limit, side: 'lower' });
      if (limit.upper < Infinity) bounds.push({ limit, side: 'upper' });
    }
    this.bounds = bounds;
    this.place = Int32Array.from(bounds, ({ limit }) => this.offsets[limit.kind] + limit.element);
    this.sign = Float64Array.from(bounds, ({ side }) => (side === 'upper' ? 1 : -1));
    this.threshold = this.sign.map((sign, j) => sign * bounds[j].limit[bounds[j].side] + this.tolerance(j));
    this.excess = new Float64Array(bounds.length);
    this.measure(grid.base, baseDispatch);
    this.baseExcess = this.excess.slice();
    this.margin = this.excess.map((excess) => Math.max(Math.abs(excess), LIMIT_TOLERANCE));
  }

  /** Fills `readings` and `excess`. */
  measure(state: State, dispatch: Dispatch): void {
    const { circuit, readings, excess, place, sign, threshold } = this;
    const { from, to, endP, endQ, busQ } = circuit;
    const { active, reactive, angle, thermal } = this.offsets;
    const { group, share } = this.grid.balance;
    const { vm, va, imbalance } = state;
    const { p, q, load } = dispatch;
    circuit.evaluate(state);
    for (let k = 0; k < vm.length; k++) {
      readings[k] = vm[k];
      readings[active + k] = p[k] + load[k] + (group[k] < 0 ? 0 : share[k] * imbalance[group[k]]);
      readings[reactive + k] = busQ[k] - q[k];
    }
    for (let l = 0; l < from.length; l++) {
      const atFrom = endP[2 * l] * endP[2 * l] + endQ[2 * l] * endQ[2 * l];
      const atTo = endP[2 * l + 1] * endP[2 * l + 1] + endQ[2 * l + 1] * endQ[2 * l + 1];
      readings[angle + l] = va[from[l]] - va[to[l]];
      readings[thermal + l] = Math.sqrt(atFrom > atTo ? atFrom : atTo);
    }
    for (let j = 0; j < excess.length; j++) excess[j] = sign[j] * readings[place[j]] - threshold[j];
  }

  /** Whether the measured state holds the set points and the reference angles, and balances power at every bus. */
  isSolution({ vm, va }: State, dispatch: Dispatch): boolean {
    const { readings } = this;
    const { busP, noise } = this.circuit;
    const { active, reactive } = this.offsets;
    const { kind, va: fileAngle } = this.grid.network.buses;
    const { p, q, load } = dispatch;
    for (let k = 0; k < kind.length; k++) {
      const tolerance = noise[k] + RESIDUAL_TOLERANCE * Math.max(1, Math.abs(p[k]), Math.abs(q[k]));
      if (!(Math.abs(readings[active + k] - load[k] - busP[k]) <= tolerance && vm[k] > 0)) return false;
      if (
        kind[k] === PQ ? !(Math.abs(readings[reactive + k]) <= tolerance) : Math.abs(vm[k] - dispatch.vm[k]) > 1e-12
      ) {
        return false;
      }
      if (kind[k] === REFERENCE && Math.abs(va[k] - fileAngle[k]) > 1e-12) return false;
    }
    return true;
  }

  /** The broken bound that is furthest past, for the size of its margin; or NO_BOUND. */
  mostBroken(): number {
    const { excess, margin } = this;
    let worst = NO_BOUND;
    for (let j = 0; j < excess.length; j++) {
      if (excess[j] > 0 && (worst === NO_BOUND || excess[j] * margin[worst] > excess[worst] * margin[j])) worst = j;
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

  /** Bound `j` with the figures that go with an excess. */
  read(j: number, excess: number): LimitReading {
    const { limit, side } = this.bounds[j];
    return readLimit(this.grid.network, limit, side, this.sign[j] * (excess + this.threshold[j]));
  }

  private tolerance(j: number): number {
    const { kind, element } = this.bounds[j].limit;
    const { noise, from, to } = this.circuit;
    if (kind === 'thermal') return LIMIT_TOLERANCE + Math.min(noise[from[element]], noise[to[element]]);
    return LIMIT_TOLERANCE + (kind === 'active' || kind === 'reactive' ? noise[element] : 0);
  }
}
