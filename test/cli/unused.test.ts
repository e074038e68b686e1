// A command does all that its study and flags ask, or exits 2.
import { existsSync } from 'node:fs';
import { beforeEach, describe, expect, it } from 'vitest';
import * as library from '../../index.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { flowcert, inScratchFolder, json, write } from './support.js';

inScratchFolder();

/** Two lines of 40 MVA carry 50 MW, so either outage overloads the other. */
const PAIR = `function mpc = pair
mpc.version = '2'; mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 110 1 1.1 0.9];
mpc.gen = [1 50 0 99 -99 1 100 1 200 -200];
mpc.branch = [1 2 0 0.1 0 40 45 0 0 0 1 -360 360; 1 2 0 0.1 0 40 45 0 0 0 1 -360 360];
`;
const inputs = [{ bus: 2, quantity: 'load-p', min: -1, max: 1 } as const];

beforeEach(() => {
  write('pair.m', PAIR);
  write('lost.json', { case: 'pair.m', inputs, contingencies: [1], limits: { outageRating: 'B' } });
  write('day.csv', 'time,2:load-p\nnoon,1\n');
  write('box.csv', 'bus,quantity,lower,upper\n2,load-p,-1,1\n');
});

describe('a study that lists an outage', () => {
  it.each([
    'run lost.json --samples 5',
    'certify lost.json',
    'region lost.json',
    'series lost.json --profile day.csv',
    'compare lost.json --methods nonlinear --samples 5',
    'validate lost.json --bounds box.csv --samples 5',
  ])('is refused by "%s", unless the intact network is asked for', async (line) => {
    expect(await flowcert(line)).toMatchObject({ code: 2, stderr: expect.stringContaining('--branches none') });
    expect(await flowcert(`${line} --branches none`)).toMatchObject({ code: 0 });
  });

  it('is honoured by dispatch', async () => {
    const { code, document } = await json('dispatch lost.json --objective given');
    expect([code, document.outages]).toMatchObject([1, [{ branches: [1] }]]);
    expect((await flowcert('dispatch lost.json --objective given --branches none')).code).toBe(0);
  });

  it('is honoured by hosting', async () => {
    const { code, document } = await json('hosting lost.json --buses 2');
    expect([code, document.outages]).toMatchObject([1, [{ branch: 1, status: 'insecure' }]]);
    expect((await flowcert('hosting lost.json --buses 2')).stdout).toMatch(/^pair: Not N-1 secure: /);
    expect((await flowcert('hosting lost.json --buses 2 --branches none')).code).toBe(0);
  });

  it.each([{ contingencies: [1] }, { generatorContingencies: 'all' as const }])(
    'is refused or honoured by the library: %o',
    async (list) => {
      const grid = library.loadCase('pair.m');
      const study = { inputs, ...list };
      const profile = library.readProfile('day.csv');
      for (const call of [library.runStudy, library.certify, library.region]) {
        await expect(call(grid, study)).rejects.toThrow(library.InputError);
      }
      await expect(library.series(grid, study, profile)).rejects.toThrow('lists outages');
      await expect(library.compare([grid], study)).rejects.toThrow('lists outages');
      expect(await library.hosting(grid, study, { buses: [2] })).toMatchObject({ ok: false, outages: [{}] });
    },
  );
});

