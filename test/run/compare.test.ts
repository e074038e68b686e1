import { expect, it } from 'vitest';
import { compare, loadCase } from '../../index.js';
import { builtIn, flowcert, inScratchFolder, json, loadAtVoltage, read, write } from '../cli/support.js';

inScratchFolder();

it('gives each method the scale of its own run, and tells two cases of one name apart', async () => {
  write('other/two-bus.m', builtIn('two-bus'));
  const study = '--largest-loads 1 --min 0';
  const { code, document } = await json(`compare two-bus other/two-bus.m ${study} --samples 10 --certificates --out c`);
  expect([code, document.rows[3].case]).toEqual([0, '2-two-bus']);
  for (const [i, flags] of ['', '--method lp', '--refine'].entries()) {
    const { scale } = (await json(`certify two-bus --input 2:load-p --min 0 ${flags}`)).document;
    expect(document.rows[i]).toMatchObject({ case: 'two-bus', scale, seconds: expect.any(Number) });
    expect(document.rows[i].ratio).toBeCloseTo(scale / loadAtVoltage(0.9), 3);
    expect(read('c/comparison.csv')).toContain(`\ntwo-bus,${document.rows[i].method},certified,2,1,${scale},MW,`);
  }
  expect(read('c/claim.csv')).toContain('nothing is claimed below 0 MW');
  expect((await flowcert('check c/certificates/2-two-bus-lp.json')).code).toBe(0);
});

it('measures the plane of two inputs, and goes on past an insecure case', async () => {
  const grid = loadCase('two-bus');
  const strict = { ...grid, name: 'strict', buses: grid.buses.map((bus) => ({ ...bus, vmin: 0.99 })) };
  const inputs = (['load-p', 'load-q'] as const).map((quantity) => ({ bus: 2, quantity }));
  const { ok, rows } = await compare([strict, grid], { inputs }, { methods: ['refine'], samples: 10, threads: 1 });
  expect([ok, rows[0].status, rows[0].scale]).toEqual([false, 'insecure', null]);
  expect(rows[1].tightness).toBeCloseTo(rows[1].ratio!, 2);
  expect(rows[1].coveringRatio).toBeGreaterThan(0);
});

it.each(['--set ellipsoid', '--objective loadability'])("says that the scale is not a box's under %s", async (flag) => {
  const { stdout } = await flowcert(`compare two-bus --input 2:load-p ${flag} --samples 10 --out round`);
  for (const text of [stdout, read('round/comparison.csv'), read('round/comparison.html')])
    expect(text).toContain('the box of that scale is not proved');
});

it.each([
  ['demo two-bus --input 14:load-p', 'two-bus has no bus 14'],
  ['demo --objective volume --methods lp', '"volume" is proved by one cell'],
  ['demo --methods exact', 'Expected some of nonlinear, lp, refine'],
])('refuses compare %s', async (line, cause) => {
  expect(await flowcert(`compare ${line}`)).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});
