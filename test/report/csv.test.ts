import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { toCsv } from '../../report/csv.js';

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
    expect(parse(toCsv(['a', 'b'], [['x,"y"', 'p\nq']]))[1]).toEqual(['x,"y"', 'p\nq']);
    expect(toCsv(['a;b', 'c\td'], [])).toBe('"a;b","c\td"\n');
  });

  it.each(['a;=1+1;', 'a\t@x', 'a\n+1', 'a\r=1', 'a; "-1', ' =1', ';;=1'])(
    'starts no formula in %j, wherever a row is split',
    (name) => {
      const cells = toCsv(['bus', 'name'], [[1, name]]).split(/[,;\t\r\n]/);
      expect(cells.filter((cell) => /^[ "]*[=+\-@]/.test(cell))).toEqual([]);
    },
  );

  it('replaces control characters and direction marks, and keeps other scripts', () => {
    expect(toCsv(['a\x1b[2J\u202eb\x9b\ud800', 'Süd 変電所 محطة'], [])).toBe(
      'a\ufffd[2J\ufffdb\ufffd\ufffd,Süd 変電所 محطة\n',
    );
  });
});