describe('what would be ignored', () => {
  it.each([
    ['certify --sigma 2', 'ignore sigma'],
    ['certify --correlation 0.5', 'correlation'],
    ['certify --objective chance --input 2:load-p:sigma=1,weight=2', 'ignore a weight'],
    ['certify --objective risk --sigma 1 --max 3', 'ignore min and max'],
    ['certify --input 2:load-p:lowerWeight=2', "side's weight"],
    ['certify --objective loadability --set box', '--set'],
    ['certify --allowance voltage=0.02', 'allowance'],
    ['certify --outage-rating B', '--outage-rating'],
    ['contingencies --outage-rating B --thermal off', '--outage-rating'],
    ['contingencies --sigma 2', 'ignore sigma'],
    ['series --profile day.csv --sigma 2', 'ignore sigma'],
    ['dispatch --sigma 2', 'ignore sigma'],
    ['compare --sigma 2', 'ignore sigma'],
    ['compare --methods lp --max-cells 4', '--max-cells'],
    ['run --sigma 2', 'ignore sigma'],
    ['run --max-cells 4', '--max-cells'],
    ['run --input 2:load-p --input 2:load-q --axes 1,2 --no-trace', 'axes'],
    ['region --objective volume', '--objective'],
    ['dispatch --hold-violated', '--hold-violated'],
    ['region --max-seconds 4', '--max-seconds'],
    ['hosting --input 2:load-p:min=0,max=1,weight=0', 'ignore a weight'],
    ['hosting --outage-rating B', '--outage-rating'],
  ])('is refused: %s', async (line, words) => {
    const run = await flowcert(line.replace(' ', ' pair.m '));
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining(words) });
  });

  it('is refused in a study file only if it is a correlation, which the result would be taken to allow for', async () => {
    const errors = [{ bus: 2, quantity: 'load-p', sigma: 2 }];
    write('sigma.json', { case: 'pair.m', inputs: errors });
    write('correlated.json', { case: 'pair.m', inputs: errors, correlation: 0.3 });
    expect((await flowcert('certify sigma.json')).code).toBe(0);
    expect(await flowcert('certify correlated.json')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('ignore'),
    });
    expect((await flowcert('certify correlated.json --objective risk')).code).toBe(0);
  });

  it("does not count the correlation of a file's own objective", async () => {
    const errors = [{ bus: 2, quantity: 'load-p', sigma: 2 }];
    write('risk.json', { case: 'pair.m', inputs: errors, objective: 'risk', correlation: 0.3 });
    expect((await flowcert('region risk.json')).code).toBe(0);
    expect((await flowcert('certify risk.json --objective robustness')).code).toBe(0);
  });
});

describe('a profile', () => {
  it('is refused before any step is run if one makes a load negative', async () => {
    write('day.csv', 'time,loads:load-scale\nnight,-50\nnoon,-155\n');
    const run = await flowcert('series pair.m --profile day.csv --out day');
    expect(run).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/day.csv: step 2, "noon": .* from 50 to -27.5 MW/),
    });
    expect(existsSync('day')).toBe(false);
  });

  it('gets no limit held or dropped that only one of its steps breaks', async () => {
    // At noon each line carries 45 MW, on its 40 MVA.
    write('day.csv', 'time,2:load-p\nnight,0\nnoon,40\n');
    for (const flag of ['--as-operated', '--drop-violated']) {
      const { code, document } = await json(`series pair.m --profile day.csv ${flag}`);
      expect([code, document.steps]).toMatchObject([1, [{ status: 'certified' }, { status: 'insecure' }]]);
    }
  });
});

it('calls no outages secure whose risks add up to 1', async () => {
  // The load may rise by 10 MW after either outage, which a sigma of 60 MW passes 43% of the time.
  write('wide.m', PAIR.replaceAll('40 45', '60 60'));
  const { code, document } = await json('contingencies wide.m --input 2:load-p --objective risk --sigma 60');
  expect([code, document]).toMatchObject([1, { secure: false, counts: { certified: 2 }, common: { risk: 1 } }]);
});

it('loses no converter as a generator', async () => {
  const converter = generator(2, { pmin: 0, pmax: 0, converter: true });
  const grid = smallCase([bus(1, 3), bus(2, 2, { pd: 20 })], [generator(1), converter], [branch(1, 2)]);
  const under = (list: 'all' | number[]) =>
    library.contingencies(grid, { inputs, contingencies: 'none', generatorContingencies: list });
  expect((await under('all')).outages).toMatchObject([{ generator: 1, status: 'islanding' }]);
  await expect(under([2])).rejects.toThrow('converter');
});
