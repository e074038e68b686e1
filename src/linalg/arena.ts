import { readFileSync } from 'node:fs';
import { assetPath } from '../runtime/assets.js';
import { rethrowWasmFailure } from '../runtime/memory.js';
import { transpose, type LuFactors, type SparseMatrix } from './sparse.js';

/** Right-hand sides per block of the SIMD kernels in assembly/. */
export const LANES = 8;

export const KERNEL_FILE = 'kernels.wasm';

const PAGE = 65536;
/** Below 2 GiB, addresses are positive as 32-bit integers. */
const LARGEST_WASM_BYTES = 2 ** 31;

/** WebAssembly memories are slow to make and late to be freed, so each thread keeps one small one between jobs. */
let spare: Arena | undefined;
const LARGEST_SPARE = 2 ** 26;

const modules = new Map<string, WebAssembly.Module>();

/** The exports of a kernel file in dist/, bound to `memory`. Each thread needs its own instance. */
export function instantiate<Kernels>(file: string, memory: WebAssembly.Memory): Kernels {
  const module = modules.get(file) ?? new WebAssembly.Module(readFileSync(assetPath('dist', file)));
  modules.set(file, module);
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Kernels;
}

/** Hands out arrays in a WebAssembly memory that threads can share. An array's address is its `byteOffset`. */
export class Arena {
  readonly memory: WebAssembly.Memory;
  private top: number = PAGE;
  private instance?: unknown;

  /** The largest size is taken from the address space at once. */
  constructor() {
    try {
      this.memory = new WebAssembly.Memory({ initial: 1, maximum: LARGEST_WASM_BYTES / PAGE, shared: true });
    } catch (error) {
      rethrowWasmFailure(error);
    }
  }

  /** An empty arena that no other job is using. */
  static borrow(): Arena {
    const arena = spare ?? new Arena();
    spare = undefined;
    arena.reset();
    return arena;
  }

  /** Those of `KERNEL_FILE`, on this memory. */
  kernels<Kernels>(): Kernels {
    return (this.instance ??= instantiate(KERNEL_FILE, this.memory)) as Kernels;
  }

  /** Ends a loan. None of its arrays may be used afterwards. */
  giveBack(): void {
    keepAsSpare(this);
  }

  /** Forgets every array, or those from an address on, so that the memory can be used again. */
  reset(from: number = PAGE): void {
    this.top = from;
  }

  /** Not cleared: after `reset` it holds old data. */
  reserve(bytes: number): number {
    const address = this.top;
    this.top += Math.ceil(bytes / 64) * 64;
    const missing = this.top - this.memory.buffer.byteLength;
    try {
      if (missing > 0) this.memory.grow(Math.ceil(missing / PAGE));
    } catch (error) {
      rethrowWasmFailure(error);
    }
    return address;
  }

  float64(length: number): Float64Array {
    const address = this.reserve(8 * length);
    return new Float64Array(this.memory.buffer, address, length).fill(0);
  }

  float32(length: number): Float32Array {
    const address = this.reserve(4 * length);
    return new Float32Array(this.memory.buffer, address, length).fill(0);
  }

  int32(length: number): Int32Array {
    const address = this.reserve(4 * length);
    return new Int32Array(this.memory.buffer, address, length).fill(0);
  }

  copyFloats(source: ArrayLike<number>): number {
    const copy = this.float64(source.length);
    copy.set(source);
    return copy.byteOffset;
  }

  copyIntegers(source: ArrayLike<number>): number {
    const address = this.reserve(4 * source.length);
    new Int32Array(this.memory.buffer, address, source.length).set(source);
    return address;
  }

  /** The addresses of start, index and values. */
  copyMatrix({ start, index, values }: SparseMatrix): [number, number, number] {
    return [this.copyIntegers(start), this.copyIntegers(index), this.copyFloats(values)];
  }

  /** The address of a `Matrix` of assembly/solve.ts. */
  placeMatrix(matrix: SparseMatrix): number {
    return this.copyIntegers(this.copyMatrix(matrix));
  }

  /**
   * The `factors` argument of the kernel `solveTransposedBlock`. To solve Aᵀy = a, give a[columnOrder[j]] as entry j of
   * the right-hand side; entry i of the result is y[rowOrder[i]].
   */
  copyFactors({ lower, upper, diagonal }: LuFactors): number {
    const reciprocals = this.copyFloats(diagonal.map((pivot) => 1 / pivot));
    const triangles = [transpose(upper), lower].map((triangle) => this.placeMatrix(triangle));
    return this.copyIntegers([diagonal.length, ...triangles, reciprocals]);
  }
}

function keepAsSpare(arena: Arena): void {
  if (arena.memory.buffer.byteLength <= LARGEST_SPARE) spare = arena;
}
