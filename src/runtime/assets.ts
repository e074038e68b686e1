import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const root = dirname(createRequire(import.meta.url).resolve('#root/package.json'));

/** Path of a file shipped in the package, whether this module runs from the source tree or from dist/. */
export function assetPath(...parts: string[]): string {
  return join(root, ...parts);
}
