#!/usr/bin/env node
import { describeFailure } from './failure.js';
import { runProgram } from './program.js';
import { finish, guardStreams, note, toJson } from './terminal.js';

// No SIGINT handler is installed: it could not run during a long synchronous solve, while the default action stops
// every thread at once. Output files are written atomically, so none is left half written.

const argv = process.argv.slice(2);

function fail(error: unknown): Promise<never> {
  const { code, document } = describeFailure(error);
  note(`flowcert: ${document.error}`);
  return finish(code, argv.includes('--json') ? toJson(document) : '');
}

guardStreams();
process.on('uncaughtException', (error: unknown) => void fail(error));
await runProgram(argv).then(({ code, output }) => finish(code, output), fail);
