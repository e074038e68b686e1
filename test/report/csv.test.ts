import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { toCsv } from '../../harness/report/csv.js';

describe('toCsv', () => {
  it('keeps formulas as text and negative numbers as numbers', () => {
    const csv = toCsv(
      ['=h', 'b'],
      [
        ['=1+1', -1.5],
        ['-2+3', 0.1 + 0.2],
        ['@x', -0],
      ],
    );
    expect(csv).toBe("'=h,b\n'=1+1,-1.5\n'-2+3,0.3\n'@x,0\n");
  });

  it('writes missing values as empty fields, and booleans as words', () => {
    expect(toCsv(['a', 'b', 'c', 'd'], [[undefined, null, NaN, false]])).toBe('a,b,c,d\n,,,false\n');
  });

  it('quotes separators and line ends', () => {
    expect(parse(toCsv(['a', 'b'], [['x,"y"', 'p\r=q']]))[1]).toEqual(['x,"y"', 'p\r=q']);
  });
});
