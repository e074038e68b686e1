// What a suite found, and the words for it.
import type { Scope } from '../../src/study/scope.js';
import type { Findings } from '../findings/findings.js';

export interface Difference {
  /** Such as `scale`, `capacity[bus 18]`, or `upper[3]` for the fourth input. */
  readonly field: string;
  /** Null where there is no such value. */
  readonly expected: number | string | null;
  readonly actual: number | string | null;
  /** The largest difference that would have passed, in the field's unit. */
  readonly tolerance: number;
  /** Measures of the certified set shrank or grew. Any other field changed. */
  readonly change: 'shrank' | 'grew' | 'changed';
}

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
  readonly command: string;
  readonly status: Status;
  /** Why, for `missing`, `failed` and `error`. */
  readonly message?: string;
  /** For `updated`, from the file that was replaced. */
  readonly differences: readonly Difference[];
  /** For `run`. */
  readonly findings?: Findings;
  /** For any other command. */
  readonly job?: JobOutcome;
}

/** What a job's own report says. */
export interface JobOutcome {
  readonly headline: string;
  readonly summary: readonly string[];
  /** The name of its page, if it has one. */
  readonly page?: string;
  readonly scope?: Scope;
  readonly seconds: number;
}

export interface SuiteResult {
  readonly name: string;
  readonly description?: string;
  /** Every study passed or was updated. */
  readonly ok: boolean;
  readonly studies: readonly StudyResult[];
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

/** Such as "scale shrank: expected 40.2, actual 38.1, tolerance 0.201". */
export function describeDifference(difference: Difference): string {
  const { field, expected, actual, tolerance, change } = difference;
  if (field === 'caseDigest' && expected && actual) return "caseDigest changed: the case's data are not the same";
  return `${field} ${change}: expected ${expected ?? 'none'}, actual ${actual ?? 'none'}${hasTolerance(difference) ? `, tolerance ${tolerance}` : ''}`;
}

/** Only two numbers can be near one another. */
export function hasTolerance({ expected, actual }: Difference): boolean {
  return typeof expected === 'number' && typeof actual === 'number';
}
