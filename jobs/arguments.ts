// Each operation has two entries in its file. The one that the library exports takes plain data from code that may be
// untyped, and validates it with what is here. It then calls the other, which is also what the command calls.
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

/** A study as in a file: all but `inputs` may be left out. */
export interface StudySpec extends Partial<Omit<Study, 'inputs' | 'limits'>> {
  readonly inputs: readonly (Omit<StudyInput, 'weight'> & { readonly weight?: number })[];
  readonly limits?: Partial<Omit<StudyLimits, 'thermal'>> & {
    readonly thermal?: StudyLimits['thermal'] | { readonly timesBase: number; readonly as?: 'current' };
  };
}

/** What the command tells every operation, beside the operation's own options. */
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

/** Refuses any option that is neither in `shape` nor one of the WorkOptions. */
export function parseOptions<Options extends WorkOptions>(shape: z.ZodRawShape, options: Options): Options {
  return parseWith(workSchema.extend(shape), options, 'options') as Options;
}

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
