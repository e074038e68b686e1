// How a suite asks each job, and which of a job's results it will not pin.
import { z } from 'zod';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import { parseWith } from '../../src/io/json.js';
import { pathFrom } from '../../src/io/text.js';
import { profileSchema, readProfile } from '../../src/study/profile.js';
import type { Scope } from '../../src/study/scope.js';
import type { Findings, Verdict } from '../../report/findings/findings.js';
import { file as textFile } from '../../report/model.js';
import type { CaseStudy, Job } from '../job.js';
import { JOBS } from '../jobs.js';
import { basePointOf } from '../power-flow.js';
import { CHECKER_REFUSED, TASK_FAILED } from '../verdict.js';
import type { Command } from './schema.js';

interface SuiteJob<Subject, Result> {
  readonly job: Job<Subject, never, Result>;
  /** The options that are arguments in the library. Paths among them start from `folder`. */
  readonly arguments?: z.ZodRawShape;
  /** What the study itself says of the subject and the options. Default: nothing. */
  settle?(posed: CaseStudy, file: string): { readonly case: Case; readonly options: object };
  subject(posed: CaseStudy, options: Readonly<Record<string, unknown>>, folder: string): Subject;
  /** Why the result is no answer. A "no" about the grid is an answer like any other, and worth pinning. */
  fault(result: NoInfer<Result>): string | undefined;
  scope?(result: NoInfer<Result>): Scope;
}

const suiteJob = <Subject, Result>(entry: SuiteJob<Subject, Result>): SuiteJob<unknown, unknown> =>
  entry as SuiteJob<unknown, unknown>;

const ANSWERS: ReadonlySet<Verdict> = new Set(['certified', 'refuted', 'unknown']);
const faultOfFindings = ({ verdict, reason }: Findings): string | undefined =>
  ANSWERS.has(verdict) ? undefined : (reason ?? verdict);

/** A long run goes on past a task that failed or a proof that was refused, and calls that state unknown. */
const faultAmong = (states: readonly { readonly reason?: string }[]): string | undefined =>
  states.find(({ reason = '' }) => reason.includes(TASK_FAILED) || reason.includes(CHECKER_REFUSED))?.reason;

const asPosed = (posed: CaseStudy): CaseStudy => posed;
const ONE_PROOF = {
  subject: asPosed,
  fault: ({ findings }: { findings: Findings }): string | undefined => faultOfFindings(findings),
  scope: ({ findings }: { findings: Findings }): Scope => findings.scope,
};

/** The command writes the new case as its --out. Here it goes beside the certificate that names it. */
const DISPATCH: typeof JOBS.dispatch = {
  ...JOBS.dispatch,
  run: (posed, options) => JOBS.dispatch.run(posed, { name: 'result', ...options }),
  report(dispatched, posed) {
    const { certificate, text } = dispatched.result;
    const report = JOBS.dispatch.report(dispatched, posed);
    return { ...report, body: [report.body, textFile(certificate.study.case, () => text)] };
  },
  files: [...JOBS.dispatch.files, '.m'],
};

export const SUITE_JOBS: Readonly<Record<Command, SuiteJob<unknown, unknown>>> = {
  run: suiteJob({ job: JOBS.run, subject: asPosed, fault: faultOfFindings, scope: ({ scope }) => scope }),
  region: suiteJob({ job: JOBS.region, ...ONE_PROOF }),
  dispatch: suiteJob({ job: DISPATCH, ...ONE_PROOF }),
  contingencies: suiteJob({
    job: JOBS.contingencies,
    subject: asPosed,
    fault: ({ intact, outages }) => faultAmong([intact, ...outages]),
    scope: ({ scope }) => scope,
  }),
  hosting: suiteJob({
    job: JOBS.hosting,
    subject: asPosed,
    fault: ({ buses }) => faultAmong(buses),
    scope: ({ scope }) => scope,
  }),
  series: suiteJob({
    job: JOBS.series,
    arguments: { profile: z.union([z.string(), z.looseObject({})]) },
    subject: (posed, { profile }, folder) => ({
      ...posed,
      profile:
        typeof profile === 'string'
          ? readProfile(pathFrom(folder, profile))
          : parseWith(profileSchema, profile, 'profile'),
    }),
    fault: ({ result }) => faultAmong(result.steps),
    scope: ({ result }) => result.scope,
  }),
  pf: suiteJob({
    job: JOBS.pf,
    settle: basePointOf,
    subject: (posed) => posed.case,
    fault: ({ diagnosis }) => diagnosis?.message,
  }),
  cpf: suiteJob({
    job: JOBS.cpf,
    settle: basePointOf,
    arguments: { target: z.string().optional() },
    subject: (posed, { target }, folder) => ({
      case: posed.case,
      target: typeof target === 'string' ? loadCase(target, folder) : undefined,
    }),
    fault: ({ end }) => (end === 'stalled' ? 'The curve stalled before its nose.' : undefined),
  }),
};
