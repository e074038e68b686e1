import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runSuite } from '../../jobs/suite/run-suite.js';
import { flowcert } from '../cli/support.js';
import { scratchFolders } from '../support/scratch.js';

const folder = scratchFolders();
const wind = [14, 21].map((bus) => ({ bus, quantity: 'injection-p' }));
const site = [{ bus: 18, quantity: 'injection-p', min: 0 }];

/** A suite of one entry on grid.m, which is a built-in case with `edit` applied. */
function suiteOn(base: string, entry: object) {
  const home = folder();
  const save = (name: string, text: string) => writeFileSync(join(home, name), text);
  const edit = (statement: string) => save('grid.m', `mpc = loadcase('${base}');\n${statement}\n`);
  edit('');
  save('day.csv', 'time,loads:load-scale\nnight,-55\nnoon,-30\n');
  save('suite.json', JSON.stringify([{ name: 'mine', ...entry }]));
  const run = async (update = false) =>
    (await runSuite(join(home, 'suite.json'), { update, out: join(home, 'out'), threads: 1 })).studies[0];
  return { home, edit, run, read: (name: string) => readFileSync(join(home, name), 'utf8') };
}

describe('any job in a suite', () => {
  const lowerVmax = 'mpc.bus(18, 12) = mpc.bus(18, 12) - 0.01;';
  it.each([
    ['hosting', 'feeder', { options: { buses: [9, 18] } }, lowerVmax, 'capacity[bus 18]'],
    ['region', 'feeder', { inputs: [{ ...site[0], min: -1 }] }, lowerVmax, 'lower[injection-p at bus 18]'],
    ['series', 'feeder', { inputs: site, options: { profile: 'day.csv' } }, lowerVmax, 'size[step 1, night]'],
    ['pf', 'feeder', {}, 'mpc.bus(18, 3) = mpc.bus(18, 3) + 0.001;', 'vm[bus 18]'],
    ['cpf', 'two-bus', {}, 'mpc.branch(1, 4) = 1.01 * mpc.branch(1, 4);', 'lambda'],
  ])('pins %s, names what moved, and is mended by --update', async (command, base, entry, change, field) => {
    const { edit, run, read, home } = suiteOn(base, { command, case: 'grid.m', ...entry });
    expect(await run(true)).toMatchObject({ command, status: 'updated' });
    expect((await run()).status).toBe('passed');
    edit(change);
    const { status, differences } = await run();
    expect([status, differences[0].field]).toEqual(['differs', field]);
    for (const file of ['differences.csv', 'junit.xml', 'report.html']) expect(read(`out/${file}`)).toContain(field);
    await run(true);
    expect((await run()).status).toBe('passed');
    expect(existsSync(join(home, 'out', '.resume-jobs'))).toBe(false);
  });

  it('runs the outages that a study lists, and names the one that changed', async () => {
    const { edit, run } = suiteOn('demo', { case: 'grid.m', inputs: wind, contingencies: [2, 26] });
    expect(await run(true)).toMatchObject({ command: 'contingencies', status: 'updated' });
    edit('mpc.bus(:, 3) = 1.01 * mpc.bus(:, 3);');
    expect((await run()).differences.map(({ field }) => field).join()).toMatch(/\[branch (2|26)\]/);
  });

  it('writes the case that the certificates of a dispatch name, and explains only what its page has', async () => {
    const study = { case: 'grid.m', objective: 'given', inputs: [{ ...wind[0], min: -5, max: 5 }], contingencies: [2] };
    const { run, home, read } = suiteOn('demo', { command: 'dispatch', ...study });
    await run(true);
    for (const file of ['result-certificate.json', 'result-certificates/branch-2.json'])
      expect(await flowcert(`check ${join(home, 'out/studies/mine', file)}`)).toMatchObject({ code: 0, stderr: '' });
    expect(read('out/report.html')).not.toMatch(/leads to that|covering ratios|The ratio is/);
  });

  it('pins the cost of a dispatch', async () => {
    const inputs = wind.map((input) => ({ ...input, min: -5, max: 5 }));
    const { edit, run } = suiteOn('demo', { command: 'dispatch', case: 'grid.m', objective: 'given', inputs });
    const costs = "n = size(mpc.gen, 1); mpc.gencost = [ones(n, 1) * [2 0 0 3 0.02], 20 + (1:n)', zeros(n, 1)];";
    edit(costs);
    await run(true);
    edit(`${costs} mpc.bus(:, 3) = 1.03 * mpc.bus(:, 3);`);
    const fields = (await run()).differences.map(({ field }) => field);
    expect(fields[0]).toBe('cost');
    expect(fields[1]).toMatch(/^output\[generator \d+ at bus \d+\]$/);
  });

  it.each([
    [{ command: 'hosting', study: 'feeder', options: { busses: [9] } }, 'error', 'Did you mean "buses"'],
    [{ command: 'series', study: 'feeder' }, 'error', 'profile'],
    [{ command: 'region', case: 'demo', inputs: wind, contingencies: [2] }, 'error', 'lists outages'],
    [{ command: 'pf', study: 'grid.m' }, 'failed', 'golden file was not updated'],
  ])('pins nothing of %j', async (entry, status, message) => {
    const { edit, run, home } = suiteOn('feeder', entry);
    edit('mpc.bus(:, 3) = 100 * mpc.bus(:, 3);');
    expect(await run(true)).toMatchObject({ status, message: expect.stringContaining(message) });
    expect(existsSync(join(home, 'golden', 'mine'))).toBe(false);
  });

  it('still reads the stored golden file of version 2, and only for its own job', async () => {
    for (const [command, status] of [
      ['hosting', 'passed'],
      ['pf', 'error'],
    ]) {
      const { home, run } = suiteOn('feeder', {
        command,
        study: 'feeder',
        ...(command === 'hosting' && { options: { buses: [9, 18] } }),
      });
      cpSync('test/fixtures/golden/map', join(home, 'golden', 'mine'), { recursive: true });
      expect((await run()).status).toBe(status);
    }
  });
});
