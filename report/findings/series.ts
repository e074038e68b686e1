import type { Certificate } from '../../src/certificate/certificate.js';
import type { Problem } from '../../src/study/problem.js';
import type { Profile } from '../../src/study/profile.js';
import { baseValue } from '../../src/study/quantities.js';
import type { Scope } from '../../src/study/scope.js';
import type { LimitReading, Study } from '../../src/study/study.js';
import type { StateFindings } from './outages.js';

export const STEP_STATUSES = ['certified', 'insecure', 'unknown'] as const;

/** A checked claim, about the step's own base point. Of a given range that is not certified, it is the proved part. */
export type StepClaim = Partial<Pick<Certificate, 'box' | 'direction' | 'held' | 'dropped'>> & {
  /** For each input of the box or the direction. Null where it has no value of its own, as for a transfer. */
  readonly absolute?: readonly (AbsoluteRange | null)[];
  /** The width of those ranges in active power, summed over the inputs. Steps are ranked by it. */
  readonly megawatts?: number;
};

/** An input's value at the base point, and at the two ends of its range. Those of a percentage are in MW. */
export interface AbsoluteRange {
  readonly base: number;
  readonly lower: number;
  readonly upper: number;
  readonly unit: string;
}

export function absoluteRanges(
  { network, inputs }: Problem,
  { box, direction, scale = 0 }: Pick<Certificate, 'box' | 'direction' | 'scale'>,
): StepClaim {
  const ranges = box?.map(({ lower, upper }) => [lower, upper]) ?? direction?.map(({ weight }) => [0, weight * scale]);
  if (!ranges) return {};
  let megawatts = 0;
  const absolute = inputs.map((input, i) => {
    // A transfer counts once, though it rises at some buses as it falls at others.
    const moved = [1, -1].map((sign) => input.effects.reduce((sum, { dp }) => sum + Math.max(sign * dp, 0), 0));
    megawatts += Math.abs(ranges[i][1] - ranges[i][0]) * Math.max(...moved) * network.baseMVA;
    const base = baseValue(network, input);
    if (base === undefined) return null;
    const isPercent = input.unit === '%';
    const ends = ranges[i].map((end) => base + (isPercent ? (base * end) / 100 : end));
    return { base, lower: Math.min(...ends), upper: Math.max(...ends), unit: isPercent ? 'MW' : input.unit };
  });
  return { absolute, megawatts };
}

export interface SeriesStep extends StateFindings, StepClaim {
  /** As typed in the profile. Untrusted text. */
  readonly label: string;
}

export interface Series extends Pick<Study, 'objective' | 'set'> {
  readonly case: string;
  /** Every step is certified. */
  readonly ok: boolean;
  readonly counts: Readonly<Record<(typeof STEP_STATUSES)[number], number>>;
  /** The numbers of steps whose claims relax, or leave out, a limit that their base points break. */
  readonly relaxed: { readonly held: number; readonly dropped: number };
  /** The scale's, if it has the inputs' unit. */
  readonly unit: string;
  /** What the profile moves, and by how much. */
  readonly columns: readonly (Profile['columns'][number] & { readonly least: number; readonly most: number })[];
  /** That of the first certified step, less the profile's moves. Each step has its own warnings. */
  readonly scope: Scope;
  readonly dropped: readonly LimitReading[];
  readonly steps: readonly SeriesStep[];
}
