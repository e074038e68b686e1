import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import { caseHash } from '../../src/case/hash.js';
import { parse, SMALL } from './support.js';

const small = parse(SMALL);

it('keeps its encoding, which stored certificates rely on', () => {
  const numbers = `1 100
    3  1 3 0 0 0 0 1 0 1.1 0.9  2 2 20 5 0 0 1 0 1.1 0.9  3 1 50 10 0 0 1 0 1.1 0.9
    2  1 40 0 90 -90 1.02 1 200 0  2 30 0 Infinity -Infinity 1.01 1 80 10
    3  1 2 0.01 0.1 0.02 100 0 0 1 -30 30  2 3 0.02 0.2 0.04 80 0.98 1.5 1 -30 30  1 3 0.03 0.3 0.06 0 0 0 1 -360 360`;
  const bytes = Buffer.from(Float64Array.from(numbers.split(/\s+/), Number).buffer).swap64();
  expect(caseHash(small)).toBe(createHash('sha256').update(bytes).digest('hex'));
});

it('ignores labels and the sign of zero, and nothing electrical', () => {
  const buses = small.buses.map((bus) => ({ ...bus, name: 'x', baseKV: 0, gs: -0 }));
  expect(caseHash({ ...small, name: 'other', buses })).toBe(caseHash(small));
  expect(caseHash(parse(`${SMALL}mpc.branch(1, 4) = 0.1 + eps;`))).not.toBe(caseHash(small));
});

it('stays the same when a case and its rows gain fields', () => {
  const grown = <Row>(rows: readonly Row[]) => rows.map((row) => ({ added: 7, ...row }));
  const { buses, generators, branches } = small;
  const later = { ...small, added: 7, buses: grown(buses), generators: grown(generators), branches: grown(branches) };
  expect(caseHash(later)).toBe(caseHash(small));
});
