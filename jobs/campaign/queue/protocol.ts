import { z } from 'zod';
import { BUILD_ID } from '../../../src/runtime/build-id.js';
import type { Connection } from './connection.js';

/** Every key in Redis starts with this. */
export const PREFIX = 'flowcert';

/** What a campaign leaves in Redis expires after this long if its submitter never comes back. */
export const ABANDONED_SECONDS = 30 * 24 * 3600;

/**
 * Each build has a queue of its own, so a worker cannot take a task that was meant for other code. The braces keep the
 * queue's keys on one node of a cluster, as BullMQ needs.
 */
export const QUEUE_NAME = `{tasks-${BUILD_ID}}`;

export function contextKey(campaign: string, hash: string): string {
  return `${PREFIX}:context:${campaign}:${hash}`;
}

/** BullMQ's keys that outlast a job. */
const QUEUE_KEYS = ['wait', 'active', 'completed', 'failed', 'stalled', 'events', 'marker', 'meta', 'id'];

/**
 * Has these jobs and the queue's own keys expire; BullMQ removes old jobs only when a later one finishes. Redis forgets
 * the expiry of a list that runs empty, so this is repeated whenever jobs move.
 */
export async function setExpiry(redis: Connection, jobIds: readonly string[] = []): Promise<void> {
  const keys = [...QUEUE_KEYS, ...jobIds].map((name) => `${PREFIX}:${QUEUE_NAME}:${name}`);
  await redis.pipeline(keys.map((key) => ['expire', key, ABANDONED_SECONDS])).exec();
}

const hex = z.string().regex(/^[0-9a-f]{16,64}$/);

/** A job's data. Its context stands once in Redis, under `contextKey`. */
export const messageSchema = z.strictObject({
  campaign: hex,
  key: hex,
  kind: z.string().max(100),
  context: hex,
  input: z.json(),
  bytes: z.number().nonnegative(),
  /** The submitter has a secret, and takes a result that is signed with it. */
  signed: z.boolean(),
  /** The workers whose machines could not do it. */
  failedOn: z.array(z.string()).optional(),
});
export type Message = Omit<z.infer<typeof messageSchema>, 'input'> & { readonly input: unknown };

/** A job's return value: a signed result, the proofs that the task found, or why it failed. */
export const replySchema = z.object({
  signed: z.object({ result: z.unknown(), signature: z.string().regex(/^[0-9a-f]{64}$/) }).optional(),
  proofs: z.array(z.unknown()).optional(),
  error: z.string().optional(),
});
export type Reply = z.infer<typeof replySchema>;

export type Role = 'workers' | 'submitters';

export const HEARTBEAT_MS = 2000;
const PRESENCE_MS = 3 * HEARTBEAT_MS;

interface Member {
  readonly version: string;
  readonly id: string;
}

/** Who is on this Redis, and with which version. An entry lapses unless it is renewed. */
export class Presence {
  readonly id: string = crypto.randomUUID();
  private readonly member: string = `${BUILD_ID} ${this.id}`;

  constructor(
    private readonly redis: Connection,
    private readonly role: Role,
  ) {}

  /** Renews our entry, and returns the version of each process in the other role. */
  async beat(): Promise<string[]> {
    const now = await this.now();
    const own = `${PREFIX}:${this.role}`;
    await this.redis.zadd(own, now + PRESENCE_MS, this.member);
    await this.redis.pexpire(own, PRESENCE_MS);
    await this.redis.zremrangebyscore(own, 0, now);
    await setExpiry(this.redis);
    return (await this.members(this.role === 'workers' ? 'submitters' : 'workers')).map(({ version }) => version);
  }

  async members(role: Role): Promise<Member[]> {
    const entries = await this.redis.zrangebyscore(`${PREFIX}:${role}`, await this.now(), '+inf');
    return entries.map((entry) => entry.split(' ')).map(([version, id]) => ({ version, id }));
  }

  async leave(): Promise<void> {
    await this.redis.zrem(`${PREFIX}:${this.role}`, this.member);
    await setExpiry(this.redis);
  }

  /** The server's clock in milliseconds, as the machines' own may differ. */
  private async now(): Promise<number> {
    const [seconds, microseconds] = await this.redis.time();
    return Number(seconds) * 1000 + Number(microseconds) / 1000;
  }
}

/** The versions other than ours, for a message; empty if there are none. */
export function foreignVersions(versions: readonly string[]): string {
  return [...new Set(versions)].filter((version) => version !== BUILD_ID).join(', ');
}
