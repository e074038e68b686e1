import type { Progress, WorkOptions } from '../src/runtime/work.js';
import { printable } from './terminal.js';

/** Work that ends sooner than this shows no bar. */
const QUIET_MS = 400;

/** Runs `work` with a progress bar on standard error, if that is a terminal. */
export async function withProgress<T>(work: (onProgress: WorkOptions['onProgress']) => Promise<T>): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work(undefined);
  const { SingleBar, Presets } = await import('cli-progress');
  const { capitalised } = await import('../report/format.js');
  // The cursor and line wrapping are left alone, because nothing would restore them after Ctrl-C.
  const options = { format: '{bar} {percentage}% {task}', barsize: 24, clearOnComplete: true, linewrap: true };
  const bar = new SingleBar({ ...options, stream: process.stderr }, Presets.shades_classic);
  const start = performance.now();
  try {
    return await work(({ task, done, total }: Progress) => {
      if (performance.now() - start < QUIET_MS) return;
      const payload = { task: printable(capitalised(task)).replaceAll('\n', ' ') };
      if (!bar.isActive) bar.start(total, done, payload);
      bar.setTotal(total);
      bar.update(done, payload);
    });
  } finally {
    bar.stop();
  }
}
