import { once, setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job, Worker } from 'bullmq';
import { sha256 } from '../../../src/io/digest.js';
import { BUILD_ID } from '../../../src/runtime/build-id.js';
import { threadCount } from '../../../src/runtime/work.js';
import { messageOf } from '../executor.js';
import { tasksAtOnce } from '../memory.js';
import { type Context, taskKey } from '../task.js';
import { withTaskThreads, type RunTask } from '../threads.js';
import { parseAddress, safeCause, type RedisAddress } from './address.js';
import { connect, type Connection, loadLibraries } from './connection.js';
import { LOCKING, withLease } from './lease.js';
import { ABANDONED_SECONDS, contextKey, foreignVersions, HEARTBEAT_MS, messageSchema, PREFIX } from './protocol.js';
import { Presence, QUEUE_NAME, setExpiry, type Message, type Reply } from './protocol.js';
import { sharedSecret, sign } from './signature.js';

/** A task that has taken down this many workers is given up. */
const MOST_DEATHS = 5;

/** How long tasks that are too large for every worker wait for a larger one to join. */
const JOIN_MS = 10_000;
/** The pause after handing a task back, without which we would be the first to take it again. */
const REST_MS = 250;
/** How long a worker that is stopping waits for Redis to take its tasks back. */
const FAREWELL_MS = 4000;

export interface ServeOptions {
  /** Most tasks at once. Default: one per core. */
  readonly threads?: number;
  /** Ends the service. Unfinished tasks go to other workers. */
  readonly signal: AbortSignal;
  readonly onNotice?: (message: string) => void;
  readonly onTask?: (task: { readonly kind: string; readonly key: string; readonly error?: string }) => void;
}

/** Does the queue's tasks until `signal` aborts. Throws if Redis cannot be reached at first; later, it waits for it. */
export async function serveQueue(url: string, options: ServeOptions): Promise<void> {
  const address = parseAddress(url);
  const redis = await connect(address);
  const threads = threadCount(options);
  try {
    await withTaskThreads(threads, threads, (run) => new Service(address, redis, run, threads, options).serve());
  } finally {
    redis.disconnect();
  }
}

class Service {
  private readonly presence: Presence;
  private readonly contexts: ContextCache;
  private readonly notify: (message: string) => void;
  /** For each campaign, when one of its tasks first failed through this machine's fault, such as lack of memory. */
  private readonly unfitSince: Map<string, number> = new Map();

  constructor(
    private readonly address: RedisAddress,
    private readonly redis: Connection,
    private readonly run: RunTask,
    private readonly threads: number,
    private readonly options: ServeOptions,
  ) {
    this.presence = new Presence(redis, 'workers');
    this.contexts = new ContextCache(redis);
    this.notify = withoutRepeats(options.onNotice);
    // Each running task listens, and so does `serve`.
    setMaxListeners(threads + 1, options.signal);
  }

  async serve(): Promise<void> {
    const { address, redis, threads, options } = this;
    const { Worker, WaitingError } = await loadLibraries();
    if (options.signal.aborted) return;
    const stopped = once(options.signal, 'abort');

    const perform = async (job: Job): Promise<Reply> => {
      const reply = await withLease(job, options.signal, (signal) => this.attempt(worker, job, signal));
      if (reply) return reply;
      // Hands the task back, which does not count towards MOST_DEATHS. That fails if another worker has it by now.
      await job.moveToWait(job.token).catch(() => {});
      await sleep(REST_MS);
      throw new WaitingError();
    };
    const worker: Worker = new Worker(QUEUE_NAME, perform, {
      ...LOCKING,
      connection: redis,
      prefix: PREFIX,
      runRetryDelay: 1000,
      maxStalledCount: MOST_DEATHS - 1,
      removeOnFail: { age: ABANDONED_SECONDS },
    });
    const expire = (job?: Job): void => void setExpiry(redis, job?.id ? [job.id] : []).catch(() => {});
    worker.on('active', expire).on('completed', expire).on('failed', expire);
    worker.on('error', (error) => this.complain(error));
    worker.on('failed', (_, error) => this.notify(`Refused a task: ${safeCause(error, address)}`));

    // No wait for Redis may outlast a signal: a frozen server keeps the connection open and never answers.
    await Promise.race([this.beat(), stopped]);
    this.notify(`Serving ${address.shown} with flowcert ${BUILD_ID} on ${threads} thread${threads > 1 ? 's' : ''}.`);
    const timer = setInterval(() => this.beat(), HEARTBEAT_MS);
    await stopped;
    clearInterval(timer);
    const farewell = worker.close().then(() => this.presence.leave());
    await Promise.race([farewell.catch(() => {}), sleep(FAREWELL_MS, undefined, { ref: false })]);
  }

