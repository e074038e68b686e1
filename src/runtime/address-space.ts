// Clusters often limit a process's address space (ulimit -v). WebAssembly and threads reserve far more than they use.
import { readFileSync } from 'node:fs';
import { ifPossible } from '../io/attempt.js';

/** Without this flag, Node reserves 10 GiB for each WebAssembly memory. With it, only the memory's declared maximum. */
export const SMALL_RESERVATIONS = '--disable-wasm-trap-handler';

const GIB = 2 ** 30;
/** Measured: what Node reserves for itself, and what each thread does for its code, heap and stack. */
const [PROCESS_BYTES, THREAD_BYTES] = [GIB, GIB];

/** In bytes. Infinity if there is none, and on systems other than Linux. */
export const ADDRESS_LIMIT: number = readLimit();

/** The most that one WebAssembly memory may declare. Below 2 GiB its addresses are positive as 32-bit integers. */
export const LARGEST_WASM_BYTES: number = Math.min(2 * GIB, ADDRESS_LIMIT / 8);

/** Node aborts the process if a thread cannot reserve its space, so no more than these are started. */
export const FITTING_THREADS: number = Math.floor(
  (ADDRESS_LIMIT - PROCESS_BYTES) / (THREAD_BYTES + LARGEST_WASM_BYTES),
);

/** Whether the address space is limited, and Node was started without SMALL_RESERVATIONS. */
export function lacksSmallReservations(): boolean {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS ?? ''];
  return ADDRESS_LIMIT < Infinity && !flags.some((flag) => flag.includes(SMALL_RESERVATIONS));
}

function readLimit(): number {
  const limits = ifPossible(() => readFileSync('/proc/self/limits', 'utf8')) ?? '';
  return Number(/^Max address space +(\d+)/m.exec(limits)?.[1] ?? Infinity);
}
