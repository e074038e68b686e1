import { shapeOf } from '../../harness/claim/claim.js';
import type { Coverage } from '../../harness/trace/types.js';
import type { Validation, Witness } from '../../harness/validate/types.js';
import type { Findings, InputFacts, Judged } from './findings.js';

/** The study's own claim, and the polygon if there is one. */
export function judgedIn(findings: Findings): Judged[] {
  return findings.region ? [findings, findings.region] : [findings];
}

/** One count, summed over several attempts to break a claim. */
export function totalOf(
  runs: readonly Validation[],
  field: 'violations' | 'unsolved' | 'samples' | 'directed',
): number {
  return runs.reduce((sum, run) => sum + run[field], 0);
}

/** Whether the ranges may be relied on. Otherwise reports call them claimed. */
export function isProved({ certificate, verdict }: Findings): boolean {
  return certificate !== undefined && verdict !== 'violated' && verdict !== 'refused';
}

/** Whether the claim is only a part of a given range, so that what holds for it must not be read as the verdict. */
export function isPartial({ certificate }: Findings): boolean {
  return certificate?.verdict !== undefined && certificate.verdict !== 'certified';
}

export interface InputExtent extends InputFacts {
  readonly lower: number;
  readonly upper: number;
}

/** How far each input moves within the claim. Only in a box may it do so whatever the others do. */
export function rangesOf({ claim, inputs }: Findings): InputExtent[] {
  if (!claim) return [];
  return inputs.map((input, i) => {
    const [lower, upper] = shapeOf(claim).extent(claim, i);
    return { ...input, lower, upper };
  });
}

/** A range in MW instead of %, since equal percentages of many loads would draw one flat band. */
export function inMegawatts(input: InputExtent): InputExtent {
  const { quantity, base = 0, lower, upper, min = 0, max = 0 } = input;
  if (!quantity?.endsWith('-scale') || base <= 0) return input;
  const factor = base / 100;
  return { ...input, unit: 'MW', lower: lower * factor, upper: upper * factor, min: min * factor, max: max * factor };
}

/** The nearest insecure point that the harness or the certifier met. */
export function witnessOf({ validation, certificate }: Judged): Witness | undefined {
  const found = validation?.witness ?? undefined;
  const met = certificate?.witness;
  return found && met ? (met.scale < found.scale ? met : found) : (found ?? met);
}

/** How the study's own claim lies in the traced plane, unless there is none or it only passes through. */
export function ownCoverage({ trace, claim }: Findings): Coverage | undefined {
  return claim && trace && trace.outline.length > 1 ? trace : undefined;
}

/** The covering ratio to show people: within the caps, if there are any. */
export function coveredShare({
  coveringRatio,
  cappedCoveringRatio,
}: Pick<Coverage, 'coveringRatio' | 'cappedCoveringRatio'>): number | null {
  return cappedCoveringRatio === undefined ? coveringRatio : cappedCoveringRatio;
}
