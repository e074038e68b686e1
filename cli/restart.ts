import { once } from 'node:events';
import { lacksSmallReservations, SMALL_RESERVATIONS } from '../src/runtime/address-space.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Under `ulimit -v`, WebAssembly needs a flag that Node reads only as it starts. The command then runs in a child that
 * has the flag, and this process ends as the child does. Otherwise this returns at once.
 */
export async function restartIfNeeded(): Promise<void> {
  if (!lacksSmallReservations() || !process.allowedNodeEnvironmentFlags.has(SMALL_RESERVATIONS)) return;
  const { spawn } = await import('node:child_process');
  const args = [SMALL_RESERVATIONS, ...process.execArgv, ...process.argv.slice(1)];
  const child = spawn(process.execPath, args, { stdio: 'inherit' });
  for (const signal of SIGNALS) process.on(signal, () => child.kill(signal));
  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals | null];
  if (signal) {
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  }
  process.exit(code ?? 3);
}
