import { type Ending, failed, main } from './program.js';
import { restartIfNeeded } from './restart.js';
import { finish } from './terminal.js';

// No SIGINT handler is installed: it could not run during a long synchronous solve, while the default action stops
// every thread at once. Output files are written atomically, so none is left half written.

/** Runs a command line as the whole of this process, and exits. */
export async function runProcess(argv: readonly string[]): Promise<never> {
  const end = ({ code, output }: Ending): Promise<never> => finish(code, output);
  process.on('uncaughtException', (error: unknown) => void end(failed(error, argv)));
  await restartIfNeeded();
  return end(await main(argv));
}
