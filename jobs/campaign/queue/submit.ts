import { setTimeout as sleep } from 'node:timers/promises';
import type { JobType, Queue } from 'bullmq';
import { FlowcertError, InputError } from '../../../src/errors.js';
import { sha256 } from '../../../src/io/digest.js';
import { BUILD_ID } from '../../../src/runtime/build-id.js';
import { lanesFor } from '../local.js';
import type { Deliver, KeyedTask, TaskOutcome } from '../task.js';
import { type RunTask, withTaskThreads } from '../threads.js';
import { parseAddress, safeCause, type RedisAddress } from './address.js';
import { connect, type Connection, loadLibraries } from './connection.js';
import { ABANDONED_SECONDS, contextKey, foreignVersions, HEARTBEAT_MS, PREFIX, Presence } from './protocol.js';
import { QUEUE_NAME, replySchema, setExpiry, type Message } from './protocol.js';
import { isSigned, sharedSecret } from './signature.js';

const PATIENCE_SECONDS = 10;
const POLL_MS = 200;
const BATCH = 500;
/** Replies hold whole proofs, so only this many are in memory at once. */
const REPLIES_AT_ONCE = 32;

export interface Submission {
  /** The whole campaign. It gives the jobs their ids, so a restarted submitter finds them again. */
  readonly tasks: readonly KeyedTask[];
  /** For checking the workers' proofs. */
  readonly threads: number;
  /** The tasks that have no result yet. */
  readonly pending: readonly KeyedTask[];
  /** Use no result that an earlier run left in Redis. */
  readonly fresh?: boolean;
  readonly deliver: Deliver;
  readonly onNotice?: (message: string) => void;
}

/** Throws what `runOnQueue` would if Redis cannot be used. Call it before long work that comes first. */
export async function probeQueue(url: string): Promise<void> {
  (await connect(parseAddress(url))).disconnect();
}

/** Has the queue's workers do the pending jobs, delivers each reply once, and then removes the campaign from Redis. */
export async function runOnQueue(url: string, submission: Submission): Promise<void> {
  const address = parseAddress(url);
  const { Queue } = await loadLibraries();
  const redis = await connect(address, PATIENCE_SECONDS);
  // Nobody reads the event stream, and it would hold a copy of every result.
  const queue = new Queue<Message>(QUEUE_NAME, {
    connection: redis,
    prefix: PREFIX,
    streams: { events: { maxLen: 1 } },
  });
  // An error that matters also fails a command.
  queue.on('error', () => {});
  try {
    const { pending, threads } = submission;
    await withTaskThreads(lanesFor(pending, threads), threads, (runHere) =>
      new Submitter(address, redis, queue, submission, runHere).run(),
    );
  } catch (error) {
    if (error instanceof FlowcertError) throw error;
    throw new InputError(
      `Redis at ${address.shown} failed: ${safeCause(error, address)}. Run the same command again to resume.`,
    );
  } finally {
    redis.disconnect();
    await queue.close().catch(() => {});
  }
}

class Submitter {
  private readonly campaign: string;
  /** By id in the queue. */
  private readonly pending: Map<string, KeyedTask>;
  private readonly retried: Set<string> = new Set();
  private readonly presence: Presence;
  private lastBeat: number = 0;
  private served: boolean = true;
  private toldOfSignature: boolean = false;

  constructor(
    private readonly address: RedisAddress,
    private readonly redis: Connection,
    private readonly queue: Queue<Message>,
    private readonly submission: Submission,
    private readonly runHere: RunTask,
  ) {
    const keys = submission.tasks.map(({ key }) => key);
    this.campaign = sha256(keys.sort().join()).slice(0, 16);
    this.pending = new Map(submission.pending.map((task) => [this.idOf(task), task]));
    this.presence = new Presence(redis, 'submitters');
  }

  async run(): Promise<void> {
    if (this.pending.size > 0) await this.refuseForeignWorkers();
    await this.removeLeftovers();
    await this.submit([...this.pending.values()]);
    while (this.pending.size > 0) {
      if (Date.now() - this.lastBeat > HEARTBEAT_MS) await this.watchWorkers();
      const drained = (await this.queue.getJobCountByTypes('waiting', 'active')) === 0;
      const collected = await this.collect();
      // If the queue is empty and results are missing, Redis lost its data or another submitter of the same campaign
      // collected them. Those jobs are sent again.
      if (drained) await this.submit([...this.pending.values()]);
      if (collected === 0) await sleep(POLL_MS);
    }
    await this.removeLeftovers();
    const contexts = new Set(this.submission.tasks.map(({ context }) => contextKey(this.campaign, context.hash)));
    // One by one, as a cluster holds them on different nodes.
    for (const key of [this.queue.toKey('events'), ...contexts]) await this.redis.del(key);
    await this.presence.leave();
  }

