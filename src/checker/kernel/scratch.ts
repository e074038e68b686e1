// One cell's arrays, in a WebAssembly memory that no other code and no other thread is given.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

/** The loops of assembly/check.ts take this many vectors at once. An entry is one number of each, side by side. */
export const LANES = 8;
export const ENTRY_BYTES = 8 * LANES;

const PAGE = 65536;
/** Below 2 GiB, addresses are positive as 32-bit integers. */
const MOST_PAGES = 2 ** 31 / PAGE - 1;
const code = new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve('#root/dist/check.wasm')));

type Loops = Record<'clear' | 'sweep' | 'weigh' | 'subtract' | 'multiply', (...addresses: number[]) => void>;

/** An array's address is its `byteOffset`. A memory that is `shared` grows without losing the arrays handed out. */
export class Scratch {
  private readonly memory: WebAssembly.Memory = new WebAssembly.Memory({
    initial: 1,
    maximum: MOST_PAGES,
    shared: true,
  });
  readonly loops: Loops = new WebAssembly.Instance(code, { env: { memory: this.memory } }).exports as Loops;
  /** The first page is never handed out, so address 0 always holds zeros. */
  private next: number = PAGE;

  get bytes(): number {
    return this.memory.buffer.byteLength;
  }

  /** No array that was handed out may be used again. */
  reset(): this {
    this.next = PAGE;
    return this;
  }

  /** All zeros. */
  floats(length: number): Float64Array {
    const address = this.allocate(8 * length);
    return new Float64Array(this.memory.buffer, address, length);
  }

  integers(length: number): Int32Array {
    const address = this.allocate(4 * length);
    return new Int32Array(this.memory.buffer, address, length);
  }

  /** A copy with more room at its end. */
  longer<Numbers extends Float64Array | Int32Array>(array: Numbers): Numbers {
    const copy = array instanceof Float64Array ? this.floats(4 * array.length) : this.integers(4 * array.length);
    copy.set(array);
    return copy as Numbers;
  }

  private allocate(bytes: number): number {
    const address = this.next;
    this.next += ENTRY_BYTES * Math.ceil(bytes / ENTRY_BYTES);
    if (this.next > this.bytes) this.memory.grow(Math.ceil((this.next - this.bytes) / PAGE));
    this.loops.clear(address, bytes);
    return address;
  }
}
