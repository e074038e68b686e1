import { memoryLimit } from '../../src/runtime/memory.js';

/** The rest is left to the system, and to the error in the tasks' estimates. */
const USABLE_SHARE = 0.7;

export function usableMemory(): number {
  return USABLE_SHARE * memoryLimit();
}

/** How many tasks of this size the machine can hold, from 1 to `most`. */
export function tasksAtOnce(bytes: number, most: number): number {
  return Math.max(1, Math.min(most, Math.floor(usableMemory() / bytes)));
}

/** Admits work in order of arrival while its memory fits. Work that is too large for the whole budget runs alone. */
export class MemoryGate {
  private used: number = 0;
  private running: number = 0;
  private readonly waiting: { readonly bytes: number; readonly start: () => void }[] = [];

  constructor(private readonly budget: number) {}

  async run<T>(bytes: number, work: () => Promise<T>): Promise<T> {
    await new Promise<void>((start) => {
      this.waiting.push({ bytes, start });
      this.admit();
    });
    try {
      return await work();
    } finally {
      this.used -= bytes;
      this.running--;
      this.admit();
    }
  }

  private admit(): void {
    while (this.waiting.length > 0 && (this.running === 0 || this.used + this.waiting[0].bytes <= this.budget)) {
      const [{ bytes, start }] = this.waiting.splice(0, 1);
      this.used += bytes;
      this.running++;
      start();
    }
  }
}
