// The checker. docs/proof.md states the theorem, and gives the order in which to read these files.
import type { Case } from '../case/case.js';
import { parseCertificate, requireKnownFormat } from '../certificate/file.js';
import { FlowcertError } from '../errors.js';
import { MemoryError, requireMemory } from '../runtime/memory.js';
import type { WorkOptions } from '../runtime/work.js';
import { prove, threadBytes } from './work.js';

export interface CheckResult {
  readonly valid: boolean;
  /** Why not. */
  readonly reason?: string;
}

/**
 * Proves a certificate's claim again from the case, with every rounding error bounded. Nothing in the certificate is
 * trusted. Throws InputError only if it is not a certificate of a known version, or if the work cannot fit in memory.
 */
export async function check(c: Case, certificate: unknown, options: WorkOptions = {}): Promise<CheckResult> {
  requireKnownFormat(certificate);
  requireMemory(`Checking ${c.name}`, threadBytes(c, 1));
  try {
    await prove(c, parseCertificate(certificate), options);
    return { valid: true };
  } catch (error) {
    if (!(error instanceof FlowcertError) || error instanceof MemoryError) throw error;
    return { valid: false, reason: error.message };
  }
}
