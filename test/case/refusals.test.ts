import { truncateSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readCase } from '../../src/case/read-case.js';
import { scratchFiles } from '../support/files.js';
import { parse, refusal, SMALL } from './support.js';

const { folder, write } = scratchFiles();

function expectRefusal(source: string, line: number, cause: RegExp) {
  const { message } = refusal(() => parse(source));
  expect(message).toMatch(new RegExp(`^grid.m, line ${line}: `));
  expect(message).toMatch(cause);
}

it.each([
  ['a short row', '2 2 20 5 0', '2 2 20 5', 6, /12 columns, but the table's other rows have 13/],
  ['a long first row', '1 3 0 0', '1 3 0 0 0', 5, /14 columns/],
  ['a decimal comma', '0.98', '0,98', 15, /14 columns/],
  ['NaN', '50 10', 'NaN 10', 7, /bus row 3: pd \(column 3\) is NaN/],
  ['a NaN status', '100 1 80', '100 NaN 80', 11, /status is NaN/],
  ['half a branch', '1.5 1', '1.5 0.5', 15, /branch row 2: the status is 0.5, and MATPOWER would multiply/],
  ['a NaN limit', 'Inf -Inf', 'NaN -Inf', 11, /qmax .* is NaN/],
  ['an infinity on the wrong side', 'Inf -Inf', '-Inf -Inf', 11, /qmax .* is -Inf/],
  ['an infinite reactance', '0.3 ', 'Inf ', 16, /x \(column 4\) is Inf/],
  ['a duplicate bus', '  3 1', '  2 1', 7, /duplicate bus 2, which is already in row 2/],
  ['a fractional bus', '  3 1', '  3.5 1', 7, /whole number/],
  ['an unknown bus type', '  3 1', '  3 0', 7, /type 0/],
  ['a branch to a missing bus', '2 3 0.02', '2 9 0.02', 15, /bus 9, which is missing/],
  ['a generator at a missing bus', '2 30', '9 30', 11, /bus 9, which is missing/],
  ['a branch from a bus to itself', '2 3 0.02', '2 2 0.02', 15, /joins bus 2 to itself/],
  ['no impedance', '0.01 0.1', '0 0', 14, /r = x = 0/],
  ['a negative tap', '0.98', '-0.98', 15, /tap ratio/],
  ['a set point of 0', '1.02', '0', 10, /Vg = 0/],
  ['a base of 0', '= 100', '= 0', 3, /baseMVA must be/],
  ['a word in a table', '50 10', 'fifty 10', 7, /"fifty" is neither/],
  ['a typographic minus', '-90', '−90', 10, /word processor/],
  ['a lost bracket', '];\nmpc.gen', '\nmpc.gen', 4, /not closed before the "=" on line 9/],
  ['a misspelt table', 'mpc.branch', 'mpc.Branch', 17, /no "branch"; is "Branch" misspelt/],
  ['an output that is never set', 'function mpc', 'function net', 1, /never sets its output "net"/],
])('refuses %s', (_, before, after, line, cause) => expectRefusal(SMALL.replace(before, after), line, cause));

it.each([
  ['mpc = apply_changes(1, mpc, []);', /"apply_changes" is neither/],
  ['mpc.branch(2, 11) = 2;', /branch row 2: the status is 2/],
  ['mpc.branch(2, 11) = -1;', /branch row 2: the status is -1/],
  ['mpc.cost = mystery(); mpc.baseMVA = 1 + isequal(mpc, mpc);', /"mystery"/],
  ['mpc.bus(:, 3) = mystery(3);', /"mystery"/],
  ['k = mystery();\nj = k + 1;\nmpc.gen(j, 2) = 0;', /"mystery"/],
  ['[a, mpc.baseMVA] = mystery();', /"mystery"/],
  ['mpc.(mystery()) = 1;', /"mystery"/],
  ['adjust(mpc);', /"adjust"/],
  ['my_edits', /"my_edits"/],
  ["eval('mpc.baseMVA = 1;');", /"eval"/],
  ['load edits.mat', /"load"/],
  ["assignin('caller', 'mpc', 1);", /"assignin"/],
  ['if mystery(), mpc.bus(1, 3) = 1; end', /"mystery"/],
  ['if mystery(), return; end\nmpc.baseMVA = 1;', /"mystery"/],
  ['f = 1; for k = mystery(), f = 2; end\nmpc.baseMVA = f;', /"mystery"/],
  ['try, mpc.baseMVA = 1; catch, end', /try blocks/],
  ['mpc.bus(3, PD) = 1;', /put "define_constants;"/],
  ['mpc.bus(9, 3) = 2 * mpc.bus(9, 3);', /no row 9: the table has 3/],
  ['mpc.bus(:, 3) = mpc.Bus(:, 3);', /Did you mean "bus"/],
  ['mpc.bus(2, 3) = 0 / 0;\nmpc.bus(:, 3) = mpc.bus(:, 3) / 2;', /pd .* is NaN/],
  ['mpc.branch(end + 1, :) = [1 2 0.1 0.2];', /1×4 values to a 1×13/],
  ['mpc.branch(end + 1, :) = [1 7 0 1 0 0 0 0 0 0 1 0 0];', /bus 7, which is missing/],
  ['mpc.gen = [1 2 3];', /3 columns, and needs 10/],
  ['inf = 9999;', /cannot be used as a variable/],
  ["error('not finished');", /an error of its own/],
  ['if 1\nmpc.baseMVA = 1;', /"if" has no "end"/],
  ['%{\nmpc.baseMVA = 1;', /never closed/],
  ['end, mpc.baseMVA = 1;', /after the end of the function/],
  ['do\nmpc.baseMVA = 1;\nuntil true', /"do" blocks/],
])('refuses the statement %s', (code, cause) => expectRefusal(SMALL + code, 18, cause));

it.each([
  ['a huge table', 'mpc.bus = zeros(1e9, 13);', /1000000000×13 table is too large/],
  ['a huge index', 'mpc.bus(1e9, 1) = 1;', /too large/],
  ['a huge range', 'x = 1:1e12;', /too large/],
  ['nested brackets', `x = ${'['.repeat(1e5)}1${']'.repeat(1e5)};`, /nested more than 100 deep/],
  ['nested signs', `x = ${'-'.repeat(1e5)}1;`, /nested too deeply/],
  ['nested blocks', 'if 1, '.repeat(1e4), /nested too deeply/],
  ['an endless sum', `x = 1${'+1'.repeat(1e5)};`, /too long/],
  ['an endless loop', 'while true, end', /endless loop/],
  ['endless recursion', 'mpc = grid();', /calls are nested/],
  ['a huge product', 'x = ones(2000); x = x * x;', /too much computing/],
  ['hoarded results', `x = {${'big '.repeat(20)}}; function y = big, y = zeros(2200); z = 1;`, /numbers at once/],
  ['hoarded memory', 'c = {}; while true, c{end + 1} = zeros(2000); end', /numbers at once/],
])('stops at %s', (_, code, cause) => expectRefusal(SMALL + code, 18, cause));

it('refuses a file cut off anywhere before its last table is closed', () => {
  for (let length = 0; length < SMALL.lastIndexOf(']'); length++) {
    expect(refusal(() => parse(SMALL.slice(0, length))).line, `at ${length}`).toBeGreaterThan(0);
  }
  expectRefusal(SMALL.slice(0, -20), 13, /is the file cut off/);
});

it('accepts meaningless branches that are out of service', () => {
  const spare = 'mpc.branch(end + 1, :) = [2 2 0 0 0 0 0 0 0 0 0 0 0];';
  expect(parse(SMALL + spare).branches).toHaveLength(4);
});

it('accepts any status at an isolated bus, and anything in an island that nothing uses', () => {
  expect(parse(`${SMALL}mpc.bus(3, 2) = 4; mpc.branch(2, 11) = 0.5;`).branches).toHaveLength(3);
  const spare = 'mpc.bus(4:5, 1:2) = [4 1; 5 1]; mpc.branch(4, [1 2 11]) = [4 5 1];';
  expect(parse(SMALL + spare).buses[3].vm).toBe(0);
  expectRefusal(`${SMALL + spare} mpc.bus(5, 3) = 1;`, 4, /bus 4 has Vm = 0/);
});

it('says what else a file is', () => {
  expect(() => readCase(write('page.m', '<!DOCTYPE html>'))).toThrow(/saved web page/);
  expect(() => readCase(write('book.m', 'PK\x03\x04'))).toThrow(/workbook or a zip/);
  expect(() => readCase(folder)).toThrow(/is a folder/);
  const huge = write('huge.m', '');
  truncateSync(huge, 129 * 2 ** 20);
  expect(() => readCase(huge)).toThrow(/129 MiB, and the limit is 128 MiB/);
});
