// What the questions share: their signature, and the study's inputs in the certifier's terms.
import type { Certificate, InputRange } from '../../certificate/certificate.js';
import type { StatedClaim } from '../../certificate/claim.js';
import type { ProveOptions } from '../core/search/prove.js';
import type { Proved } from '../core/search/result.js';
import type { Intervals } from '../core/system.js';
import type { Solution } from '../model/solution.js';
import type { PowerFlowSystem } from '../model/system.js';
import { inputName } from '../../study/input-names.js';
import type { Problem } from '../../study/problem.js';

export type Question = (system: PowerFlowSystem, settings: Settings) => Promise<Answer>;

export interface Settings extends Pick<ProveOptions, 'threads' | 'onProgress' | 'refine' | 'shared'> {
  readonly method: Certificate['method'];
  /** For chance, volume and the LP. Refinement has its own. */
  readonly deadline: number;
  readonly target?: Target;
}

/** A range that is enough: the search ends there. An objective that has a scale reads that, and the others the box. */
export interface Target {
  readonly scale?: number;
  readonly box?: { readonly lower: readonly number[]; readonly upper: readonly number[] };
}

type Figures = 'verdict' | 'scale' | 'fraction' | 'probability' | 'logVolume' | 'witness' | 'refinement';

/** A claim, its proof, and the figures that the certificate gives with it. */
export interface Answer extends Pick<Certificate, Figures> {
  readonly claim: StatedClaim;
  readonly proved: Pick<Proved<Solution>, 'cells' | 'approach' | 'obstacle' | 'atLeast'>;
  readonly unlimited: readonly number[];
  /** Of two answers to one question, the better has more. */
  readonly merit: number;
}

export function inputRanges({ inputs }: Problem, { lower, upper }: Intervals): InputRange[] {
  // Adding 0 turns -0 into 0.
  return inputs.map((input, i) => ({ ...inputName(input), lower: lower[i] + 0, upper: upper[i] + 0 }));
}

export function boxClaim(problem: Problem, box: Intervals): StatedClaim {
  return { shape: 'box', ranges: inputRanges(problem, box) };
}

/** The inputs that move with the scale, and have a side without a cap. */
export function uncappedOf({ inputs }: Problem): boolean[] {
  return inputs.map(({ weight, min, max }) => weight > 0 && max - min === Infinity);
}

export function weightsOf({ inputs }: Problem): Float64Array {
  return Float64Array.from(inputs, ({ weight }) => weight);
}

/** For an objective that uses them, which the study's reader has made sure of. */
export function sigmasOf({ inputs }: Problem): Float64Array {
  return Float64Array.from(inputs, ({ sigma }) => sigma as number);
}

export function capsOf({ inputs }: Problem): Intervals {
  return { lower: Float64Array.from(inputs, ({ min }) => min), upper: Float64Array.from(inputs, ({ max }) => max) };
}

/** Where the search ends for an input that nothing stops. */
export function horizonOf({ inputs, network }: Problem): Float64Array {
  const ends: Record<string, number> = { 'p.u.': 1, '%': 1e6 };
  return Float64Array.from(inputs, ({ quantity, unit, effects }) => {
    if (quantity) return ends[unit] ?? powerHorizon(network);
    // Explicit effects have a unit of the user's, so the one that first reaches its own end decides.
    const power = powerHorizon(network) / network.baseMVA;
    return effects.reduce(
      (end, { dp, dq, dvm }) => Math.min(end, power / Math.hypot(dp, dq), 1 / Math.abs(dvm)),
      Infinity,
    );
  });
}

/** In MW or MVAr. */
export function powerHorizon({ baseMVA }: Problem['network']): number {
  return 1e4 * baseMVA;
}
