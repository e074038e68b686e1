// What every headline must say, so that "Certified" is not read as more than was proved.
import { parseHTML } from 'linkedom';
import { describe, expect, it } from 'vitest';
import { runStudy } from '../../jobs/run-study.js';
import { loadCase } from '../../index.js';
import { LimitMarkers } from '../../report/plots/limit-markers.js';
import { filesOf } from '../../report/render/files.js';
import { studyReport } from '../../report/study/report.js';
import type { LimitName } from '../../src/study/study.js';
import { summarise } from '../../report/study/summary.js';
import { builtIn, flowcert, inScratchFolder, read, write } from '../cli/support.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

inScratchFolder();

// By the closed form in the file's header, bus 2 is at 0.974188 p.u. The line is lossless, so 50 MW leave bus 1, with
// 10 + 20·0.26/0.974188² = 15.479 MVAr. That is 52.341 MVA, which the twin lines share: 26.171 MVA each.
const TWIN = `${builtIn('two-bus')}mpc.branch(1, 4) = 0.4;\nmpc.branch = [mpc.branch; mpc.branch];\n`;
const BROKEN = `${TWIN}mpc.bus(2, 13) = 0.98;\nmpc.branch(:, 6) = [25; 20];\n`;
const WORST = /insecure already( in \w+)?: 131% loading on branch 2 and 0\.9742 p\.u\. at bus 2 \(limit 0\.98\)/;
const LOAD = '--input 2:load-p';

const headline = async (line: string) => (await flowcert(line)).stdout.split('\n')[0];
const banner = (file: string) => parseHTML(read(file)).document.querySelector('.banner')!;

describe.each(['hold', 'drop'])('a grid that is insecure already, under --%s-violated', (how) => {
  it.each([
    [`run grid.m ${LOAD} --samples 5`, 'report.html'],
    [`contingencies grid.m ${LOAD}`, 'contingencies.html'],
    ['hosting grid.m --buses 2 --no-refine', 'hosting.html'],
    [`series grid.m ${LOAD} --profile day.csv`, 'series.html'],
    [`compare grid.m ${LOAD} --methods nonlinear --samples 5`, 'comparison.html'],
  ])('is called so by %s', async (line, page) => {
    write('grid.m', BROKEN);
    write('day.csv', 'time,2:load-p\nnight,-1\n');
    expect(await headline(`${line} --${how}-violated --out out`)).toMatch(WORST);
    expect(banner(`out/${page}`).querySelector('h1')!.textContent).toMatch(WORST);
    expect(banner(`out/${page}`).className).not.toContain('yes');
  });

  it('is called so by the commands without a page, and by a suite', async () => {
    write('grid.m', BROKEN);
    const lines = [
      `certify grid.m ${LOAD} --${how}-violated --out box.json`,
      'check box.json',
      'validate box.json --samples 5',
      `region grid.m ${LOAD} --input 2:load-q --max-cells 4 --${how}-violated`,
      'cpf grid.m',
    ];
    for (const line of lines) expect(await headline(line), line).toMatch(WORST);
    const study = { case: 'grid.m', inputs: [{ bus: 2, quantity: 'load-p' }], limits: { violatedAtBase: how } };
    write('suite.json', { samples: 5, studies: [{ name: 'low', study }] });
    expect(await headline('suite suite.json --update --out out')).toMatch(WORST);
    expect(banner('out/report.html').className).toContain('open');
  });

  it('has its limits listed worst first', async () => {
    write('grid.m', BROKEN);
    const { stdout } = await flowcert(`run grid.m ${LOAD} --samples 5 --${how}-violated --out out`);
    const listed = stdout.slice(stdout.search(/^ {2}(Held|Dropped)/m));
    // They are broken by 31%, 4.7% and 0.6%.
    expect(listed.match(/branch \d|at bus 2/g)!.slice(0, 3)).toEqual(['branch 2', 'branch 1', 'at bus 2']);
    expect(read(how === 'hold' ? 'out/held.csv' : 'out/dropped.csv')).toMatch(
      /\nthermal,upper,,2,.*\nthermal,upper,,1,.*\nvoltage,/,
    );
  });
});

it.each([
  ['touched', '50', ''],
  ['nearly reached', '50.1', '--allowance near=0.1'],
])('a limit that is only %s does not make the grid insecure', async (_, pmax, flags) => {
  write('grid.m', `${builtIn('two-bus')}mpc.gen(1, 9) = ${pmax};`);
  const line = await headline(`run grid.m ${LOAD} --samples 5 --hold-violated ${flags} --out out`);
  expect(line).toMatch(/^Certified: .*, with 1 limit relaxed$/);
  expect(banner('out/report.html').className).toContain('yes');
});

