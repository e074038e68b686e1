import { dirname } from 'node:path';
import { parseWith, readJson } from '../io/json.js';
import { MIB, pathFrom } from '../io/text.js';
import { studyFileSchema, toStudy } from './schema.js';
import type { Study } from './study.js';
import { readInputTable } from './tables.js';

const MAX_STUDY_BYTES = 32 * MIB;

/** A study that stands in `file`, whole or as a part of it. A table of inputs is read from beside that file. */
export function parseStudyFile(value: unknown, file: string): Study {
  const parsed = parseWith(studyFileSchema, value, file);
  const { inputs } = parsed;
  return toStudy({
    ...parsed,
    inputs: typeof inputs === 'string' ? readInputTable(pathFrom(dirname(file), inputs)) : inputs,
  });
}

/** Reads a study file. Its `case` stays as written: load it with `loadCase(study.case, dirname(path))`. */
export function readStudy(path: string): Study {
  return parseStudyFile(readJson(path, MAX_STUDY_BYTES), path);
}
