import 'proper-lockfile';
import { type Ending, failed, main } from './program.js';
import { finish } from './terminal.js';

// A signal's handler could not run during a long solve, while the default action stops every thread at once. So those
// that proper-lockfile installs as it loads are removed. A lock that is left behind goes stale in seconds.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.removeAllListeners(signal);

/** Runs a command line as the whole of this process, and exits. */
export async function runProcess(argv: readonly string[]): Promise<never> {
  const end = ({ code, output }: Ending): Promise<never> => finish(code, output);
  // Keeps Node from throwing when a write fails. `finish` reports the failure.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  process.on('uncaughtException', (error: unknown) => void end(failed(error, argv)));
  return end(await main(argv));
}
