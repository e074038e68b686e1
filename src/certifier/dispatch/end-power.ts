/*
 * The power that enters a branch at one end a, whose other end is b. With ρ = ln V it is a sum of two exponentials,
 *
 *     S = conj(y_aa)·e^(2ρa) + conj(y_ab)·e^(ρa + ρb + j(θa - θb))
 *
 * so each derivative is the same two terms, times their exponents' coefficients.
 */
import type { Branches } from '../../network/network.js';
import { angleOf, magnitudeOf } from './variables.js';

/** The imaginary parts of the mutual term's exponent, by θa, ρa, θb and ρb. */
const TURNING = [1, 0, -1, 0];

/** S, or with `perVoltage` S/Va, whose size is the current. Branch l has the ends 2l (from) and 2l + 1 (to). */
export class EndPower {
  /** θa, ρa, θb and ρb. */
  readonly variables: Int32Array = new Int32Array(4);
  p: number = 0;
  q: number = 0;
  /** By those variables. */
  readonly dp: Float64Array = new Float64Array(4);
  readonly dq: Float64Array = new Float64Array(4);
  /** The real parts of the two terms' exponents, by the same. */
  private readonly ownRates: Float64Array = Float64Array.of(0, 2, 0, 0);
  private readonly mutualRates: Float64Array = Float64Array.of(0, 1, 0, 1);
  private ownP: number = 0;
  private ownQ: number = 0;
  private mutualP: number = 0;
  private mutualQ: number = 0;

  /** `voltages` has the variables that are the buses' θ and ρ. */
  constructor(
    private readonly branches: Branches,
    private readonly voltages: Int32Array,
    perVoltage: boolean = false,
  ) {
    if (!perVoltage) return;
    this.ownRates[1] = 1;
    this.mutualRates[1] = 0;
  }

  /** Moves to an end, at the point `x`. Returns the end's bus. */
  at(end: number, x: Float64Array): number {
    const { branches: y, voltages, variables, ownRates, mutualRates, dp, dq } = this;
    const l = end >> 1;
    const isFrom = end % 2 === 0;
    const a = isFrom ? y.from[l] : y.to[l];
    const b = isFrom ? y.to[l] : y.from[l];
    variables[0] = voltages[angleOf(a)];
    variables[1] = voltages[magnitudeOf(a)];
    variables[2] = voltages[angleOf(b)];
    variables[3] = voltages[magnitudeOf(b)];
    const own = Math.exp(ownRates[1] * x[variables[1]]);
    const mutual = Math.exp(mutualRates[1] * x[variables[1]] + x[variables[3]]);
    const cos = mutual * Math.cos(x[variables[0]] - x[variables[2]]);
    const sin = mutual * Math.sin(x[variables[0]] - x[variables[2]]);
    const conductance = isFrom ? y.gft[l] : y.gtf[l];
    const susceptance = isFrom ? y.bft[l] : y.btf[l];
    this.ownP = own * (isFrom ? y.gff[l] : y.gtt[l]);
    this.ownQ = -own * (isFrom ? y.bff[l] : y.btt[l]);
    this.mutualP = conductance * cos + susceptance * sin;
    this.mutualQ = conductance * sin - susceptance * cos;
    this.p = this.ownP + this.mutualP;
    this.q = this.ownQ + this.mutualQ;
    for (let i = 0; i < 4; i++) {
      dp[i] = ownRates[i] * this.ownP + mutualRates[i] * this.mutualP - TURNING[i] * this.mutualQ;
      dq[i] = ownRates[i] * this.ownQ + mutualRates[i] * this.mutualQ + TURNING[i] * this.mutualP;
    }
    return a;
  }

  /** The second derivative of onP·P + onQ·Q, by variables i and j. */
  curvature(i: number, j: number, onP: number, onQ: number): number {
    const { ownRates, mutualRates, mutualP, mutualQ } = this;
    const real = mutualRates[i] * mutualRates[j] - TURNING[i] * TURNING[j];
    const imaginary = mutualRates[i] * TURNING[j] + TURNING[i] * mutualRates[j];
    return (
      ownRates[i] * ownRates[j] * (onP * this.ownP + onQ * this.ownQ) +
      real * (onP * mutualP + onQ * mutualQ) +
      imaginary * (onQ * mutualP - onP * mutualQ)
    );
  }
}
