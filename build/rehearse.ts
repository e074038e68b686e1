// Certifies a small study, and saves the bytecode of only those functions that ran. Reading the bytecode of all the
// others, such as the readers of other formats, would add some 20 ms to each start.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUNDLE, bytecodeFile, entryName, loadChunk, loaded } from '../src/runtime/bundle.js';

process.on('exit', () => {
  for (const [file, { script }] of loaded) writeFileSync(bytecodeFile(file), script.createCachedData());
});
const entry = loadChunk(join(BUNDLE, `${entryName('cli/process.js')}.cjs`)) as typeof import('../cli/process.js');
await entry.runProcess(['certify', 'demo']);