  private idOf(task: KeyedTask): string {
    return `${this.campaign}-${task.key}`;
  }

  /** The jobs of every campaign in these states. Without the range 0 to -1, BullMQ gives only the newest two. */
  private idsIn(...states: JobType[]): Promise<string[]> {
    return this.queue.getRanges(states, 0, -1);
  }

  private async refuseForeignWorkers(): Promise<void> {
    const versions = await this.presence.beat();
    if (versions.length === 0 || versions.includes(BUILD_ID)) return;
    throw new InputError(
      `The workers at ${this.address.shown} run flowcert ${foreignVersions(versions)}, but this is ` +
        `${BUILD_ID}. Install the same build on every machine.`,
    );
  }

  private async watchWorkers(): Promise<void> {
    this.lastBeat = Date.now();
    const versions = await this.presence.beat();
    const served = versions.includes(BUILD_ID);
    if (served === this.served) return;
    this.served = served;
    const foreign = foreignVersions(versions);
    this.submission.onNotice?.(
      served
        ? 'A worker is serving.'
        : `No worker is serving ${this.address.shown}${foreign && ` with flowcert ${BUILD_ID} (only ${foreign})`}. ` +
            'Waiting for one: start it with `flowcert worker --queue URL`.',
    );
  }

  /** Safe to repeat: BullMQ ignores a job whose id it holds, and it holds a finished job until we remove it. */
  private async submit(tasks: readonly KeyedTask[]): Promise<void> {
    for (const { hash, json } of new Set(tasks.map(({ context }) => context))) {
      const key = contextKey(this.campaign, hash);
      if (!(await this.redis.expire(key, ABANDONED_SECONDS))) await this.redis.set(key, json, 'EX', ABANDONED_SECONDS);
    }
    const signed = sharedSecret() !== undefined;
    const keep = { age: ABANDONED_SECONDS };
    for (let start = 0; start < tasks.length; start += BATCH) {
      const batch = tasks.slice(start, start + BATCH);
      const ids = batch.map((task) => this.idOf(task));
      await this.queue.addBulk(
        batch.map(({ key, kind, context, input, bytes }, i) => ({
          name: kind,
          data: { campaign: this.campaign, key, kind, context: context.hash, input, bytes, signed },
          opts: { jobId: ids[i], removeOnComplete: keep, removeOnFail: keep },
        })),
      );
      await setExpiry(this.redis, ids);
    }
  }

  private async collect(): Promise<number> {
    const finished = (await this.idsIn('completed', 'failed')).filter((id) => this.pending.has(id));
    await Promise.all(finished.slice(0, REPLIES_AT_ONCE).map((id) => this.collectOne(id)));
    return finished.length;
  }

  /** Delivers before it removes, so a reply is always in Redis or on disk, whenever this process is killed. */
  private async collectOne(id: string): Promise<void> {
    const task = this.pending.get(id);
    const queued = await this.queue.getJob(id);
    if (!task || !queued?.finishedOn) return;
    // A job fails in BullMQ only for reasons outside the task, such as a context that went missing.
    if (queued.failedReason && !this.retried.has(id)) {
      this.retried.add(id);
      await this.queue.remove(id);
      return this.submit([task]);
    }
    this.submission.deliver(task, await this.outcomeOf(task, queued.returnvalue));
    this.pending.delete(id);
    await this.queue.remove(id);
  }

  /**
   * Whoever can write to Redis can edit a reply. Unless it is signed, the task is done again here, with the worker's
   * proofs in place of the searches. Not even a failure is believed: it would take an outage out of the common range.
   */
  private async outcomeOf(task: KeyedTask, reply: unknown): Promise<TaskOutcome> {
    const { signed, proofs, error } = replySchema.safeParse(reply).data ?? {};
    const secret = sharedSecret();
    if (secret && signed && isSigned(secret, task.key, signed.result, signed.signature))
      return { result: signed.result };
    if (secret && error === undefined && !this.toldOfSignature) {
      this.toldOfSignature = true;
      this.submission.onNotice?.('A result is not signed with this FLOWCERT_QUEUE_KEY. Such results are proved here.');
    }
    return this.runHere({ ...task, offers: proofs });
  }

  /** Removes an earlier run's jobs, but for those whose results we can use. */
  private async removeLeftovers(): Promise<void> {
    for (const id of await this.idsIn('waiting', 'completed', 'failed')) {
      if (id.startsWith(this.campaign) && !(await this.canUse(id))) await this.queue.remove(id);
    }
  }

  /** A task that failed in an earlier run is tried again, as it would be without a queue. */
  private async canUse(id: string): Promise<boolean> {
    if (this.submission.fresh || !this.pending.has(id)) return false;
    const queued = await this.queue.getJob(id);
    return !queued?.failedReason && queued?.returnvalue?.error === undefined;
  }
}
