import { delimiter, join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { listCases } from '../../src/case/catalogue.js';
import { findCase, loadCase } from '../../src/case/locate.js';
import { assetPath } from '../../src/runtime/assets.js';
import { scratchFiles } from '../support/files.js';
import { SMALL } from './support.js';

const { folder, write } = scratchFiles();
const at = (path: string) => join(folder, path);
for (const file of [
  'a/feeder.m',
  'a/both.m',
  'b/both.m',
  'b/saved.mat',
  'cache/demo.m',
  'cache/case9.m',
  'study/own.m',
  'study/demo.m',
]) {
  write(file, SMALL);
}

beforeEach(() => {
  vi.stubEnv('FLOWCERT_CASES', [at('missing'), at('a'), at('b')].join(delimiter));
  vi.stubEnv('FLOWCERT_CACHE', at('cache'));
});
afterEach(() => vi.unstubAllEnvs());

it('looks a name up in FLOWCERT_CASES, then the built-in cases, then the cache', () => {
  expect(['both', 'feeder', 'saved', 'demo', 'case9', 'case9.m'].map((name) => findCase(name))).toEqual([
    at('a/both.m'),
    at('a/feeder.m'),
    at('b/saved.mat'),
    assetPath('cases', 'demo.m'),
    at('cache/case9.m'),
    at('cache/case9.m'),
  ]);
});

it('takes a path from the given folder', () => {
  expect(findCase('demo.m', at('study'))).toBe(at('study/demo.m'));
  expect(findCase('demo', at('study'))).toBe(assetPath('cases', 'demo.m'));
  expect(findCase('own', at('study'))).toBe(at('study/own.m'));
  expect(findCase('..\\b\\both.m', at('study'))).toBe(at('b/both.m'));
  expect(loadCase(at('a/both.m'), at('study')).name).toBe('both');
});

it('says what to do about a case that is not there', () => {
  expect(() => findCase('case118')).toThrow(/Run "flowcert cases fetch case118"/);
  expect(() => findCase('twobus')).toThrow(/Did you mean "two-bus"/);
  expect(() => findCase('./demo.m', at('a'))).toThrow(`${at('a/demo.m')}: no such file`);
  expect(() => findCase(at('a'))).toThrow(/is a folder/);
});

it('lists each name with the file that it finds', () => {
  const sources = Object.fromEntries(listCases().map(({ name, source }) => [name, source]));
  expect(sources).toMatchObject({ demo: 'built-in', feeder: 'folder', case9: 'cache', case118: 'download' });
  for (const { name, path } of listCases()) if (path) expect(findCase(name)).toBe(path);
});
