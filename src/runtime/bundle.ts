// Node spends longer on finding some 300 modules than a small study takes. So the build also joins them into a few
// files in dist/bundle/ (build/bundle.ts). The command and its threads start here.
import { existsSync, readFileSync } from 'node:fs';

const DIST = new URL('../../', import.meta.url);

/** tsc rewrites this file whenever the source has changed. The bundle keeps a copy. An installed package has neither. */
export const BUILD_RECORD = 'tsconfig.tsbuildinfo';

/** A module's exports, by its path in dist/. They come from the bundle, unless that lacks them or is out of date. */
export function loadModule(path: string): Promise<unknown> {
  const bundled = new URL(`bundle/${entryName(path)}.js`, DIST);
  const isCurrent = recordIn('') === recordIn('bundle/');
  return import((isCurrent && existsSync(bundled) ? bundled : new URL(path, DIST)).href);
}

export function entryName(path: string): string {
  return path.replace(/\.js$/, '').replaceAll('/', '.');
}

function recordIn(folder: string): string | undefined {
  const record = new URL(folder + BUILD_RECORD, DIST);
  return existsSync(record) ? readFileSync(record, 'latin1') : undefined;
}
