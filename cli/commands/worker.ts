import type { Command } from 'commander';
import { serveQueue } from '../../harness/campaign/queue/serve.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import type { Outcome } from '../command.js';
import { note } from '../terminal.js';

export function define(command: Command): void {
  command.requiredOption('--queue <url>', 'the redis:// URL that "contingencies" or "suite" submits to');
}

export async function run(
  _: readonly string[],
  flags: { readonly queue: string },
  work: WorkOptions,
): Promise<Outcome> {
  // Tasks run on other threads, so this one is free to take a signal. A second signal kills the process outright.
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
  const served = { done: 0, failed: 0 };
  await serveQueue(flags.queue, {
    threads: work.threads,
    signal: stop.signal,
    onNotice: note,
    onTask: ({ kind, key, error }) => {
      served[error === undefined ? 'done' : 'failed']++;
      note(`${kind} task ${key.slice(0, 12)} ${error === undefined ? 'done' : `failed: ${error}`}`);
    },
  });
  return { yes: true, json: served, lines: [`Stopped. Tasks done: ${served.done}; failed: ${served.failed}.`] };
}
