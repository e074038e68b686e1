import { MIB } from '../../io/text.js';

/** What reading one case may cost. Each is several times what 100,000 buses need; docs/case-files.md states them. */
export const LIMITS = {
  /** All the compressed variables of a .mat file together. */
  inflatedBytes: 128 * MIB,
  /** In one matrix. */
  tableNumbers: 10_000_000,
  /** In all variables, with the current statement's temporaries. */
  heldNumbers: 30_000_000,
  cellItems: 1_000_000,
  /** Of one quoted text. */
  textLength: 65_536,
  /** Rows of plain numbers do not count. */
  tokens: 2_000_000,
  nesting: 100,
  callDepth: 8,
  /** In units of about one number computed. */
  work: 300_000_000,
} as const;
