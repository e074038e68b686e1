// Splits each cell's conditions into batches, and shares those among threads. The split does not depend on the threads.
import type { Case } from '../../case/case.js';
import type { Certificate } from '../../certificate/certificate.js';
import { memoryLimit } from '../../runtime/memory.js';
import { runTasks, serveTasks, type TaskRunner } from '../../runtime/scheduler.js';
import type { WorkOptions } from '../../runtime/work.js';
import { Proof, type Batch } from '../trusted/proof.js';
import { createGuesses } from './guesses.js';

const BATCH_SECONDS = 0.3;
/** A thread has to start and to solve the base point again, which is not worth it for less work than this. */
const THREAD_SECONDS = 0.6;
/** Threads are added only while their memory stays below this. It allows two at 70,000 buses. */
const THREADS_BYTES = 3 * 2 ** 30;

/** What one thread holds: its own copy of the cells, and the equations of one of them. */
export const threadBytes = (c: Case, cells: number): number =>
  3e7 + (c.buses.length + c.branches.length) * (9000 + 40 * cells);

/** The batches in order, at least up to the first that fails. */
export function checkBatches(c: Case, proof: Proof, options: WorkOptions): Promise<Batch[]> {
  const { certificate, setting, limits } = proof;
  const cells = certificate.proof.cells.length;
  const elements = setting.grid.nodes.length + setting.grid.corridors.length;
  const rows = 2 * elements + 4 * limits.inForce.filter(({ limit }) => limit === 'thermal').length;
  // A risk takes each row a second time.
  const cellSeconds = (certificate.risk === undefined ? 1 : 2) * rows * (1e-8 * elements + 5e-6);
  const perCell = Math.ceil(cellSeconds / BATCH_SECONDS);
  const fitting = Math.min(THREADS_BYTES, memoryLimit() / 2) / threadBytes(c, cells);
  const [tasks, threads] = [cells * perCell, Math.min((cells * cellSeconds) / THREAD_SECONDS, fitting)];
  const progress = { task: 'Checking the proof', total: tasks };
  const [module, job] = ['src/checker/untrusted/threads.js', { c, certificate, perCell, detail: proof.detail }];
  return runTasks({ tasks, threads, run: runner(proof, perCell), module, job, progress }, options);
}

function runner(proof: Proof, perCell: number): TaskRunner<Batch> {
  return (task, stop) => {
    const place = task % perCell;
    const batch = proof.checkBatch(Math.floor(task / perCell), place / perCell, (place + 1) / perCell);
    if (batch.failure !== undefined) stop();
    return batch;
  };
}

type Job = Readonly<{ c: Case; certificate: Certificate; perCell: number; detail: Proof['detail'] }>;

export default serveTasks(({ c, certificate, perCell, detail }: Job) =>
  runner(new Proof(c, certificate, createGuesses(), detail), perCell),
);
