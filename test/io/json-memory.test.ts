import { truncateSync } from 'node:fs';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { readSuite } from '../../report/suite/read-suite.js';
import { openCertificate, readCertificate, readStatement } from '../../src/certificate/file.js';
import { readJson } from '../../src/io/json.js';
import { readStudy } from '../../src/study/read-study.js';
import { scratchFiles } from '../support/files.js';

const MIB = 2 ** 20;
const { write } = scratchFiles();
const TOO_LARGE = /big\.json: reading this file needs about \d+ MiB of memory, and only 150 MiB may be used/;
const listOf = (item: string, bytes: number) => `[${`${item},`.repeat(bytes / (item.length + 1))}${item}]`;

// 50 MiB are free.
beforeEach(() => {
  vi.spyOn(process.memoryUsage, 'rss').mockReturnValue(100 * MIB);
  vi.stubEnv('FLOWCERT_MEMORY_MB', '150');
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

it.each([openCertificate, readCertificate, readStatement, readStudy, readSuite])('%o refuses by size alone', (read) => {
  // Had these zero bytes been read, they would be refused as not being text.
  const file = write('big.json', '');
  truncateSync(file, 20 * MIB);
  expect(() => read(file)).toThrow(TOO_LARGE);
});

it('reads a large file that fits', () => {
  expect(readJson(write('big.json', listOf('0.12345678901234567', 4e6)))).toHaveLength(200_001);
});

it('refuses a file whose many short values would not fit', () => {
  expect(() => readJson(write('big.json', listOf('{}', 3e6)))).toThrow(TOO_LARGE);
});

it('allows for the memory that finding the line of an error takes', () => {
  const text = listOf('{"a":1}', 1.6e6);
  expect(readJson(write('big.json', text))).toHaveLength(200_001);
  expect(() => readJson(write('big.json', text.slice(0, -1)))).toThrow(TOO_LARGE);
});

it('reads a small file under any limit', () => {
  vi.stubEnv('FLOWCERT_MEMORY_MB', '1');
  expect(readJson(write('small.json', '[1]'))).toEqual([1]);
});
