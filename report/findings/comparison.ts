import type { Certificate } from '../../src/certificate/certificate.js';
import type { Scope } from '../../src/study/scope.js';
import type { LimitReading, Objective, Stop } from '../../src/study/study.js';
import type { PaperFigures } from '../suite/paper.js';
import type { Verdict } from './findings.js';

/** `refine` is the nonlinear method with refinement. */
export const METHODS = ['nonlinear', 'lp', 'refine'] as const;
export type Method = (typeof METHODS)[number];

/** One method on one case. It has figures only if the checker passed its proof and no point broke its claim. */
export interface ComparisonRow extends Pick<Certificate, 'probability' | 'risk' | 'logVolume'> {
  readonly case: string;
  readonly method: Method;
  /** The verdict of a run. `failed` is for a task that gave none. */
  readonly status: Verdict | 'failed';
  readonly scale: number | null;
  /** The scale is then a radius, or a length along one direction. Absent for any other set. */
  readonly set?: 'ellipsoid' | 'segment';
  /** The scale's, if it has the inputs' unit. */
  readonly unit: string;
  /** The scale of the nearest insecure point that the harness found, and the claim's own ÷ that. */
  readonly witness: number | null;
  readonly ratio: number | null;
  /** In the traced plane, if there is one. */
  readonly coveringRatio: number | null;
  /** Only if the plane's inputs have caps. */
  readonly cappedCoveringRatio?: number | null;
  readonly tightness: number | null;
  /** Wall-clock time on one thread: of the search, and of the check. */
  readonly seconds: number | null;
  readonly checkSeconds: number | null;
  readonly cells?: number;
  readonly binding?: Stop;
  /** Why the search stopped before it was done. */
  readonly stopped?: 'cells' | 'time' | 'stalled';
  readonly reason?: string;
}

export interface ComparedCase {
  readonly case: string;
  readonly buses: number;
  readonly inputs: number;
  readonly objective: Objective;
  readonly scope: Scope;
  readonly dropped: readonly LimitReading[];
  /** Table I's figures, for a study in the paper's set-up. */
  readonly paper?: PaperFigures;
}

export interface Comparison {
  /** Every row is certified. */
  readonly ok: boolean;
  readonly methods: readonly Method[];
  readonly cases: readonly ComparedCase[];
  /** By case, then by method, each in the order given. */
  readonly rows: readonly ComparisonRow[];
}
