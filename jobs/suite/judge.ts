import { join } from 'node:path';
import { InputError } from '../../src/errors.js';
import { withShortPath } from '../../src/io/names.js';
import type { StudyResult } from '../../report/suite/result.js';
import { type GoldenFields, valuesOf } from '../golden.js';
import { SUITE_JOBS } from './commands.js';
import { compare } from './compare.js';
import { readGolden, writeGolden } from './golden.js';
import type { Command } from './schema.js';

export interface Pinned {
  readonly name: string;
  readonly command: Command;
  readonly caseDigest: string;
}

/** Compares a job's result with its golden file, or under `update` writes that file. */
export function againstGolden(
  { name, command, caseDigest }: Pinned,
  answer: unknown,
  { golden: folder, update }: { readonly golden: string; readonly update: boolean },
): StudyResult {
  const result = { name, command, differences: [] };
  const { job, fault } = SUITE_JOBS[command];
  const cause = fault(answer);
  if (cause !== undefined) return unsound(result, cause, update);
  const file = join(folder, name, 'expected.json');
  // The digest comes last, so that the first difference names what moved.
  const fields: GoldenFields<unknown> = {
    ...job.golden,
    caseDigest: job.golden.caseDigest ?? { of: () => caseDigest },
  };
  const actual = valuesOf(fields, answer);
  try {
    const golden = readGolden(fields, file, command);
    const differences = golden ? compare(fields, golden, actual, answer) : [];
    if (update) {
      writeGolden(fields, file, { expected: actual, tolerances: golden?.tolerances ?? {} }, command);
      return { ...result, status: 'updated', differences };
    }
    if (golden) return { ...result, status: differences.length > 0 ? 'differs' : 'passed', differences };
    const message = withShortPath(`There is no golden file ${file}; --update writes it.`, file);
    return { ...result, status: 'missing', message };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // Rewriting an unreadable file would lose its tolerances in silence.
    const message = `${withShortPath(error.message, file)}\nMend or delete that golden file.`;
    return { ...result, status: 'error', message };
  }
}

export function unsound({ name, command }: Omit<Pinned, 'caseDigest'>, cause: string, update: boolean): StudyResult {
  const message = cause + (update ? '\nIts golden file was not updated.' : '');
  return { name, command, status: 'failed', message, differences: [] };
}
