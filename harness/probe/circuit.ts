// The harness's own branch model. It reads the case's tables and shares no admittance with the solver or the certifier.
//
// An ideal transformer of ratio n = tap·e^(j·shift) at the from end feeds a π section. With w = v_from / n and the
// series current i = (w - v_to) / (r + jx):
//   s_from = w·conj(i) - j·(b/2)·|w|²        s_to = -v_to·conj(i) - j·(b/2)·|v_to|²
// A shunt y at either bus adds conj(y)·|v|² to that end's power.
import type { State } from '../../src/solver/state.js';
import type { Problem } from '../../src/study/problem.js';
import type { StudyLimits } from '../../src/study/study.js';
import type { DeviceLaws } from '../devices/builder.js';
import { lawsOf } from '../devices/index.js';

/** A network, with what decides whether each branch's flow is read as a power or as a current. */
export interface RatedNetwork
  extends Pick<Problem, 'network' | 'devices' | 'limits'>, Partial<Pick<Problem, 'droppedLimits'>> {
  readonly study: { readonly limits: Partial<StudyLimits> };
}

export class Circuit {
  readonly laws: DeviceLaws;
  readonly from: Int32Array;
  readonly to: Int32Array;
  /** Power into each branch end, in p.u.: entry 2l is the from end of branch l, and 2l + 1 its to end. */
  readonly endP: Float64Array;
  readonly endQ: Float64Array;
  /** What each end's rating limits: its power, or for a current limit that over the voltage and the end's factor. */
  readonly ratedP: Float64Array;
  readonly ratedQ: Float64Array;
  /** Power into each bus's branches and shunt. A monitor adds what devices draw. */
  readonly busP: Float64Array;
  readonly busQ: Float64Array;
  /** How far rounding the voltages can move a bus's power. It exceeds 1e-8 p.u. only at a branch with |z| < 1e-6. */
  readonly noise: Float64Array;
  readonly shuntG: Float64Array;
  readonly shuntB: Float64Array;
  /** Five numbers a branch: the two parts of 1 / (r + jx), b/2, and the two parts of 1 / n. */
  private readonly data: Float64Array;
  /** The shunts at the branch ends, and the ends that have one. */
  private readonly endG: Float64Array;
  private readonly endB: Float64Array;
  private readonly shunted: number[] = [];
  /** For each end with a current limit, its factor on the rating. Otherwise 0. */
  private readonly currentFactor: Float64Array;
  /** The share of its bus's voltage that each end sees behind a tap changer, and that the shunt there does. */
  private readonly seen: Float64Array;
  private readonly shuntSeen: Float64Array;
  private readonly real: Float64Array;
  private readonly imaginary: Float64Array;

  constructor({ network, devices, study, limits, droppedLimits = [] }: RatedNetwork) {
    const { source, buses, branches } = network;
    this.laws = lawsOf(network, devices);
    // The study may read every rating as a current, and not only those that the case marks so.
    const allCurrents = typeof study.limits.thermal === 'object' && study.limits.thermal.as === 'current';
    const rated = new Uint8Array(branches.count);
    for (const { kind, element } of [...limits, ...droppedLimits]) if (kind === 'thermal') rated[element] = 1;
    const perBus = (): Float64Array => new Float64Array(buses.count);
    [this.busP, this.busQ, this.noise, this.real, this.imaginary] = Array.from({ length: 5 }, perBus);
    this.shuntG = perBus().map((_, k) => source.buses[buses.row[k]].gs / source.baseMVA);
    this.shuntB = perBus().map((_, k) => source.buses[buses.row[k]].bs / source.baseMVA);
    this.from = branches.row.map((row) => buses.indexOf.get(source.branches[row].from) as number);
    this.to = branches.row.map((row) => buses.indexOf.get(source.branches[row].to) as number);
    const perEnd = (): Float64Array => new Float64Array(2 * branches.count);
    [this.endP, this.endQ, this.endG, this.endB, this.currentFactor] = Array.from({ length: 5 }, perEnd);
    this.seen = perEnd().fill(1);
    this.shuntSeen = perEnd().fill(1);
    this.data = new Float64Array(5 * branches.count);
    branches.row.forEach((row, l) => {
      const { r, x, b, tap, shift, shunts, currentRating } = source.branches[row];
      if (shunts) {
        this.endG.set([shunts.gFrom, shunts.gTo], 2 * l);
        this.endB.set([shunts.bFrom, shunts.bTo], 2 * l);
        this.shunted.push(2 * l, 2 * l + 1);
      }
      if (rated[l] && (currentRating || allCurrents))
        this.currentFactor.set([currentRating?.from ?? 1, currentRating?.to ?? 1], 2 * l);
      const squared = r * r + x * x;
      const ratio = tap || 1;
      const radians = (shift * Math.PI) / 180;
      this.data.set([r / squared, -x / squared, b / 2, Math.cos(radians) / ratio, -Math.sin(radians) / ratio], 5 * l);
      const noise = (16 * Number.EPSILON) / Math.sqrt(squared);
      this.noise[this.from[l]] += noise;
      this.noise[this.to[l]] += noise;
    });
    [this.ratedP, this.ratedQ] = this.currentFactor.some(Boolean) ? [perEnd(), perEnd()] : [this.endP, this.endQ];
  }

