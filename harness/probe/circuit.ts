// The harness's own branch model. It reads the case's tables and shares no admittance with the solver or the certifier.
//
// An ideal transformer of ratio n = tap·e^(j·shift) at the from end feeds a π section. With w = v_from / n and the
// series current i = (w - v_to) / (r + jx):
//   s_from = w·conj(i) - j·(b/2)·|w|²        s_to = -v_to·conj(i) - j·(b/2)·|v_to|²
import type { Network } from '../../src/network/network.js';
import type { State } from '../../src/powerflow/state.js';

export class Circuit {
  readonly from: Int32Array;
  readonly to: Int32Array;
  /** Power into each branch end, in p.u.: entry 2l is the from end of branch l, and 2l + 1 its to end. */
  readonly endP: Float64Array;
  readonly endQ: Float64Array;
  /** Power into each bus's branches and shunt. */
  readonly busP: Float64Array;
  readonly busQ: Float64Array;
  /** How far rounding the voltages can move a bus's power. It exceeds 1e-8 p.u. only at a branch with |z| < 1e-6. */
  readonly noise: Float64Array;
  /** Five numbers a branch: the two parts of 1 / (r + jx), b/2, and the two parts of 1 / n. */
  private readonly data: Float64Array;
  private readonly shuntG: Float64Array;
  private readonly shuntB: Float64Array;
  private readonly real: Float64Array;
  private readonly imaginary: Float64Array;

  constructor({ source, buses, branches }: Network) {
    const perBus = (): Float64Array => new Float64Array(buses.count);
    [this.busP, this.busQ, this.noise, this.real, this.imaginary] = Array.from({ length: 5 }, perBus);
    this.shuntG = perBus().map((_, k) => source.buses[buses.row[k]].gs / source.baseMVA);
    this.shuntB = perBus().map((_, k) => source.buses[buses.row[k]].bs / source.baseMVA);
    this.from = branches.row.map((row) => buses.indexOf.get(source.branches[row].from) as number);
    this.to = branches.row.map((row) => buses.indexOf.get(source.branches[row].to) as number);
    this.endP = new Float64Array(2 * branches.count);
    this.endQ = new Float64Array(2 * branches.count);
    this.data = new Float64Array(5 * branches.count);
    branches.row.forEach((row, l) => {
      const { r, x, b, tap, shift } = source.branches[row];
      const [squared, ratio, radians] = [r * r + x * x, tap || 1, (shift * Math.PI) / 180];
      this.data.set([r / squared, -x / squared, b / 2, Math.cos(radians) / ratio, -Math.sin(radians) / ratio], 5 * l);
      const noise = (16 * Number.EPSILON) / Math.sqrt(squared);
      this.noise[this.from[l]] += noise;
      this.noise[this.to[l]] += noise;
    });
  }

  /** Fills the powers for the given voltages. */
  evaluate({ vm, va }: State): void {
    const { from, to, endP, endQ, busP, busQ, data, shuntG, shuntB, real, imaginary } = this;
    for (let k = 0; k < vm.length; k++) {
      real[k] = vm[k] * Math.cos(va[k]);
      imaginary[k] = vm[k] * Math.sin(va[k]);
      busP[k] = shuntG[k] * vm[k] * vm[k];
      busQ[k] = -shuntB[k] * vm[k] * vm[k];
    }
    for (let l = 0, at = 0; l < from.length; l++, at += 5) {
      const f = from[l];
      const t = to[l];
      const wRe = real[f] * data[at + 3] - imaginary[f] * data[at + 4];
      const wIm = real[f] * data[at + 4] + imaginary[f] * data[at + 3];
      const vRe = real[t];
      const vIm = imaginary[t];
      const iRe = data[at] * (wRe - vRe) - data[at + 1] * (wIm - vIm);
      const iIm = data[at] * (wIm - vIm) + data[at + 1] * (wRe - vRe);
      busP[f] += endP[2 * l] = wRe * iRe + wIm * iIm;
      busQ[f] += endQ[2 * l] = wIm * iRe - wRe * iIm - data[at + 2] * (wRe * wRe + wIm * wIm);
      busP[t] += endP[2 * l + 1] = -(vRe * iRe + vIm * iIm);
      busQ[t] += endQ[2 * l + 1] = vRe * iIm - vIm * iRe - data[at + 2] * (vRe * vRe + vIm * vIm);
    }
  }

  /** The end of branch `l` that carries more apparent power. */
  largerEnd(l: number): number {
    const { endP, endQ } = this;
    return endP[2 * l] ** 2 + endQ[2 * l] ** 2 >= endP[2 * l + 1] ** 2 + endQ[2 * l + 1] ** 2 ? 2 * l : 2 * l + 1;
  }

  /**
   * The derivatives of cos·P + sin·Q at one end of a branch, at the evaluated voltages `vm`. The power there is a term
   * in that end's vm², plus one in vm_near·vm_far·e^(j·(va_near - va_far)).
   */
  differentiate(end: number, cos: number, sin: number, vm: Float64Array): EndDerivatives {
    const l = end >> 1;
    const [near, far] = end === 2 * l ? [this.from[l], this.to[l]] : [this.to[l], this.from[l]];
    const [g, b, charging, turnRe, turnIm] = this.data.subarray(5 * l, 5 * l + 5);
    const squared = vm[near] ** 2 * (end === 2 * l ? turnRe ** 2 + turnIm ** 2 : 1);
    const [ownP, ownQ] = [g * squared, -(b + charging) * squared];
    const [mutualP, mutualQ] = [this.endP[end] - ownP, this.endQ[end] - ownQ];
    const mutual = cos * mutualP + sin * mutualQ;
    return {
      near,
      far,
      byAngle: sin * mutualP - cos * mutualQ,
      byNear: (2 * (cos * ownP + sin * ownQ) + mutual) / vm[near],
      byFar: mutual / vm[far],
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
