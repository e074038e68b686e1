import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { formatCertificate } from '../src/certificate/file.js';
import type { BudgetOptions } from '../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../src/certifier/objectives/region.js';
import { check } from '../src/checker/check.js';
import { resolveStudy } from '../src/study/resolve.js';
import { budgetSchema, type SearchBudget } from '../src/study/search.js';
import { rangesOf } from '../report/findings/queries.js';
import { REGION_ENDINGS, regionReport } from '../report/region.js';
import { admitIntact } from './admission.js';
import { keyed, SHAPE } from './golden.js';
import { caseStudy, type CaseStudy, certifierOptions, type Job, perform, type StudySpec } from './job.js';
import { type Certified, concludeCertificate } from './verdict.js';

/** Proves a convex polygon over the study's two inputs, or a polytope over any other number, as large as it can. */
export async function region(c: Case, study: StudySpec, options: BudgetOptions = {}): Promise<Certificate> {
  return (await perform(regionJob, caseStudy(c, study), options)).certificate;
}

/** Only a region that is checked gets exports. */
export const regionJob: Job<CaseStudy, SearchBudget & { readonly check?: boolean }, Certified> = {
  options: budgetSchema.shape,
  async run({ case: c, study }, options) {
    admitIntact(study, options.file);
    const problem = resolveStudy(c, study, options);
    const certificate = await regionOfProblem(problem, certifierOptions(options));
    return concludeCertificate(problem, certificate, options.check ? await check(c, certificate, options) : undefined);
  },
  ok: ({ findings }) => findings.ok,
  json: async ({ certificate }) => formatCertificate(certificate),
  golden: {
    verdict: { of: ({ findings }) => findings.verdict },
    lower: {
      of: ({ findings }) => keyed(rangesOf(findings), ({ name, lower }) => [name, lower]),
      tolerance: SHAPE,
      size: -1,
    },
    upper: {
      of: ({ findings }) => keyed(rangesOf(findings), ({ name, upper }) => [name, upper]),
      tolerance: SHAPE,
      size: 1,
    },
  },
  report: ({ findings }) => regionReport(findings),
  files: REGION_ENDINGS,
};
