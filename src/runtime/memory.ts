import { totalmem } from 'node:os';
import { InputError } from '../errors.js';
import { MIB } from '../io/text.js';

/** A job that is too large for this machine, and that another may be able to do. */
export class MemoryError extends InputError {
  override name: string = InputError.name;
}

/** Whether a job was refused for its size, or failed when it asked for memory. */
export function isOutOfMemory(error: unknown): boolean {
  return error instanceof MemoryError || (error instanceof RangeError && /allocat|memory/i.test(error.message));
}

/** Bytes that one job may plan on: the machine's or the container's memory, or FLOWCERT_MEMORY_MB if that is less. */
export function memoryLimit(): number {
  const setting = Number(process.env.FLOWCERT_MEMORY_MB) * MIB;
  return Math.min(totalmem(), process.constrainedMemory() || Infinity, setting > 0 ? setting : Infinity);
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
