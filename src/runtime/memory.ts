import { totalmem } from 'node:os';
import { InputError } from '../errors.js';
import { MIB } from '../io/text.js';
import { ADDRESS_LIMIT, lacksSmallReservations, SMALL_RESERVATIONS } from './address-space.js';

const NO_WASM_MEMORY = 'WebAssembly could not get its memory';

/** A job that is too large for this machine, and that another may be able to do. */
export class MemoryError extends InputError {
  override name: string = InputError.name;
}

/** Whether a job was refused for its size, or failed when it asked for memory. */
export function isOutOfMemory(error: unknown): boolean {
  if (error instanceof MemoryError) return true;
  // An error from another thread has lost its class.
  if (error instanceof Error && error.message.startsWith(NO_WASM_MEMORY)) return true;
  return error instanceof RangeError && /allocat|memory/i.test(error.message);
}

/** Throws the error again: as a MemoryError that names the cause, if WebAssembly could not make or grow a memory. */
export function rethrowWasmFailure(error: unknown): never {
  if (!(error instanceof Error)) throw error;
  if (error.message.startsWith(NO_WASM_MEMORY)) throw new MemoryError(error.message);
  if (!/RangeError: WebAssembly\..*memory/i.test(String(error))) throw error;
  const limit = `the address space is limited to ${Math.floor(ADDRESS_LIMIT / MIB)} MiB (ulimit -v)`;
  const remedy = lacksSmallReservations() ? `start Node with ${SMALL_RESERVATIONS}` : 'use fewer inputs or threads';
  const cause = ADDRESS_LIMIT < Infinity ? `${limit}. Raise the limit, or ${remedy}` : error.message;
  throw new MemoryError(`${NO_WASM_MEMORY}: ${cause}.`);
}

/** Bytes that one job may plan on: the least of the machine's, the container's, ulimit -v and FLOWCERT_MEMORY_MB. */
export function memoryLimit(): number {
  const setting = Number(process.env.FLOWCERT_MEMORY_MB) * MIB;
  return Math.min(totalmem(), process.constrainedMemory() || Infinity, ADDRESS_LIMIT, setting > 0 ? setting : Infinity);
}

/** Refuses a job before it starts, if `bytes` more than the process holds now would not fit. */
export function requireMemory(job: string, bytes: number): void {
  const [needed, limit] = [process.memoryUsage.rss() + bytes, memoryLimit()];
  if (needed <= limit) return;
  throw new MemoryError(
    `${job} needs about ${Math.ceil(needed / MIB)} MiB of memory, and only ${Math.floor(limit / MIB)} MiB ` +
      'may be used. Use fewer inputs or threads, switch thermal limits off, or use a larger machine.',
  );
}