  /** Undefined if the task is left to another worker. */
  private async attempt(worker: Worker, job: Job, signal: AbortSignal): Promise<Reply | undefined> {
    const message = readMessage(job.data);
    const { campaign, kind, key, failedOn = [] } = message;
    const failedHere = failedOn.includes(this.presence.id);
    if (signal.aborted || (failedHere && (await this.anotherMayTry(message)))) return undefined;
    // Tasks that would only wait here for memory are left to other workers.
    worker.concurrency = tasksAtOnce(message.bytes, this.threads);
    const secret = message.signed ? sharedSecret() : undefined;
    const context = await this.contexts.get(message);
    const outcome = await this.run({ ...message, context, proofsOnly: secret === undefined }, signal);
    if (signal.aborted && !this.options.signal.aborted) {
      this.notify(`Dropped ${kind} task ${key.slice(0, 12)}: it was cancelled, or given to another worker.`);
    }
    if (signal.aborted) return undefined;
    if ('error' in outcome && outcome.machineFault && !failedHere) {
      this.notify(`Leaving tasks to other workers. ${outcome.error}`);
      if (!this.unfitSince.has(campaign)) this.unfitSince.set(campaign, performance.now());
      await job.updateData({ ...message, failedOn: [...failedOn, this.presence.id] });
      return undefined;
    }
    this.options.onTask?.({ kind, key, error: 'error' in outcome ? outcome.error : undefined });
    if ('error' in outcome) return { error: outcome.error };
    const { result } = outcome;
    return secret ? { signed: { result, signature: sign(secret, key, result) } } : { proofs: result as unknown[] };
  }

  /** Whether some worker has not failed at this task yet, or one may still join. */
  private async anotherMayTry({ campaign, failedOn }: Message): Promise<boolean> {
    if (performance.now() - (this.unfitSince.get(campaign) ?? 0) < JOIN_MS) return true;
    const workers = await this.presence.members('workers');
    return workers.some(({ version, id }) => version === BUILD_ID && !failedOn?.includes(id));
  }

  /** Tells submitters that we are here. */
  private async beat(): Promise<void> {
    if (this.redis.status !== 'ready') return;
    try {
      const foreign = foreignVersions(await this.presence.beat());
      if (foreign) this.notify(`Refusing the tasks of flowcert ${foreign}: this worker is ${BUILD_ID}.`);
    } catch (error) {
      this.complain(error);
    }
  }

  private complain(error: unknown): void {
    if (this.options.signal.aborted) return;
    this.notify(`Redis at ${this.address.shown}: ${safeCause(error, this.address)}. Still trying.`);
  }
}

function readMessage(data: unknown): Message {
  const parsed = messageSchema.safeParse(data);
  if (!parsed.success) throw new Error(messageOf(parsed.error));
  const { key, kind, context, input } = parsed.data;
  if (key !== taskKey(kind, context, input)) throw new Error('the task was altered, or made by another version');
  return parsed.data;
}

/** Holds the last context, so that a case travels to each worker once and not with each task. */
class ContextCache {
  private last?: { readonly hash: string; readonly context: Promise<Context> };

  constructor(private readonly redis: Connection) {}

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
