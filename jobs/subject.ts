import type { Case } from '../src/case/case.js';
import { requireKnownFormat, type Statement } from '../src/certificate/file.js';
import { statementSchema } from '../src/certificate/schema.js';
import { parseWith } from '../src/io/json.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import type { Study } from '../src/study/study.js';
import type { InequalitiesTable } from '../src/study/tables.js';
import { claimFromBounds } from '../harness/claim/bounds-table.js';
import { claimFromInequalities } from '../harness/claim/inequalities-table.js';
import { resolveStatement } from '../harness/claim/statement.js';
import type { Claim } from '../harness/claim/claim.js';
import type { Parts } from '../report/findings/assemble.js';
import type { Findings } from '../report/findings/findings.js';
import { STUDY_FILES, studyReport } from '../report/study/report.js';
import { admitIntact } from './admission.js';
import type { Caller, Job } from './job.js';
import { conclude, isUnrefuted } from './verdict.js';

/** What `validate` and `trace` judge: a certificate's claim, or someone's bounds or inequalities on a study. */
export interface ClaimSubject {
  /** What reports call it. Default: the name of the case. */
  readonly name?: string;
  readonly problem: Problem;
  readonly claim: Claim;
  readonly certificate?: Statement;
  readonly notes?: readonly string[];
}

const CAPPED = "The inequalities are unbounded, so only their part within the study's caps was judged.";

export function subjectOfCertificate(c: Case, given: Statement, caller: Caller = {}): ClaimSubject {
  requireKnownFormat(given);
  const certificate = parseWith(statementSchema, given, 'certificate');
  return { ...resolveStatement(c, certificate, caller), certificate };
}

/** `bounds` is the path of a CSV table. */
export function subjectOfBounds(c: Case, study: Study, bounds: string, caller: Caller = {}): ClaimSubject {
  const problem = poseForClaim(c, study, caller);
  return { problem, claim: claimFromBounds(problem, bounds) };
}

export async function subjectOfInequalities(
  c: Case,
  study: Study,
  table: InequalitiesTable,
  caller: Caller = {},
): Promise<ClaimSubject> {
  const problem = poseForClaim(c, study, caller);
  const { claim, capped } = await claimFromInequalities(problem, table);
  return { problem, claim, notes: capped ? [CAPPED] : [] };
}

export function poseForClaim(c: Case, study: Study, caller: Caller): Problem {
  admitIntact(study, caller.file);
  return resolveStudy(c, study, { ...caller, anyDirection: true });
}

/** What one judge found in a claim whose proof, if it has one, was not read. */
export interface Trial<Result> extends Pick<ClaimSubject, 'notes'> {
  readonly result: Result;
  readonly findings: Findings;
  /** The judge found nothing against the claim. It may still be only a part of a given range. */
  readonly passed: boolean;
}

export function trialOf<Result>(subject: ClaimSubject, found: Parts, result: Result): Trial<Result> {
  const parts = { ...subject, ...found };
  const notes = subject.notes?.length ? subject.notes : undefined;
  return { result, findings: conclude(subject.problem, parts), passed: isUnrefuted(parts), notes };
}

/** What the jobs of the two judges share. */
export const TRIAL: Omit<Job<ClaimSubject, object, Trial<object>>, 'options' | 'run' | 'golden'> = {
  ok: ({ passed }) => passed,
  json({ result, findings: { dropped, scope }, notes }) {
    return { ...result, also: undefined, dropped, held: scope.held, scope, notes };
  },
  report: ({ findings }, { problem }) => studyReport(findings, problem.case),
  // A judge makes no certificate, so it may write into the folder that holds the one it reads.
  files: STUDY_FILES.filter((name) => !name.endsWith('.json')),
};
