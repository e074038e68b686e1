import type { Case } from '../src/case/case.js';
import { check as checkProof } from '../src/checker/check.js';
import { solverOf } from '../src/checker/guesses/index.js';
import { KnownCase } from '../src/checker/study/known-case.js';
import { contingencyOf } from '../src/network/contingency.js';
import type { WorkOptions } from '../src/runtime/work.js';
import { type Scope, scopeOf } from '../src/study/scope.js';

export interface CheckResult {
  readonly valid: boolean;
  /** Why not. */
  readonly reason?: string;
  /** Whether it is also proved that the secure solution is the one that follows continuously from the base point. */
  readonly reached: boolean;
  /** What a valid certificate proves, on the case that it was checked against. */
  readonly scope?: Scope;
  /** Those of the scope: read them before relying on a valid certificate. */
  readonly warnings?: readonly string[];
}

const ONLY_EXISTS =
  'this certificate proves that a secure solution exists, but not that it is the one that the grid reaches from its ' +
  'base point. Certify the study again to prove that too';

/** Proves a certificate's claim again, with every rounding error bounded, and says what that claim is about. */
export async function check(c: Case, document: unknown, options: WorkOptions = {}): Promise<CheckResult> {
  const known = new KnownCase(c);
  const { proved, reason } = await checkProof(known, document, { ...options, bands: false, proved: true });
  if (!proved) return { valid: false, reason, reached: false };
  const { study, reached, held = [], dropped } = proved;
  const problem = solverOf(known).problemOf(study, contingencyOf(proved));
  const warnings = [...new Set([...(reached ? [] : [ONLY_EXISTS]), ...problem.warnings, ...(proved.warnings ?? [])])];
  // The held and dropped limits are those that the checker has confirmed.
  return { valid: true, reached, scope: scopeOf({ ...problem, held, dropped, warnings }), warnings };
}
