import type { Case } from '../src/case/case.js';
import { requireKnownFormat, type Statement } from '../src/certificate/file.js';
import { statementSchema } from '../src/certificate/schema.js';
import { parseWith } from '../src/io/json.js';
import type { Problem } from '../src/study/problem.js';
import type { Study } from '../src/study/study.js';
import type { InequalitiesTable } from '../src/study/tables.js';
import { claimFromBounds } from '../harness/claim/bounds-table.js';
import { claimFromInequalities } from '../harness/claim/inequalities-table.js';
import { resolveStatement } from '../harness/claim/statement.js';
import type { Claim } from '../harness/claim/claim.js';
import type { Caller } from './arguments.js';
import { pose } from './unused.js';

/** What `validate` and `trace` judge: a certificate's claim, or someone's bounds or inequalities on a study. */
export interface Subject {
  /** What reports call it. Default: the name of the case. */
  readonly name?: string;
  readonly problem: Problem;
  readonly claim: Claim;
  readonly certificate?: Statement;
  readonly notes?: readonly string[];
}

const CAPPED = "The inequalities are unbounded, so only their part within the study's caps was judged.";

export function subjectOfCertificate(c: Case, given: Statement, caller: Caller = {}): Subject {
  requireKnownFormat(given);
  const certificate = parseWith(statementSchema, given, 'certificate');
  return { ...resolveStatement(c, certificate, caller), certificate };
}

/** `bounds` is the path of a CSV table. */
export function subjectOfBounds(c: Case, study: Study, bounds: string, caller: Caller = {}): Subject {
  const problem = pose(c, study, { ...caller, anyDirection: true });
  return { problem, claim: claimFromBounds(problem, bounds) };
}

export async function subjectOfInequalities(
  c: Case,
  study: Study,
  table: InequalitiesTable,
  caller: Caller = {},
): Promise<Subject> {
  const problem = pose(c, study, { ...caller, anyDirection: true });
  const { claim, capped } = await claimFromInequalities(problem, table);
  return { problem, claim, notes: capped ? [CAPPED] : [] };
}
