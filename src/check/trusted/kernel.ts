// The loops of assembly/check.ts, in a WebAssembly memory that no other code and no other thread is given.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const PAGE = 65536;
const code = new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve('#root/dist/check.wasm')));

export class Kernel {
  readonly sweep: (...addresses: number[]) => void;
  readonly weigh: (...addresses: number[]) => void;
  readonly buffer: ArrayBuffer;
  /** The first page is never handed out, so address 0 always holds zeros. */
  private next: number = PAGE;

  constructor(bytes: number) {
    const pages = 2 + Math.ceil(bytes / PAGE);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    this.buffer = memory.buffer;
    const { exports } = new WebAssembly.Instance(code, { env: { memory } });
    [this.sweep, this.weigh] = [exports.sweep as Kernel['sweep'], exports.weigh as Kernel['weigh']];
  }

  /** The address of that many bytes of zeros. */
  allocate(bytes: number): number {
    const address = this.next;
    this.next += 64 * Math.ceil(bytes / 64);
    return address;
  }
}
