import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { describe, it } from 'vitest';

const reference = process.env.FLOWCERT_REFERENCE ?? '';
const caseFolders = (process.env.FLOWCERT_CASES ?? '').split(delimiter).filter(Boolean);

export const hasPublicData = reference !== '' && caseFolders.length > 0;

/** Tests on the public cases. Without the data they skip, and their name says why. */
export function describePublic(name: string, body: () => void) {
  if (hasPublicData) describe(name, body);
  else it.skip(`${name} (skipped: set FLOWCERT_CASES and FLOWCERT_REFERENCE)`, () => {});
}

export const referencePath = (...parts: string[]) => join(reference, ...parts);
export const samplePath = (file: string) => join(dirname(reference), 'samples', file);
export const formatPath = (...parts: string[]) => join(dirname(reference), 'formats', ...parts);
export const pglibPath = (name: string) => join(dirname(reference), 'pglib', `${name}.m`);
export const studyPath = (name: string) => join(dirname(reference), 'studies', `${name}.json`);
export const publicCasePath = (name: string) =>
  caseFolders.map((folder) => join(folder, `${name}.m`)).find((path) => existsSync(path))!;
