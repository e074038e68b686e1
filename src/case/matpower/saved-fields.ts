// A saved workspace may hold far more than its case. Its readers decode the few fields that flowcert uses, and put one
// of these in place of each of the others.
import { Unknown } from './matlab/errors.js';

/** The only variables and fields that are decoded, beside structs that may be the case. */
export const DECODED: ReadonlySet<string> = new Set([
  'version',
  'baseMVA',
  'bus',
  'gen',
  'branch',
  'gencost',
  'bus_name',
  'dcline',
  'if',
  'flowcert',
  'branch_g',
  'storage',
  'switch',
  'buslink',
]);

/** The fields of `if`, which is the one struct within a case that is decoded. */
export const INTERFACE_TABLES: ReadonlySet<string> = new Set(['map', 'lims']);

export const NO_CASE = 'this is not a MATPOWER case: it has no struct with baseMVA, bus, gen and branch';
/** Several numbers, not all of them zero. */
export const UNREAD_TABLE = new Unknown(NO_CASE);
/** Anything else that is not empty. */
export const UNREAD = new Unknown(NO_CASE);

export const SAVE_AGAIN = "load it, and save it again with: save('name.mat', 'mpc', '-v7')";
