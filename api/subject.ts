import type { Case } from '../src/case/case.js';
import { requireKnownFormat, type Statement } from '../src/certificate/file.js';
import { statementSchema } from '../src/certificate/schema.js';
import { parseWith } from '../src/io/json.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import type { Study } from '../src/study/study.js';
import { claimFromBounds } from '../harness/claim/bounds-table.js';
import { resolveStatement } from '../harness/claim/statement.js';
import type { Claim } from '../harness/claim/claim.js';
import type { Caller } from './arguments.js';

/** What `validate` and `trace` judge: a certificate's claim, or someone's bounds on a study. */
export interface Subject {
  /** What reports call it. Default: the name of the case. */
  readonly name?: string;
  readonly problem: Problem;
  readonly claim: Claim;
  readonly certificate?: Statement;
}

export function subjectOfCertificate(c: Case, given: Statement, caller: Caller = {}): Subject {
  requireKnownFormat(given);
  const certificate = parseWith(statementSchema, given, 'certificate');
  return { ...resolveStatement(c, certificate, caller), certificate };
}

/** `bounds` is the path of a CSV table. */
export function subjectOfBounds(c: Case, study: Study, bounds: string, caller: Caller = {}): Subject {
  const problem = resolveStudy(c, study, caller);
  return { problem, claim: claimFromBounds(problem, bounds) };
}
