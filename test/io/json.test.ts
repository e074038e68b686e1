import { expect, it } from 'vitest';
import { readJson, readTypedJson } from '../../src/io/json.js';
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

it('refuses brackets that are nested too deeply, or too many', () => {
  expect(() => read('['.repeat(1e5) + ']'.repeat(1e5))).toThrow(/line 1: brackets are nested more than 64 deep/);
  expect(() => read(`[${'{},'.repeat(3e6)}{}]`)).toThrow(/may hold 3 million lists and objects/);
});

it('takes comments in a large file too, and finds a repeated key in one that people type', () => {
  const padding = ' '.repeat(2 ** 20);
  expect(read(`{"a": 1, /* note */}${padding}`)).toEqual({ a: 1 });
  const repeated = write('file.json', `{"a": [{"b": 1, "b": 2}]}${padding}`);
  expect(() => readTypedJson(repeated, 2 ** 21)).toThrow(/"b" is already set/);
});

it('reads Windows-1252, and UTF-16 without a byte-order mark', () => {
  expect(read(Buffer.from('["\x80 \xe9"]', 'latin1'))).toEqual(['€ é']);
  expect(read(Buffer.from('["€ é"]', 'utf16le'))).toEqual(['€ é']);
  expect(read(Buffer.from('["€ é"]', 'utf16le').swap16())).toEqual(['€ é']);
});
