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

function fromCsv(text: string) {
  const folder = newFolder();
  writeFileSync(join(folder, 'c.csv'), text);
  writeFileSync(join(folder, 'study.json'), JSON.stringify({ ...study, correlation: 'c.csv' }));
  return readStudy(join(folder, 'study.json')).correlation;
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
  ])('is read from %j', (text) => expect(fromCsv(text)).toEqual(matrixOf('1 0.5; 0.5 1')));

  it.each([
    ['1,0.5\n0.5\n', /c\.csv.*row 2 has 1 entries/],
    ['1,0.5\nhalf,1\n', /c\.csv.*2.*column 1 is "half", which is not a number/],
    ['', /c\.csv.*(no rows of numbers|empty)/],
  ])('is refused as %j', (text, message) => expect(() => fromCsv(text)).toThrow(message));
});
