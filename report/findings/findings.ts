import type { Certificate, InputName } from '../../src/certificate/certificate.js';
import type { Statement } from '../../src/certificate/file.js';
import type { Remedy } from '../../src/study/insecure.js';
import type { Scope } from '../../src/study/scope.js';
import type { LimitReading, Study } from '../../src/study/study.js';
import type { Claim } from '../../harness/claim/claim.js';
import type { Stored } from '../../harness/claim/shape.js';
import type { Trace } from '../../harness/trace/types.js';
import type { Validation } from '../../harness/validate/types.js';
import type { Bands } from './bands.js';
import type { ControllerRange } from './controllers.js';
import type { RangeEnd } from './range-end.js';

export const VERDICTS = [
  /** There is a certificate, and nothing that was tried speaks against it. */
  'certified',
  /** Bounds without a proof, in which no insecure point was found. */
  'unrefuted',
  /** A given range, or bounds without a proof, with an insecure point inside. */
  'refuted',
  /** A given range that is neither certified nor refuted. */
  'unknown',
  /** The harness broke a certificate's claim. */
  'violated',
  /** The checker did not accept a certificate. */
  'refused',
  /** The base point breaks limits. */
  'insecure',
  /** The base case has no solution, or no range could be proved. */
  'no-answer',
] as const;
export type Verdict = (typeof VERDICTS)[number];

/** All that was learnt about one study. It is plain JSON, and every report is made from it alone. */
export interface Findings extends Judged {
  readonly name: string;
  readonly verdict: Verdict;
  /** Whether the answer is yes: `certified` or `unrefuted`. */
  readonly ok: boolean;
  /** Why not, for `violated`, `refused`, `insecure` and `no-answer`. */
  readonly reason?: string;
  /** Where the claim came from: it was certified in this run, or it came as a certificate or as bare bounds. */
  readonly origin: 'study' | 'certificate' | 'bounds';
  readonly study: Study;
  readonly scope: Scope;
  readonly case: CaseFacts;
  /** The 1-based row of the branch that is out of service. */
  readonly outage?: number;
  /** Empty if the study could not be resolved on its base point. */
  readonly inputs: readonly InputFacts[];
  /** The number of limited quantities. */
  readonly limits: number;
  readonly dropped: readonly LimitReading[];
  /** For `insecure`. */
  readonly baseViolations?: readonly LimitReading[];
  readonly remedy?: Remedy;
  /** Why the range ends where it does. Only for a claim that was certified in this run. The manual fixes its name. */
  readonly outlook?: RangeEnd;
  /** The positions that the certificate's proof allows each tap changer and switched shunt, if there are any. */
  readonly controllers?: readonly ControllerRange[];
  /** `trace.also[0]` measures the region's polygon. */
  readonly trace?: Trace;
  /** Nobody asked for the trace, which is one slice through many inputs, so the summary leaves it out. */
  readonly sliceOnPageOnly?: true;
  /** The polygon that was certified beside the study's own claim. */
  readonly region?: Judged;
  /** Steps that were left out, and why. */
  readonly notes: readonly string[];
  /** Wall-clock time. Nothing else differs between two runs with one seed. */
  readonly seconds: Readonly<Partial<Record<RunStep, number>>>;
}

export const STEPS = ['certify', 'check', 'validate', 'region', 'trace'] as const;
export type RunStep = (typeof STEPS)[number];

/** A claim and what its judges said. A judge that is absent was not asked. */
export interface Judged {
  readonly claim?: Stored<Claim>;
  readonly certificate?: Statement;
  /** The certificate's proof. It is large, and kept only where it is to be written. */
  readonly proof?: Certificate['proof'];
  /** The number of cells in that proof. */
  readonly cells?: number;
  readonly check?: { readonly valid: boolean; readonly reason?: string };
  readonly validation?: Validation;
  /** The proved voltage bands and loadings. Only for a certificate that the checker accepted. */
  readonly bands?: Bands;
}

export interface CaseFacts {
  readonly name: string;
  readonly buses: number;
  readonly branches: number;
  /** By bus number. Untrusted text. */
  readonly busNames: Readonly<Record<string, string>>;
}

export interface InputFacts extends InputName {
  readonly name: string;
  /** The numbers of the buses that it moves. */
  readonly buses: readonly number[];
  /** The value that deviations are measured from. For a percentage it is in MW; injections and transfers have none. */
  readonly base?: number;
  readonly weight: number;
  readonly min?: number;
  readonly max?: number;
  readonly sigma?: number;
}
