import fc from 'fast-check';
import { expect, it } from 'vitest';
import { caseHash } from '../../../src/case/hash.js';
import { parseCase } from '../../../src/case/read-case.js';
import { InputError } from '../../../src/errors.js';
import { ONE_NETWORK, oneNetworkAsMatpower } from '../../support/one-network.js';
import { damaged, outcomes, parse, refusal } from '../support.js';
import { coreAt, oneNetworkAsRaw, parseRaw, voltagesOf } from './support.js';

const VERSIONS = [29, 30, 31, 32, 33, 34, 35];
const { transformer: t, threeWinding: w } = ONE_NETWORK;

/** MATPOWER has no place for the cores but the buses' shunts. */
function matpowerForm() {
  const cores = [
    [t.hv, coreAt(t.hv, t.hvKV, t.mva)],
    [w.buses[0], coreAt(w.buses[0], w.kV[0], w.mva[1])],
  ] as const;
  const edits = cores.map(([bus, power]) => `mpc.bus(${bus}, 5:6) = mpc.bus(${bus}, 5:6) + [${power.join(', ')}];\n`);
  return parse(oneNetworkAsMatpower() + edits.join(''));
}

it.each(VERSIONS)('gives the result of the MATPOWER form in version %i, in every CW, CZ and CM code', (version) => {
  const expected = matpowerForm();
  const voltages = voltagesOf(expected);
  for (const cw of [1, 2, 3]) {
    for (const cz of [1, 2, 3]) {
      for (const cm of [1, 2]) {
        const read = parseRaw(oneNetworkAsRaw({ version, cw, cz, cm }));
        const found = voltagesOf(read);
        for (const { number } of ONE_NETWORK.buses) {
          expect(found.get(number)!.vm).toBeCloseTo(voltages.get(number)!.vm, 8);
          expect(found.get(number)!.va).toBeCloseTo(voltages.get(number)!.va, 6);
        }
        expect(read.generators).toMatchObject(expected.generators);
        expect(read.branches.map((b) => [b.rateA, b.rateB, b.rateC])).toEqual(
          expected.branches.map(({ rateA }) => [rateA, rateA + 1, rateA + 2]),
        );
      }
    }
  }
});

const PLAIN = oneNetworkAsRaw({ version: 33, cw: 2, cz: 3, cm: 2 });

it('keeps the names, and makes one unit of the three windings', () => {
  const { buses, branches } = parseRaw(PLAIN);
  expect(buses[2].name).toBe('Mill 110');
  expect(buses[7]).toMatchObject({ number: 8, internal: true, vmin: -Infinity, vmax: Infinity });
  expect(branches.slice(3).map(({ name, unit }) => [name, unit])).toEqual([
    ['3-7-1', undefined],
    ['2-3-1 (Mill)', undefined],
    ...[1, 2, 3].map((k) => [`4-5-6-1 winding ${k}`, 8]),
  ]);
});

it.each([
  ['spaces', (s: string) => s.replaceAll(', ', '  ')],
  ['tabs', (s: string) => s.replaceAll(', ', '\t')],
  ['double quotes', (s: string) => s.replaceAll("'", '"')],
  ['comments', (s: string) => s.replace(/(.)\n/g, "$1/ it's 1, 2\n@! note\n")],
  ['blank lines', (s: string) => s.replaceAll('\n0\n', '\n\n0\n \n')],
  ['empty fields for defaults', (s: string) => s.replaceAll("'1', 1, 1, 1,", ',,,,')],
  ['Fortran exponents', (s: string) => s.replaceAll('60000', '6.D+4')],
  ['Windows line ends', (s: string) => `${s.replaceAll('\n', '\r\n')}\x1a`],
  ['no Q', (s: string) => s.replace('\nQ', '')],
  ['an early Q', (s: string) => s.replace('0\n0\n0\nQ', 'Q\nnotes')],
  ['the version in a comment', (s: string) => s.replace(', 33', ' / PSS(R)E-33.4')],
])('reads the same with %s', (_, restyle) => {
  expect(restyle(PLAIN)).not.toBe(PLAIN);
  expect(caseHash(parseRaw(restyle(PLAIN)))).toBe(caseHash(parseRaw(PLAIN)));
});

it.each([
  ["'Sm\xf8la, A/S'", 'Smøla, A/S'],
  ["'O'NEIL  '", "O'NEIL"],
  ["'O'' NEIL'", "O' NEIL"],
])('reads the name %s from a Windows code page', (written, name) => {
  expect(parseCase(Buffer.from(PLAIN.replace("'North'", written), 'latin1'), 'x').buses[0].name).toBe(name);
});

it('refuses a file cut off anywhere before its last equipment has ended', () => {
  for (let length = 0; length <= PLAIN.lastIndexOf('\n0\n0\n0\nQ'); length += 3) {
    expect(refusal(() => parseRaw(PLAIN.slice(0, length))).line, `at ${length}`).toBeGreaterThan(0);
  }
});

it.each([30, 33, 35])('reads a damaged file of version %i, or refuses it with file and line', (version) => {
  const pieces = [...'\'",/\n-.Q', '\n0\n', '\n@!', ' 0 ', ',,', '1e308', '1e-320', '4', "\n'X', 1, 1, 1\n"];
  const text = oneNetworkAsRaw({ version, cw: 3, cz: 3, cm: 2 }).replace(/(\.\d{4})\d+/g, '$1');
  const inputs: fc.Arbitrary<Uint8Array> = damaged(Buffer.from(text), pieces).filter((bytes) => !bytes.includes(0));
  const { read, refused } = outcomes(inputs, 600, (bytes) => {
    try {
      expect(JSON.stringify(parseCase(bytes, 'x.raw').branches)).not.toContain(':null');
    } catch (error) {
      if (error instanceof InputError) expect(error.message).toMatch(/^x\.raw, line \d+: /);
      throw error;
    }
  });
  expect(Math.min(read, refused)).toBeGreaterThan(30);
});
