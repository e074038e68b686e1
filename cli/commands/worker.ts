import { serveQueue } from '../../jobs/campaign/queue/serve.js';
import type { Command } from '../command.js';
import { queueFlag } from '../flags/campaign.js';

export const command: Command<{ readonly queue: string }> = {
  options: [queueFlag('the redis:// URL that long runs submit to').makeOptionMandatory()],

  async run(_, { queue, threads, onNotice }) {
    // Tasks run on other threads, so this one is free to take a signal. A second signal kills the process outright.
    const stop = new AbortController();
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
    const served = { done: 0, failed: 0 };
    await serveQueue(queue, {
      threads,
      signal: stop.signal,
      onNotice,
      onTask: ({ kind, key, error }) => {
        served[error === undefined ? 'done' : 'failed']++;
        onNotice(`${kind} task ${key.slice(0, 12)} ${error === undefined ? 'done' : `failed: ${error}`}`);
      },
    });
    return { yes: true, json: served, lines: [`Stopped. Tasks done: ${served.done}; failed: ${served.failed}.`] };
  },
};
