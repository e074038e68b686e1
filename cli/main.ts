#!/usr/bin/env node
import { type Ending, failed, main } from './program.js';
import { restartIfNeeded } from './restart.js';
import { finish } from './terminal.js';

// No SIGINT handler is installed: it could not run during a long synchronous solve, while the default action stops
// every thread at once. Output files are written atomically, so none is left half written.

const argv = process.argv.slice(2);
const end = ({ code, output }: Ending): Promise<never> => finish(code, output);

// Keeps Node from throwing when a write to a stream fails. `finish` reports the failure.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
process.on('uncaughtException', (error: unknown) => void end(failed(error, argv)));
await restartIfNeeded();
await end(await main(argv));
