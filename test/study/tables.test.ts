import { describe, expect, it, vi } from 'vitest';
import { readProfile } from '../../src/study/profile.js';
import { readBoundsTable, readInequalitiesTable, readInputTable } from '../../src/study/tables.js';
import { damaged, outcomes } from '../case/support.js';
import { scratchFiles } from '../support/files.js';

const { write } = scratchFiles();
const inputs = (content: string | Uint8Array) => readInputTable(write('table.csv', content));
const bounds = (content: string | Uint8Array) => readBoundsTable(write('table.csv', content));

const CLEAN = 'bus,quantity,weight,min,max,sigma\n14,injection-p,1.5,-90,1.125,12\nloads,load-scale,,,,0.5\n';
const GERMAN = CLEAN.replaceAll(',', ';').replaceAll('.', ',');

describe('a table of inputs', () => {
  it.each([
    ['clean', CLEAN],
    ['with semicolons and decimal commas', GERMAN],
    ['with semicolons and decimal points', CLEAN.replaceAll(',', ';')],
    ['with quoted decimal commas', CLEAN.replace(/(\d+)\.(\d+)/g, '"$1,$2"')],
    ['as UTF-16 with tabs', Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['in capitals, with spaces', CLEAN.toUpperCase().replaceAll(',', ' , ').replace('LOAD-', 'Load ')],
    ['under a title, with blank rows', `sep=;\nWind, 5" study;;\n;;\n${GERMAN.replaceAll('\n', '\n;;;;;\n\n')}`],
    ['with every cell quoted', CLEAN.replace(/[^,\n]+/g, '"$&"')],
    ['with empty columns around it', CLEAN.replace(/^(.+)$/gm, ',$1,,')],
    ['with a typographic minus and a comment', CLEAN.replace('-90', '−90').replace('\nloads', '\n# the rest\nloads')],
    [
      'reordered, with units and notes',
      'Note,Sigma,Max (MW),min [mw],weight,Quantity,Bus\n"a, ""b""\nc",12,1.125,-9e1,1.5,injection-p,14.0\n,.5,,,,load-scale,loads',
    ],
  ])('is read %s', (_, content) => {
    expect(inputs(content)).toEqual([
      { bus: 14, quantity: 'injection-p', weight: 1.5, min: -90, max: 1.125, sigma: 12 },
      { bus: 'loads', quantity: 'load-scale', weight: 1, sigma: 0.5 },
    ]);
  });

  it.each([
    ['bus;quantity;max\n1;load-p;1.250', /line 2: max is "1.250", which could be 1.25 or 1250/],
    ['bus\tquantity\tmax\n1\tload-p\t1,250', /line 2: .*could be 1.25 or 1250/],
    ['bus,quantity,max\n1,load-p,"1,250"', /line 2: .*could be 1.25 or 1250/],
    ['bus;quantity;min;max\n1;load-p;-0,5;1.250', /line 2: .*could be 1.25 or 1250/],
    ['bus;quantity;min;max\n1;load-p;-0,5;2.5', /line 2: .*one decimal mark/],
    ['bus;quantity;max\n1;load-p;1.25,5', /line 2: .*plain digits/],
    ['bus,quantity,max\n1,load-p,2,5', /line 2: this row has 4 cells, but the header has 3. With decimal commas/],
    ['bus,quantity,min,max\n\n1,load-p,2', /line 3: this row has 3 cells, but the header has 4/],
    ['bus,quantity,max\n1,load-p,-Inf', /line 2: max is "-Inf", which leaves no value.*write Inf/],
    ['bus,quantity,min\n1,load-p,Inf', /line 2: min is "Inf", which leaves no value.*write -Inf/],
    ['bus,quantity,weight\n1,load-p,Inf', /line 2: weight is "Inf", which is not a number/],
    ['bus,quantity,max\n1,load-p,5%', /line 2: max is "5%", which is not a number/],
    ['bus,quantity,max\n#N/A,load-p,5', /line 2: bus is "#N\/A"/],
    ['bus;quantity\n1.000;load-p', /line 2: bus is "1.000"/],
    ['bus,quantity\n,load-p', /line 2: the cell for bus is empty/],
    ['bus,quantity\n1,lod-p', /line 2: unknown quantity "lod-p". Did you mean "load-p"/],
    ['Title\nbus,quantity,wieght\n1,load-p,2', /line 2: unknown column "wieght". Did you mean "weight"/],
    ['bus,quantiy\n1,load-p', /line 1: unknown column "quantiy". Did you mean "quantity"/],
    ['bus,quantity,max,MAX\n1,load-p,1,2', /line 1: the column "max" appears twice/],
    ['bus,quantity,,max\n1,load-p,1,2', /line 2: "1" stands in a column without a heading/],
    ['bus,quantity,max (kW)\n1,load-p,500', /line 2: the unit is "kW", but load-p is given in MW/],
    ['bus,quantity\n1,load-p\n"2,load-p', /line 3: a quote is never closed/],
    ['bus,quantity\n', /no rows below its header/],
    ['1,load-p\n', /no header row with the columns bus and quantity/],
  ])('is refused as %j', (content, cause) => {
    expect(() => inputs(content)).toThrow(cause);
  });

  it.each([
    [';', '1,250', 1.25],
    [',', '1.250', 1.25],
    [';', '1.250,5', 1250.5],
    [',', '"1,001,250.5"', 1001250.5],
    [';', '1\u00a0250,5', 1250.5],
    [';', "1'250.5", 1250.5],
  ])('separated by %j reads %s as %d', (delimiter, cell, max) => {
    expect(inputs(['bus', 'quantity', 'max\n1', 'load-p', cell].join(delimiter))).toMatchObject([{ max }]);
  });

  it.each(['Inf', 'inf', 'Infinity', '∞'])('takes %s for no cap', (word) => {
    expect(inputs(`bus,quantity,min,max\n1,load-p,0,${word}\n2,load-p,-${word},+${word}`)).toStrictEqual([
      { bus: 1, quantity: 'load-p', weight: 1, min: 0 },
      { bus: 2, quantity: 'load-p', weight: 1 },
    ]);
  });

  it('has a size limit', () => {
    expect(() => inputs(CLEAN + '\n'.repeat(2e6))).toThrow(/2 million lines at most/);
    expect(() => inputs(CLEAN + ','.repeat(5e6))).toThrow(/a line may have/);
    expect(() => inputs(CLEAN + `${'1,'.repeat(1000)}\n`.repeat(5000))).toThrow(/5 million cells at most/);
  });

  it.each(['power factor', 'Power_Factor', 'powerFactor'])('takes the heading %s', (heading) => {
    expect(inputs(`bus,quantity,${heading}\n1,load-p,0.9`)).toMatchObject([{ powerFactor: 0.9 }]);
  });

  it.each(['latin1', 'utf8', 'utf16le'] as const)('in %s is read across the pieces of a long file', (encoding) => {
    const rows = Array.from({ length: 9000 }, (_, i) => `${i};load-p;1,250;"two\r\nlines"`);
    const text = ['bus;quantity;max;note', ...rows, '9000;load-p;0,5;Süd', '9001;load-p;é;'].join('\r\n');
    expect(() => inputs(Buffer.from(text, encoding))).toThrow('line 18003: max is "é"');
    expect(inputs(Buffer.from(text.replace('é', '2'), encoding)).map(({ bus, max }) => [bus, max])).toEqual([
      ...rows.map((_, i) => [i, 1.25]),
      [9000, 0.5],
      [9001, 2],
    ]);
  });

  it.each([CLEAN, GERMAN])('is read or refused after random damage', (content) => {
    const { read, refused } = outcomes(
      damaged(Buffer.from(content), [...'",;.\t\n\r(-e', '# ', '\xff\xfe']),
      500,
      inputs,
    );
    expect(Math.min(read, refused)).toBeGreaterThan(0);
  });
});

describe('a table of bounds', () => {
  it('needs only lower and upper, and passes over the columns of other tools', () => {
    expect(bounds('Box\n\nLower;Upper\n-1,5;2\n')).toEqual([{ lower: -1.5, upper: 2, line: 4 }]);
    expect(bounds('bus,bus name,quantity,lower,upper,witness,unit\n7,A,voltage,-0.01,0.02,,p.u.')).toEqual([
      { bus: 7, quantity: 'voltage', lower: -0.01, upper: 0.02, line: 2 },
    ]);
  });

  it.each([
    ['lower,upper\n2,1', /line 2: lower \(2\) is above upper \(1\)/],
    ['lower,upper\n1,', /line 2: the cell for upper is empty/],
    ['lower,upper\n-Inf,1', /line 2: .*not a number/],
    ['buss,lower,upper\n7,1,2', /Did you mean "bus"/],
    ['bus id,lower,upper\n7,1,2', /unknown column "bus id"/],
    ['lower (kW),upper (kW)\n1,2', /the unit is "kW"/],
  ])('is refused as %j', (content, cause) => {
    expect(() => bounds(content)).toThrow(cause);
  });
});

it('reads an hourly year of 200 loads, each to 17 digits', () => {
  const header = Array.from({ length: 200 }, (_, bus) => `${bus + 1}:load-p`);
  const row = header.map(() => '-0.12345678901234567').join();
  const hours = Array.from({ length: 8760 }, (_, hour) => `${hour},${row}`);
  const { steps } = readProfile(write('year.csv', [`hour,${header}`, ...hours].join('\n')));
  expect(steps).toHaveLength(8760);
  expect(steps[8759]).toEqual({ label: '8759', values: header.map(() => -0.123456789012345_66) });
});

it('refuses inequalities that would not fit in memory by their number alone, before it reads one', () => {
  vi.stubEnv('FLOWCERT_MEMORY_MB', '1000');
  const rows = (count: number) => write('rows.csv', `u1,u2,upper bound\n${'x,1,1\n'.repeat(count)}`);
  expect(() => readInequalitiesTable(rows(300_000))).toThrow(/300000 rows .* and only 1000 MiB may be used/);
  expect(() => readInequalitiesTable(rows(3000))).toThrow(/line 2: u1 is "x"/);
  vi.unstubAllEnvs();
});
