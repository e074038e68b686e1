import { statSync, type Stats } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { ifPossible } from '../io/attempt.js';
import { pathFrom } from '../io/text.js';
import { assetPath } from '../runtime/assets.js';
import { holdsGrid } from './recognise.js';

export const EXTENSIONS = ['.m', '.mat'];

/** Where downloaded cases are kept: FLOWCERT_CACHE, or flowcert's folder in the user's cache. */
export function cacheFolder(): string {
  const { FLOWCERT_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (FLOWCERT_CACHE) return FLOWCERT_CACHE;
  const system = { win32: LOCALAPPDATA, darwin: join(homedir(), 'Library', 'Caches') }[process.platform as string];
  return join(XDG_CACHE_HOME || system || join(homedir(), '.cache'), 'flowcert');
}

/** The folders in which a name is looked up, in order. */
export function caseFolders(): string[] {
  const own = (process.env.FLOWCERT_CASES ?? '').split(delimiter).filter(Boolean);
  return [...own, assetPath('cases'), cacheFolder()];
}

/** Undefined if nothing can be seen at the path, whatever the cause. */
export function statsOf(path: string): Stats | undefined {
  return ifPossible(() => statSync(path));
}

export function isFile(path: string): boolean {
  return statsOf(path)?.isFile() ?? false;
}

/** Studies and certificates are .json files too. */
export function isJsonCase(path: string): boolean {
  return /\.json[c5]?$/i.test(path) && isFile(path) && holdsGrid(path);
}

export function isBareName(nameOrPath: string): boolean {
  return !/[/\\]/.test(nameOrPath);
}

export function withExtensions(path: string): string[] {
  return /\.(m|mat)$/i.test(path) ? [path] : EXTENSIONS.map((extension) => path + extension);
}

/**
 * The file that a CASE means: the path as written, then a name in the case folders. A file beside `folder` whose
 * extension was left out comes last, so that a stray case9.m cannot change what the name "case9" means.
 * NAME.json is tried only after all those, and only if it holds a grid.
 */
export function searchCase(nameOrPath: string, folder: string): string | undefined {
  const path = pathFrom(folder, nameOrPath);
  const stems = [...(isBareName(nameOrPath) ? caseFolders().map((f) => join(f, nameOrPath)) : []), path];
  const asJson = (stem: string): string => (/\.json$/i.test(stem) ? stem : `${stem}.json`);
  return [path, ...stems.flatMap(withExtensions)].find(isFile) ?? stems.map(asJson).find(isJsonCase);
}
