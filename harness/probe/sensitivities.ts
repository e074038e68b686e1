import { referenceBuses } from '../../src/network/build.js';
import { REFERENCE } from '../../src/network/network.js';
import { holdsVoltage } from '../../src/solver/control.js';
import { assignState, copyState, type Schedule } from '../../src/solver/state.js';
import type { Effect, Sum } from '../../src/study/problem.js';
import type { LimitKind } from '../../src/study/study.js';
import type { EndDerivatives } from './circuit.js';
import { emptySchedule, moveSchedule } from './schedule.js';
import { sizeOf, sumEffects } from './deviations.js';
import type { Prober, Solution } from './prober.js';
import type { RayEnd } from './ray.js';
import { sumOfSizes } from './sketch.js';

/** A quantity to push as far as it will go: `sign` times a reading of the monitor. */
export interface Aim {
  readonly kind: LimitKind;
  readonly element: number;
  /** Pushed in place of the element's own quantity. */
  readonly sum?: Sum;
  readonly sign: number;
  /** For a flow: push the part in quadrature with the present P + jQ, which also raises the apparent power. */
  readonly across?: boolean;
}

type Point = Pick<Solution, 'state' | 'schedule'>;

/** The largest change of any input in a difference quotient, in p.u. */
const DIFFERENCE_STEP = 1e-5;
/** With so many solves, a swing over any number of inputs is known to about a fifth. */
const SKETCHES = 64;

/** Derivatives with respect to the inputs. They only choose where to look, so no verdict rests on them. */
export class Sensitivities {
  private readonly byUnknowns: Float64Array;
  private readonly bySchedule: Schedule;
  private readonly references: readonly number[];
  private readonly sizes: Float64Array;
  private at: Point;
  private readonly moved: Point;

  constructor(private readonly prober: Prober) {
    const { network, base } = prober.problem;
    this.byUnknowns = new Float64Array(prober.solver.size);
    this.bySchedule = emptySchedule(network);
    this.references = referenceBuses(network.buses);
    this.sizes = new Float64Array(prober.problem.inputs.map(sizeOf));
    this.at = { state: base, schedule: prober.deviations.base };
    this.moved = { state: copyState(base), schedule: emptySchedule(network) };
  }

  /** Derivatives are taken at this solution, or the base point, until the prober next solves. False if it is singular. */
  linearise(at: Point = { state: this.prober.problem.base, schedule: this.prober.deviations.base }): boolean {
    this.at = at;
    this.prober.monitor.circuit.evaluate(at.state);
    return this.prober.solver.linearise(at.state, at.schedule);
  }

  /** A multiple of a direction of the inputs that suits a difference quotient. */
  stepAlong(direction: Float64Array): number {
    const { sizes } = this;
    let fastest = 0;
    for (let i = 0; i < sizes.length; i++) fastest = Math.max(fastest, Math.abs(direction[i]) * sizes[i]);
    return DIFFERENCE_STEP / (fastest || 1);
  }

  /** Where a small step along a direction of the inputs leads, to first order. The next call overwrites it. */
  nudged(direction: Float64Array, step: number): Point {
    const { byUnknowns: tangent, bySchedule: change, moved } = this;
    const { solver, deviations } = this.prober;
    deviations.changeAlong(direction, change);
    moveSchedule(this.at.schedule, change, step, moved.schedule);
    solver.tangent(change, tangent);
    assignState(moved.state, this.at.state);
    solver.advance(moved.state, tangent, step);
    for (let k = 0; k < change.vm.length; k++)
      if (change.vm[k] !== 0 && this.isHeld(k)) moved.state.vm[k] += step * change.vm[k];
    return moved;
  }

  /**
   * Which way each input presses on the aim. That is its derivative, but for a voltage that is held until its bus
   * switches: this falls only once the reactive output has risen to its limit, so the output is pressed instead.
   */
  gradient(aim: Aim): Float64Array {
    const { kind, element, sign } = aim;
    const { monitor, problem } = this.prober;
    const range = kind === 'voltage' && this.isHeld(element) && monitor.circuit.laws.ranges[element];
    if (!range || !Number.isFinite(sign > 0 ? range.min : range.max)) return this.derivative(aim);
    const setPoint = ({ busIndex, dvm }: Effect): number => (busIndex === element ? sign * dvm : 0);
    const ofOutput = this.derivative({ kind: 'reactive', element, sign: -sign });
    return ofOutput.map((slope, i) => sumEffects(problem.inputs[i], setPoint) || slope);
  }

