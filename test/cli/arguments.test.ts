import { linkSync, readdirSync, renameSync, symlinkSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { builtIn, flowcert, inScratchFolder, json, read, write } from './support.js';

inScratchFolder();

const INPUTS = [{ bus: 2, quantity: 'load-p' }];
const studyOf = async (line: string) => (await json(`certify ${line}`)).document.study;

describe('study flags', () => {
  it("default to every load, in percent, against the case's limits", async () => {
    expect(await studyOf('two-bus')).toEqual({
      case: 'two-bus',
      inputs: [{ bus: 'loads', quantity: 'load-scale', weight: 1 }],
      limits: {
        voltage: 'case',
        angle: 'case',
        active: 'case',
        reactive: 'case',
        thermal: 'case',
        violatedAtBase: 'error',
      },
      objective: 'robustness',
      balance: 'slack',
    });
  });

  it('spell out a whole study', async () => {
    write('in.csv', 'bus,quantity,max\n7,load-q,3\n');
    const limits = '--voltage band=0.02 --thermal timesBase=2,floorMVA=1 --angle off --active off --reactive case';
    const inputs = '--inputs in.csv --input 14,21:injection-p:weight=2,max=9 --min -5';
    expect(await studyOf(`demo ${inputs} ${limits} --drop-violated --participation 1=2,2=1`)).toMatchObject({
      inputs: [
        { bus: 7, quantity: 'load-q', weight: 1, min: -5, max: 3 },
        { bus: 14, quantity: 'injection-p', weight: 2, min: -5, max: 9 },
        { bus: 21, quantity: 'injection-p', weight: 2, min: -5, max: 9 },
      ],
      limits: {
        voltage: { band: 0.02 },
        thermal: { timesBase: 2, floorMVA: 1 },
        ...{ angle: 'off', active: 'off', reactive: 'case', violatedAtBase: 'drop' },
      },
      balance: { participation: { 1: 2, 2: 1 } },
    });
  });

  it('override a file only where they are given, and supply what it leaves out', async () => {
    write('s.json', { limits: { voltage: { band: 0.01 }, angle: 'off' }, balance: { participation: 'pmax' } });
    const flags = '--case two-bus --input 2:load-q --voltage case --objective loadability --participation slack';
    expect(await studyOf(`s.json ${flags}`)).toMatchObject({
      case: 'two-bus',
      inputs: [{ bus: 2, quantity: 'load-q' }],
      limits: { voltage: 'case', angle: 'off' },
      objective: 'loadability',
      balance: 'slack',
    });
  });
});

describe('bad usage', () => {
  it.each([
    ['', 'a command is needed'],
    ['certfy demo', 'Did you mean certify'],
    ['certify', 'missing required argument'],
    ['certify demo feeder', 'too many arguments'],
    ['certify demo --refin', 'Did you mean --refine'],
    ['certify demo --max-cells 4', 'need --refine'],
    ['contingencies demo --max-seconds 4', 'need --refine'],
    ['certify demo --out --refine', 'Expected a path'],
    ['certify demo --input 14', 'BUS:QUANTITY'],
    ['certify demo --input 14:wind', 'injection-p'],
    ['certify demo --input 14:load-p:maks=3', '"maks" is not one of'],
    ['certify demo --input 99:load-p', 'no bus 99'],
    ['certify demo --min 0x10', 'Expected a number'],
    ['certify demo --voltage 5%', 'band=0.05'],
    ['certify demo --thermal floorMVA=1', 'timesBase'],
    ['certify demo --participation 1=1,1=2', 'twice'],
    ['certify demo --case feeder', 'is not one'],
    ['certify missing.json', 'missing.json: no such file'],
    ['pf demo --threads 0', 'at least 1'],
    ['pf case118', 'cases fetch case118'],
    ['validate demo', '--bounds'],
    ['validate c.json --voltage off', '--voltage needs --bounds'],
    ['validate c.json --samples 1.5', 'whole number'],
    ['trace c.json --axes 1,1', 'two different inputs'],
    ['cases get case9', 'unknown action'],
  ])('"%s" exits 2 with a message and one error document', async (line, cause) => {
    const { code, document, stderr } = await json(line);
    expect(code).toBe(2);
    expect(document.error).toContain(cause);
    expect(stderr).toBe(`flowcert: ${document.error}\n`);
  });

  it('gives the place of an error as fields', async () => {
    write('s.json', '{ "case": "demo",\n"inputs": [{ "bus": 14, "quantity": "lod-p" }] }');
    expect((await json('certify s.json')).document).toMatchObject({ file: 's.json', line: 2 });
  });

  it('never repeats a password', async () => {
    const { stdout, stderr } = await flowcert('pf demo --queu=redis://me:secret@127.0.0.1 --json');
    expect(stderr).toContain('unknown option');
    expect(stdout + stderr).not.toContain('secret');
  });
});

describe("a certificate's case", () => {
  async function certifyInto(out: string) {
    write('project/nets/grid.m', builtIn('two-bus'));
    write('project/studies/s.json', { case: '../nets/grid.m', inputs: INPUTS });
    expect((await flowcert(`certify project/studies/s.json --out ${out}`)).code).toBe(0);
  }

  it('is found from another folder, and after the whole tree has moved', async () => {
    await certifyInto('project/out/deep/c.json');
    renameSync('project', 'moved');
    expect((await flowcert('check moved/out/deep/c.json')).code).toBe(0);
  });

  it('is found through a linked output folder', async () => {
    write('disk/a/b/keep', '');
    symlinkSync('disk/a/b', 'link');
    await certifyInto('link/c.json');
    process.chdir('disk');
    expect((await flowcert('check ../link/c.json')).code).toBe(0);
  });

  it('is found in the working folder, beside a moved certificate, by name, or by --case', async () => {
    await certifyInto('out/c.json');
    write('far/away/c.json', read('out/c.json'));
    expect((await flowcert('check far/away/c.json')).code).toBe(0);
    renameSync('project', 'gone');
    expect(await flowcert('check far/away/c.json')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--case'),
    });
    expect((await flowcert('check far/away/c.json --case two-bus')).code).toBe(0);
    vi.stubEnv('FLOWCERT_CASES', 'gone/nets');
    expect((await flowcert('check far/away/c.json')).code).toBe(0);
    renameSync('gone/nets/grid.m', 'far/away/grid.m');
    expect((await flowcert('check far/away/c.json')).code).toBe(0);
  });

  it('is refused once its data differ, even if the old data are known by name', async () => {
    await certifyInto('c.json');
    write('old/grid.m', builtIn('two-bus'));
    vi.stubEnv('FLOWCERT_CASES', 'old');
    write('project/nets/grid.m', builtIn('two-bus').replaceAll('\n', '\r\n'));
    expect((await flowcert('check c.json')).code).toBe(0);
    write('project/nets/grid.m', `${builtIn('two-bus')}mpc.bus(2, 3) = 50.001;`);
    expect(await json('check c.json')).toMatchObject({ code: 1, document: { valid: false } });
    for (const command of ['validate', 'trace']) {
      expect(await flowcert(`${command} c.json`)).toMatchObject({ code: 2, stderr: expect.stringContaining('differ') });
    }
  });
});