describe('a limit that the base point nearly reaches', () => {
  // The reference gives 50 MW. Its allowance is 5% of that, and a tenth of the allowance is 0.25 MW.
  const advice = async (pmax: number, line: string) => {
    write('grid.m', `${builtIn('two-bus')}mpc.gen(1, 9) = ${pmax};`);
    write('day.csv', 'time,2:load-p\nnoon,0\n');
    return /^.*--allowance.*$/m.exec((await flowcert(line)).stdout)?.[0];
  };

  it.each([
    `certify grid.m ${LOAD}`,
    'hosting grid.m --buses 2 --quantity load-p --out out',
    `series grid.m ${LOAD} --profile day.csv --out out`,
    `contingencies grid.m ${LOAD} --out out`,
  ])('is named by %s, with the flags that relax it', async (line) => {
    expect(await advice(50.1, line)).toMatch(
      /Try +--hold-violated --allowance near=0\.1, .* upper active limit at bus 1, which starts 0\.1 MW from/,
    );
    expect(await advice(50.1, `${line} --hold-violated`)).toMatch(/Try +--allowance near=0\.1, /);
    expect(await advice(50.1, `${line} --hold-violated --allowance near=0.1`)).toBeUndefined();
  });

  it('is not named if it is further off, or does not end the range', async () => {
    expect(await advice(50.3, `certify grid.m ${LOAD}`)).toBeUndefined();
    expect(await advice(50.1, `certify grid.m ${LOAD}:min=-0.01,max=0.01`)).toBeUndefined();
  });
});

it('says that a risk or a probability is for normal errors, and lets no one allowance decide a risk', async () => {
  write('grid.m', `${TWIN}mpc.bus(2, 13) = 0.98;`);
  write('day.csv', 'time,2:load-p\nnoon,0\n');
  const study = `grid.m ${LOAD} --sigma 5 --hold-violated`;
  const lines = [
    `certify ${study} --objective risk --out risk.json`,
    'check risk.json',
    `certify ${study} --objective chance`,
    `contingencies ${study} --objective risk --out out`,
    `series ${study} --objective risk --profile day.csv --out out`,
  ];
  for (const line of lines) expect(await headline(line), line).toContain('for normal errors');
  const { stdout } = await flowcert(lines[0]);
  expect(stdout).toContain('That allowance sets the face that weighs most');
  expect(await headline(`certify grid.m ${LOAD} --hold-violated`)).not.toContain('normal');
});

it.each([
  ['case', ', assuming voltage limits of 0.9 to 1.1 p.u. where the file gives none'],
  [{ max: 1.05 }, ', assuming a lower voltage limit of 0.9 p.u. where the file gives none'],
  [{ min: 0.95, max: 1.05 }, ''],
  [{ band: 0.02 }, ''],
  ['off', ''],
] as const)('says which voltage limits were assumed, under the setting %j', async (voltage, words) => {
  const loaded = bus(2, 1, { pd: 50, vmin: 0.9, vmax: 1.1, assumed: ['vmin', 'vmax'] });
  const c = smallCase([bus(1, 3), loaded], [generator(1)], [branch(1, 2)]);
  const findings = await runStudy(c, { inputs: [{ bus: 2, quantity: 'load-p' }], limits: { voltage } }, { samples: 5 });
  expect(summarise(findings)[0].replace(/^Certified: the input may move by \S+ MW/, '')).toBe(words);
});

it("a controller's band that ends a range is not shown as a voltage limit, and --refine is not advised", async () => {
  const c = loadCase('two-bus');
  const found = await runStudy(c, { inputs: [{ bus: 2, quantity: 'load-p' }] }, { threads: 1, samples: 5 });
  const limit = { limit: 'voltage', side: 'lower', bus: 2 } as const;
  const pageWith = async (binding: LimitName) => {
    const validation = { ...found.validation!, ratio: 0.5 };
    const findings = { ...found, outlook: undefined, validation, certificate: { ...found.certificate!, binding } };
    return parseHTML((await filesOf(studyReport(findings, c)))['report.html']!).document.body.textContent;
  };
  expect(await pageWith(limit)).toContain('Try --refine');
  const band = { ...limit, bandOf: 'shunt at bus 2' };
  const page = await pageWith(band);
  expect(page).toMatch(/Stopped by\s*Controller's band/);
  expect(page).not.toContain('Try --refine');
  expect(new LimitMarkers(band).mark(limit)).toBe(2);
});

it('a comparison says first whose claims are refuted, and that the limit which they break is held', async () => {
  for (const name of ['a', 'b']) write(`${name}.m`, `${builtIn('two-bus')}mpc.bus(2, 13) = 0.98;`);
  write('mine.csv', 'lower,upper\n-1,40\n-1,20\n');
  const flags = '--input 2:load-q --methods nonlinear --claims mine=mine.csv --samples 5 --hold-violated --threads 1';
  const { stdout } = await flowcert(`compare a.m b.m ${LOAD} ${flags} --out out`);
  expect(stdout.split('\n')[0]).toMatch(/^Refuted: mine in a and 1 other\. .*insecure already in a and 1 other$/);
  // The base voltage of 0.974188 p.u., less the allowance of 0.01.
  for (const text of [stdout, read('out/witnesses/a_mine.m')])
    expect(text).toContain('lower limit of 0.9642, which is held there in place of its own bound of 0.98');
  expect(read('out/held.csv')).toMatch(/\na,voltage,lower,2,.*0\.964187.*\nb,voltage,/);
  const [header, ...rows] = read('out/comparison.csv')
    .split('\n')
    .map((line) => line.split(','));
  const [ours, mine] = rows.map((row) => row[header.indexOf('covering ratio')]);
  expect([Number(ours) > 0, mine]).toEqual([true, '']);
  expect(Number(rows[1][header.indexOf('ratio')])).toBeGreaterThan(4);
  expect(read('out/comparison.svg')).toContain('>1.2<');
});
