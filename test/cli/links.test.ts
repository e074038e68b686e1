import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { assetPath } from '../../src/runtime/assets.js';
import { PAGES, proseOf } from '../support/manual.js';
import { read } from './support.js';

const FOLDERS = [
  '.ci',
  'jobs',
  'report',
  'assembly',
  'bench',
  'cases',
  'cli',
  'examples',
  'harness',
  'schemas',
  'src',
  'test',
];

const anchorsOf = (page: string) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const exists = (path: string, anchor?: string) =>
  existsSync(assetPath(path)) && (!anchor || anchorsOf(path).includes(anchor));

it.each(PAGES)('%s names only files and headings that exist', (page) => {
  const links = [...proseOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g)];
  const dead = links.filter(([, file, anchor]) => !exists(file ? join(dirname(page), file) : page, anchor));
  // Capitals mark a placeholder, as in cli/commands/NAME.ts.
  const paths = [...proseOf(page).matchAll(/`(([.\w]+)\/[a-z\d./-]*)`/g)];
  const missing = paths.filter(([, path, folder]) => FOLDERS.includes(folder) && !exists(path));
  expect([...dead, ...missing].map(([text]) => text)).toEqual([]);
});

it('comments and messages name only pages and headings that exist', () => {
  const files = FOLDERS.flatMap((folder) => readdirSync(assetPath(folder), { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  const named = [assetPath('index.ts'), ...files].flatMap((file) =>
    [...read(file).matchAll(/(docs\/[\w-]+\.md)(?:#([\w-]+))?/g)].map(([, page, anchor]) => ({ file, page, anchor })),
  );
  expect(named).not.toEqual([]);
  expect(named.filter(({ page, anchor }) => !exists(page, anchor))).toEqual([]);
});

it("the README's table lists every page", () => {
  const listed = [...proseOf('README.md').matchAll(/^\| \[.*?\]\((.*?)\)/gm)].map(([, page]) => page);
  expect(['README.md', ...listed].sort()).toEqual([...PAGES].sort());
});