  /** Which way each input presses on whatever stopped a ray along `direction`. Undefined if that cannot be told. */
  beyond(end: RayEnd, direction: Float64Array): Float64Array | undefined {
    if (!this.linearise(end)) return undefined;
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
      const { slot, gauge } = this.prober.solver.devices.controls[lastSwitch.control];
      const { plus, minus } = gauge(this.at.state.mode[slot], this.at.state);
      const { unknown } = minus && plus.unknown < 0 ? minus : plus;
      this.byUnknowns.fill(0)[unknown] = plus.unknown < 0 ? -lastSwitch.sign : lastSwitch.sign;
      return this.byInputs();
    }
    this.byUnknowns.set(heading);
    const normal = this.byInputs();
    const sign = Math.sign(normal.reduce((sum, value, i) => sum + value * direction[i], 0));
    return normal.map((value) => sign * value);
  }

  /** By each input, from one solve with the transposed Jacobian. */
  private derivative(aim: Aim): Float64Array {
    const { byUnknowns } = this;
    const { monitor, problem } = this.prober;
    const { group, share } = problem.balance;
    const bySetPoint = new Map<number, number>();
    const byOutput = new Map<number, number>();
    byUnknowns.fill(0);
    const parts = aim.sum?.terms.map(({ of, element, factor }) => ({ kind: of, element, sign: aim.sign * factor }));
    for (const { kind, element, sign } of parts ?? [aim]) {
      if (kind === 'voltage') this.addVoltage(element, sign, bySetPoint);
      else if (kind === 'reactive') byUnknowns[2 * element + 1] += this.isHeld(element) ? sign : 0;
      else if (kind === 'angle') this.addAngle(monitor.circuit.from[element], monitor.circuit.to[element], sign);
      else if (kind === 'thermal') this.addFlow(aim, bySetPoint);
      else if (kind === 'flow')
        this.addEnd(monitor.circuit.differentiate(2 * element, sign, 0, this.at.state.vm, false), bySetPoint);
      else {
        byOutput.set(element, sign);
        if (group[element] >= 0) byUnknowns[2 * this.references[group[element]]] += sign * share[element];
      }
    }

    return this.byInputs(bySetPoint, byOutput);
  }

  /**
   * To first order, how far each reading can rise and fall while input i moves by `down[i]` to `up[i]`: with many
   * inputs, roughly. For a flow this is the part in phase with the present flow. The parts in quadrature follow after
   * all the readings.
   */
  swings(down: Float64Array, up: Float64Array): { rise: Float64Array; fall: Float64Array } {
    const { monitor } = this.prober;
    const { circuit, readingCount, offsets } = monitor;
    const excess = monitor.baseExcess.slice();
    const ends = circuit.from.map((_, l) => circuit.largerEnd(l));
    const phase = Float64Array.from(ends, (end) => Math.atan2(circuit.ratedQ[end], circuit.ratedP[end]));
    const cos = phase.map(Math.cos);
    const sin = phase.map(Math.sin);
    const before = new Float64Array(readingCount + ends.length);
    const after = before.slice();
    const read = ({ state, schedule }: Point, out: Float64Array): void => {
      monitor.measure(state, schedule, excess, out);
      for (let l = 0; l < ends.length; l++) {
        out[offsets.thermal + l] = cos[l] * circuit.ratedP[ends[l]] + sin[l] * circuit.ratedQ[ends[l]];
        out[readingCount + l] = cos[l] * circuit.ratedQ[ends[l]] - sin[l] * circuit.ratedP[ends[l]];
      }
    };
    read(this.at, before);

    const slopesAlong = (direction: Float64Array): Float64Array => {
      const step = this.stepAlong(direction);
      read(this.nudged(direction, step), after);
      for (let r = 0; r < after.length; r++) after[r] = (after[r] - before[r]) / step;
      return after;
    };
    // Each input's range is its middle plus or minus its radius.
    const spread = sumOfSizes(
      up.map((high, i) => (high - down[i]) / 2),
      SKETCHES,
      slopesAlong,
    );
    const shift = slopesAlong(up.map((high, i) => (high + down[i]) / 2));
    circuit.evaluate(this.at.state);
    return { rise: spread.map((size, r) => size + shift[r]), fall: spread.map((size, r) => size - shift[r]) };
  }

  /** The maps have, by bus, what a set point and the generators' scheduled output do apart from moving the unknowns. */
  private byInputs(bySetPoint?: Map<number, number>, byOutput?: Map<number, number>): Float64Array {
    const { p, vm, demand } = this.bySchedule;
    const { solver, deviations } = this.prober;
    solver.adjoint(this.byUnknowns, this.bySchedule);
    bySetPoint?.forEach((slope, k) => (vm[k] += slope));
    byOutput?.forEach((slope, k) => {
      p[k] += slope;
      demand[k] += slope;
    });
    return deviations.gradientOf(this.bySchedule);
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
    const cos = sign * Math.cos(phase);
    const sin = sign * Math.sin(phase);
    this.addEnd(circuit.differentiate(end, cos, sin, this.at.state.vm), bySetPoint);
  }

  private addEnd({ near, far, byAngle, byNear, byFar }: EndDerivatives, bySetPoint: Map<number, number>): void {
    this.addAngle(near, far, byAngle);
    this.addVoltage(near, byNear, bySetPoint);
    this.addVoltage(far, byFar, bySetPoint);
  }

  /** A bus's voltage is a set point where it is held, and an unknown elsewhere. */
  private addVoltage(k: number, derivative: number, bySetPoint: Map<number, number>): void {
    if (this.isHeld(k)) bySetPoint.set(k, derivative + (bySetPoint.get(k) ?? 0));
    else this.byUnknowns[2 * k + 1] += derivative;
  }

  private isHeld(k: number): boolean {
    return holdsVoltage(this.prober.problem.network.buses.kind, this.at.state.mode, k);
  }
}
