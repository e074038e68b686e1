import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { assetPath } from '../../src/runtime/assets.js';

/** Makes `root` another installation of this build, with the given packages left out. */
export function install(root: string, without: string[] = []) {
  const filter = (path: string) => !path.endsWith('.d.ts');
  for (const part of ['dist', 'cases', 'package.json']) {
    cpSync(assetPath(part), join(root, part), { recursive: true, filter });
  }
  mkdirSync(join(root, 'node_modules'));
  for (const each of readdirSync(assetPath('node_modules')).filter((found) => !without.includes(found))) {
    symlinkSync(assetPath('node_modules', each), join(root, 'node_modules', each));
  }
  return root;
}
