import type { Certificate } from '../../src/certificate/certificate.js';
import type { Scope } from '../../src/study/scope.js';
import type { LimitReading, Objective, Stop } from '../../src/study/study.js';
import type { PaperFigures } from '../suite/paper.js';
import type { Verdict } from './findings.js';

/** `refine` is the nonlinear method with refinement, and `region` proves a polygon or a polytope. */
export const METHODS = ['nonlinear', 'lp', 'refine', 'region'] as const;
export type Method = (typeof METHODS)[number];

export type ExternalVerdict = 'proved' | 'refuted' | 'open';

/** One method on one case. One of ours has figures only if the checker passed its proof and no point broke its claim. */
export interface ComparisonRow extends Pick<Certificate, 'probability' | 'risk' | 'logVolume'> {
  readonly case: string;
  /** One of ours, or the name that was given to another method's claims. */
  readonly method: string;
  /** These only for another method's claim, whose scale counts as 1. Its status is certified, refuted or unrefuted. */
  readonly verdict?: ExternalVerdict;
  /** A MATPOWER case at the witness of a refuted claim: its text, and where the command writes it. */
  readonly witnessCase?: string;
  readonly witnessFile?: string;
  /** For such a claim, and for a region. */
  readonly shape?: string;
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
  /** Each of our rows is certified, and no other is refuted or failed. */
  readonly ok: boolean;
  readonly methods: readonly string[];
  readonly cases: readonly ComparedCase[];
  /** By case, then by method, each in the order given. */
  readonly rows: readonly ComparisonRow[];
}
