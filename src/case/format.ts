import { MIB } from '../io/text.js';
import type { Case } from './case.js';

export const MAX_CASE_BYTES = 128 * MIB;

export interface CaseFile {
  readonly bytes: Uint8Array;
  /** Its path, for messages and for finding the files that it builds on. */
  readonly file: string;
  /** False if the bytes were handed over, and nothing on the disk may be read. */
  readonly mayOpenOthers: boolean;
}

/** What each format supplies. It returns checked data, or throws an InputError that names the place. */
export type CaseReader = (source: CaseFile) => Omit<Case, 'name' | 'file'>;
