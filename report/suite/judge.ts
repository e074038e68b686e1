import { join } from 'node:path';
import { InputError } from '../../src/errors.js';
import { withShortPath } from '../../src/io/names.js';
import type { Findings, Verdict } from '../findings/findings.js';
import { judgedIn } from '../findings/queries.js';
import { outsideWarnings } from '../study/band-words.js';
import { compare, describeDifference, type Difference } from './compare.js';
import { valuesOf } from './fields.js';
import { readGolden, writeGolden } from './golden.js';

export type Status =
  /** It agrees with its golden file. */
  | 'passed'
  /** Its golden file was written anew. */
  | 'updated'
  | 'differs'
  /** It has no golden file. */
  | 'missing'
  /** It has no sound result to compare: a violation, a refused proof, an insecure base point, or no answer. */
  | 'failed'
  /** It, its case or its golden file could not be read, or its task could not be done. */
  | 'error';

export interface StudyResult {
  readonly name: string;
  readonly status: Status;
  /** Why, for `missing`, `failed` and `error`. Otherwise, that samples lie outside the proved bands or loadings. */
  readonly message?: string;
  /** For `updated`, from the file that was replaced. */
  readonly differences: readonly Difference[];
  readonly findings?: Findings;
}

export interface SuiteResult {
  readonly name: string;
  readonly description?: string;
  /** Every study passed or was updated. */
  readonly ok: boolean;
  readonly studies: readonly StudyResult[];
}

/** That a given range is refuted or undecided is an answer like any other, and worth pinning. */
const ANSWERS: ReadonlySet<Verdict> = new Set(['certified', 'refuted', 'unknown']);

/** Compares a study's findings with its golden file, or under `update` writes that file. */
export function judgeStudy(name: string, findings: Findings, folder: string, update: boolean): StudyResult {
  const outside = judgedIn(findings).flatMap(outsideWarnings);
  const message = outside.map((warning) => `Warning: ${warning}.`).join('\n') || undefined;
  const result = { name, differences: [], findings, message };
  if (!ANSWERS.has(findings.verdict)) {
    const kept = update ? '\nIts golden file was not updated.' : '';
    return { ...result, status: 'failed', message: `${findings.reason}${kept}` };
  }
  const file = join(folder, name, 'expected.json');
  const actual = valuesOf(findings);
  try {
    const golden = readGolden(file);
    const differences = golden ? compare(golden, actual) : [];
    if (update) {
      writeGolden(file, { expected: actual, tolerances: golden?.tolerances ?? {} });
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

export function isOk({ status }: StudyResult): boolean {
  return status === 'passed' || status === 'updated';
}

/** The message and the differences, one to a line. */
export function detailsOf({ message, differences }: StudyResult): string[] {
  return [...(message?.split('\n') ?? []), ...differences.map(describeDifference)];
}

/** The status, with the way the certified set went where that is all one way. */
export function statusWords({ status, differences }: StudyResult): string {
  const ways = new Set(differences.map(({ change }) => change).filter((change) => change !== 'changed'));
  return status === 'differs' && ways.size === 1 ? [...ways][0] : status;
}
