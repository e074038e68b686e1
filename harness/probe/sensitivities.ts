import { referenceBuses } from '../../src/network/build.js';
import { REFERENCE } from '../../src/network/network.js';
import { holdsVoltage } from '../../src/solver/control.js';
import { assignState, copyState, type State } from '../../src/solver/state.js';
import type { LimitKind } from '../../src/study/study.js';
import { type Dispatch, emptyDispatch, moveDispatch } from './dispatch.js';
import type { Prober } from './prober.js';
import type { RayEnd } from './ray.js';

/** A quantity to push as far as it will go: `sign` times a reading of the monitor. */
export interface Aim {
  readonly kind: LimitKind;
  readonly element: number;
  readonly sign: number;
  /** For a flow: push the part in quadrature with the present P + jQ, which also raises the apparent power. */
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

  /** Derivatives are taken at this solution until the prober next solves. False if its Jacobian is singular. */
  linearise(state: State): boolean {
    this.state = state;
    this.prober.monitor.circuit.evaluate(state);
    return this.prober.solver.linearise(state);
  }

  /**
   * Which way each input presses on the aim. That is its derivative, but for a voltage that is held until its bus
   * switches: this falls only once the reactive output has risen to its limit, so the output is pressed instead.
   */
  gradient(aim: Aim): Float64Array {
    const { kind, element, sign } = aim;
    const { monitor, deviations } = this.prober;
    const range = kind === 'voltage' && this.isHeld(element) && monitor.ranges[element];
    if (!range || !Number.isFinite(sign > 0 ? range.min : range.max)) return this.derivative(aim);
    const { bus, effect } = deviations;
    const ofOutput = this.derivative({ kind: 'reactive', element, sign: -sign });
    return ofOutput.map((slope, i) => (bus[i] === element && effect.vm[i] !== 0 ? sign * effect.vm[i] : slope));
  }

  /** Which way each input presses on whatever stopped a ray along `direction`. Undefined if that cannot be told. */
  beyond(end: RayEnd, direction: Float64Array): Float64Array | undefined {
    if (!this.linearise(end.state)) return undefined;
    if (end.kind !== 'broken') return this.edgeNormal(end, direction);
    const { limit, side } = this.prober.monitor.bounds[end.bound];
    return this.gradient({ ...limit, sign: side === 'upper' ? 1 : -1 });
  }

  /**
   * The outward normal of the solvable set, where a ray along `direction` lost its solution. At a nose J is nearly
   * singular, so a transposed solve returns its left null vector. At a switch, the set ends where that bus switches.
   */
  edgeNormal({ heading, lastSwitch }: RayEnd, direction: Float64Array): Float64Array {
    if (lastSwitch) {
      const { bus: element, sign } = lastSwitch;
      return this.derivative({ kind: this.isHeld(element) ? 'reactive' : 'voltage', element, sign });
    }
    this.byUnknowns.set(heading);
    const normal = this.byInputs();
    const sign = Math.sign(normal.reduce((sum, value, i) => sum + value * direction[i], 0));
    return normal.map((value) => sign * value);
  }

  /** By each input, from one solve with the transposed Jacobian. */
  private derivative(aim: Aim): Float64Array {
    const { byUnknowns } = this;
    const { kind, element, sign } = aim;
    const { monitor, deviations, problem } = this.prober;
    const { group, share } = problem.balance;
    const bySetPoint = new Map<number, number>();
    byUnknowns.fill(0);
    if (kind === 'voltage') this.addVoltage(element, sign, bySetPoint);
    else if (kind === 'reactive') byUnknowns[2 * element + 1] = this.isHeld(element) ? sign : 0;
    else if (kind === 'angle') this.addAngle(monitor.circuit.from[element], monitor.circuit.to[element], sign);
    else if (kind === 'thermal') this.addFlow(aim, bySetPoint);
    else if (group[element] >= 0) byUnknowns[2 * this.references[group[element]]] = sign * share[element];

    const { bus, effect } = deviations;
    return this.byInputs().map((value, i) => {
      const ownOutput = kind === 'active' && bus[i] === element ? sign * (effect.p[i] + effect.load[i]) : 0;
      return value + ownOutput + effect.vm[i] * (bySetPoint.get(bus[i]) ?? 0);
    });
  }

