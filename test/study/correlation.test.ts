import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadCase } from '../../src/case/locate.js';
import { correlationFactor } from '../../src/study/correlation.js';
import { readStudy } from '../../src/study/read-study.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import { scratchFolders } from '../support/scratch.js';

const newFolder = scratchFolders();
const inputs = ['load-p', 'load-q', 'injection-p'].map((quantity) => ({ bus: 2, quantity, sigma: 1 }));
const study = { case: 'two-bus', inputs, objective: 'risk' };
const resolve = (settings: object) => resolveStudy(loadCase('two-bus', '.'), parseStudy({ ...study, ...settings }));
const matrixOf = (text: string) => text.split(';').map((row) => row.trim().split(' ').map(Number));

/** `given` are the inputs, as a list or as the text of a table. */
function fromCsv(text: string, given: unknown = inputs) {
  const folder = newFolder();
  writeFileSync(join(folder, 'c.csv'), text);
  writeFileSync(join(folder, 'inputs.csv'), String(given));
  const tables = { correlation: 'c.csv', inputs: typeof given === 'string' ? 'inputs.csv' : given };
  writeFileSync(join(folder, 'study.json'), JSON.stringify({ ...study, ...tables }));
  return readStudy(join(folder, 'study.json'));
}

describe('a correlation', () => {
  it.each([
    [1.5, '1.5 is not between -1 and 1'],
    [-0.6, 'the least possible is -1/2'],
    [matrixOf('1 0 0; 0 1; 0 0 1'), 'it has 3 rows, but row 2 has 2 entries'],
    [matrixOf('1 0; 0 1'), 'the matrix has 2 rows, but the study has 3 inputs'],
    [matrixOf('1 0 0; 0 4 0; 0 0 1'), 'row 2, column 2 is 4, but the diagonal must be 1'],
    [matrixOf('1 0 0.2; 0 1 0; 0.3 0 1'), 'not symmetric: row 1, column 3 is 0.2, but row 3, column 1 is 0.3'],
    [matrixOf('1 2 0; 2 1 0; 0 0 1'), 'row 1, column 2 is 2, which is not between'],
    [matrixOf('1 0.9 0.9; 0.9 1 -0.9; 0.9 -0.9 1'), 'not positive semidefinite: the correlations in row 3'],
  ])('%j is refused', (correlation, message) => expect(() => resolve({ correlation })).toThrow(message));

  it.each([[1], [-0.5], [0.3], [matrixOf('1 1 -1; 1 1 -1; -1 -1 1')], [matrixOf('1 0.6 0.8; 0.6 1 0; 0.8 0 1')]])(
    '%j is allowed, and is its factor times its transpose',
    (given) => {
      const factor = correlationFactor(resolve({ correlation: given }).study.correlation, 3);
      const columns = [0, 1, 2].map((k) => factor(new Float64Array(3).with(k, 1)));
      for (const i of [0, 1, 2]) {
        for (const j of [0, 1, 2]) {
          const entry = typeof given === 'number' ? (i === j ? 1 : given) : given[i][j];
          expect(columns.reduce((sum, column) => sum + column[i] * column[j], 0)).toBeCloseTo(entry, 8);
        }
      }
    },
  );

  it('is refused where the answer would ignore it, and an ellipsoid is for robustness alone', () => {
    expect(() => resolve({ objective: 'chance', correlation: 0.5 })).toThrow('"risk" takes a correlation');
    expect(() => resolve({ set: 'ellipsoid' })).toThrow('serves the objective "robustness", but not "risk"');
  });
});

