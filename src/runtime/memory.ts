import { totalmem } from 'node:os';
import { InputError } from '../errors.js';
import { MIB } from '../io/text.js';

const NO_WASM_MEMORY = 'WebAssembly could not get its memory';

/** What Node, the code and a case of a few thousand buses take before any job starts. */
const PROCESS_BYTES = 100 * MIB;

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
  if (error instanceof Error && error.message.startsWith(NO_WASM_MEMORY)) throw new MemoryError(error.message);
  if (!/RangeError: WebAssembly\..*memory/i.test(String(error))) throw error;
  // Without that flag, Node reserves 10 GiB of address space for each WebAssembly memory.
  throw new MemoryError(
    `${NO_WASM_MEMORY}. Use fewer inputs or threads. Under ulimit -v, raise the limit, or set ` +
      'NODE_OPTIONS=--disable-wasm-trap-handler and use one thread.',
  );
}

/** Bytes that one job may plan on: the least of the machine's, the container's and FLOWCERT_MEMORY_MB. */
export function memoryLimit(): number {
  const setting = Number(process.env.FLOWCERT_MEMORY_MB) * MIB;
  return Math.min(totalmem(), process.constrainedMemory() || Infinity, setting > 0 ? setting : Infinity);
}

/** Refuses a job of `bytes` that would not fit. What the process holds now plays no part, so equal jobs fare alike. */
export function requireMemory(
  job: string,
  bytes: number,
  remedy: string = 'Use fewer inputs or threads, switch thermal limits off',
): void {
  const needed = PROCESS_BYTES + bytes;
  if (needed <= memoryLimit()) return;
  throw new MemoryError(
    `${job} needs about ${Math.ceil(needed / MIB)} MiB of memory, and only ${Math.floor(memoryLimit() / MIB)} MiB ` +
      `may be used. ${remedy}, or use a larger machine.`,
  );
}
