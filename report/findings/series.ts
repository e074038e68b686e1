import type { Certificate } from '../../src/certificate/certificate.js';
import type { Profile } from '../../src/study/profile.js';
import type { Scope } from '../../src/study/scope.js';
import type { LimitReading, Study } from '../../src/study/study.js';
import type { StateFindings } from './outages.js';

export const STEP_STATUSES = ['certified', 'insecure', 'unknown'] as const;

/** A checked claim, about the step's own base point. Of a given range that is not certified, it is the proved part. */
export type StepClaim = Partial<Pick<Certificate, 'box' | 'direction' | 'held' | 'dropped'>>;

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
