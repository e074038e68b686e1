import type { Redis } from 'ioredis';
import { InputError } from '../../../src/errors.js';
import { safeCause, type RedisAddress } from './address.js';

const CONNECT_SECONDS = 4;
const RECONNECT_MS = 500;

/** BullMQ and ioredis are optional, and nothing but a queue loads them. */
export async function loadLibraries(): Promise<typeof import('bullmq') & { Redis: typeof Redis }> {
  try {
    const [bullmq, ioredis] = await Promise.all([import('bullmq'), import('ioredis')]);
    return { ...bullmq, Redis: ioredis.Redis };
  } catch (error) {
    if (!/MODULE_NOT_FOUND/.test((error as NodeJS.ErrnoException).code ?? '')) throw error;
    throw new InputError(
      'A queue needs the optional packages bullmq and ioredis, which are not installed. ' +
        'Run `npm install bullmq ioredis` where flowcert is installed.',
    );
  }
}

/**
 * Connects within seconds or throws. A connection that breaks later is made again; meanwhile a command waits for
 * `patienceSeconds`, or for ever.
 */
export async function connect(address: RedisAddress, patienceSeconds?: number): Promise<Redis> {
  const { Redis } = await loadLibraries();
  const { host, port, db, username, password, tls } = address;
  const redis = new Redis({
    ...{ host, port, db, username, password, tls: tls ? {} : undefined },
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: () => RECONNECT_MS,
    disconnectTimeout: 100,
    commandTimeout: patienceSeconds && patienceSeconds * 1000,
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`no answer in ${CONNECT_SECONDS} s`)), CONNECT_SECONDS * 1000);
      // The listener stays: without one, ioredis prints every later error.
      redis.on('error', reject);
      redis
        .connect()
        .then(() => redis.ping())
        .then(resolve, reject);
    });
    return redis;
  } catch (error) {
    redis.disconnect();
    throw new InputError(`Cannot use Redis at ${address.shown}: ${safeCause(error, address)}`);
  } finally {
    clearTimeout(timer);
  }
}
