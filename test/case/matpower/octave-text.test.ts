import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { loadCase } from '../../../src/case/locate.js';
import { parseCase } from '../../../src/case/read-case.js';
import { damaged, dataOf, inOneArea, fixture, outcomes, parse, refusal, SMALL, tablesOf } from '../support.js';

/** Octave saved the built-in demo among ranges, function handles, sparse tables and a text that looks like a value. */
const saved = readFileSync(fixture('demo-text.mat'), 'utf8');
const read = (content: string | Uint8Array, file = 'grid.mat') => parseCase(Buffer.from(content), file);

const table = (name: string, rows: number[][]) =>
  `# name: ${name}\n# type: matrix\n# rows: ${rows.length}\n# columns: ${rows[0].length}\n` +
  rows.map((row) => ` ${row.join(' ').replaceAll('Infinity', 'Inf')}\n`).join('');
/** The bus rows are on lines 8 to 10. */
const loose =
  '# name: baseMVA\n# type: global scalar\n100\n' +
  Object.entries(tablesOf(parse(SMALL)))
    .map(([name, rows]) => table(name, rows))
    .join('');

it.each([
  ['as it is', saved],
  ['with Windows line ends', saved.replaceAll('\n', '\r\n')],
  ['as UTF-16', Buffer.from(`\ufeff${saved}`, 'utf16le')],
])('reads what Octave saved, %s', (_, content) => {
  const c = read(content);
  expect(dataOf(c)).toEqual(dataOf(inOneArea(loadCase('demo'))));
  expect(c.warnings).toEqual([expect.stringMatching(/"sites"$/)]);
});

it('reads interfaces', () => {
  const struct = (name: string, length: number) =>
    `# name: ${name}\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: ${length}\n`;
  const text = struct('mpc', 5) + loose + struct('if', 2) + table('map', [[7, -3]]) + table('lims', [[7, -20, 70]]);
  expect(read(text).interfaces).toEqual([{ name: '7', branches: [-3], min: -20, max: 70 }]);
});

it('reads loose tables, and whole numbers listed column by column', () => {
  expect(dataOf(read(loose))).toEqual(dataOf(parse(SMALL)));
  const rows = [
    [1, 40, 0, 90, -90, 1, 100, 1, 200, 0],
    [2, 30, 0, 50, -50, 1, 100, 1, 80, 10],
  ];
  const numbers = rows[0].flatMap((_, j) => rows.map((row) => ` ${row[j]}\n`)).join('');
  const { generators } = read(`${loose}# name: gen\n# type: int32 matrix\n# ndims: 2\n 2 10\n${numbers}`);
  expect(generators[1]).toMatchObject({ bus: 2, pg: 30, qmin: -50, pmin: 10 });
});

it("goes by Octave's first line, and leaves a program with such comments a program", () => {
  expect(read(saved, 'demo.txt').buses).toHaveLength(26);
  expect(read(`# name: grid\n# type: transmission\n${SMALL}`, 'grid.m').buses).toHaveLength(3);
});

it.each([
  ['a short row', loose.replace(' 20 5 ', ' 20 '), /line 9: .*does not have 13 numbers/],
  ['a decimal comma', loose.replace(' 20 5 ', ' 20,5 5 '), /line 9: .*"20,5" is not a number/],
  ['a missing value', loose.replace(' 20 5 ', ' NA 5 '), /line 9: bus row 2: pd .* is NaN/],
  ['a row too many', loose.replace('# rows: 3', '# rows: 2'), /line 4: .*3 lines of numbers where its size says 2/],
  ['complex numbers', loose.replace('type: matrix', 'type: complex matrix'), /line 4: "bus" is not a real matrix/],
  ['a sparse table', loose.replace('type: matrix', 'type: sparse matrix'), /full\(bus\)/],
  ['its last digit missing', loose.slice(0, -2), /is it cut off/],
  ['its last fields missing', saved.slice(0, saved.indexOf('# name: branch')), /ends inside "mpc"/],
  ['endless nesting', '# name: c\n# type: cell\n'.repeat(1000), /nested more than 100 deep/],
])('refuses %s', (_, content, cause) => {
  expect(refusal(() => read(content)).message).toMatch(cause);
});

it('reads or refuses after random damage', () => {
  const pieces = ['\n', '# name: bus\n', '# type: cell\n', '# length: 9\n', '# ndims: 2\n', '999999999', '-'];
  const counts = outcomes(damaged(Buffer.from(saved), pieces), 300, read);
  expect(Math.min(counts.read, counts.refused)).toBeGreaterThan(0);
});
