// Hands the untrusted guesses and threads to the trusted proof. docs/proof.md states the theorem.
import type { Case } from '../case/case.js';
import { parseCertificate, requireKnownFormat } from '../certificate/file.js';
import { FlowcertError } from '../errors.js';
import { Arena } from '../linalg/arena.js';
import { MemoryError, requireMemory, rethrowWasmFailure } from '../runtime/memory.js';
import type { WorkOptions } from '../runtime/work.js';
import { KnownCase } from './trusted/known-case.js';
import { Proof } from './trusted/proof.js';
import { Refusal } from './trusted/refusal.js';
import type { ProvedBands } from './trusted/survey.js';
import { affordableDetail } from './untrusted/detail.js';
import { compareFigures } from './untrusted/figures.js';
import { createGuesses } from './untrusted/guesses.js';
import { checkBatches, threadBytes } from './untrusted/threads.js';

export type { ProvedBands };

export interface CheckResult {
  readonly valid: boolean;
  /** Why not. */
  readonly reason?: string;
  /** Only if they were asked for, and the certificate is valid. */
  readonly bands?: ProvedBands;
}

export interface CheckOptions extends WorkOptions {
  /** Also bound every bus's voltage and every branch's flow over the claimed set. */
  readonly bands?: boolean;
}

/**
 * Proves a certificate's claim again from the case, with every rounding error bounded. Nothing in the certificate is
 * trusted. Throws InputError only if it is not a certificate of a known version, or if the work cannot fit in memory.
 * A KnownCase spares working out the intact network again for each certificate of one study.
 */
export async function check(
  subject: Case | KnownCase,
  certificate: unknown,
  options: CheckOptions = {},
): Promise<CheckResult> {
  requireKnownFormat(certificate);
  const { c } = KnownCase.of(subject);
  requireMemory(`Checking ${c.name}`, threadBytes(c, 1));
  try {
    const parsed = parseCertificate(certificate);
    const arena = Arena.borrow();
    const proof = new Proof(
      subject,
      parsed,
      createGuesses(arena),
      options.bands ? affordableDetail(c, parsed) : undefined,
    );
    compareFigures(proof);
    const bands = await proof.confirmCells(() => checkBatches(c, proof, options));
    arena.giveBack();
    return { valid: true, ...(bands && { bands }) };
  } catch (error) {
    const refused = error instanceof Refusal || (error instanceof FlowcertError && !(error instanceof MemoryError));
    return refused ? { valid: false, reason: error.message } : rethrowWasmFailure(error);
  }
}
