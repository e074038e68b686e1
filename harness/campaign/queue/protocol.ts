import type { Redis } from 'ioredis';
import { z } from 'zod';
import { productVersion } from '../keys.js';

/** Every key in Redis starts with this. */
export const PREFIX = 'flowcert';

/** What a campaign leaves in Redis expires after this long if its submitter never comes back. */
export const ABANDONED_SECONDS = 30 * 24 * 3600;

/** Each version has a queue of its own, so a worker cannot take a task that was meant for other code. */
export function queueName(): string {
  return `tasks-${productVersion()}`;
}

export function contextKey(campaign: string, hash: string): string {
  return `${PREFIX}:context:${campaign}:${hash}`;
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
});
export type Message = Omit<z.infer<typeof messageSchema>, 'input'> & { readonly input: unknown };

/** A job's return value. */
export const replySchema = z.union([z.strictObject({ error: z.string() }), z.strictObject({ result: z.unknown() })]);

export type Role = 'workers' | 'submitters';

export const HEARTBEAT_MS = 2000;
const PRESENCE_MS = 3 * HEARTBEAT_MS;

/** Who is on this Redis, and with which version. An entry lapses unless it is renewed. */
export class Presence {
  private readonly member: string = `${productVersion()} ${crypto.randomUUID()}`;

  constructor(
    private readonly redis: Redis,
    private readonly role: Role,
  ) {}

  /** Renews our entry, and returns the version of each process in the other role. */
  async beat(): Promise<string[]> {
    // The server's clock, as the machines' own may differ.
    const [seconds, microseconds] = await this.redis.time();
    const now = Number(seconds) * 1000 + Number(microseconds) / 1000;
    const own = `${PREFIX}:${this.role}`;
    await this.redis.zadd(own, now + PRESENCE_MS, this.member);
    await this.redis.pexpire(own, PRESENCE_MS);
    await this.redis.zremrangebyscore(own, 0, now);
    const others = `${PREFIX}:${this.role === 'workers' ? 'submitters' : 'workers'}`;
    return (await this.redis.zrangebyscore(others, now, '+inf')).map((member) => member.split(' ')[0]);
  }

  async leave(): Promise<void> {
    await this.redis.zrem(`${PREFIX}:${this.role}`, this.member);
  }
}

/** The versions other than ours, for a message; empty if there are none. */
export function foreignVersions(versions: readonly string[]): string {
  return [...new Set(versions)].filter((version) => version !== productVersion()).join(', ');
}
