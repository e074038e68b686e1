// Hands the untrusted guesses and threads to the trusted proof. docs/proof.md states the theorem.
import type { Case } from '../case/case.js';
import type { Certificate } from '../certificate/certificate.js';
import { parseCertificate, requireKnownFormat } from '../certificate/file.js';
import { migrate } from '../certificate/migrate.js';
import { FlowcertError } from '../errors.js';
import { Arena } from '../linalg/arena.js';
import { MemoryError, requireMemory, rethrowWasmFailure } from '../runtime/memory.js';
import type { WorkOptions } from '../runtime/work.js';
import type { Detail, ProvedBands } from './bands.js';
import { createGuesses } from './guesses/index.js';
import { checkBatches, threadBytes } from './guesses/threads.js';
import { Refusal } from './kernel/refusal.js';
import { openProof } from './open.js';
import { KnownCase } from './study/known-case.js';

export type { ProvedBands };

export interface CheckResult {
  readonly valid: boolean;
  /** Why not. */
  readonly reason?: string;
  /** These two only if they were asked for, and the certificate is valid. */
  readonly proved?: Certificate;
  readonly bands?: ProvedBands;
}

export interface CheckOptions extends WorkOptions {
  /** Also bound every bus's voltage and every branch's flow over the claimed set. */
  readonly bands?: boolean;
  /** Also give the very claim that was proved: the certificate in today's format. */
  readonly proved?: boolean;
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
  const known = subject instanceof KnownCase ? subject : new KnownCase(subject);
  const { c } = known;
  requireMemory(`Checking ${c.name}`, threadBytes(c, 1));
  try {
    const proved = migrate(c, parseCertificate(certificate));
    const arena = Arena.borrow();
    const detail = options.bands ? affordableDetail(c, proved) : undefined;
    const opened = openProof(known, proved, createGuesses(known, arena), detail);
    const batches = await opened.proof.confirm(() => checkBatches({ c, certificate: proved, detail }, opened, options));
    arena.giveBack();
    return { valid: true, ...(options.proved && { proved }), ...(opened.bands && { bands: opened.bands.of(batches) }) };
  } catch (error) {
    const refused = error instanceof Refusal || (error instanceof FlowcertError && !(error instanceof MemoryError));
    return refused ? { valid: false, reason: error.message } : rethrowWasmFailure(error);
  }
}

/** Fine bands may add half a second to a check, on one thread. Either choice is sound, and neither depends on the machine. */
function affordableDetail({ buses, branches }: Case, { proof }: Certificate): Detail {
  // A branch takes four rows, each with a pass over the network, and two polygons of 16 lines.
  const branchSeconds = 4e-8 * (buses.length + branches.length) + 5e-5;
  return proof.cells.length * branches.length * branchSeconds <= 0.5 ? 'fine' : 'coarse';
}
