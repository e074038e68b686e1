// The commands and servers that tests of a queue start.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { join } from 'node:path';
import { afterEach, expect, vi } from 'vitest';
import { assetPath } from '../../src/runtime/assets.js';

export const SECRET = 'open-sesame';
export const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 150_000, interval: 20 });

/** Call at the top of a test file. Whatever a test has started is killed after it. */
export function commandsIn(folder: string) {
  const children: ChildProcess[] = [];

  function start(args: string[], root = assetPath(), env = {}) {
    const child = spawn(process.execPath, [join(root, 'dist/cli/main.js'), ...args, '--threads', '1'], {
      cwd: folder,
      env: { ...process.env, ...env },
    });
    children.push(child);
    const run = { child, text: '', code: once(child, 'close').then(([code]) => code), says };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (run.text += data));
    async function says(words: string) {
      await until(() => run.text.includes(words) || child.exitCode !== null);
      expect(run.text).toContain(words);
    }
    return run;
  }

  async function stopAll() {
    const running = children.splice(0).filter((child) => child.exitCode === null && child.signalCode === null);
    await Promise.all(running.map((child) => (child.kill('SIGKILL'), once(child, 'close'))));
  }

  afterEach(stopAll);
  return { start, stopAll };
}

export async function listen(onSocket: (socket: Socket) => void) {
  const server = createServer((socket) => onSocket(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, url: `redis://:${SECRET}@127.0.0.1:${(server.address() as AddressInfo).port}` };
}
