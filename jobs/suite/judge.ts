import { join } from 'node:path';
import { InputError } from '../../src/errors.js';
import { withShortPath } from '../../src/io/names.js';
import type { Findings, Verdict } from '../../report/findings/findings.js';
import type { StudyResult } from '../../report/suite/result.js';
import { valuesOf } from '../golden.js';
import { JOBS } from '../jobs.js';
import { compare } from './compare.js';
import { readGolden, writeGolden } from './golden.js';

/** That a given range is refuted or undecided is an answer like any other, and worth pinning. */
const ANSWERS: ReadonlySet<Verdict> = new Set(['certified', 'refuted', 'unknown']);

/** Compares a study's findings with its golden file, or under `update` writes that file. */
export function judgeStudy(name: string, findings: Findings, folder: string, update: boolean): StudyResult {
  const result = { name, differences: [], findings };
  if (!ANSWERS.has(findings.verdict)) {
    const kept = update ? '\nIts golden file was not updated.' : '';
    return { ...result, status: 'failed', message: `${findings.reason}${kept}` };
  }
  const file = join(folder, name, 'expected.json');
  const fields = JOBS.run.golden;
  const actual = valuesOf(fields, findings);
  try {
    const golden = readGolden(fields, file);
    const differences = golden ? compare(fields, golden, actual) : [];
    if (update) {
      writeGolden(fields, file, { expected: actual, tolerances: golden?.tolerances ?? {} });
      return { ...result, status: 'updated', differences };
    }
    if (!golden)
      return {
        ...result,
        status: 'missing',
        message: withShortPath(`There is no golden file ${file}; --update writes it.`, file),
      };
    return { ...result, status: differences.length > 0 ? 'differs' : 'passed', differences };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // Rewriting an unreadable file would lose its tolerances in silence.
    return {
      ...result,
      status: 'error',
      message: `${withShortPath(error.message, file)}\nMend or delete that golden file.`,
    };
  }
}
