// Refuses JSON that would not fit in memory. The figures are peaks of resident memory, measured under Node 20.
import { getHeapStatistics } from 'node:v8';
import { InputError } from '../errors.js';
import { memoryLimit } from '../runtime/memory.js';
import { MIB, occurrences } from './text.js';

/** A certificate takes 2.8 times its size to parse and 5 to validate, or 6 if it has a letter beyond Latin-1. */
const PEAK_PER_BYTE = 6;
const PEAK_PER_VALUE = 40;
/** The careful parser also notes the line of each object, list and key. */
const PEAK_PER_CONTAINER = { plain: 70, careful: 400 } as const;

/** Before the file is read. */
export function requireRoomToRead(size: number, file: string): void {
  requireRoom(PEAK_PER_BYTE * size, memoryLimit(), file);
}

/** Before the text is parsed. Short values take far more than its size suggests: the 3 bytes of "{}," take 110. */
export function requireRoomToParse(text: string, parser: keyof typeof PEAK_PER_CONTAINER, file: string): void {
  const containers = occurrences(text, '{') + occurrences(text, '[');
  const bytes = PEAK_PER_VALUE * occurrences(text, ',') + PEAK_PER_CONTAINER[parser] * containers;
  // The values live on the engine's heap, which has a limit of its own.
  const heapLimit = process.memoryUsage.rss() + getHeapStatistics().total_available_size;
  requireRoom(bytes, Math.min(memoryLimit(), heapLimit), file);
}

function requireRoom(bytes: number, limit: number, file: string): void {
  const needed = process.memoryUsage.rss() + bytes;
  if (needed <= limit) return;
  throw new InputError(
    `reading this file needs about ${Math.ceil(needed / MIB)} MiB of memory, and only ${Math.floor(limit / MIB)} MiB ` +
      'may be used. Raise FLOWCERT_MEMORY_MB if it is set, or use a larger machine.',
    { file },
  );
}
