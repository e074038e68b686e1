import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { contentsOf } from '../support/output-folder.js';
import { flowcert, inScratchFolder, json, MAIN, read, write } from './support.js';

inScratchFolder();

/** A triangle with loads at buses 2 and 3. */
const ring = (load = 20, name = 'Mill') =>
  `mpc.version = '2'; mpc.baseMVA = 100; mpc.gen = [1 0 0 999 -999 1 100 1 9999 0];
   mpc.bus = [1 3 0 0 0 0 1 1 0 11 1 1.1 0.9; 2 1 ${load} 5 0 0 1 1 0 11 1 1.1 0.9; 3 1 10 2 0 0 1 1 0 11 1 1.1 0.9];
   mpc.branch = [${['1 2', '1 3', '2 3'].map((ends) => `${ends} 0.01 0.1 0 0 0 0 0 0 1 -360 360`).join(';')}];
   mpc.bus_name = {'Source'; '${name}'; 'Farm'};`;

const STUDY = { case: 'ring.m', inputs: [{ bus: 2, quantity: 'load-p' }] };
const ONE = 'ring.m --input 2:load-p --threads 1';
const TWO = 'ring.m --input 2,3:load-p --max-cells 4 --threads 1';
const QUICK = '--samples 5 --no-trace';

const names = (folder: string) => Object.keys(contentsOf(folder));

async function succeed(line: string) {
  const result = await flowcert(line);
  expect(result, line).toMatchObject({ code: 0 });
  return result;
}

beforeEach(() => write('ring.m', ring()));

describe('a second run into a folder', () => {
  it('leaves no certificate of an outage that it did not study, and reuses the stored results', async () => {
    await succeed(`contingencies ${ONE} --certificates --out out`);
    write('out/certificates/mine.json', 'mine');
    const { stderr } = await succeed(`contingencies ${ONE} --certificates --branches 2 --out out`);
    expect(stderr).toContain('Reusing 1 of 1');
    expect(names('out/certificates')).toEqual(['branch-2.json', 'intact.json', 'mine.json']);
    await succeed(`contingencies ${ONE} --branches 2 --out out`);
    expect(names('out/certificates')).toEqual(['mine.json']);
  });

  it('leaves no report of a study that suite --only left out', async () => {
    write('suite.json', { samples: 5, studies: ['a', 'b'].map((name) => ({ name, ...STUDY })) });
    await succeed('suite suite.json --update --threads 1 --out out');
    const { document } = await json('suite suite.json --only b --threads 1 --out out');
    expect(readdirSync('out/studies')).toEqual(['b']);
    expect(document.files[0]).toBe('out/report.html');
    expect(document.files.filter((file: string) => file.includes('studies'))).toEqual([]);
    expect(readdirSync('golden')).toEqual(['a', 'b']);
  });

  it.each(['pf', 'cpf'])('leaves no tables when %s finds no solution', async (command) => {
    await succeed(`${command} ring.m --out out`);
    write('ring.m', ring(5000));
    expect((await flowcert(`${command} ring.m --out out`)).code).toBe(1);
    expect(names('out')).toEqual([]);
  });

  it("keeps a run's proofs when it judges one of them", async () => {
    await succeed(`run ${TWO} ${QUICK} --out out`);
    const proofs = () => ['certificate.json', 'region.json', 'region.lp'].map((name) => read(`out/${name}`));
    const before = proofs();
    await succeed('validate out/region.json --samples 5 --threads 1 --out out');
    await succeed('trace out/certificate.json --threads 1 --out out');
    expect(proofs()).toEqual(before);
    expect(existsSync('out/closest.csv')).toBe(false);

    await succeed(`certify ${ONE} --out other.json`);
    await succeed('validate other.json --samples 5 --threads 1 --out out');
    expect(names('out').filter((name) => /^(certificate|region|plane)/.test(name))).toEqual([]);
  });

  it('is refused while the first lives, and not once that is killed', async () => {
    mkdirSync('out');
    const first = spawn(process.execPath, [MAIN, ...`run ${ONE} --samples 2000000000 --out out`.split(' ')]);
    const closed = once(first, 'close');
    try {
      await vi.waitUntil(() => readdirSync('out').length > 0, { timeout: 60_000 });
      expect(await flowcert('pf ring.m --out out')).toMatchObject({
        code: 2,
        stderr: expect.stringContaining('another run is using this folder'),
      });
    } finally {
      first.kill('SIGKILL');
      await closed;
    }
    await succeed('pf ring.m --out out');
    expect(readdirSync('out')).toEqual(['.flowcert-files.json', 'branches.csv', 'buses.csv', 'generators.csv']);
  });
});

