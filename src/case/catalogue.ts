import { readFileSync } from 'node:fs';
import { dirname, extname, join, parse } from 'node:path';
import { namesIn } from '../io/attempt.js';
import { assetPath } from '../runtime/assets.js';
import { cacheFolder, caseFolders, EXTENSIONS, isFile, isJsonCase } from './search-path.js';

export interface PublicCase {
  readonly name: string;
  readonly buses: number;
  readonly bytes: number;
  /** Of the file. */
  readonly sha256: string;
}

export interface Catalogue {
  /** The folder that holds the files, at a fixed commit of MATPOWER's repository. */
  readonly url: string;
  readonly cases: readonly PublicCase[];
}

export interface CaseListing {
  readonly name: string;
  /** `folder`: one of FLOWCERT_CASES. `download`: a public case that has not been fetched. */
  readonly source: 'folder' | 'built-in' | 'cache' | 'download';
  readonly path?: string;
  /** Known for the public cases. */
  readonly buses?: number;
}

export function readCatalogue(): Catalogue {
  return JSON.parse(readFileSync(assetPath('cases', 'catalogue.json'), 'utf8')) as Catalogue;
}

function filesIn(folder: string): string[] {
  return namesIn(folder).map((file) => join(folder, file));
}

function sourceOf(path: string): CaseListing['source'] {
  if (dirname(path) === assetPath('cases')) return 'built-in';
  return dirname(path) === join(cacheFolder(), '.') ? 'cache' : 'folder';
}

/** Every known case with the file that its name finds, built-in cases first. One not yet fetched has no file. */
export function listCases(): CaseListing[] {
  const listings = new Map<string, CaseListing>();
  const files = caseFolders().flatMap(filesIn);
  const byExtension = files.filter((file) => EXTENSIONS.includes(extname(file)) && isFile(file));
  for (const path of [...byExtension, ...files.filter((file) => extname(file) === '.json' && isJsonCase(file))]) {
    const { name } = parse(path);
    if (!listings.has(name)) listings.set(name, { name, source: sourceOf(path), path });
  }
  for (const { name, buses } of readCatalogue().cases) {
    listings.set(name, { name, source: 'download', ...listings.get(name), buses });
  }
  const rank = ({ source }: CaseListing): number => (source === 'built-in' ? 0 : 1);
  return [...listings.values()].sort(
    (a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name, 'en', { numeric: true }),
  );
}
