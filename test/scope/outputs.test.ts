// Every output that shows a claim says what the claim covers, and what it leaves out.
import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { builtIn, flowcert, inScratchFolder, json, read, write } from '../cli/support.js';

inScratchFolder();

const ODD_TABLE = 'mpc.sites = [1 2];\n';
const TWIN = `${builtIn('two-bus')}\nmpc.branch = [mpc.branch; mpc.branch];\n${ODD_TABLE}`;
const FLAGS = '--input 2:load-p --input 2:load-q --reactive off';

function expectScope(text: string) {
  expect(text).toMatch(/reactive( limits)?\W+(dt>\s*<dd>)?off/i);
  expect(text).toMatch(/thermal( limits)?\W+(dt>\s*<dd>)?absent from the case/i);
  expect(text).toContain('are not read');
  expect(text).toContain('twin.m');
  expect(text).toContain('active load at bus 2');
  expect(text).toContain('the reference bus covers every change');
  expect(text).not.toMatch(/no limit (of the study )?(was left out|dropped)/);
}

it('run, check and validate give one description', async () => {
  write('twin.m', TWIN);
  expectScope((await flowcert(`run twin.m ${FLAGS} --samples 10 --out out`)).stdout);
  for (const name of ['report.html', 'claim.csv', 'region.lp']) expectScope(read(`out/${name}`));
  for (const name of ['summary.csv', 'plane.svg', 'ranges.svg']) {
    expect(read(`out/${name}`)).toContain('reactive limits off; angle, thermal limits absent; 1 warning');
  }
  expect(JSON.parse(read('out/certificate.json')).warnings).toEqual([expect.stringContaining('"sites"')]);
  expectScope((await flowcert('check out/certificate.json')).stdout);
  expectScope((await flowcert('validate out/certificate.json --samples 10')).stdout);
});

it('contingencies and suites give it too', async () => {
  write('twin.m', TWIN);
  expectScope((await flowcert(`contingencies twin.m ${FLAGS} --out out`)).stdout);
  for (const name of ['contingencies.html', 'claim.csv']) expectScope(read(`out/${name}`));
  expect(read('out/contingencies.svg')).toContain('reactive limits off');

  const study = { case: 'twin.m', inputs: [{ bus: 2, quantity: 'load-p' }], limits: { reactive: 'off' } };
  write('suite.json', { format: 'flowcert-suite/1', golden: 'golden', studies: [{ name: 'twin', study }] });
  expect((await flowcert('suite suite.json --update --out suite')).stdout).toContain('reactive limits off');
  for (const name of ['report.html', 'studies/twin/claim.csv']) expectScope(read(`suite/${name}`));
});

it('check names the file that it opened, where a relaxed copy bears the name of a known case', async () => {
  write('mine/two-bus.m', `${builtIn('two-bus')}\nmpc.bus(:, 13) = 0.5;\n`);
  await flowcert('certify mine/two-bus.m --out mine/box.json');
  const { document } = await json('check mine/box.json');
  expect(document.scope.case).toEqual({ name: 'two-bus', file: 'mine/two-bus.m', sha256: expect.any(String) });
  expect((await flowcert('check mine/box.json')).stdout).toMatch(/Read from +mine\/two-bus.m/);
});

it('there is no common range unless every outage has one', async () => {
  const line = 'contingencies demo --input 14,21:injection-p --branches 2,13 --participation pmax --out out';
  expect((await json(line)).document).toMatchObject({ common: null, commonToTheRest: {}, secure: false });
  expect((await flowcert(line)).stdout).toContain('no common range, as 1 outage has no range');
  expect(read('out/common-range.csv').trim().split('\n')).toHaveLength(1);
});

it('exported inequalities are called certified only once the checker has run', async () => {
  write('twin.m', TWIN);
  const { stdout } = await flowcert(`region twin.m ${FLAGS} --out polygon.json`);
  expect(stdout).toMatch(/^Certified: /);
  expect(read('polygon.lp')).toContain('certified and checked');
  expectScope(read('polygon-claim.csv'));
  await flowcert(`run twin.m ${FLAGS} --samples 10 --no-check --no-trace --out out`);
  expect(existsSync('out/region.json')).toBe(true);
  expect(read('out/region.lp')).not.toContain('certified');
});
