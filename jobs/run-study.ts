import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { check, type CheckResult } from '../src/checker/check.js';
import { InputError, NoAnswerError } from '../src/errors.js';
import { certifyProblem } from '../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../src/certifier/objectives/region.js';
import type { WorkOptions } from '../src/runtime/work.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { searchSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { type Evidence, withoutProofs } from '../report/findings/assemble.js';
import { bandsOf } from '../report/findings/bands.js';
import type { Findings, RunStep } from '../report/findings/findings.js';
import { rangeEndOf } from '../report/findings/range-end.js';
import { STUDY_FILES, studyReport } from '../report/study/report.js';
import { Extremes } from '../harness/probe/extremes.js';
import { trace } from '../harness/trace/trace.js';
import type { Trace } from '../harness/trace/types.js';
import { validate } from '../harness/validate/validate.js';
import { tellingAxes } from '../harness/trace/telling-axes.js';
import { admitIntact } from './admission.js';
import {
  AXES,
  type Caller,
  caseStudy,
  type CaseStudy,
  certifierOptions,
  type Job,
  perform,
  SAMPLING,
  type StudySpec,
} from './job.js';
import { answersStudy, hasStudy, Prover } from './prover.js';
import { STUDY_FIELDS } from './run-golden.js';
import { conclude, concludeFailure, evidenceOf } from './verdict.js';

/** The budgets hold for refinement and for the region, each by itself. */
export const runSchema = searchSchema.extend({
  ...SAMPLING,
  ...AXES,
  /** What reports call the study. Default: the name of its case. */
  name: z.string().optional(),
  /** Prove each certificate again with the separate checker. Default: true. */
  check: z.boolean().optional(),
  /** Certify a region too: a polygon for two inputs, else a polytope. Default: for two inputs, on networks of up to 500 buses. */
  region: z.boolean().optional(),
  /** Trace the true boundary. Default: for two inputs or more, on networks of up to 3,000 buses; 1,500 with switching. */
  trace: z.boolean().optional(),
});
export interface RunOptions extends Readonly<z.infer<typeof runSchema>>, WorkOptions {}

export interface StepOptions extends RunOptions, Caller {
  /** Trace the boundary of a study of two inputs, on a network of any size, and of no other study. */
  readonly tracePairOnly?: boolean;
  /** Give the proved voltage bands and loadings of each checked claim. Default: true. */
  readonly bands?: boolean;
  readonly prover?: Prover;
}

/** Up to this many buses a step takes seconds, and is done without being asked for. */
const REGION_BUSES = 500;
const TRACE_BUSES = 3000;
/** Each ray then stops at every switch on its way, and a larger network has more of them. */
const SWITCHING_TRACE_BUSES = 1500;

/** Certifies a study and lets every judge at the result. Each kind of "no" is a result; only bad input throws. */
export async function runStudy(c: Case, study: StudySpec, options: RunOptions = {}): Promise<Findings> {
  return perform(runJob, caseStudy(c, study), options);
}

export const runJob: Job<CaseStudy, StepOptions, Findings> = {
  options: runSchema.shape,
  run: runSteps,
  ok: ({ ok }) => ok,
  json: withoutProofs,
  golden: STUDY_FIELDS,
  report: (findings, subject) => studyReport(findings, subject.case),
  files: STUDY_FILES,
};

async function runSteps({ case: c, study }: CaseStudy, options: StepOptions): Promise<Findings> {
  const { name = c.name } = options;
  admitIntact(study, options.file);
  let problem: Problem | undefined;
  try {
    problem = resolveStudy(c, study, options);
    return await new Run(problem, options).findings(name);
  } catch (error) {
    if (!(error instanceof NoAnswerError)) throw error;
    const failure = concludeFailure(c, study, name, error);
    if (!problem) return failure;
    const { scope, inputs, limits, dropped } = conclude(problem, {});
    return { ...failure, scope, inputs, limits, dropped };
  }
}

const withoutBands = ({ valid, reason }: CheckResult): Evidence['check'] => (valid ? { valid } : { valid, reason });

const isRegionOf = (certificate: Certificate, study: Study): boolean =>
  hasStudy(certificate, study) && (certificate.polygon ?? certificate.polytope) !== undefined;

class Run {
  private readonly seconds: Partial<Record<RunStep, number>> = {};
  private readonly notes: string[] = [];

  constructor(
    private readonly problem: Problem,
    private readonly options: StepOptions,
  ) {}

