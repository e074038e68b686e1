import { expect, it } from 'vitest';
import { readJson } from '../../src/io/json.js';
import { scratchFiles } from '../support/files.js';

const { write } = scratchFiles();
const read = (content: string | Buffer) => readJson(write('file.json', content));

it('allows a byte-order mark, comments and trailing commas', () => {
  const text = '\ufeff// note\r\n{ /* why */ "a": [1, 2,], "b": "//é", }';
  expect(read(text)).toEqual({ a: [1, 2], b: '//é' });
  expect(read(Buffer.from(text, 'utf16le'))).toEqual({ a: [1, 2], b: '//é' });
});

it.each([
  ['', /the file is empty/],
  ['{\n"a": 1\n"b": 2}', /line 3: not valid JSON: expected a comma/],
  ['{\n"a": [1', /line 2: .*cut off/],
  ["{'a': 1}", /straight double quotes/],
  ['{"a": "C:\\cases"}', /backslash must be doubled/],
  ['{"a": 1,\n"a": 2}', /line 2: the key "a" is already set on line 1/],
  ['{"__proto__": {"polluted": 1}}', /unknown key "__proto__"/],
  ['{} {}', /more text after the end/],
])('refuses %j', (text, cause) => {
  expect(() => read(text)).toThrow(cause);
});

it.each([1e5, 2e6])('refuses %i nested brackets', (depth) => {
  expect(() => read('['.repeat(depth) + ']'.repeat(depth))).toThrow(/line 1: brackets are nested more than 64 deep/);
});

it('treats a large file like a small one', () => {
  const padding = ' '.repeat(2 ** 20);
  expect(read(`{"a": [{"b": "\\":["}], "c": null}${padding}`)).toEqual({ a: [{ b: '":[' }], c: null });
  expect(read(`{"a": 1, /* note */}${padding}`)).toEqual({ a: 1 });
  expect(() => read(`{"a": [{"b": 1, "b": 2}]}${padding}`)).toThrow(/"b" is already set/);
});
