import { linkSync, lstatSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { InputError } from '../../src/errors.js';
import { assertWritable, writeAtomic } from '../../src/io/atomic.js';

let folder: string;
const at = (...parts: string[]) => join(folder, ...parts);
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'flowcert-'))));
afterEach(() => rmSync(folder, { recursive: true }));

it('makes folders and leaves only the file', () => {
  writeAtomic(at('a', 'b', 'c.txt'), 'text');
  expect(readFileSync(at('a', 'b', 'c.txt'), 'utf8')).toBe('text');
  expect(readdirSync(at('a', 'b'))).toEqual(['c.txt']);
});

it('replaces a file without touching the old bytes, and keeps it private', () => {
  writeFileSync(at('file'), 'old', { mode: 0o600 });
  linkSync(at('file'), at('reader'));
  writeAtomic(at('file'), new TextEncoder().encode('new'));
  expect(readFileSync(at('file'), 'utf8')).toBe('new');
  expect(readFileSync(at('reader'), 'utf8')).toBe('old');
  expect(statSync(at('file')).mode & 0o777).toBe(0o600);
});

it('writes through a symbolic link', () => {
  writeFileSync(at('file'), 'old');
  symlinkSync(at('file'), at('link'));
  writeAtomic(at('link'), 'new');
  expect(lstatSync(at('link')).isSymbolicLink()).toBe(true);
  expect(readFileSync(at('file'), 'utf8')).toBe('new');
});

it('explains a path that cannot be written, before and when writing', () => {
  writeFileSync(at('file'), '');
  for (const attempt of [(path: string) => writeAtomic(path, ''), (path: string) => assertWritable(path, 'file')]) {
    expect(() => attempt(folder)).toThrow(/it is a folder/);
    expect(() => attempt(at('file', 'inside'))).toThrow(/a part of the path is a file/);
    expect(() => attempt(folder)).toThrow(InputError);
  }
  expect(() => assertWritable(at('file'), 'folder')).toThrow(/not a folder/);
  assertWritable(at('new', 'deep'), 'folder');
  expect(readdirSync(folder)).toEqual(['file']);
});
