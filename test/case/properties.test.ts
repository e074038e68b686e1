import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { parseCase } from '../../src/case/read-case.js';
import { arbitraryCase } from '../support/random-network.js';
import { damaged, fixture, outcomes, SMALL, tablesOf } from './support.js';

type Pick = <T>(...choices: T[]) => T;

function printNumber(x: number, pick: Pick) {
  if (!Number.isFinite(x)) return (x < 0 ? '-' : '') + pick('Inf', 'inf', '1/0');
  const plain = String(x).replace(/^(-?)0\./, pick('$10.', '$1.'));
  if (pick(...Array(30).keys()) === 0) return pick(`(${plain})`, `${x * 2}/2`, `${plain} - 0`, `1 * ${plain}`);
  return pick(
    plain,
    plain,
    x.toExponential(),
    x.toExponential().toUpperCase(),
    x.toPrecision(17),
    x >= 0 ? `+${plain}` : plain,
  );
}

function printTable(name: string, rows: number[][], pick: Pick) {
  const gap = () => pick(' ', '\t', ', ', ',', '  ', ...Array(20).fill(' '), ' ... more\n');
  const row = (cells: number[]) => cells.map((x, j) => (j ? gap() : '') + printNumber(x, pick)).join('');
  const end = () => pick(';\n', '\n', '; ', ";  % it's [1 2];\n", ' # note\n\n', ';\n%{\n1 2 3\n%}\n', '; ...\n');
  const literal = (all: number[][]) =>
    `[${pick('', '\n', ' % head\n')}${all.map(row).reduce((a, b) => a + end() + b)}${pick('', end())}]`;
  return pick(
    () => `${name} = ${literal(rows)}`,
    () => `${name} = ${literal(rows[0].map((_, j) => rows.map((cells) => cells[j])))}'`,
    () => rows.map((cells, i) => `${name}(${i + 1}, :) = ${literal([cells])}`).join(';\n'),
    () => [`${name} = []`, ...rows.map((cells) => `${name} = [${name}; ${row(cells)}]`)].join('\n'),
  )();
}

function print(c: Case, pick: Pick) {
  const s = pick('mpc', 'net', 'Grid_2');
  const tables = Object.entries(tablesOf(c)).map(([name, rows]) => printTable(`${s}.${name}`, rows, pick));
  const body = [
    `${s}.version = ${pick("'2'", '"2"', '2')}`,
    `${s}.baseMVA = ${printNumber(c.baseMVA, pick)}`,
    ...tables,
  ];
  const statements = body.map((statement) => statement + pick(';\n', '\n', '; ', ', ', '; % é\n')).join('');
  const text = pick(statements, `function ${s} = f${pick('', '()')}\n${statements}${pick('', 'end', 'endfunction\n')}`);
  const saved = pick('', '\ufeff') + text.replaceAll('\n', pick('\n', '\r\n', '\r'));
  return pick(Buffer.from(saved), Buffer.from(saved, 'utf16le'), Buffer.from(saved, 'utf16le').swap16());
}

it('reads back a random case printed in random styles', () => {
  const roundTrip = (c: Case, choices: IterableIterator<number>) => {
    const pick: Pick = (...options) => options[choices.next().value % options.length];
    const read = parseCase(print(c, pick), 'random.m');
    expect(JSON.stringify(tablesOf(read))).toBe(JSON.stringify(tablesOf(c)));
    expect(caseHash(read)).toBe(caseHash(c));
  };
  fc.assert(fc.property(arbitraryCase, fc.infiniteStream(fc.noBias(fc.nat())), roundTrip), { seed: 2, numRuns: 150 });
});

it('reads or refuses a damaged .m file', () => {
  const edits = `define_constants; names = {'a'; "b"; 'c'}; mpc.bus_name = names;
    for k = find(mpc.bus(:, PD) > 0)', if k ~= 2, mpc.bus(k, [PD QD]) = half(mpc.bus(k, PD:QD)); end, end
    switch numel(names), case {1, 2}, x = 1; otherwise, [~, x] = max(sum(mpc.gen(1:end, 2), 2)); end
    mpc.branch(end + 1, :) = repmat(mpc.branch(x, :), 1, 1); mpc.branch(1, :) = [];
    function y = half(x)
    y = x ./ 2;`;
  const pieces = [
    ...'[](){}\'":;,=.@~%\n',
    ' end ',
    '...',
    '\n%{\n',
    'NaN',
    '1e400',
    '-',
    '[]',
    ' function ',
    'mpc.',
    ' 0 ',
  ];
  for (const source of [SMALL + edits, `mpc = loadcase(struct('bus', ones(3, 13), 'gen', 1, 'branch', 1));${edits}`]) {
    const { refused } = outcomes(damaged(Buffer.from(source), pieces), 1500, (bytes) => parseCase(bytes, 'x.m'));
    expect(refused).toBeGreaterThan(500);
  }
});

it.each(['feeder-v6.mat', 'demo-v7.mat'])('reads or refuses a damaged %s', (name) => {
  const inputs = damaged(readFileSync(fixture(name)), ['\xff\xff\xff\x7f', '\0\0\0\0', '\x0e\0\0\0\x08\0\0\0']);
  const { read, refused } = outcomes(inputs, 1500, (bytes) => parseCase(bytes, 'x.mat'));
  expect(Math.min(read, refused)).toBeGreaterThan(0);
});