  /** Fills the powers for the given voltages. */
  evaluate(state: State): void {
    const { vm, va } = state;
    const { from, to, endP, endQ, busP, busQ, data, shuntG, shuntB, real, imaginary } = this;
    const { seen, shuntSeen } = this;
    for (const { end, movesShunt, ratio } of this.laws.ratios) {
      seen[end] = 1 / ratio(state);
      if (movesShunt) shuntSeen[end] = seen[end];
    }
    for (let k = 0; k < vm.length; k++) {
      real[k] = vm[k] * Math.cos(va[k]);
      imaginary[k] = vm[k] * Math.sin(va[k]);
      busP[k] = shuntG[k] * vm[k] * vm[k];
      busQ[k] = -shuntB[k] * vm[k] * vm[k];
    }
    for (let l = 0, at = 0; l < from.length; l++, at += 5) {
      const f = from[l];
      const t = to[l];
      const wRe = seen[2 * l] * (real[f] * data[at + 3] - imaginary[f] * data[at + 4]);
      const wIm = seen[2 * l] * (real[f] * data[at + 4] + imaginary[f] * data[at + 3]);
      const vRe = seen[2 * l + 1] * real[t];
      const vIm = seen[2 * l + 1] * imaginary[t];
      const iRe = data[at] * (wRe - vRe) - data[at + 1] * (wIm - vIm);
      const iIm = data[at] * (wIm - vIm) + data[at + 1] * (wRe - vRe);
      busP[f] += endP[2 * l] = wRe * iRe + wIm * iIm;
      busQ[f] += endQ[2 * l] = wIm * iRe - wRe * iIm - data[at + 2] * (wRe * wRe + wIm * wIm);
      busP[t] += endP[2 * l + 1] = -(vRe * iRe + vIm * iIm);
      busQ[t] += endQ[2 * l + 1] = vRe * iIm - vIm * iRe - data[at + 2] * (vRe * vRe + vIm * vIm);
    }
    for (const end of this.shunted) {
      const k = this.busAt(end);
      const p = this.endG[end] * (shuntSeen[end] * vm[k]) ** 2;
      const q = -this.endB[end] * (shuntSeen[end] * vm[k]) ** 2;
      endP[end] += p;
      endQ[end] += q;
      busP[k] += p;
      busQ[k] += q;
    }
    if (this.ratedP === endP) return;
    for (let end = 0; end < endP.length; end++) {
      const divisor = this.divisor(end, vm);
      this.ratedP[end] = endP[end] / divisor;
      this.ratedQ[end] = endQ[end] / divisor;
    }
  }

  /** One `Branch` of assembly/monitor.ts after another. */
  branchTable(): number[] {
    const { data, endG, endB, currentFactor } = this;
    const table: number[] = [];
    for (let l = 0; l < this.from.length; l++) {
      for (let at = 5 * l; at < 5 * l + 5; at++) table.push(data[at]);
      table.push(endG[2 * l], endB[2 * l], endG[2 * l + 1], endB[2 * l + 1]);
      table.push(currentFactor[2 * l], currentFactor[2 * l + 1]);
    }
    return table;
  }

  private busAt(end: number): number {
    return (end & 1 ? this.to : this.from)[end >> 1];
  }

  /** Turns an end's power into what its rating limits. */
  private divisor(end: number, vm: Float64Array): number {
    return this.currentFactor[end] > 0 ? this.currentFactor[end] * vm[this.busAt(end)] : 1;
  }

  /** The end of branch `l` that uses more of the rating. */
  largerEnd(l: number): number {
    const { ratedP: p, ratedQ: q } = this;
    return p[2 * l] ** 2 + q[2 * l] ** 2 >= p[2 * l + 1] ** 2 + q[2 * l + 1] ** 2 ? 2 * l : 2 * l + 1;
  }

  /**
   * The derivatives of cos·ratedP + sin·ratedQ at one end of a branch, at the evaluated voltages `vm`. The power there
   * is a term in that end's vm², plus one in vm_near·vm_far·e^(j·(va_near - va_far)). Without `isRated` they
   * are those of the power, even where the current is rated.
   */
  differentiate(end: number, cos: number, sin: number, vm: Float64Array, isRated: boolean = true): EndDerivatives {
    const l = end >> 1;
    const [near, far] = end === 2 * l ? [this.from[l], this.to[l]] : [this.to[l], this.from[l]];
    const [g, b, charging, turnRe, turnIm] = this.data.subarray(5 * l, 5 * l + 5);
    const squared = (this.seen[end] * vm[near]) ** 2 * (end === 2 * l ? turnRe ** 2 + turnIm ** 2 : 1);
    const ownP = g * squared + this.endG[end] * (this.shuntSeen[end] * vm[near]) ** 2;
    const ownQ = -(b + charging) * squared - this.endB[end] * (this.shuntSeen[end] * vm[near]) ** 2;
    const mutualP = this.endP[end] - ownP;
    const mutualQ = this.endQ[end] - ownQ;
    const mutual = cos * mutualP + sin * mutualQ;
    const own = cos * ownP + sin * ownQ;
    const divisor = isRated ? this.divisor(end, vm) : 1;
    // A current has one power of vm_near less in each term.
    const byLogNear = isRated && this.currentFactor[end] > 0 ? own : 2 * own + mutual;
    return {
      near,
      far,
      byAngle: (sin * mutualP - cos * mutualQ) / divisor,
      byNear: byLogNear / vm[near] / divisor,
      byFar: mutual / vm[far] / divisor,
    };
  }
}

export interface EndDerivatives {
  /** The buses at this end and at the other. */
  readonly near: number;
  readonly far: number;
  /** By va_near - va_far, by vm_near and by vm_far. */
  readonly byAngle: number;
  readonly byNear: number;
  readonly byFar: number;
}
