import { dirname } from 'node:path';
import { InputError } from '../errors.js';
import { parseWith, readTypedJson } from '../io/json.js';
import { MIB, pathFrom } from '../io/text.js';
import { studyFileSchema, toStudy } from './schema.js';
import type { Study } from './study.js';
import { labelsByRemarks, readCorrelationTable, readInputTable } from './tables.js';

/** A study, and the tables from which its inputs and its correlation were read. No output may overwrite those. */
export interface LoadedStudy {
  readonly study: Study;
  readonly tables: readonly string[];
}

export const MAX_STUDY_BYTES = 32 * MIB;

/** A study that stands in `file`, whole or as a part of it. Its tables are read from beside that file. */
export function studyIn(document: unknown, file: string): LoadedStudy {
  const parsed = parseWith(studyFileSchema, document, file);
  const pathOf = (name: string): string => pathFrom(dirname(file), name);
  const { inputs, correlation } = parsed;
  const study = toStudy({
    ...parsed,
    inputs: typeof inputs === 'string' ? readInputTable(pathOf(inputs)) : inputs,
    ...(typeof correlation === 'string' ? readCorrelationTable(pathOf(correlation)) : { correlation }),
    ...(parsed.correlationLabels && { correlationLabels: parsed.correlationLabels }),
  });
  const inputTable = typeof inputs === 'string' ? pathOf(inputs) : undefined;
  const tables = [inputs, correlation].filter((value) => typeof value === 'string').map(pathOf);
  return { study: labelsByRemarks(study, inputTable), tables };
}

export function readStudyFile(file: string, given: object = {}): LoadedStudy {
  return wholeStudy(readTypedJson(file, MAX_STUDY_BYTES), file, given);
}

/** `given` replaces keys before the document is validated, so it may leave out what the caller supplies. */
export function wholeStudy(document: unknown, file: string, given: object): LoadedStudy {
  if (typeof document !== 'object' || document === null) throw new InputError('a study is a JSON object', { file });
  if ('studies' in document) throw new InputError('this is a suite, not a study: use "flowcert suite"', { file });
  if ('format' in document) throw new InputError('this is a certificate, where a study is expected', { file });
  // In place, because line numbers are kept by the object's identity.
  return studyIn(Object.assign(document, given), file);
}

/** Reads a study file. Its `case` stays as written: load it with `loadCase(study.case, dirname(path))`. */
export function readStudy(path: string): Study {
  return readStudyFile(path).study;
}
