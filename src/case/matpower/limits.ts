import { MIB } from '../../io/text.js';

/** What reading one case may cost. Each is several times what 100,000 buses need; docs/case-files.md states them. */
export const LIMITS = {
  /** All the compressed variables of a .mat file together. */
  inflatedBytes: 128 * MIB,
  /** The most numbers in one matrix. */
  tableNumbers: 10_000_000,
  /** The most numbers in all variables and in the intermediate results of the current statement. */
  heldNumbers: 30_000_000,
  cellItems: 1_000_000,
  /** The most characters in one text. */
  textLength: 65_536,
  /** The most tokens in a file. Rows of plain numbers do not count. */
  tokens: 2_000_000,
  nesting: 100,
  callDepth: 8,
  /** The most computing. One unit of work is about one number computed. */
  work: 300_000_000,
} as const;
