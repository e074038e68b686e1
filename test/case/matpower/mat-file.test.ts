import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { loadCase } from '../../../src/case/locate.js';
import { parseCase, readCase } from '../../../src/case/read-case.js';
import { dataOf, inOneArea, fixture, parse, refusal, SMALL, tablesOf } from '../support.js';

const small = parse(SMALL);
const read = (bytes: Uint8Array) => parseCase(bytes, 'grid.mat');

const TYPES = {
  Int8: 1,
  Uint8: 2,
  Int16: 3,
  Uint16: 4,
  Int32: 5,
  Uint32: 6,
  Float32: 7,
  Float64: 9,
  BigInt64: 12,
  BigUint64: 13,
};
type Type = keyof typeof TYPES;

/** Writes the parts of a level 5 file in either byte order. */
function writer(little: boolean) {
  const pack = (type: Type, values: number[]) => {
    const size = Number(type.replace(/\D/g, '')) / 8;
    const view = new DataView(new ArrayBuffer(size * values.length));
    values.forEach((x, k) => view[`set${type}`](k * size, (type.startsWith('Big') ? BigInt(x) : x) as never, little));
    return Buffer.from(view.buffer);
  };
  const element = (type: number, data: Buffer) =>
    data.length > 0 && data.length <= 4
      ? Buffer.concat([pack('Uint32', [data.length * 65536 + type]), data], 8)
      : Buffer.concat([pack('Uint32', [type, data.length]), data], 8 + 8 * Math.ceil(data.length / 8));
  const numbers = (type: Type, values: number[]) => element(TYPES[type], pack(type, values));
  const array = (flags: number, size: number[], name: string, ...parts: Buffer[]) =>
    element(
      14,
      Buffer.concat([numbers('Uint32', [flags, 0]), numbers('Int32', size), element(1, Buffer.from(name)), ...parts]),
    );
  const matrix = (name: string, rows: number[][], type: Type = 'Float64') =>
    array(
      6,
      [rows.length, rows[0].length],
      name,
      numbers(
        type,
        rows[0].flatMap((_, j) => rows.map((row) => row[j])),
      ),
    );
  const text = (value: string) =>
    array(
      4,
      [1, value.length],
      '',
      numbers(
        'Uint16',
        [...value].map((c) => c.charCodeAt(0)),
      ),
    );
  const struct = (name: string, fields: [string, Buffer][]) => {
    const names = Buffer.from(fields.map(([field]) => field.padEnd(32, '\0')).join(''));
    return array(2, [1, 1], name, numbers('Int32', [32]), element(1, names), ...fields.map(([, value]) => value));
  };
  const compressed = (data: Buffer) => {
    const packed = deflateSync(data, { level: 1 });
    return Buffer.concat([pack('Uint32', [15, packed.length]), packed]);
  };
  const file = (...variables: Buffer[]) =>
    Buffer.concat([Buffer.from('MATLAB 5.0 MAT-file'.padEnd(124)), pack('Uint16', [0x0100, 0x4d49]), ...variables]);
  const mpc = (name: string, ...changes: [string, Buffer][]) => {
    const tables = Object.entries(tablesOf(small)).map(([field, rows]): [string, Buffer] => [field, matrix('', rows)]);
    return struct(name, [
      ...new Map([['version', text('2')], ['baseMVA', matrix('', [[100]], 'Uint8')], ...tables, ...changes]),
    ]);
  };
  return { numbers, array, matrix, text, struct, compressed, file, mpc };
}

it.each([
  ['feeder-v6.mat', 'feeder'],
  ['feeder-loose.mat', 'feeder'],
  ['demo-v7.mat', 'demo'],
])('reads %s, which Octave saved', (file, name) => {
  expect(dataOf(readCase(fixture(file)))).toEqual(dataOf(inOneArea(loadCase(name))));
});

