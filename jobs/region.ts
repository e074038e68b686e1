import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { check } from '../src/checker/check.js';
import type { BudgetOptions } from '../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../src/certifier/objectives/region.js';
import { resolveStudy } from '../src/study/resolve.js';
import { budgetSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { type Caller, certifierOptions, parseOptions, studyOf, type StudySpec } from './arguments.js';
import { refuseObjective, requireIntact } from './unused.js';
import { type Certified, concludeCertificate } from './verdict.js';

/** Proves a convex polygon over the study's two inputs, as large as it can. */
export async function region(c: Case, study: StudySpec, options: BudgetOptions = {}): Promise<Certificate> {
  const parsed = parseOptions(budgetSchema.shape, options);
  return (await regionOfStudy(c, studyOf(c, study), parsed)).certificate;
}

export async function regionOfStudy(
  c: Case,
  study: Study,
  options: BudgetOptions & Caller & { readonly check?: boolean },
): Promise<Certified> {
  requireIntact(study, options.file);
  refuseObjective(study, 'a region', 'robustness', options.file);
  const problem = resolveStudy(c, study, options);
  const certificate = await regionOfProblem(problem, certifierOptions(options));
  return concludeCertificate(problem, certificate, options.check ? await check(c, certificate, options) : undefined);
}
