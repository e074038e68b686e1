import { mkdirSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { explainFailure } from '../../src/io/atomic.js';
import { ifPossible } from '../../src/io/attempt.js';
import { sha256 } from '../../src/io/digest.js';
import { readJson } from '../../src/io/json.js';
import { strictJson } from './task.js';

const FORMAT = 'flowcert-result/1';

const entrySchema = z.object({ format: z.literal(FORMAT), checksum: z.string(), result: z.unknown() });

/** Covers the key too, so a file copied over another task's counts as damaged. */
function checksum(key: string, result: unknown): string {
  return sha256(key + strictJson(result));
}

/** Finished results, one file for each key. */
export class ResultStore {
  constructor(private readonly folder: string) {}

  /** Undefined if the result is missing, damaged or too large for the memory. */
  read(key: string): unknown {
    return ifPossible(() => {
      const entry = entrySchema.parse(readJson(this.path(key)));
      return entry.checksum === checksum(key, entry.result) ? entry.result : undefined;
    });
  }

  /** Not atomically: the checksum tells a cut file, and a Ctrl-C that falls within an atomic write is lost. */
  write(key: string, result: unknown): void {
    explainFailure(this.path(key), () => {
      mkdirSync(this.folder, { recursive: true });
      writeFileSync(this.path(key), JSON.stringify({ format: FORMAT, checksum: checksum(key, result), result }));
    });
  }

  /** Removes these results, and the folder if nothing else is in it. */
  discard(keys: Iterable<string>): void {
    for (const key of keys) explainFailure(this.path(key), () => rmSync(this.path(key), { force: true }));
    ifPossible(() => rmdirSync(this.folder));
  }

  private path(key: string): string {
    return join(this.folder, `${key}.json`);
  }
}
