// A refusal, or a small range, says what to do next.
import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { remedyLines } from '../../cli/remedy.js';
import { builtIn, flowcert, inScratchFolder, json, loadAtVoltage, MAIN, write } from './support.js';

inScratchFolder();

const LOW = `${builtIn('two-bus')}mpc.bus(2, 13) = 0.98;`;
const WEAK = `${builtIn('demo')}\nmpc.gen(mpc.gen(:, 1) == 23, 4) = 30;`;
const commandIn = (text: string) => /^ {2}flowcert (.*)$/m.exec(text)![1];

describe('an insecure base point', () => {
  it.each([
    [LOW, 'certify grid.m --input 2:load-p', '--hold-violated'],
    [LOW, 'run grid.m --samples 5 --out out', '--hold-violated'],
    [WEAK, 'certify grid.m', '--as-operated'],
    [WEAK, 'certify grid.m --participation pmax', '--reactive switch --hold-violated'],
  ])('gives the one command that goes on (%#)', async (grid, line, flags) => {
    write('grid.m', grid);
    const { code, stdout, stderr } = await flowcert(line);
    expect(code).toBe(1);
    expect(commandIn(stdout + stderr)).toBe(`${line} ${flags}`);
    expect((await flowcert(`${line} ${flags}`)).code).toBe(0);
  });

  it('quotes that command for a shell', async () => {
    write("Ann's$grid.m", LOW);
    const line = commandIn((await flowcert("certify -- Ann's$grid.m")).stderr);
    expect(execFileSync('sh', ['-c', `"${process.execPath}" "${MAIN}" ${line}`], { encoding: 'utf8' })).toMatch(
      /^Certified/,
    );
  });

  it('repeats no password, and offers no flag that a certificate would refuse', () => {
    const remedy = { effect: '', flags: '--hold-violated', keys: '' };
    expect(remedyLines(remedy, ['contingencies', '--queue', 'redis://me:secret@host']).join()).not.toContain('secret');
    expect(remedyLines(remedy, ['validate', 'box.json'])).toEqual([]);
  });
});

describe('a small range', () => {
  // The line is lossless, so the reference's output rises from 50 MW by exactly the extra load.
  const TIGHT = `${builtIn('two-bus')}mpc.gen(1, 9) = 50.5;\nmpc.bus(2, 13) = 0.973;`;

  it('says so if the limit that ends it is a held one, even one that was not broken', async () => {
    write('tight.m', TIGHT.replace('50.5', '50.1'));
    const line = 'certify tight.m --hold-violated --allowance near=0.1 --input 2:load';
    const sentence =
      'That allowance decides this result, at the upper active limit at bus 1: moved from 50.1 to 52.5 MW';
    expect((await flowcert(`${line}-p`)).stdout).toContain(sentence);
    expect((await flowcert(`${line}-q`)).stdout).not.toContain('allowance decides');
  });

  it.each(['hosting closed.m', 'series closed.m --profile day.csv --input 2:injection-p:min=0'])(
    'names the waiver that lets power flow back: %s',
    async (line) => {
      write('closed.m', `${builtIn('two-bus')}mpc.gen(1, 10) = 0;`);
      write('day.csv', 'time,2:load-p\nnoon,0\n');
      expect((await flowcert(`${line} --out out`)).stdout).toMatch(
        /Try +--waive active:1:lower, if power may flow back/,
      );
      expect((await flowcert(`${line} --out out --waive active:1:lower`)).stdout).not.toContain('Try');
    },
  );

  it('says how near its limit starts, what the next would allow, and which waiver gets there', async () => {
    write('tight.m', TIGHT);
    const line = 'tight.m --input 2:load-p';
    const { outlook } = (await json(`run ${line} --samples 5 --out out`)).document;
    expect(outlook.binding).toMatchObject({ limit: 'active', value: expect.closeTo(50, 6), bound: 50.5 });
    expect(outlook.next[0]).toMatchObject({ limit: 'voltage', side: 'lower', bus: 2 });
    expect(outlook.next[0].scale / loadAtVoltage(0.973)).toBeCloseTo(1.05, 1);

    const { stdout } = await flowcert(`certify ${line}`);
    expect(stdout).toContain('which starts 0.5 MW from its bound of 50.5 MW');
    expect(stdout).toContain('estimates at the base point, not proved');
    const waived = await json(`certify ${line} ${/--waive [\w:]+/.exec(stdout)![0]}`);
    expect(waived.document.scale / loadAtVoltage(0.973)).toBeCloseTo(1, 1);
  });

  it('leaves out a limit that the caps keep out of reach', async () => {
    write('tight.m', TIGHT);
    const { outlook } = (await json('run tight.m --input 2:load-p --max 2 --samples 5 --out out')).document;
    expect(outlook.next).not.toContainEqual(expect.objectContaining({ limit: 'voltage', side: 'lower' }));
  });

  it('points to switching where a reactive limit ends it', async () => {
    expect((await flowcert('certify demo')).stdout).toMatch(/Try +--as-operated/);
    expect((await flowcert('certify demo --participation pmax')).stdout).toMatch(/Try +--reactive switch/);
  });
});

it('advises --refine only where it is accepted, and was not used', async () => {
  const line = 'run demo --input 14,21:injection-p --samples 5 --no-region --no-trace --out out';
  expect((await flowcert(line)).stdout).toContain('--refine, as the range stops');
  for (const flags of ['--refine', '--objective volume', '--objective chance --sigma 20']) {
    expect((await flowcert(`${line} ${flags}`)).stdout).not.toContain('--refine');
  }
});
