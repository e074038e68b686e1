// Splits each cell's conditions into batches, and shares those among threads. The split does not depend on the threads.
import type { Case } from '../../case/case.js';
import type { Certificate, StatedNumbers } from '../../certificate/certificate.js';
import { memoryLimit } from '../../runtime/memory.js';
import { runTasks, serveTasks, type TaskRunner } from '../../runtime/scheduler.js';
import type { WorkOptions } from '../../runtime/work.js';
import type { Detail } from '../bands.js';
import type { Batch, Proof } from '../kernel/proof.js';
import { openProof, type OpenProof } from '../open.js';
import { KnownCase } from '../study/known-case.js';
import { createGuesses } from './index.js';

type Subject = Readonly<{ c: Case; certificate: Certificate; detail?: Detail }>;

const BATCH_SECONDS = 0.3;
/** A thread has to start and to solve the base point again, which is not worth it for less work than this. */
const THREAD_SECONDS = 0.6;
/** Threads are added only while their memory stays below this. It allows two at 70,000 buses. */
const THREADS_BYTES = 3 * 2 ** 30;

/** What one thread holds: its own copy of the cells, and the equations of one of them. */
export const threadBytes = (c: Case, cells: number): number =>
  3e7 + (c.buses.length + c.branches.length) * (9000 + 40 * cells);

/** The batches in order, at least up to the first that fails. */
export function checkBatches(subject: Subject, { proof, atLinks }: OpenProof, options: WorkOptions): Promise<Batch[]> {
  const { c, certificate } = subject;
  const cells = proof.cells.length;
  const { centre, bounds } = proof.cells[0];
  const { thermal, current } = (certificate.proof.numbers as StatedNumbers).limits;
  const elements = centre.vm.length + bounds.angle.lower.length;
  const rows = 2 * elements + 4 * (thermal.at.length + current.at.length);
  // A risk takes each row a second time.
  const rowsSeconds = (certificate.risk === undefined ? 1 : 2) * rows * (1e-8 * elements + 5e-6);
  // Cells that share a sweep cost little, and are not split: each further thread would have to sweep once by itself.
  const shares = proof.cells.every((_, index) => proof.sharesSweep(index));
  const cellSeconds = shares ? 1e-5 * elements : rowsSeconds;
  const perCell = shares ? 1 : Math.max(1, Math.ceil(cellSeconds / BATCH_SECONDS));
  const fitting = Math.min(THREADS_BYTES, memoryLimit() / 2) / threadBytes(c, cells);
  const tasks = cells * perCell;
  const threads = Math.min((cells * cellSeconds) / (THREAD_SECONDS + (shares ? rowsSeconds / 4 : 0)), fitting);
  const progress = { task: 'Checking the proof', total: tasks };
  const module = 'src/checker/guesses/threads.js';
  const job = { ...subject, perCell, atLinks };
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

export default serveTasks(
  ({ c, certificate, detail, perCell, atLinks }: Subject & Pick<OpenProof, 'atLinks'> & { perCell: number }) => {
    const known = new KnownCase(c);
    const guesses = { ...createGuesses(known), atLinks: () => atLinks };
    return runner(openProof(known, certificate, guesses, detail).proof, perCell);
  },
);
