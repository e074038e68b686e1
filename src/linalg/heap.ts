// WebAssembly memory for objects that nobody has to free. The garbage collector does not look inside a memory, so when
// a thread's is full, every block moves out to an ordinary array, and comes back only if it is used again.
import { Arena } from './arena.js';

/** The memory holds this many bytes, and so many of the largest block besides. */
const LEAST_BYTES = 2 ** 22;
const LARGEST_BLOCKS = 4;
const MOST_BYTES = 2 ** 28;

let arena: Arena | undefined;
let residents: Block[] = [];
let largest = 0;

export function heapMemory(): WebAssembly.Memory {
  return (arena ??= new Arena()).memory;
}

export class Block {
  /** In the memory, or a copy while the block is out. Absent before the first use, and after `free`. */
  private bytes?: Uint8Array;
  private isResident: boolean = false;

  constructor(private readonly length: number) {}

  /** Its bytes in the memory, at first with any content. They stay in place until another block is entered. */
  enter(): Uint8Array {
    if (this.isResident) return this.bytes as Uint8Array;
    const { length } = this;
    const heap = (arena ??= new Arena());
    largest = Math.max(largest, length);
    const last = residents.at(-1)?.bytes;
    const needed = last ? last.byteOffset + last.length + length : 0;
    if (needed > Math.min(LEAST_BYTES + LARGEST_BLOCKS * largest, MOST_BYTES + 2 * largest)) {
      for (const block of residents) block.leave();
      residents = [];
      heap.reset();
    }
    const address = heap.reserve(length);
    const bytes = new Uint8Array(heap.memory.buffer, address, length);
    if (this.bytes) bytes.set(this.bytes);
    residents.push(this);
    this.isResident = true;
    return (this.bytes = bytes);
  }

  /** Forgets the content. That spares copying it out, and the latest block leaves its place to the next. */
  free(): void {
    if (residents.at(-1) === this) arena?.reset(this.bytes?.byteOffset);
    if (this.isResident) residents.splice(residents.lastIndexOf(this), 1);
    this.bytes = undefined;
    this.isResident = false;
  }

  private leave(): void {
    this.bytes = this.bytes?.slice();
    this.isResident = false;
  }
}
