import { totalmem } from 'node:os';
import { InputError } from '../errors.js';
import { MIB } from '../io/text.js';

/** Bytes that one job may plan on: the machine's or the container's memory, or FLOWCERT_MEMORY_MB if that is less. */
export function memoryLimit(): number {
  const setting = Number(process.env.FLOWCERT_MEMORY_MB) * MIB;
  return Math.min(totalmem(), process.constrainedMemory() || Infinity, setting > 0 ? setting : Infinity);
}

/** Refuses a job before it starts, if `bytes` more than the process holds now would not fit. */
export function requireMemory(job: string, bytes: number): void {
  const [needed, limit] = [process.memoryUsage.rss() + bytes, memoryLimit()];
  if (needed <= limit) return;
  throw new InputError(
    `${job} needs about ${Math.ceil(needed / MIB)} MiB of memory, and only ${Math.floor(limit / MIB)} MiB ` +
      'may be used. Use fewer inputs or threads, switch thermal limits off, or use a larger machine.',
  );
}
