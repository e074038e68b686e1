import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { builtIn, flowcert, inScratchFolder, json, read, write } from './support.js';

inScratchFolder();

const COSTS = 'mpc.gencost = [repmat([2 0 0 2], 7, 1), [20; 35; 36; 15; 50; 0; 0], zeros(7, 1)];\n';
const range = (percent: number) => `--objective given --min -${percent} --max ${percent}`;

it('writes a case, a certificate of that file and the changes, and removes them when a later run fails', async () => {
  write('grid.m', builtIn('demo') + COSTS);
  const { code, document } = await json(`dispatch grid.m ${range(2)} --out out/safe.m`);
  expect(code).toBe(0);
  expect(readdirSync('out').sort()).toEqual([
    '.safe.m.flowcert-files.json',
    'safe-certificate.json',
    'safe-changes.csv',
    'safe.m',
  ]);
  expect(JSON.parse(read('out/safe-certificate.json'))).toEqual(document.certificate);
  expect((await flowcert('check out/safe-certificate.json')).code).toBe(0);
  expect(read('out/safe.m')).toContain('The network and its names are invented');

  const { generators } = (await json('pf out/safe.m')).document;
  const cost = [20, 35, 36, 15, 50].reduce((sum, slope, i) => sum + slope * generators[i].pg, 0);
  expect(document.cost).toBeCloseTo(cost, 6);
  expect(document.nominalCost).toBeLessThan(cost);
  const [header, first] = read('out/safe-changes.csv').split('\n');
  expect(header).toBe(
    'generator,bus,pgBefore,pgAfter,pgChange,vgBefore,vgAfter,vgChange,qgBefore,qgAfter,qgChange,name',
  );
  expect(first.split(',').slice(0, 4).map(Number)).toEqual([
    1,
    1,
    expect.closeTo(JSON.parse((await flowcert('pf demo --json')).stdout).generators[0].pg, 6),
    expect.closeTo(generators[0].pg, 4),
  ]);

  const failed = await json(`dispatch grid.m ${range(40)} --out out/safe.m`);
  expect(failed.code).toBe(1);
  expect(failed.document.conflicts).toContainEqual(expect.objectContaining({ limit: 'active', bus: 1 }));
  // The slack's range is 260 MW, and the loads come to 780 MW.
  expect(failed.document.fraction).toBeLessThan(130 / (0.4 * 780));
  expect(failed.document.fraction).toBeGreaterThan(0.3);
  expect(readdirSync('out')).toEqual([]);
});

it('writes a proof for each outage of a list, and no file where one cannot be secured', async () => {
  write('grid.m', builtIn('demo') + COSTS);
  write('list.csv', 'name,branch,generator\nnorth,2,\nboth,13,\nboth,2,\n');
  const { code, stdout } = await flowcert(
    `dispatch grid.m ${range(1)} --reactive switch --list list.csv --out out/safe.m`,
  );
  expect([code, stdout]).toEqual([0, expect.stringContaining('intact and after each of 2 outages')]);
  const proofs = readdirSync('out/safe-certificates').sort();
  expect(proofs).toEqual(['branch-2-branch-13.json', 'branch-2.json', 'intact.json']);
  for (const proof of proofs) expect((await flowcert(`check out/safe-certificates/${proof}`)).code).toBe(0);

  const failed = await json(`dispatch grid.m ${range(1)} --contingencies all --out out/safe.m`);
  expect(failed.code).toBe(1);
  expect(failed.document.outages).toContainEqual(expect.objectContaining(failed.document.conflicts[0].outage));
  expect(readdirSync('out')).toEqual([]);
});

it.each([
  ['grid.m --out grid.m', /this is an input/],
  ['winter.m --out grid.m', /this is an input/],
  ['grid.m --out new.json', /must end in \.m/],
  ['grid.m --max-premium -1', /at least 0/],
  [`grid.m ${range(1)} --max-premium 2`, /is for the objective "robustness"/],
  ['broken.m --out new.m', /broken\.m, line 3: gencost row 1: the model is 7/],
])('refuses dispatch %s', async (line, cause) => {
  write('grid.m', builtIn('demo'));
  write('winter.m', "function mpc = winter\nmpc = loadcase('grid');\n");
  write('broken.m', "function mpc = broken\nmpc = loadcase('grid');\nmpc.gencost = [7 0 0 1 1];\n");
  const { code, stderr } = await flowcert(`dispatch ${line}`);
  expect([code, stderr]).toEqual([2, expect.stringMatching(cause)]);
  expect(readdirSync('.').sort()).toEqual(['broken.m', 'grid.m', 'winter.m']);
  expect(read('grid.m')).toBe(builtIn('demo'));
});