  /**
   * To first order, how far each reading can rise and fall while input i moves by `down[i]` to `up[i]`. For a flow
   * this is the part in phase with the present flow. The parts in quadrature follow after all the readings.
   */
  swings(dispatch: Dispatch, down: Float64Array, up: Float64Array): { rise: Float64Array; fall: Float64Array } {
    const { byUnknowns: tangent, bySchedule: change, state } = this;
    const { monitor, solver, deviations, problem } = this.prober;
    const { circuit, readingCount, offsets } = monitor;
    const excess = monitor.baseExcess.slice();
    const { bus, effect } = deviations;
    const ends = circuit.from.map((_, l) => circuit.largerEnd(l));
    const phase = Float64Array.from(ends, (end) => Math.atan2(circuit.ratedQ[end], circuit.ratedP[end]));
    const [cos, sin] = [phase.map(Math.cos), phase.map(Math.sin)];
    const [before, after, rise, fall] = Array.from({ length: 4 }, () => new Float64Array(readingCount + ends.length));
    const read = (at: State, schedule: Dispatch, out: Float64Array): void => {
      monitor.measure(at, schedule, excess, out);
      for (let l = 0; l < ends.length; l++) {
        out[offsets.thermal + l] = cos[l] * circuit.ratedP[ends[l]] + sin[l] * circuit.ratedQ[ends[l]];
        out[readingCount + l] = cos[l] * circuit.ratedQ[ends[l]] - sin[l] * circuit.ratedP[ends[l]];
      }
    };
    read(state, dispatch, before);

    const [moved, movedDispatch] = [copyState(state), emptyDispatch(problem.network)];
    const nudge = new Float64Array(bus.length);
    for (let i = 0; i < bus.length; i++) {
      if (down[i] === up[i]) continue;
      const step = DIFFERENCE_STEP / Math.hypot(effect.p[i], effect.q[i], effect.vm[i]);
      nudge.fill(0)[i] = step;
      deviations.changeAlong(nudge, change);
      moveDispatch(dispatch, change, 1, movedDispatch);
      solver.tangent(change, tangent);
      assignState(moved, state);
      solver.advance(moved, tangent, 1);
      if (this.isHeld(bus[i])) moved.vm[bus[i]] += change.vm[bus[i]];
      read(moved, movedDispatch, after);
      // The input's range, in steps, is its middle plus or minus its radius.
      const [middle, radius] = [(up[i] / step + down[i] / step) / 2, (up[i] / step - down[i] / step) / 2];
      for (let r = 0; r < before.length; r++) {
        const slope = after[r] - before[r];
        rise[r] += Math.abs(slope) * radius + slope * middle;
        fall[r] += Math.abs(slope) * radius - slope * middle;
      }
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
    const { circuit } = this.prober.monitor;
    const end = circuit.largerEnd(element);
    const phase = Math.atan2(circuit.ratedQ[end], circuit.ratedP[end]) + (across ? Math.PI / 2 : 0);
    const [cos, sin] = [sign * Math.cos(phase), sign * Math.sin(phase)];
    const { near, far, byAngle, byNear, byFar } = circuit.differentiate(end, cos, sin, this.state.vm);
    this.addAngle(near, far, byAngle);
    this.addVoltage(near, byNear, bySetPoint);
    this.addVoltage(far, byFar, bySetPoint);
  }

  /** A bus's voltage is a set point where it is held, and an unknown elsewhere. */
  private addVoltage(k: number, derivative: number, bySetPoint: Map<number, number>): void {
    if (this.isHeld(k)) bySetPoint.set(k, derivative);
    else this.byUnknowns[2 * k + 1] += derivative;
  }

  private isHeld(k: number): boolean {
    return holdsVoltage(this.prober.problem.network.buses.kind, this.state.mode, k);
  }
}
