import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { readSuite } from '../../jobs/suite/read-suite.js';
import { suiteFileSchema } from '../../jobs/suite/schema.js';
import { readStudy } from '../../src/study/read-study.js';
import { describePublic, studyPath } from '../support/public-data.js';
import { scratchFolders } from '../support/scratch.js';

const folder = scratchFolders();
const inline = { case: 'two-bus', inputs: [{ bus: 2, quantity: 'load-p' }] };

function saved(suite: object | string) {
  const file = join(folder(), 'mine.json');
  writeFileSync(file, typeof suite === 'string' ? suite : JSON.stringify(suite, null, 1));
  return file;
}

describe('readSuite', () => {
  it('takes paths, with a byte-order mark, comments and trailing commas', () => {
    const file = saved('\uFEFF{ // mine\n "studies": ["a.json", "more/b.json",], }');
    const { name, golden, entries } = readSuite(file);
    expect([name, golden]).toEqual(['mine', join(dirname(file), 'golden')]);
    expect(entries.map((entry) => [entry.name, entry.file])).toEqual([
      ['a', join(dirname(file), 'a.json')],
      ['b', join(dirname(file), 'more', 'b.json')],
    ]);
  });

  it('takes a bare list, and a name of its own', () => {
    expect(readSuite(saved(['a.json', inline])).entries.map(({ name }) => name)).toEqual(['a', 'two-bus-robustness']);
    expect(readSuite(saved({ name: 'Winter', studies: ['a.json'] })).name).toBe('Winter');
  });

  it('still reads the stored file of version 1', () => {
    const { golden, entries } = readSuite('test/fixtures/suite-1.json');
    expect(golden).toBe(join('test', 'fixtures', 'golden'));
    expect(entries.map(({ name, settings }) => ({ name, ...settings }))).toEqual([
      { name: 'demo-wind', samples: 100, seed: 7 },
      { name: 'demo-wind-lp', method: 'lp', samples: 10, seed: 7 },
      { name: 'wind', refine: true, region: true, maxCells: 8, samples: 100, seed: 2 },
      { name: 'two-bus-loadability', samples: 100, seed: 7 },
      { name: 'two-bus-robustness', samples: 100, seed: 7 },
    ]);
    expect(entries.map(({ read }) => read().study.case)).toEqual(['demo', 'demo', 'demo', 'two-bus', 'two-bus']);
  });

  it.each([
    [{ studies: [{ study: 'a.json', refin: true }] }, /line 5: .*Did you mean "refine"/],
    [{ studies: [{ ...inline, limits: { voltag: 'off' } }] }, /Did you mean "voltage"/],
    [{ studys: [] }, /Did you mean "studies"/],
    [{ studies: [] }, /studies/],
    [{ studies: [3] }, /studies\[0\]: expected a path or a study/],
    [{ studies: [{ file: 'a.json' }] }, /studies\[0\]: give the path of a study file under "study"/],
    [inline, /this is a study. A suite lists studies/],
    [{ studies: ['a.json', 'other/A.json'] }, /studies\[1\]: "A" is taken/],
    [{ studies: [{ ...inline, name: '../up' }] }, /cannot name a folder/],
    [{ format: 'flowcert-suite/2', plans: [] }, /unknown format "flowcert-suite\/2"/],
  ])('refuses %j', (suite, message) => {
    expect(() => readSuite(saved(suite))).toThrow(message);
  });

  it('has a current JSON Schema, which `vitest -u` rewrites', async () => {
    const schema = z.toJSONSchema(suiteFileSchema, { io: 'input', reused: 'ref' });
    await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot('../../schemas/suite.schema.json');
  });
});

describePublic('the public suite', () => {
  it('has the settings of the benchmark studies', () => {
    const { entries } = readSuite('cases/suites/public.json');
    expect(entries).toHaveLength(38);
    for (const { name, read } of entries)
      expect(read().study, name).toEqual(readStudy(studyPath(name.replace(/-lp$/, ''))));
  });
});
