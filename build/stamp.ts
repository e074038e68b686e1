// Gives src/runtime/build-id.ts its value. It runs after tsc, and before the modules are bundled.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { sep } from 'node:path';
import { assetPath } from '../src/runtime/assets.js';

const STAMPED = 'src/runtime/build-id.js';

const code = readdirSync(assetPath('dist'), { recursive: true })
  .map((file) => String(file).replaceAll(sep, '/'))
  .filter((name) => /^(jobs|report|src|harness)\/.*\.js$|^\w+\.wasm$/.test(name) && name !== STAMPED);
const hash = createHash('sha256').update(readFileSync(assetPath('package-lock.json')));
for (const name of code.sort()) hash.update(name).update(readFileSync(assetPath('dist', name)));
const { version } = JSON.parse(readFileSync(assetPath('package.json'), 'utf8')) as { version: string };
writeFileSync(assetPath('dist', STAMPED), `export const BUILD_ID = '${version}+${hash.digest('hex').slice(0, 12)}';\n`);
