import { referenceBuses } from '../../src/network/build.js';
import { PQ, REFERENCE } from '../../src/network/network.js';
import { assignState, copyState, type State } from '../../src/powerflow/state.js';
import type { LimitKind } from '../../src/study/study.js';
import { type Dispatch, emptyDispatch, moveDispatch } from './dispatch.js';
import type { Prober } from './prober.js';

/** A quantity to push as far as it will go: `sign` times a reading of the gauge. */
export interface Aim {
  readonly kind: LimitKind;
  readonly element: number;
  readonly sign: number;
  /** For a flow: push it at right angles to itself, in the plane of P and Q. That too makes it grow. */
  readonly across?: boolean;
}

/** In p.u. of the input. */
const DIFFERENCE_STEP = 1e-5;

/** Derivatives with respect to the inputs. They only choose where to look, so no verdict rests on them. */
export class Sensitivities {
  private readonly byUnknowns: Float64Array;
  private readonly bySchedule: Dispatch;
  private readonly references: readonly number[];
  private state: State;

  constructor(private readonly prober: Prober) {
    const { network, base } = prober.problem;
    this.byUnknowns = new Float64Array(prober.solver.size);
    this.bySchedule = emptyDispatch(network);
    this.references = referenceBuses(network.buses);
    this.state = base;
  }

  /** The solution at which the other methods work, until the prober is used again. False if it is singular. */
  linearise(state: State): boolean {
    this.state = state;
    this.prober.gauge.circuit.evaluate(state);
    return this.prober.solver.linearise(state);
  }

  /** By one transposed solve. */
  gradient(aim: Aim): Float64Array {
    const { byUnknowns } = this;
    const { kind, element, sign } = aim;
    const { gauge, deviations, problem } = this.prober;
    const { group, share } = problem.balance;
    const bySetPoint = new Map<number, number>();
    byUnknowns.fill(0);
    if (kind === 'voltage' && problem.network.buses.kind[element] !== PQ) bySetPoint.set(element, sign);
    else if (kind === 'voltage' || kind === 'reactive') byUnknowns[2 * element + 1] = sign;
    else if (kind === 'angle') this.addAngle(gauge.circuit.from[element], gauge.circuit.to[element], sign);
    else if (kind === 'thermal') this.addFlow(aim, bySetPoint);
    else if (group[element] >= 0) byUnknowns[2 * this.references[group[element]]] = sign * share[element];

    const { bus, effect } = deviations;
    return this.byInputs().map((value, i) => {
      const ownOutput = kind === 'active' && bus[i] === element ? sign * (effect.p[i] + effect.load[i]) : 0;
      return value + ownOutput + effect.vm[i] * (bySetPoint.get(bus[i]) ?? 0);
    });
  }

  /**
   * The outward normal of the solvable set, at a nose that was reached along `direction` with the state `heading` one
   * way. J is nearly singular there, so a transposed solve returns its left null vector.
   */
  noseNormal(heading: Float64Array, direction: Float64Array): Float64Array {
    this.byUnknowns.set(heading);
    const normal = this.byInputs();
    const sign = Math.sign(normal.reduce((sum, value, i) => sum + value * direction[i], 0));
    return normal.map((value) => sign * value);
  }

  /**
   * To first order, how far each reading can rise and fall while input i moves by `down[i]` to `up[i]`. Flows are taken
   * along themselves; one more entry per branch, after the readings, takes them across. One solve per input.
   */
  swings(dispatch: Dispatch, down: Float64Array, up: Float64Array): { rise: Float64Array; fall: Float64Array } {
    const { byUnknowns: tangent, bySchedule: change, state } = this;
    const { gauge, solver, deviations, problem } = this.prober;
    const { circuit, readings, offsets } = gauge;
    const { bus, effect } = deviations;
    const ends = circuit.from.map((_, l) => circuit.largerEnd(l));
    const phase = Float64Array.from(ends, (end) => Math.atan2(circuit.endQ[end], circuit.endP[end]));
    const [cos, sin] = [phase.map(Math.cos), phase.map(Math.sin)];
    const [before, after, rise, fall] = Array.from(
      { length: 4 },
      () => new Float64Array(readings.length + ends.length),
    );
    const read = (at: State, schedule: Dispatch, out: Float64Array): void => {
      gauge.measure(at, schedule);
      out.set(readings);
      for (let l = 0; l < ends.length; l++) {
        out[offsets.thermal + l] = cos[l] * circuit.endP[ends[l]] + sin[l] * circuit.endQ[ends[l]];
        out[readings.length + l] = cos[l] * circuit.endQ[ends[l]] - sin[l] * circuit.endP[ends[l]];
      }
    };
    read(state, dispatch, before);

    const [moved, movedDispatch] = [copyState(state), emptyDispatch(problem.network)];
    const nudge = new Float64Array(bus.length);
    for (let i = 0; i < bus.length; i++) {
      if (down[i] === up[i]) continue;
      const step = DIFFERENCE_STEP / Math.hypot(effect.p[i], effect.q[i], effect.vm[i]);
      nudge.fill(0)[i] = step;
      deviations.along(nudge, change);
      moveDispatch(dispatch, change, 1, movedDispatch);
      solver.tangent(change, tangent);
      assignState(moved, state);
      solver.advance(moved, tangent, 1);
      moved.vm[bus[i]] += change.vm[bus[i]];
      read(moved, movedDispatch, after);
      addSwing(before, after, down[i] / step, up[i] / step, rise, fall);
    }
    circuit.evaluate(state);
    return { rise, fall };
  }

  private byInputs(): Float64Array {
    const { p, q, vm } = this.bySchedule;
    const { bus, effect } = this.prober.deviations;
    this.prober.solver.adjoint(this.byUnknowns, this.bySchedule);
    return effect.p.map((_, i) => effect.p[i] * p[bus[i]] + effect.q[i] * q[bus[i]] + effect.vm[i] * vm[bus[i]]);
  }

  private addAngle(near: number, far: number, derivative: number): void {
    const { kind } = this.prober.problem.network.buses;
    if (kind[near] !== REFERENCE) this.byUnknowns[2 * near] += derivative;
    if (kind[far] !== REFERENCE) this.byUnknowns[2 * far] -= derivative;
  }

  private addFlow({ element, sign, across }: Aim, bySetPoint: Map<number, number>): void {
    const { circuit } = this.prober.gauge;
    const end = circuit.largerEnd(element);
    const phase = Math.atan2(circuit.endQ[end], circuit.endP[end]) + (across ? Math.PI / 2 : 0);
    const { near, far, byAngle, byNear, byFar } = circuit.differentiate(
      end,
      sign * Math.cos(phase),
      sign * Math.sin(phase),
      this.state.vm,
    );
    this.addAngle(near, far, byAngle);
    for (const [k, derivative] of [
      [near, byNear],
      [far, byFar],
    ]) {
      if (this.prober.problem.network.buses.kind[k] === PQ) this.byUnknowns[2 * k + 1] += derivative;
      else bySetPoint.set(k, derivative);
    }
  }
}

function addSwing(
  before: Float64Array,
  after: Float64Array,
  down: number,
  up: number,
  rise: Float64Array,
  fall: Float64Array,
): void {
  // A slope times the range is its midpoint plus or minus its radius.
  const [middle, radius] = [(up + down) / 2, (up - down) / 2];
  for (let r = 0; r < before.length; r++) {
    const slope = after[r] - before[r];
    rise[r] += Math.abs(slope) * radius + slope * middle;
    fall[r] += Math.abs(slope) * radius - slope * middle;
  }
}
