import type { Case } from '../../src/case/case.js';
import { caseHash, hasOutageHashes, labelsHash } from '../../src/case/hash.js';
import type { Statement } from '../../src/certificate/file.js';
import { migrateStatement } from '../../src/certificate/migrate.js';
import { InputError } from '../../src/errors.js';
import { contingencyOf, isIntact } from '../../src/network/contingency.js';
import type { Problem } from '../../src/study/problem.js';
import { type ResolveOptions, resolveStudy } from '../../src/study/resolve.js';
import { type Claim, claimOf } from './claim.js';

/** The problem that a certificate speaks of, and its claim. Refuses a case whose data are not the certificate's. */
export function resolveStatement(
  c: Case,
  stored: Statement,
  { file, onWarnings }: Pick<ResolveOptions, 'file' | 'onWarnings'> = {},
): { problem: Problem; claim: Claim } {
  const statement = migrateStatement(c, stored);
  const contingency = contingencyOf(statement);
  const otherRatings = !isIntact(contingency) && !hasOutageHashes(c, statement.study, statement.case);
  const otherLabels = labelsHash(c, statement.study) !== statement.case.labelsSha256;
  if (caseHash(c) !== statement.case.sha256 || otherRatings || otherLabels) {
    const cause = `the data of ${c.file ?? c.name} differ from those of the case that this certificate was made for`;
    throw new InputError(cause, { file });
  }
  const problem = resolveStudy(c, statement.study, {
    contingency,
    file,
    onWarnings,
  });
  return { problem, claim: claimOf(statement, problem) };
}
