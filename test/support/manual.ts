import { readdirSync, readFileSync } from 'node:fs';
import { assetPath } from '../../src/runtime/assets.js';

/** Every page of the manual, by its path from the root. */
export const PAGES = [
  'README.md',
  ...readdirSync(assetPath('docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const FENCED = /^ *```(\w*) ?(.*)\n([^]*?)^ *```$/gm;

export function blocksOf(page: string) {
  const blocks = readFileSync(assetPath(page), 'utf8').matchAll(FENCED);
  return [...blocks].map(([, language, file, body]) => ({ language, file, body }));
}

export const proseOf = (page: string) => readFileSync(assetPath(page), 'utf8').replace(FENCED, '');
