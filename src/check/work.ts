// Shares a proof's tasks among threads. A task is one part of one cell, and the parts do not depend on the threads.
import { setImmediate } from 'node:timers/promises';
import type { Case } from '../case/case.js';
import type { Certificate } from '../certificate/certificate.js';
import { memoryLimit } from '../runtime/memory.js';
import { withPool } from '../runtime/pool.js';
import { threadCount, type WorkOptions } from '../runtime/work.js';
import { Proof } from './proof.js';
import { demand, Refusal } from './refusal.js';

const TASK_SECONDS = 0.3;
/** A thread has to start and to derive the setting again, which is not worth it for less. */
const THREAD_SECONDS = 0.6;
/** Threads are added only while their memory stays below this. */
const THREADS_BYTES = 1.25 * 2 ** 30;

/** What one thread holds: its own copy of the cells, and the equations of one of them. */
export const threadBytes = (c: Case, cells: number): number =>
  3e7 + (c.buses.length + c.branches.length) * (9000 + 40 * cells);

interface Job {
  readonly c: Case;
  readonly certificate: Certificate;
  readonly parts: number;
  /** In shared memory: the next task. */
  readonly next: Int32Array;
}

interface Report {
  readonly passed: number;
  readonly failure?: { readonly task: number; readonly reason: string };
}

/** Throws the refusal of the first task that fails. */
export async function prove(c: Case, certificate: Certificate, options: WorkOptions): Promise<void> {
  const proof = new Proof(c, certificate);
  const { nodes, corridors } = proof.setting.grid;
  const cells = certificate.proof.cells.length;
  const elements = nodes.length + corridors.length;
  const rows = 2 * elements + 4 * proof.limits.filter(({ limit }) => limit === 'thermal').length;
  const seconds = rows * (1e-8 * elements + 5e-6);
  const parts = Math.ceil(seconds / TASK_SECONDS);
  const total = cells * parts;
  const fitting = Math.min(THREADS_BYTES, memoryLimit() / 2) / threadBytes(c, cells);
  const helpers = Math.floor(Math.min(threadCount(options), (cells * seconds) / THREAD_SECONDS, fitting)) - 1;

  const job = { c, certificate, parts, next: new Int32Array(new SharedArrayBuffer(4)) };
  const own = (): Promise<Report> =>
    work(job, proof, (done) => options.onProgress?.({ task: 'Checking the proof', done, total }));
  const reports =
    helpers < 1
      ? [await own()]
      : await withPool('src/check/work.js', helpers, (pool) =>
          Promise.all([...Array.from({ length: helpers }, (): Promise<Report> => pool.run(job)), own()]),
        );
  // Tasks are taken in order, so all those before a failed one have been finished.
  const [failure] = reports.flatMap((report) => report.failure ?? []).sort((a, b) => a.task - b.task);
  if (failure) throw new Refusal(`cell ${Math.floor(failure.task / parts) + 1}: ${failure.reason}`);
  demand(reports.reduce((count, { passed }) => count + passed, 0) === total, 'part of the proof was not checked');
}

/** Takes tasks until none is left. Worker threads start here. */
export default async function work(
  { c, certificate, parts, next }: Job,
  proof: Proof = new Proof(c, certificate),
  onProgress?: (done: number) => void,
): Promise<Report> {
  const { cells } = certificate.proof;
  const total = cells.length * parts;
  for (let passed = 0; ; passed++) {
    // Lets signals and the other threads' messages through.
    await setImmediate();
    const task = Atomics.add(next, 0, 1);
    onProgress?.(Math.min(task, total));
    if (task >= total) return { passed };
    try {
      proof.confirm(cells[Math.floor(task / parts)], task % parts, parts);
    } catch (error) {
      Atomics.store(next, 0, total);
      if (!(error instanceof Refusal)) throw error;
      return { passed, failure: { task, reason: error.message } };
    }
  }
}
