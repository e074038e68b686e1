import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { readCatalogue } from '../../src/case/catalogue.js';
import { loadCase } from '../../src/case/locate.js';
import { readCase } from '../../src/case/read-case.js';
import { powerFlow } from '../../src/solver/solve.js';
import { describePublic, publicCasePath, referencePath, samplePath } from '../support/public-data.js';

// From MATPOWER's runpf.
it.each([
  ['two-bus', 2, 0.974187649, -5.8917684, 50, 15.479212],
  ['demo', 25, 0.976780919, -6.7208241, 201.5751655, 27.0005857],
  ['feeder', 18, 0.977979992, -1.3326546, 2.7792227, 1.1093692],
])('the built-in case %s solves as in MATPOWER', (name, bus, vm, va, pg, qg) => {
  const { buses, generators } = powerFlow(loadCase(name));
  expect(buses[bus - 1]).toEqual({ bus, vm: expect.closeTo(vm, 8), va: expect.closeTo(va, 6) });
  expect(generators[0]).toEqual({ bus: 1, pg: expect.closeTo(pg, 6), qg: expect.closeTo(qg, 6) });
});

describePublic('the public cases', () => {
  it('are the 76 files of the catalogue', () => {
    const { cases } = readCatalogue();
    expect(cases).toHaveLength(76);
    for (const { name, bytes, sha256, buses } of cases) {
      const file = readFileSync(publicCasePath(name));
      expect([file.length, createHash('sha256').update(file).digest('hex')], name).toEqual([bytes, sha256]);
      expect(readCase(publicCasePath(name)).buses.length, name).toBe(buses);
    }
  });

  it.each(['case14-v6.mat', 'case14-v7.mat', 'case30-renamed.mat', 'case57_solved.m', 'case9-loose.mat', 'case9_v1.m'])(
    'give the same solution when saved as %s',
    (file) => {
      const name = /^case\d+/.exec(file)![0];
      const reference = JSON.parse(gunzipSync(readFileSync(referencePath('powerflow', `${name}.json.gz`))).toString());
      const result = powerFlow(readCase(samplePath(file)));
      const digits: Record<string, number> = { vm: 6, va: 4 };
      const near = (row: Record<string, number>) =>
        Object.fromEntries(Object.entries(row).map(([key, x]) => [key, expect.closeTo(x, digits[key] ?? 2)]));
      for (const table of ['buses', 'generators', 'branches'] as const)
        expect(result[table]).toEqual(reference[table].map(near));
    },
  );
});