  async findings(name: string): Promise<Findings> {
    this.refuseImpossibleSteps();
    const main = await this.certify('certify', certifyProblem, answersStudy);
    const shape = this.problem.inputs.length === 2 ? 'polygon' : 'polytope';
    const prove = (): Promise<Evidence> => this.certify('region', regionOfProblem, isRegionOf);
    const region = this.wantsRegion() ? await this.optional(`There is no ${shape}`, prove) : undefined;
    const traced = this.wantsTrace() ? await this.trace(main, region) : undefined;
    const { notes, seconds } = this;
    const outlook = rangeEndOf(this.problem, main);
    const parts = { ...main, name, origin: 'study', outlook, region, trace: traced, notes, seconds } as const;
    const isUnasked = traced && this.problem.inputs.length > 2 && !this.options.trace && !this.options.axes;
    return { ...conclude(this.problem, parts), ...(isUnasked && { sliceOnPageOnly: true }) };
  }

  /** Called first, so that the user is not told after minutes of certifying. */
  private refuseImpossibleSteps(): void {
    const { trace: traced, axes, file } = this.options;
    const inputs = this.problem.inputs.length;
    const refuse = (cause: string): never => {
      throw new InputError(`${cause}, and this study has ${inputs}`, { file });
    };
    if (axes && traced === false) throw new InputError('the axes are for a trace, which is turned off');
    if (traced === true && inputs < 2) refuse('a boundary is traced in the plane of two inputs');
    if (axes && (axes[0] === axes[1] || Math.max(...axes) >= inputs)) {
      refuse("the axes must be two different ones of the study's inputs");
    }
  }

  private wantsRegion(): boolean {
    const { region } = this.options;
    if (region !== undefined) return region;
    const { inputs } = this.problem;
    // A polygon is grown from the base point, within the caps.
    const hasRoom = inputs.every(({ min, max }) => min <= 0 && max >= 0 && min < max);
    if (inputs.length !== 2 || !hasRoom) return false;
    return this.isQuick(REGION_BUSES, 'The polygon', '--region');
  }

  private wantsTrace(): boolean {
    const { trace: traced, axes } = this.options;
    if (this.options.tracePairOnly) return this.problem.inputs.length === 2;
    if (traced !== undefined) return traced;
    if (this.problem.inputs.length < 2) return false;
    const most = this.problem.switching ? SWITCHING_TRACE_BUSES : TRACE_BUSES;
    return axes !== undefined || this.isQuick(most, 'The true boundary', '--trace');
  }

  private isQuick(most: number, what: string, flag: string): boolean {
    const quick = this.problem.network.buses.count <= most;
    if (!quick) this.notes.push(`${what} was left out, as it takes long on this many buses; ${flag} adds it.`);
    return quick;
  }

  /** Proves a claim, and then has the checker and the sampler judge it. */
  private async certify(step: RunStep, search: typeof certifyProblem, answers: typeof answersStudy): Promise<Evidence> {
    const { problem, options } = this;
    const { prover = new Prover(), bands: withBands = true } = options;
    const {
      certificate,
      seconds,
      check: checked,
    } = await prover.prove({
      problem,
      search: async () => ({ certificate: await search(problem, certifierOptions(options)) }),
      check: async (found) =>
        options.check === false
          ? undefined
          : this.timed('check', () => check(problem.case, found, { ...options, bands: withBands })),
      // A report shows these two, and no proof backs them.
      isAnswer: ({ certificate: offer }) => answers(offer, problem.study) && !offer.witness && !offer.unlimited,
    });
    this.seconds[step] = seconds;
    const evidence = evidenceOf(problem, certificate);
    const { claim } = evidence;
    if (!claim) return evidence;
    const extremes = checked?.bands && new Extremes(problem.network);
    const validation = await this.timed('validate', () => validate(problem, claim, options, extremes));
    const bands = checked?.bands && bandsOf(problem, checked.bands, extremes);
    return { ...evidence, check: checked && withoutBands(checked), validation, bands };
  }

  private async trace(main: Evidence, region: Evidence | undefined): Promise<Trace | undefined> {
    const { problem } = this;
    const origin = problem.inputs.map(() => 0);
    const claim = main.claim ?? { shape: 'segment', scale: 0, direction: origin };
    const stop = main.validation?.witness ?? main.certificate?.binding;
    const axes = this.options.axes ?? (problem.inputs.length > 2 ? tellingAxes(problem, claim, stop) : undefined);
    const options = { ...this.options, axes, also: region?.claim ? [region.claim] : [] };
    return this.optional('The true boundary was not traced', () =>
      this.timed('trace', () => trace(problem, claim, options)),
    );
  }

  /** The study's own answer stands even where this step has none. */
  private async optional<T>(note: string, step: () => Promise<T>): Promise<T | undefined> {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof NoAnswerError)) throw error;
      this.notes.push(`${note}: ${error.message}`);
      return undefined;
    }
  }

  private async timed<T>(step: RunStep, action: () => Promise<T>): Promise<T> {
    const start = performance.now();
    const result = await action();
    this.seconds[step] = (this.seconds[step] ?? 0) + (performance.now() - start) / 1000;
    return result;
  }
}
