import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFolders } from './scratch.js';

/** Gives a function that writes a file into a folder of this test file's own, and returns its path. */
export function scratchFiles() {
  const folder = scratchFolders()();
  const write = (name: string, content: string | Uint8Array) => {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  };
  return { folder, write };
}
