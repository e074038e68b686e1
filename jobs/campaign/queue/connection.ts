import { isIP } from 'node:net';
import type { Cluster, Redis } from 'ioredis';
import { InputError } from '../../../src/errors.js';
import { safeCause, type RedisAddress } from './address.js';

export type Connection = Redis | Cluster;

const CONNECT_SECONDS = 4;
const RECONNECT_MS = 500;

/** BullMQ and ioredis are optional, and nothing but a queue loads them. */
export async function loadLibraries(): Promise<
  typeof import('bullmq') & { Redis: typeof Redis; Cluster: typeof Cluster }
> {
  try {
    const [bullmq, ioredis] = await Promise.all([import('bullmq'), import('ioredis')]);
    return { ...bullmq, Redis: ioredis.Redis, Cluster: ioredis.Cluster };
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
export async function connect(address: RedisAddress, patienceSeconds?: number): Promise<Connection> {
  const { Redis, Cluster } = await loadLibraries();
  const { host, port, db, username, password, tls } = address;
  const redisOptions = {
    username,
    password,
    // Node sends no server name unless told, and a hosted Redis needs it to pick its certificate. An address is no name.
    tls: tls ? { servername: isIP(host) ? undefined : host } : undefined,
    maxRetriesPerRequest: null,
    disconnectTimeout: 100,
    commandTimeout: patienceSeconds && patienceSeconds * 1000,
  };
  const retry = (): number => RECONNECT_MS;
  const node = new Redis({ ...redisOptions, host, port, db, lazyConnect: true, retryStrategy: retry });
  if (!(await open(node, address)).includes('cluster_enabled:1')) return node;
  node.disconnect();
  const cluster = new Cluster([{ host, port }], { redisOptions, lazyConnect: true, clusterRetryStrategy: retry });
  await open(cluster, address);
  return cluster;
}

/** Returns what the server says of its cluster. */
async function open(redis: Connection, address: RedisAddress): Promise<string> {
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`no answer in ${CONNECT_SECONDS} s`)), CONNECT_SECONDS * 1000);
      // The listener stays: without one, ioredis prints every later error.
      redis.on('error', reject);
      redis
        .connect()
        .then(() => redis.info('cluster'))
        .then(resolve, reject);
    });
  } catch (error) {
    redis.disconnect();
    const cause = safeCause(error, address);
    const where = 'nodes' in redis ? 'the Redis cluster, whose every node must be up and reachable,' : 'Redis';
    throw new InputError(`Cannot use ${where} at ${address.shown}: ${cause}`);
  } finally {
    clearTimeout(timer);
  }
}
