// What only a real process shows: pipes, signals and exit codes.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { flowcert, inScratchFolder, MAIN, write } from './support.js';

inScratchFolder();

const start = (line: string) => spawn(process.execPath, [MAIN, ...line.split(' ')]);

/** A case whose solution, as JSON, fills a pipe many times over. The unknown table makes it warn. */
function writeWideCase(buses: number) {
  const rows = (row: (bus: number) => string) => Array.from({ length: buses - 1 }, (_, i) => row(i + 2)).join('\n');
  write(
    'wide.m',
    `mpc.version = '2'; mpc.baseMVA = 100; mpc.gen = [1 0 0 999 -999 1 100 1 9999 0];
     mpc.bus = [1 3 0 0 0 0 1 1 0 11 1 1.1 0.9\n${rows((k) => `${k} 1 1 0 0 0 1 1 0 11 1 1.1 0.9`)}];
     mpc.branch = [${rows((k) => `1 ${k} 0.01 0.1 0 0 0 0 0 0 1 -360 360`)}];
     mpc.sites = [1 2];`,
  );
}

it('gives a slow reader the whole document, with warnings apart', async () => {
  writeWideCase(3000);
  const child = start('pf wide.m --json');
  const [stderr, closed] = [text(child.stderr), once(child, 'close')];
  await once(child.stdout, 'readable');
  await setTimeout(200);
  expect(JSON.parse(await text(child.stdout)).buses).toHaveLength(3000);
  expect(await stderr).toMatch(/^warning: .*"sites".*\n$/);
  expect(await closed).toEqual([0, null]);
});

it('ends quietly when the reader goes away', async () => {
  writeWideCase(3000);
  const child = start('pf wide.m --json');
  child.stdout.once('data', () => child.stdout.destroy());
  const [stderr, closed] = await Promise.all([text(child.stderr), once(child, 'close')]);
  expect(stderr).toMatch(/^warning: .*\n$/);
  expect(closed).toEqual([0, null]);
});

it('stops at Ctrl-C, and leaves no file', async () => {
  writeWideCase(30);
  const child = start('run wide.m --samples 2000000000 --out out');
  await once(child.stderr, 'data');
  await setTimeout(1000);
  child.kill('SIGINT');
  expect(await once(child, 'close')).toEqual([null, 'SIGINT']);
  expect(readdirSync('.')).toEqual(['wide.m']);
});

it.each([
  [1, 'certify two-bus --objective given --min 0 --max 900 --json'],
  [2, 'certify nowhere.m --json'],
])('exits %i with one document, and neither a stack trace nor a progress bar', (code, line) => {
  const { status, stdout, stderr } = spawnSync(process.execPath, [MAIN, ...line.split(' ')], { encoding: 'utf8' });
  expect(status).toBe(code);
  expect(JSON.parse(stdout)).toBeTypeOf('object');
  expect(stderr).toMatch(/^(flowcert: .*\n)?$/);
});

it('has help, with --json and --threads, for every command that it lists', async () => {
  const listing = (await flowcert('--help')).stdout.split('Start with:')[0];
  expect(listing).toMatch(/^Judge a claim:\n {2}check .*\n {2}validate .*\n {2}trace .*\n\n/m);
  const names = listing.match(/(?<=^ {2})\w+/gm)!;
  expect(names).toHaveLength(16);
  for (const name of names) {
    const { code, stdout } = await flowcert(`help ${name}`);
    expect(code).toBe(0);
    expect(stdout).toMatch(new RegExp(`^Usage: flowcert ${name} [^]*--json[^]*--threads`));
  }
});
