import type { ResourceLimits } from 'node:worker_threads';
import type { Tinypool } from 'tinypool';
import { assetPath } from './assets.js';

/**
 * Runs `use` with a pool of threads, then stops them. `module` is the worker's path from the package root, such as
 * `src/linalg/worker.js`. Threads cannot load TypeScript, so it is always taken from dist/.
 */
export async function withPool<T>(
  module: string,
  threads: number,
  use: (pool: Tinypool) => Promise<T>,
  resourceLimits?: ResourceLimits,
): Promise<T> {
  const { Tinypool } = await import('tinypool');
  const filename = assetPath('dist', 'src', 'runtime', 'thread.js');
  const pool = new Tinypool({ filename, argv: [module], minThreads: threads, maxThreads: threads, resourceLimits });
  try {
    return await use(pool);
  } finally {
    await pool.destroy();
  }
}
