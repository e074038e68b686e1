import { dirname } from 'node:path';
import { InputError } from '../../src/errors.js';
import { readJson } from '../../src/io/json.js';
import { MIB, pathFrom } from '../../src/io/text.js';
import { parseStudyFile } from '../../src/study/read-study.js';
import type { Study } from '../../src/study/study.js';

/** A study, and the table from which its inputs were read, if there is one. No output may overwrite that. */
export interface LoadedStudy {
  readonly study: Study;
  readonly table?: string;
}

const MAX_STUDY_BYTES = 32 * MIB;

/** The study `document`, which stands in `file`, whole or as a part of it. */
export function studyIn(document: { readonly inputs?: unknown }, file: string): LoadedStudy {
  const table = typeof document.inputs === 'string' ? pathFrom(dirname(file), document.inputs) : undefined;
  return { study: parseStudyFile(document, file), table };
}

/** `given` replaces keys before the file is validated, so the file may leave out what the caller supplies. */
export function readStudyFile(file: string, given: object = {}): LoadedStudy {
  const document = readJson(file, MAX_STUDY_BYTES);
  if (typeof document !== 'object' || document === null) throw new InputError('a study is a JSON object', { file });
  if ('studies' in document) throw new InputError('this is a suite, not a study: use "flowcert suite"', { file });
  if ('format' in document) throw new InputError('this is a certificate, where a study is expected', { file });
  // In place, because line numbers are kept by the object's identity.
  return studyIn(Object.assign(document, given), file);
}
