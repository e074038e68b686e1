import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { caseHash } from '../../../src/case/hash.js';
import { loadCase } from '../../../src/case/locate.js';
import { formatMatpower, originalOf } from '../../../src/case/matpower/write.js';
import { scratchFolders } from '../../support/scratch.js';
import { describePublic, samplePath } from '../../support/public-data.js';
import { parse, SMALL } from '../support.js';

const scratch = scratchFolders();

function rewritten(files: Record<string, string>) {
  const folder = scratch();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const c = loadCase(join(folder, Object.keys(files)[0]));
  return { c, ...formatMatpower(c, ['A note'], originalOf(c)) };
}

it('reads both models of cost, which leave the digest alone', () => {
  const c = parse(`${SMALL}mpc.gencost = [2 0 0 3 0.1 20 5 0; 1 0 0 2 10 100 80 900];`);
  expect(c.costs).toEqual([
    { coefficients: [0.1, 20, 5] },
    {
      points: [
        [10, 100],
        [80, 900],
      ],
    },
  ]);
  expect(caseHash(c)).toBe(caseHash(parse(SMALL)));
});

it('reads the costs that a version 1 function returns', () => {
  const tables = SMALL.replace(/.*\n.*\n/, '').replaceAll('mpc.', '');
  const opening = 'function [baseMVA, bus, gen, branch, areas, gencost] = grid\n';
  expect(parse(`${opening}${tables}gencost = [2 0 0 2 9 1];`).costs).toEqual([{ coefficients: [9, 1] }]);
});

it.each([
  ['[2 0 0 2 1 0; 3 0 0 2 1 0]', /row 2: the model is 3/],
  ['[2 0 0 3 1 0]', /n = 3 needs 7 columns/],
  ['[1 0 0 2 5 1 5 2]', /must rise/],
  ['[2 0 0 2 NaN 0]', /not finite/],
  ['my_costs(2)', /cannot be read/],
])('keeps the fault in the costs %s until they are needed', (table, fault) => {
  const c = parse(`${SMALL}mpc.gencost = ${table};`);
  expect(c.costs).toEqual({ fault: expect.stringMatching(fault), line: 18 });
  expect(c.warnings).toEqual([]);
});

it('keeps the credit, the other columns and the other fields, also of a case that it builds on', () => {
  const { c, text, warnings } = rewritten({
    'winter.m': `%{\nWinter by B. Author\n%}\nfunction mpc = winter\nmpc = loadcase('grid');\nmpc.bus(:, 3) = mpc.bus(:, 3) / 3;
mpc.bus(:, 14) = [7; 8; 9];\nmpc.areas = [1 1; 2 3];\nmpc.genfuel = {'it''s coal'; 'wind'};\nmpc.reserves.req = 25;
mpc.gencost = [2 1500 70 2 10 0; 2 0 0 2 20 0];\nmpc.odd = unknown_function(1);\n`,
    'grid.m': SMALL.replace('\n', '\n# Grid by A. Author, CC BY 4.0\n'),
  });
  expect(caseHash(parse(text))).toBe(caseHash(c));
  for (const kept of [
    '% A note',
    '% Winter by B. Author',
    '% Grid by A. Author, CC BY 4.0',
    '\t0\t0\t2\t1\t0\t132\t1\t1.1\t0.9\t9;',
    'mpc.areas = [\n\t1\t1;\n\t2\t3;\n];',
    "\t'it''s coal';",
    'mpc.reserves.req = 25;',
    '\t2\t1500\t70\t2\t10\t0;',
  ]) {
    expect(text).toContain(kept);
  }
  expect(warnings).toEqual([expect.stringContaining('"mpc.odd"')]);
});

it('writes names and notes as text, whatever they hold', () => {
  const small = parse(SMALL);
  const name = "x'}; mpc.baseMVA = 1; %\nmpc.baseMVA = 2;";
  const c = { ...small, name, buses: small.buses.map((bus) => ({ ...bus, name })) };
  const back = parse(formatMatpower(c, [name, '%{']).text);
  expect(caseHash(back)).toBe(caseHash(small));
  expect(back.buses[0].name).toBe(name);
});

describePublic('other forms of MATPOWER case', () => {
  it.each(['case14-v7.mat', 'case9-loose.mat', 'case9_v1.m', 'case57_solved.m'])(
    '%s keeps its digest and its costs',
    (file) => {
      const c = loadCase(samplePath(file));
      const { text, warnings } = formatMatpower(c, [], originalOf(c));
      const back = parse(text);
      expect([caseHash(back), back.costs, warnings]).toEqual([caseHash(c), c.costs, []]);
    },
  );
});