describe.each([
  ['little-endian', true],
  ['big-endian', false],
])('a %s file', (_, little) => {
  const { numbers, array, matrix, text, struct, compressed, file, mpc } = writer(little);

  it('is read plain and compressed, beside other variables and fields', () => {
    const odd = mpc('net', ['__proto__', matrix('', [[1]])], ['solver', array(17, [1, 1], '')]);
    expect(dataOf(read(file(matrix('x', [[1]]), odd)))).toEqual(dataOf(small));
    expect(
      dataOf(read(file(compressed(mpc('other', ['baseMVA', matrix('', [[1]])])), compressed(mpc('mpc'))))),
    ).toEqual(dataOf(small));
  });

  it.each(Object.keys(TYPES) as Type[])('may store numbers as %s', (type) => {
    const [qmax, qmin] = /Uint/.test(type) ? [250, 0] : [120, -120];
    const gen = matrix('', [[1, 40, 0, qmax, qmin, 1, 100, 1, 127, 0]], type);
    expect(read(file(mpc('mpc', ['gen', gen]))).generators).toMatchObject([{ bus: 1, pg: 40, qmax, qmin, pmax: 127 }]);
  });

  it('has its interfaces read', () => {
    const tables = struct('', [
      [
        'map',
        matrix('', [
          [7, 1],
          [7, -3],
        ]),
      ],
      ['lims', matrix('', [[7, -20, 70]])],
    ]);
    expect(read(file(mpc('mpc', ['if', tables]))).interfaces).toEqual([
      { name: '7', branches: [1, -3], min: -20, max: 70 },
    ]);
  });

  it('goes by the version word, whatever the text of the header says', () => {
    const bytes = file(mpc('mpc'));
    bytes.write('MATLAB 7.3');
    expect(dataOf(read(bytes))).toEqual(dataOf(small));
  });

  it('skips function handles, and takes names of any length', () => {
    const long = 'n'.repeat(5000);
    const names = array(1, [3, 1], '', text(long), text('B'), text('C'));
    const net = mpc(long, ['bus_name', names], ['hook', array(16, [1, 1], '')]);
    expect(read(file(array(16, [1, 1], 'f'), net)).buses[0].name).toBe(long);
  });

  it('sees the tables that it does not decode', () => {
    const extras = { branch_g: [[0, 0.1, 0]], svc: [[0, 0]], pumps: [[3, 5]], gencost: [[2, 1]], year: [[2030]] };
    const fields = Object.entries(extras).map(([name, rows]): [string, Buffer] => [name, matrix('', rows)]);
    expect(read(file(mpc('mpc', ...fields))).warnings).toEqual([expect.stringMatching(/: "pumps"$/)]);
    expect(() => read(file(mpc('mpc', ['svc', matrix('', [[2, 50]])])))).toThrow(/"svc" describes FACTS/);
  });

  it('keeps bus names', () => {
    const names = array(1, [3, 1], '', text('Łódź'), text('B'), text(''));
    expect(read(file(mpc('mpc', ['bus_name', names]))).buses.map(({ name }) => name)).toEqual(['Łódź', 'B', undefined]);
  });

  it.each([
    ['only a function handle', file(array(16, [1, 1], 'f')), /not a MATPOWER case/],
    ['a function handle for a case', file(array(16, [1, 1], 'mpc')), /"mpc" is a MATLAB object/],
    ['nothing in it', Buffer.alloc(0), /the file is empty/],
    ['two cases', file(mpc('a'), mpc('b')), /could be a or b/],
    ['no case', file(matrix('x', [[1]])), /not a MATPOWER case/],
    [
      'complex numbers',
      file(mpc('mpc', ['bus', array(0x806, [1, 1], '', numbers('Int8', [1]), numbers('Int8', [1]))])),
      /"bus" is not a real matrix/,
    ],
    ['a sparse table', file(mpc('mpc', ['gen', array(5, [1, 1], '')])), /full\(gen\)/],
    [
      'a false size',
      file(mpc('mpc', ['bus', array(6, [1e9, 13], '', numbers('Int8', [1]))])),
      /fewer numbers than its size/,
    ],
    ['NaN', file(mpc('mpc', ['baseMVA', matrix('', [[NaN]])])), /baseMVA must be/],
    ['its end missing', file(mpc('mpc')).subarray(0, -9), /cut off/],
  ])('is refused with %s', (_, bytes, cause) => {
    expect(refusal(() => read(bytes)).message).toMatch(cause);
  });
});

it('stops unpacking at the limit', () => {
  const { file, compressed } = writer(true);
  expect(() => read(file(compressed(Buffer.alloc(129 * 2 ** 20))))).toThrow(/more than the limit of 128 MiB/);
});

it.each([
  ['MATLAB 7.3 MAT-file, Platform: GLNXA64', /version 7.3/],
  ['MATLAB 7.0 MAT-file'.padEnd(124) + '\0\x02IM', /version 7.3/],
  ['MATLAB 7.0 MAT-file'.padEnd(124) + '\x02\0MI', /version 7.3/],
  ['Octave-1-L', /not a level 5/],
  ['\0\0\0\0\x01\0\0\0', /not a level 5/],
])('says how to save %j again', (header, cause) => {
  const { message } = refusal(() => read(Buffer.from(header.padEnd(600))));
  expect(message).toMatch(cause);
  expect(message).toContain("'-v7'");
});

it('goes by content, not by the extension', () => {
  expect(parseCase(readFileSync(fixture('demo-v7.mat')), 'demo.bin').buses).toHaveLength(26);
});
