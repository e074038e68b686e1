import { once } from 'node:events';
import type { Redis } from 'ioredis';
import { threadCount } from '../../../src/runtime/work.js';
import { messageOf } from '../executor.js';
import { jobKey, productVersion, sha256 } from '../keys.js';
import { tasksAtOnce } from '../memory.js';
import type { Context, Reply } from '../task.js';
import { withTaskThreads } from '../threads.js';
import { parseAddress, safeCause, type RedisAddress } from './address.js';
import { connect, loadLibraries } from './connection.js';
import { contextKey, foreignVersions, HEARTBEAT_MS, messageSchema, PREFIX, Presence, queueName } from './protocol.js';
import type { Message } from './protocol.js';

/**
 * Tasks run on other threads, so this one is always free to renew its locks, and they can be short: a dead worker's
 * task is back in the queue within the lock's time and one round of the check for stalled jobs.
 */
const LOCKING = { lockDuration: 6000, lockRenewTime: 2000, stalledInterval: 1000, runRetryDelay: 1000 };

/** A task that has taken down this many workers is given up. */
const MOST_DEATHS = 5;

export interface ServeOptions {
  /** Most tasks at once. Default: one per core. */
  readonly threads?: number;
  /** Ends the service. Unfinished tasks go to other workers. */
  readonly signal: AbortSignal;
  readonly onNotice?: (message: string) => void;
  readonly onTask?: (task: { readonly kind: string; readonly key: string; readonly error?: string }) => void;
}

/** Does the queue's tasks until `signal` aborts. Throws if Redis cannot be reached at first; later, waits for it. */
export async function serveQueue(url: string, options: ServeOptions): Promise<void> {
  const address = parseAddress(url);
  const { Worker } = await loadLibraries();
  const redis = await connect(address);
  const threads = threadCount(options);
  const notify = withoutRepeats(options.onNotice);
  const contexts = new ContextCache(redis);
  try {
    await withTaskThreads(threads, threads, async (run) => {
      const perform = async ({ data }: { readonly data: unknown }): Promise<Reply> => {
        const message = readMessage(data);
        // Tasks that would only wait here for memory are left to other workers.
        worker.concurrency = tasksAtOnce(message.bytes, threads);
        const reply = await run({ ...message, context: await contexts.get(message) });
        const error = 'error' in reply ? reply.error : undefined;
        if (!options.signal.aborted) options.onTask?.({ kind: message.kind, key: message.key, error });
        return reply;
      };
      const settings = { ...LOCKING, connection: redis, prefix: PREFIX, maxStalledCount: MOST_DEATHS - 1 };
      const worker = new Worker(queueName(), perform, settings);
      worker.on('error', (error) => notify(`Redis at ${address.shown}: ${safeCause(error, address)}. Still trying.`));
      worker.on('failed', (_, error) => notify(`Refused a task: ${safeCause(error, address)}`));
      try {
        await announce(redis, address, options.signal, notify, threads);
      } finally {
        await worker.close(true);
      }
    });
  } finally {
    redis.disconnect();
  }
}

/** Tells submitters that we are here, until `signal` aborts. */
async function announce(
  redis: Redis,
  address: RedisAddress,
  signal: AbortSignal,
  notify: (message: string) => void,
  threads: number,
): Promise<void> {
  const presence = new Presence(redis, 'workers');
  const beat = async (): Promise<void> => {
    if (redis.status !== 'ready') return;
    try {
      const foreign = foreignVersions(await presence.beat());
      if (foreign) notify(`Refusing the tasks of flowcert ${foreign}: this worker is ${productVersion()}.`);
    } catch (error) {
      notify(`Redis at ${address.shown}: ${safeCause(error, address)}. Still trying.`);
    }
  };
  await beat();
  notify(`Serving ${address.shown} with flowcert ${productVersion()} on ${threads} thread${threads > 1 ? 's' : ''}.`);
  const timer = setInterval(beat, HEARTBEAT_MS);
  if (!signal.aborted) await once(signal, 'abort');
  clearInterval(timer);
  if (redis.status === 'ready') await presence.leave().catch(() => {});
}

function readMessage(data: unknown): Message {
  const parsed = messageSchema.safeParse(data);
  if (!parsed.success) throw new Error(messageOf(parsed.error));
  const { key, kind, context, input } = parsed.data;
  if (key !== jobKey(kind, context, input)) throw new Error('the task was altered, or made by another version');
  return parsed.data;
}

/** Holds the last context, so that a case travels to each worker once and not with each task. */
class ContextCache {
  private last?: { readonly hash: string; readonly context: Promise<Context> };

  constructor(private readonly redis: Redis) {}

  async get({ campaign, context: hash }: Message): Promise<Context> {
    if (this.last?.hash !== hash) this.last = { hash, context: this.fetch(campaign, hash) };
    try {
      return await this.last.context;
    } catch (error) {
      this.last = undefined;
      throw error;
    }
  }

  private async fetch(campaign: string, hash: string): Promise<Context> {
    const key = contextKey(campaign, hash);
    const json = await this.redis.get(key);
    if (json !== null && sha256(json) === hash) return { hash, json };
    // The submitter sends it again if it is not there.
    if (json !== null) await this.redis.del(key);
    throw new Error("the task's case is missing from Redis, or damaged");
  }
}

/** A lasting fault is told once a minute, not at every attempt. */
function withoutRepeats(onNotice?: (message: string) => void): (message: string) => void {
  const told = new Set<string>();
  return (message) => {
    if (told.has(message)) return;
    told.add(message);
    setTimeout(() => told.delete(message), 60_000).unref();
    onNotice?.(message);
  };
}
