import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { describe, expect, it } from 'vitest';
import { parseAddress } from '../../jobs/campaign/queue/address.js';
import { probeQueue } from '../../jobs/campaign/queue/submit.js';
import { install } from '../support/installation.js';
import { scratchFolders } from '../support/scratch.js';
import { commandsIn, listen, SECRET } from './processes.js';

const scratch = scratchFolders()();
const { start } = commandsIn(scratch);

describe("a queue's address", () => {
  it('is taken apart, and shown without its credentials', () => {
    expect(parseAddress('rediss://ann:a%2Fb@[::1]:7000/3')).toEqual({
      ...{ shown: 'rediss://[::1]:7000/3', host: '::1', port: 7000, db: 3 },
      ...{ username: 'ann', password: 'a/b', tls: true },
    });
  });

  it.each([
    '',
    'redis://',
    `redis://:${SECRET}`,
    `http://:${SECRET}@h`,
    `redis://u:12/${SECRET}@h`,
    `redis://h?password=${SECRET}`,
    `redis://:${SECRET}%@h`,
  ])('is refused, and not repeated, when it is "%s"', (url) =>
    expect(() => parseAddress(url)).toThrow(new RegExp(`^(?!.*${SECRET})The queue must be a URL`)),
  );
});

describe('without a usable Redis', () => {
  it.each([['worker'], ['contingencies', 'demo-wind']])(
    '%s exits 2 and keeps the password to itself',
    async (...args) => {
      const { server, url } = await listen(() => {});
      await once(server.close(), 'close');
      const run = start([...args, '--queue', url, '--json']);
      expect(await run.code).toBe(2);
      expect(run.text).toMatch(/Cannot use Redis at redis:\/\/127\.0\.0\.1:\d+: .*ECONNREFUSED/);
      expect(run.text).not.toContain(SECRET);
    },
  );

  it('hides the password of a URL that is typed in place of the study', async () => {
    const run = start(['contingencies', `redis://:${SECRET}@host`, '--json']);
    expect(await run.code).toBe(2);
    expect(run.text).not.toContain(SECRET);
  });

  it('names the server that it wants over TLS', async () => {
    const names: string[] = [];
    const server = createServer({ SNICallback: (name, done) => done(new Error(String(names.push(name)))) });
    await once(server.listen(0, 'localhost'), 'listening');
    const url = `rediss://localhost:${(server.address() as AddressInfo).port}`;
    await expect(probeQueue(url)).rejects.toThrow('Cannot use Redis');
    server.close();
    expect(names).toContain('localhost');
  });

  it('gives up on a server that never answers', async () => {
    const { server, url } = await listen((socket) => socket.resume());
    await expect(probeQueue(url)).rejects.toThrow('no answer in 4 s');
    server.close();
  });

  it('does not pass on a password that the server repeats', async () => {
    const { server, url } = await listen((socket) =>
      socket.on('data', (commands) =>
        socket.write(`-ERR no ${SECRET} here\r\n`.repeat(String(commands).split('*').length - 1)),
      ),
    );
    await expect(probeQueue(url)).rejects.toThrow('ERR no *** here');
    server.close();
  });

  it('runs locally without BullMQ, and says what to install for a queue', async () => {
    const root = install(join(scratch, 'lean'), ['bullmq', 'ioredis']);
    expect(await start(['contingencies', 'demo-wind', '--branches', '1'], root).code).toBe(0);
    const { server, url } = await listen(() => {});
    await start(['worker', '--queue', url], root).says('npm install bullmq ioredis');
    server.close();
  });
});