describe('outputs', () => {
  it.each([
    'certify s.json --out s.json',
    'certify s.json --out ./grid.m',
    'certify s.json --out alias.m',
    'certify s.json --out ranges.csv',
    'run s.json --out .',
    'validate grid.m --bounds summary.csv --out .',
  ])('"%s" does not overwrite its input', async (line) => {
    write('grid.m', builtIn('two-bus'));
    linkSync('grid.m', 'alias.m');
    write('ranges.csv', 'bus,quantity\n2,load-p\n');
    write('summary.csv', 'lower,upper\n-1,1\n');
    write('s.json', { case: 'grid.m', inputs: 'ranges.csv' });
    const before = readdirSync('.').map(read);
    expect(await flowcert(line)).toMatchObject({ code: 2, stderr: expect.stringContaining('would overwrite') });
    expect(readdirSync('.').map(read)).toEqual(before);
  });

  it.each(['certify', 'region', 'run', 'cpf'])(
    '%s refuses an unwritable place before it seeks an answer',
    async (name) => {
      // This case has no solution, so any later refusal would be exit 1.
      write('heavy.m', `${builtIn('two-bus')}mpc.bus(2, 3) = 300;`);
      const { code, stderr } = await flowcert(`${name} heavy.m --out heavy.m/out`);
      expect(code).toBe(2);
      expect(stderr).toContain('cannot write');
    },
  );

  it("keep control characters in users' text from the terminal", async () => {
    const name = 'a\x1b[2J\x9b\u202e.m';
    write(name, builtIn('two-bus').replace("'Load'", "'\x1b]0;title\x07\x9b'"));
    const lines = [`pf ${name}`, `certify ${name}`, `pf x${name}`, `pf x${name} --json`, `certify ${name} --json`];
    for (const line of lines) {
      const { stdout, stderr } = await flowcert(line);
      expect(stdout + stderr).toContain('[2J');
      expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    }
    expect((await json(`pf x${name}`)).document.file).toBe(`x${name}`);
  });
});