describe('a CSV matrix', () => {
  it.each([
    '1,0.5\n0.5,1\n',
    '1;0,5\r\n0,5;1\r\n',
    'north,south\n1,0.5\n0.5,1',
    ',7,9\n7,0.9999999999999998,0.5\n9,0.5000000000000001,1\n',
    '7,9\n1,0.5\n0.5,1',
    '0,1\n1,0.5\n0.5,1',
    ',0,1\n0,1,0.5\n1,0.5,1',
    '1,1,0.5\n2,0.5,1',
    '"1" "2"\n"1" 1 0.5\n"2" 0.5 1',
    'Errors in winter\n\n,a,b\na,1,0.5\nb,0.5,1\nSource: ours',
    '1,\n0.5,1',
    '1\n0.5 1',
    ',1,0.5\n,,1',
    '# a b\n  1.0e+00   5.0e-01\n# half way\n  5.0e-01   1.0e+00',
  ])('is read from %j', (text) => expect(fromCsv(text).correlation).toEqual(matrixOf('1 0.5; 0.5 1')));

  it.each([
    ['1,0.5\n0.5\n', /c\.csv.*not square/],
    ['1,0.5,0.2\n0.5,1,0.2\n', /not square/],
    ['1,0.5\n1,0.5\n0.5,1\n', /not square/],
    ['1,0.5\nhalf,1\n', /c\.csv.*2.*column 1 is "half", which is not a number/],
    ['1,,0\n,1,0\n0,0,1', /line 1: column 2 is ""/],
    [',7,9\n7,1,0.5\n8,0.5,1', /labels of the rows differ/],
    ['7,8,9,10\n1,0.5\n0.5,1', /line 1: there are 4 labels above 2 columns/],
    ['', /c\.csv.*no rows of numbers/],
  ])('is refused as %j', (text, message) => expect(() => fromCsv(text)).toThrow(message));

  it('is read at 900 by 900, as NumPy writes it', () => {
    const row = (i: number) => Array.from({ length: 900 }, (_, j) => (i === j ? 1 : 0.25).toExponential(18)).join(' ');
    const { correlation } = fromCsv(Array.from({ length: 900 }, (_, i) => row(i)).join('\n'));
    expect((correlation as number[][])[899]).toEqual(Array(900).fill(0.25).with(899, 1));
  });
});

describe('the labels of a matrix', () => {
  const demo = loadCase('demo');
  const sites = [14, 21, 9].map((bus) => ({ bus, quantity: bus === 9 ? 'load-p' : 'injection-p', sigma: 1 }));
  const AS_WRITTEN = matrixOf('1 0.1 0.2; 0.1 1 0.9; 0.2 0.9 1');
  /** Rows 2, 3 and 1 of that. */
  const REORDERED = matrixOf('1 0.9 0.1; 0.9 1 0.2; 0.1 0.2 1');
  const table = (labels: string) =>
    [`,${labels}`, ...AS_WRITTEN.map((row, i) => `${labels.split(',')[i]},${row}`)].join('\n');
  const resolved = (text: string, given: unknown = sites) => resolveStudy(demo, fromCsv(text, given)).study;

  it.each([
    table('9,14,21'),
    table('Bus 9,Bus 14,Bus 21'),
    table('9:load-p,14:injection-p,21:injection-p'),
    table('load-p at bus 9 (MW),injection-p at bus 14 (MW),injection-p at bus 21 (MW)'),
    table('town9,wind14,wind21'),
    table('u3,u1,u2'),
    table([9, 14, 21].map((bus) => demo.buses.find(({ number }) => number === bus)!.name).join()),
    `9,14,21\n${AS_WRITTEN.join('\n')}`,
    `# 9 14 21\n${AS_WRITTEN.join('\n')}`,
    ',21,14,9\n9,0.2,0.1,1\n14,0.9,1,0.1\n21,1,0.9,0.2',
  ])('decide its order in %j', (text) => {
    expect(resolved(text).correlation).toEqual(REORDERED);
    expect(resolved(text)).not.toHaveProperty('correlationLabels');
  });

  it('may be the names in a table of inputs', () => {
    const inputs = 'site,bus,quantity,sigma\nEast,14,injection-p,1\nWest,21,injection-p,1\nTown,9,load-p,1';
    expect(resolved(table('town,east,west'), inputs).correlation).toEqual(REORDERED);
  });

  it.each(['a,b,c', '0,1,2', '1,2,3', 'V1,V2,V3', '14,21,9'])('leave it as it is if they are %s', (labels) => {
    expect(resolved(table(labels)).correlation).toEqual(AS_WRITTEN);
  });

  it.each([
    ['9,14,22', 'the label "22" names no input'],
    ['4,5,6', 'the label "4" names no input'],
    ['9,14,wind', 'the label "wind" names no input'],
    ['9:load-q,14,21', 'the label "9:load-q" names no input'],
    ['9,14,14', 'no label names the input injection-p at bus 21'],
  ])('are refused as %s', (labels, cause) => expect(() => resolved(table(labels))).toThrow(cause));

  it('are refused if they could be either a count or buses, or fit two inputs of a bus', () => {
    const at = (...buses: number[]) => buses.map((bus) => ({ bus, quantity: 'injection-p', sigma: 1 }));
    expect(() => resolved(table('1,2,3'), at(3, 2, 9))).toThrow('the label "1" names no input');
    expect(resolved(table('1,2,3'), at(2, 3, 1)).correlation).toEqual(REORDERED);
    expect(() => resolved(table('9,9,14'), [...at(14, 9), sites[2]])).toThrow('the label "9" fits 2 inputs');
  });
});