describe('the files beside one that --out names', () => {
  const visible = () => names('.').filter((name) => !/^(\.|ring\.m)/.test(name));
  const DISPATCH = 'dispatch ring.m --objective given --min -1 --max 1 --threads 1 --out new.m';

  it('replace those of the earlier run, and none is left over', async () => {
    await succeed(`region ${TWO} --out r.json`);
    expect(visible()).toEqual(['r-claim.csv', 'r-inequalities.csv', 'r-vertices.csv', 'r.json', 'r.lp']);
    await succeed(`region ${ONE} --out r.json`);
    expect(visible()).toEqual(['r-claim.csv', 'r-inequalities.csv', 'r.json', 'r.lp']);
    write('other.lp', 'mine');
    await succeed(`certify ${ONE} --out other.json`);
    await succeed(`certify ${ONE} --out r.json`);
    expect(visible()).toEqual(['other.json', 'other.lp', 'r.json']);
  });

  it.each([
    [`region ${TWO} --out r.json`, 'r-inequalities.csv'],
    [`certify ${ONE} --out r.json`, 'r.json'],
    [DISPATCH, 'new.m'],
  ])('"%s" sets aside an edited %s', async (line, file) => {
    await succeed(line);
    const edited = `${read(file)}1,1,5\n`;
    write(file, edited);
    expect((await succeed(line)).stderr).toContain(`Moved ${file} to set-aside-1`);
    expect(contentsOf('set-aside-1')).toEqual({ [file]: edited });
  });

  it("never take the place of a user's file that was not named", async () => {
    write('new-changes.csv', 'mine');
    write('new.m', 'named');
    await succeed(DISPATCH);
    expect(contentsOf('set-aside-1')).toEqual({ 'new-changes.csv': 'mine' });
  });

  it.each([`region ${TWO} --out r.json`, `certify ${ONE} --out r.json`, DISPATCH])(
    'are gone when "%s" finds no answer',
    async (line) => {
      await succeed(line);
      write('ring.m', ring(5000));
      expect((await flowcert(line)).code).toBe(1);
      expect(names('.')).toEqual(['ring.m']);
    },
  );

  it.runIf(process.platform === 'linux')('are not written beside a device, and follow a link', async () => {
    expect((await succeed(`region ${TWO} --out /dev/null`)).stdout).not.toContain('Also wrote');
    write('kept/real.json', '');
    symlinkSync('kept/real.json', 'link.json');
    await succeed(`certify ${ONE} --out link.json`);
    expect(read('kept/real.json')).toContain('flowcert-certificate');
    await succeed('check link.json');
  });
});

describe("names from a user's files", () => {
  it.each(['...json', '..json'])('keep the report of %s in a folder of its own', async (file) => {
    write(file, STUDY);
    write('region.json', 'mine');
    write('report.html', 'mine');
    const { document } = await json(`run ${file} ${QUICK} --threads 1`);
    expect(document.files[0]).toMatch(/^flowcert-out\/[^/]+\/report\.html$/);
    expect([read('region.json'), read('report.html')]).toEqual(['mine', 'mine']);
  });

  it('are refused for a study if no folder can have them', async () => {
    write('suite.json', [{ name: 'a\ud800', ...STUDY }]);
    expect(await flowcert('suite suite.json')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('cannot name a folder'),
    });
  });

  it('reach no file with a control character, a direction mark or a formula', async () => {
    write('ring.m', ring(20, 'a\x1b[2J\u202eb;=1+1'));
    await succeed(`run ${ONE} ${QUICK} --out out`);
    for (const [name, text] of Object.entries(contentsOf('out'))) expect(text, name).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
    expect(read('out/ranges.csv')).toContain(`,"a\ufffd[2J\ufffdb;'=1+1"`);
  });
});

it('refuses a folder in the place of a certificate or of a stored result', async () => {
  const refusal = { code: 2, stderr: expect.stringContaining('.json: cannot write here: it is a folder') };
  write('out/certificates/branch-2.json/mine', 'mine');
  expect(await flowcert(`contingencies ${ONE} --certificates --out out`)).toMatchObject(refusal);
  expect(contentsOf('out/certificates')).toEqual({ 'branch-2.json/mine': 'mine' });
  rmSync('out/results', { recursive: true });

  await succeed(`contingencies ${ONE} --branches 1 --out out`);
  const [stored] = readdirSync('out/results');
  rmSync(`out/results/${stored}`);
  mkdirSync(`out/results/${stored}`);
  expect(await flowcert(`contingencies ${ONE} --branches 1 --fresh --out out`)).toMatchObject(refusal);
});
