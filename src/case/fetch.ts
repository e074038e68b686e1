import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../errors.js';
import { writeAtomic } from '../io/atomic.js';
import { sha256 } from '../io/digest.js';
import { didYouMean } from '../io/suggest.js';
import { quote } from '../io/text.js';
import { readCatalogue, type Catalogue } from './catalogue.js';
import { cacheFolder, isFile } from './search-path.js';

/** How long a server may stay silent. */
const SILENCE_MS = 15_000;

export interface FetchOptions {
  /** Default: FLOWCERT_CACHE, or else flowcert's folder in the user's cache. */
  readonly cache?: string;
  /** Default: the public cases. */
  readonly catalogue?: Catalogue;
}

export interface FetchedCase {
  readonly name: string;
  readonly path: string;
  /** False if the cache already held the right file. */
  readonly downloaded: boolean;
}

/** Stops reading once the body is longer than `size`, since it is then the wrong file. */
async function download(url: string, size: number): Promise<Uint8Array> {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(new Error('the server does not answer')), SILENCE_MS);
  try {
    const response = await fetch(url, { signal: controller.signal });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    const chunks: Uint8Array[] = [];
    let total = 0;
    for await (const chunk of response.body ?? []) {
      chunks.push(chunk);
      total += chunk.length;
      if (total > size) break;
      timer.refresh();
    }
    return Buffer.concat(chunks);
  } finally {
    clearTimeout(timer);
    controller.abort();
  }
}

/** Downloads a public case into the cache, unless it is there, and checks its SHA-256. */
export async function fetchCase(nameOrFile: string, options: FetchOptions = {}): Promise<FetchedCase> {
  const { catalogue = readCatalogue(), cache = cacheFolder() } = options;
  const name = nameOrFile.replace(/\.m$/, '');
  const entry = catalogue.cases.find((candidate) => candidate.name === name);
  if (!entry) {
    const hint =
      didYouMean(
        name,
        catalogue.cases.map((known) => known.name),
      ) || ' "flowcert cases" lists the names.';
    throw new InputError(`there is no public case named ${quote(name)}.${hint}`);
  }
  const path = join(cache, `${name}.m`);
  if (isFile(path) && sha256(readFileSync(path)) === entry.sha256) return { name, path, downloaded: false };

  const base = process.env.FLOWCERT_CASES_URL || catalogue.url;
  const url = `${base.replace(/\/$/, '')}/${name}.m`;
  const refuse = (cause: string): never => {
    const message =
      `cannot fetch ${url}: ${cause}. Without a connection, copy ${name}.m from MATPOWER's data folder ` +
      `into ${cache}, or set FLOWCERT_CASES to a folder that holds it`;
    throw new InputError(message.replace(/\/\/[^/\s]*@/g, '//'));
  };
  const bytes = await download(url, entry.bytes).catch((error: Error) =>
    refuse((error.cause as NodeJS.ErrnoException | undefined)?.code ?? error.message),
  );
  if (sha256(bytes) !== entry.sha256) refuse('the download does not have the expected SHA-256, and was discarded');
  writeAtomic(path, bytes);
  return { name, path, downloaded: true };
}
