// What every job states about itself, and the checks on what a program hands it, which may be untyped.
import { isAbsolute } from 'node:path';
import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import { caseReference } from '../src/case/reference.js';
import { parseWith } from '../src/io/json.js';
import type { WorkOptions } from '../src/runtime/work.js';
import type { ResolveOptions } from '../src/study/resolve.js';
import { parseStudy } from '../src/study/schema.js';
import { type Search, searchSchema } from '../src/study/search.js';
import type { Study, StudyInput, StudyLimits } from '../src/study/study.js';
import type { Report } from '../report/model.js';
import type { GoldenFields } from './golden.js';

/** All that the command, the library and a suite know of a job. Its `Subject` is what it works on. */
export interface Job<Subject, Options, Result> {
  /** What a program may pass, beside `threads` and `onProgress`. */
  readonly options: z.ZodRawShape;
  /** Throws InputError for what it cannot do, and NoAnswerError for a "no" that leaves no result. */
  run(subject: Subject, options: Options & Caller): Result | Promise<Result>;
  /** Whether the answer is yes. */
  ok(result: Result): boolean;
  /** What --json prints. A string is JSON already. */
  json(result: Result): object | Promise<string>;
  readonly golden: GoldenFields<Result>;
  report(result: Result, subject: Subject): Report;
  /** The files that its report may have: their names in a folder, or their endings beside a file that the user names. */
  readonly files: readonly string[];
}

/** The subject of most jobs. */
export interface CaseStudy {
  readonly case: Case;
  readonly study: Study;
}

/** A study as in a file: all but `inputs` may be left out. */
export interface StudySpec extends Partial<Omit<Study, 'inputs' | 'limits'>> {
  readonly inputs: readonly (Omit<StudyInput, 'weight'> & { readonly weight?: number })[];
  readonly limits?: Partial<Omit<StudyLimits, 'thermal'>> & {
    readonly thermal?: StudyLimits['thermal'] | { readonly timesBase: number; readonly as?: 'current' };
  };
}

/** What the command tells every job, beside the job's own options. */
export interface Caller extends WorkOptions, Pick<ResolveOptions, 'file' | 'onWarnings'> {}

const workSchema = z.strictObject({
  threads: z.int().positive().optional(),
  onProgress: z
    .custom<WorkOptions['onProgress']>((value) => typeof value === 'function', 'must be a function')
    .optional(),
});

const natural = z.int().nonnegative();
export const SAMPLING = { samples: natural.optional(), seed: natural.optional() };
/** The two inputs whose plane is traced, counted from 0. */
export const AXES = { axes: z.tuple([natural, natural]).readonly().optional() };

/** Runs a job for a program. Refuses any option that the job does not name. */
export async function perform<Subject, Options, Result>(
  job: Job<Subject, Options, Result>,
  subject: Subject,
  options: NoInfer<Options>,
): Promise<Result> {
  return job.run(subject, parseOptions(job.options, options));
}

export function parseOptions<Options>(known: z.ZodRawShape, options: Options): Options & Caller {
  return parseWith(workSchema.extend(known), options, 'options') as Options & Caller;
}

export const caseStudy = (c: Case, study: StudySpec): CaseStudy => ({ case: c, study: studyOf(c, study) });

/** Nobody knows yet where the certificate will be kept, so it names its case from the working folder. */
export function studyOf(c: Case, study: StudySpec): Study {
  const named = study.case;
  const isPortable = typeof named === 'string' && !isAbsolute(named);
  return parseStudy({ ...study, case: isPortable ? named : caseReference(c.file ?? c.name, c, '.') }, 'study');
}

/** The command passes all its flags as options. This picks those that the certifier is meant to see. */
export function certifierOptions(options: Search & WorkOptions): Search & WorkOptions {
  return z.object({ ...workSchema.shape, ...searchSchema.shape }).parse(options);
}
