import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import GLPK from 'glpk.js/node';
import { parseHTML } from 'linkedom';
import { beforeAll, describe, expect, it } from 'vitest';
import { claimFromBounds } from '../../harness/claim/bounds-table.js';
import { continuationPowerFlow } from '../../harness/continuation/cpf.js';
import { conclude } from '../../jobs/verdict.js';
import type { Findings } from '../../report/findings/findings.js';
import { curveReport } from '../../report/curve.js';
import { filesOf } from '../../report/render/files.js';
import { studyReport } from '../../report/study/report.js';
import { paperFigures } from '../../report/suite/paper.js';
import { subjectOfBounds } from '../../jobs/subject.js';
import { validateJob } from '../../jobs/validate.js';
import { runStudy } from '../../jobs/run-study.js';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import { readCertificate } from '../../src/certificate/file.js';
import { check } from '../../src/checker/check.js';
import { powerFlow } from '../../src/solver/solve.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import { describeInBrowser } from '../support/browser.js';
import { writeRun } from '../support/output-folder.js';
import { scratchFolders } from '../support/scratch.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

const folder = scratchFolders();
const SCRIPT = '</text></svg><script>console.log(1)</script>';

/** The slack's narrow range makes the secure region a thin diagonal band. */
const hostile: Case = {
  ...smallCase(
    [bus(1, 3, { name: '<script>\u0001&"' }), bus(2, 1, { pd: 50, name: SCRIPT }), bus(3, 1, { pd: 50, name: '=1+1' })],
    [generator(1, { pmin: 90, pmax: 110 })],
    [branch(1, 2, { rateA: 200 }), branch(1, 3, { rateA: 200 })],
  ),
  name: '<b>grid',
};
const inputs = [2, 3].map((number) => ({ bus: number, quantity: 'load-p' }));
const study = parseStudy({ case: 'grid', inputs });
const options = { samples: 100, threads: 1, maxCells: 16 };

async function written(findings: Findings, out = folder(), c = hostile) {
  await writeRun(out, await filesOf(studyReport(findings, c)));
  return out;
}
const text = (out: string, name: string) => readFileSync(join(out, name), 'utf8');
const rows = (out: string, name: string) => parse(text(out, name), { columns: true }) as Record<string, string>[];

let findings: Findings;
let out: string;
beforeAll(async () => {
  findings = await runStudy(hostile, study, options);
  out = await written(findings);
});

describe("a study's files", () => {
  it('writes certificates that the checker accepts', async () => {
    for (const name of ['certificate.json', 'region.json']) {
      expect(await check(hostile, readCertificate(join(out, name)))).toEqual({ valid: true });
    }
  });

  it('writes a row per study and per boundary point, with units in the headers', () => {
    expect(rows(out, 'summary.csv')).toMatchObject([{ verdict: 'certified', checked: 'yes', 'scale unit': 'MW' }]);
    const boundary = rows(out, 'boundary.csv');
    expect(boundary).toHaveLength(findings.trace!.boundary.length);
    // The lines are lossless, so the slack reaches its 110 MW with 10 MW more load.
    expect(boundary[0]).toMatchObject({ 'angle (degrees)': '0', limit: 'active', side: 'upper', bus: '1' });
    expect(Number(boundary[0]['load-p at bus 2 (MW)'])).toBeCloseTo(10, 3);
  });

  it('keeps a formula as text', () => {
    expect(rows(out, 'ranges.csv').map((row) => row.note)).toEqual([SCRIPT, "'=1+1"]);
  });

  it('writes ranges that read back as the same bounds', () => {
    const { lower, upper } = claimFromBounds(resolveStudy(hostile, study), join(out, 'ranges.csv'));
    expect(findings.claim).toMatchObject({ lower, upper });
  });

  it('writes the same bytes for the same seed, times aside', async () => {
    const again = await written(await runStudy(hostile, study, options));
    expect(readdirSync(again)).toEqual(readdirSync(out));
    for (const name of readdirSync(out).filter((each) => each !== 'times.csv')) {
      expect(text(again, name), name).toBe(text(out, name));
    }
  });

  it("removes an earlier run's proofs and plots, and nobody else's files", async () => {
    const reused = await written(findings);
    writeFileSync(join(reused, 'notes.csv'), '');
    const insecure = { ...hostile, generators: [generator(1, { pmax: 50 })] };
    await written(await runStudy(insecure, study, options), reused);
    expect(readdirSync(reused).filter((name) => !name.endsWith('.csv'))).toEqual([
      '.flowcert-files.json',
      'network.svg',
      'report.html',
    ]);
    expect(readdirSync(reused)).toContain('notes.csv');
    expect(rows(reused, 'base-violations.csv')).toMatchObject([
      { limit: 'active', 'bound (in unit)': '50', unit: 'MW' },
    ]);
  });

  it('withholds the inequalities of a run that was refused', async () => {
    const names = readdirSync(await written({ ...findings, verdict: 'refused', ok: false }));
    expect(names.filter((name) => name.startsWith('region'))).toEqual(['region.json']);
  });
});

describe('the plane', () => {
  it('ends where a load is zero, though the region goes on', async () => {
    const roomy = { ...hostile, generators: [generator(1, { pmin: -999, pmax: 140 })] };
    const found = await runStudy(roomy, study, { ...options, samples: 5, region: false });
    expect(Math.min(...found.trace!.boundary.map(({ point }) => point[0]))).toBeLessThan(-150);
    const { document } = parseHTML((await filesOf(studyReport(found, roomy)))['plane.svg']!);
    const ticks = [...document.querySelectorAll('[aria-label$="tick label"] text')];
    const least = Math.min(...ticks.map((tick) => Number(tick.textContent.replace('−', '-'))));
    expect(least).toBeLessThan(0);
    expect(least).toBeGreaterThanOrEqual(-50);
  });
});

describe("the paper's table", () => {
  it('stands only beside a study in its set-up', () => {
    const banded = { ...study, limits: { ...study.limits, voltage: { band: 0.01 } } };
    const alike = { ...findings, case: { ...findings.case, name: 'case9' }, study: banded };
    expect(paperFigures(alike)).toEqual({ coveringRatio: 0.06, tightness: 1 });
    const changes: Partial<Findings>[] = [
      { study },
      { study: { ...banded, objective: 'volume' } },
      { inputs: alike.inputs.map((input) => ({ ...input, quantity: 'injection-q' })) },
      { inputs: alike.inputs.map((input) => ({ ...input, min: 0 })) },
      { scope: { ...alike.scope, switching: { buses: [1], atLimit: [] } } },
      { scope: { ...alike.scope, balance: { participation: 'headroom' } } },
    ];
    for (const change of changes) expect(paperFigures({ ...alike, ...change })).toBeUndefined();
  });
});

describe('the exported inequalities', () => {
  const exported = () =>
    (parse(text(out, 'region-inequalities.csv'), { from: 2 }) as string[][]).map((row) => row.map(Number));

  it('are the same in CSV and in LP format', () => {
    const lines = [...text(out, 'region.lp').matchAll(/edge\d+: (. \S+) u1 (. \S+) u2 <= (\S+)/g)];
    expect(lines.map((line) => line.slice(1).map((term) => Number(term.replace(' ', ''))))).toEqual(exported());
  });

  it('give optima in glpk.js that solve within limits', async () => {
    const glpk = await GLPK();
    const vars = (a: number, b: number) => [a, b].map((coef, i) => ({ name: `u${i + 1}`, coef }));
    for (let degrees = 0; degrees < 360; degrees += 45) {
      const angle = (degrees * Math.PI) / 180;
      const { result } = await glpk.solve({
        name: 'region',
        objective: { name: 'reach', direction: glpk.GLP_MAX, vars: vars(Math.cos(angle), Math.sin(angle)) },
        subjectTo: exported().map(([a, b, ub], i) => ({
          name: `edge${i}`,
          vars: vars(a, b),
          bnds: { type: glpk.GLP_UP, lb: 0, ub },
        })),
        bounds: vars(0, 0).map(({ name }) => ({ name, type: glpk.GLP_FR, lb: 0, ub: 0 })),
      });
      expect(result.status).toBe(glpk.GLP_OPT);
      expect(result.z).toBeGreaterThan(5);
      const buses = hostile.buses.map((each, k) => ({ ...each, pd: each.pd + (result.vars[`u${k}`] ?? 0) }));
      const flow = powerFlow({ ...hostile, buses });
      expect(flow.converged).toBe(true);
      expect(Math.abs(flow.generators[0].pg - 100)).toBeLessThanOrEqual(10);
      for (const { vm } of flow.buses) expect(Math.abs(vm - 1)).toBeLessThanOrEqual(0.1);
      for (const { pf, qf } of flow.branches) expect(Math.hypot(pf, qf)).toBeLessThanOrEqual(200);
    }
  });
});

describe("a curve's files", () => {
  it('ends its table at the closed-form nose', async () => {
    const curve = folder();
    const files = await writeRun(
      curve,
      await filesOf(curveReport(continuationPowerFlow(loadCase('two-bus')), loadCase('two-bus'))),
    );
    expect(files.map((file) => basename(file))).toEqual(['curve.csv', 'crossings.csv', 'curve.svg']);
    // With p = 0.5k, q = 0.1k and x = 0.2, the nose solves (0.1k)² + 0.02k = 1/4.
    expect(Number(rows(curve, 'curve.csv').at(-1)!['total load (MW)'])).toBeCloseTo(50 * (Math.sqrt(26) - 1), 2);
    expect(rows(curve, 'crossings.csv')[0]).toMatchObject({ limit: 'voltage', side: 'lower', bus: '2' });
    expect(text(curve, 'curve.svg')).toContain('nose at lambda 3.099');
  });
});

describeInBrowser('the page', (open) => {
  const headings = (page: Awaited<ReturnType<typeof open>>) => page.locator('h1, h2').allInnerTexts();

  it('gives the verdict first, then box, polygon and boundary in one picture', async () => {
    const page = await open(join(out, 'report.html'));
    expect((await headings(page)).slice(0, 2)).toEqual([
      expect.stringMatching(/^Certified: both inputs may move by ±4\.9\d* MW at once$/),
      'The range beside the true boundary',
    ]);
    const picture = await page.locator('figure').first().textContent();
    for (const key of ['Certified box', 'Certified polygon', 'Upper active limit at bus 1'])
      expect(picture).toContain(key);
    expect(await page.locator('.cards').innerText()).toContain('Checked');
  });

  it('draws the plane once, and gives a limit one number in every plot and table', async () => {
    const page = await open(join(out, 'report.html'));
    expect(await page.locator('figure', { hasText: 'True secure region' }).count()).toBe(1);
    // A legend's row is a ring, its number, and then the lines of its label.
    const keys = await page.locator('.on-desk g:has(> circle + text)').evaluateAll((all) =>
      all.map(
        (key) =>
          [...key.querySelectorAll('text')]
            .map((line) => line.textContent)
            .join(' ')
            .split(':')[0],
      ),
    );
    const cells = await page
      .locator('td:has(.ring)')
      .evaluateAll((all) =>
        all.map((cell) => `${cell.querySelector<HTMLElement>('.ring')!.dataset.number} ${cell.textContent}`),
      );
    const slack = [...keys, ...cells].filter((label) => label.includes('Upper active limit at bus 1'));
    expect(slack.length).toBeGreaterThanOrEqual(3);
    expect(new Set(slack).size).toBe(1);
  });

  it('turns dark with the screen, plots and all, and prints light', async () => {
    const page = await open(join(out, 'report.html'));
    const paints = () =>
      page
        .locator('svg :is([fill^="#"], [stroke^="#"])')
        .evaluateAll((all) =>
          all.map((mark) => getComputedStyle(mark)[mark.matches('[fill^="#"]') ? 'fill' : 'stroke']),
        );
    const light = await paints();
    await page.emulateMedia({ colorScheme: 'dark' });
    const dark = await paints();
    await page.emulateMedia({ media: 'print' });
    const printed = await paints();
    await page.emulateMedia({ colorScheme: null, media: null });
    expect(dark.filter((paint, i) => paint === light[i])).toEqual([]);
    expect(printed).toEqual(light);
  });

  it('keeps the axes readable for a range of 1e-5', async () => {
    const small = inputs.map((input) => ({ ...input, min: -1e-5, max: 1e-5 }));
    const found = await runStudy(hostile, parseStudy({ case: 'grid', inputs: small }), { ...options, region: false });
    const page = await open(join(await written(found), 'report.html'), 390);
    const ticks = page.locator('.on-phone [aria-label="x-axis tick label"]').first().locator('text');
    expect(await ticks.allTextContents()).toEqual(expect.arrayContaining(['−1e−5', '0', '1e−5']));
  });

  it('keeps names as text, and fits a phone', async () => {
    const page = await open(join(out, 'report.html'), 380);
    expect(
      await page.locator('.scroll').evaluateAll((all) => all.filter((box) => box.scrollWidth > box.clientWidth).length),
    ).toBe(0);
    expect(await page.locator('script, .context b b').count()).toBe(0);
    expect(await page.locator('td').allInnerTexts()).toContain(`Active load at bus 2 “${SCRIPT}”`);
  });

  it('has well-formed plots whose text stays within them, with further views of a thin region', async () => {
    const plots = readdirSync(out).filter((name) => name.endsWith('.svg'));
    expect(plots).toEqual([
      'loadings.svg',
      'network.svg',
      'plane-close-up.svg',
      'plane-stretched.svg',
      'plane.svg',
      'ranges.svg',
      'voltage-bands.svg',
    ]);
    for (const name of plots) {
      const page = await open(join(out, name));
      expect(await page.locator('parsererror, script').count(), name).toBe(0);
      // These two name the study, and no bus.
      const own = /^(loadings|voltage-bands)/.test(name) ? '<b>grid' : '<script>';
      expect(await page.evaluate(() => document.documentElement.textContent), name).toContain(own);
    }
  });

  it('stays short with 600 inputs, and still lists them all', async () => {
    const numbers = Array.from({ length: 600 }, (_, i) => i + 2);
    const buses = [bus(1, 3), ...numbers.map((number) => bus(number, 1, { pd: 0.5 + (number % 7) / 4 }))];
    const c = smallCase(
      buses,
      [generator(1)],
      numbers.map((number) => branch(1, number)),
    );
    const many = parseStudy({ case: 'star', inputs: [{ bus: 'loads', quantity: 'load-scale' }] });
    const found = await runStudy(c, many, { ...options, samples: 5, trace: false });
    const page = await open(join(await written(found, folder(), c), 'report.html'));
    expect((await headings(page)).slice(1, 4)).toEqual(['What ends the range', 'On the network', 'The closest limits']);
    expect((await headings(page))[0]).toMatch(/^Certified: all 600 inputs may move by ±3\d\.\d+% at once$/);
    const bands = (await page.locator('section', { hasText: 'Proved voltage bands' }).boundingBox())!.height;
    expect(bands).toBeLessThan(2000);
    expect((await page.evaluate(() => document.documentElement.scrollHeight)) - bands).toBeLessThan(4000);
    expect(await page.locator('td', { hasText: /^Load at bus/ }).count()).toBe(600);
  });

  it('shows each kind of no, and whether it was checked', async () => {
    const bounds = join(folder(), 'bounds.csv');
    writeFileSync(bounds, 'bus,lower,upper\n2,-8,8\n3,-8,8\n');
    const problem = resolveStudy(hostile, study);
    const claim = claimFromBounds(problem, join(out, 'ranges.csv'));
    const given = parseStudy({
      ...study,
      objective: 'given',
      inputs: inputs.map((input) => ({ ...input, min: -8, max: 8 })),
    });
    const low = { ...hostile, generators: [generator(1, { pmax: 50 })] };
    const quick = { ...options, region: false, trace: false };
    const refused = conclude(problem, {
      claim,
      certificate: findings.certificate,
      check: { valid: false, reason: 'cell 1' },
    });
    const theirs = await validateJob.run(subjectOfBounds(hostile, study, bounds), options);
    const cases: [Findings, RegExp, string, string][] = [
      [theirs.findings, /^Refuted/, 'Not checked', 'Insecure points in the box'],
      [await runStudy(hostile, given, quick), /^Refuted/, 'Checked', 'The nearest insecure point'],
      [await runStudy(low, study, quick), /^Insecure base point/, 'Not checked', 'Limits that the base point breaks'],
      [refused, /^Proof refused/, 'Refused', 'The claimed range of each input'],
    ];
    for (const [each, verdict, checked, section] of cases) {
      const page = await open(join(await written(each), 'report.html'));
      expect(await page.locator('.banner.no h1').innerText()).toMatch(verdict);
      expect(await page.locator('.cards div:has(dt:text-is("Proof")) .value').innerText()).toBe(checked);
      expect(await headings(page)).toEqual(expect.arrayContaining([section, 'What the claim covers']));
    }
  });
});

describe('the proved voltage bands and loadings', () => {
  it('are rounded outward in their tables, and hold the exact flow at the end of the range', () => {
    const [{ voltages, loadings }, load] = [findings.bands!, (50 + findings.certificate!.scale!) / 100];
    // Over a lossless line of 0.1 p.u., a load P with no reactive part sees v² = (1 + √(1 - 4(0.1·P)²))/2.
    const lowest = Math.sqrt((1 + Math.sqrt(1 - 0.04 * load ** 2)) / 2);
    const [band, line] = [rows(out, 'voltage-bands.csv')[1], rows(out, 'loadings.csv')[0]];
    expect(band).toMatchObject({ bus: '2', 'lower limit (p.u.)': '0.9', 'proved over': 'the certified box' });
    expect(Number(band['proved lowest (p.u.)'])).toBeLessThanOrEqual(Math.min(voltages[1].proved![0], lowest));
    expect(Number(band['proved highest (p.u.)'])).toBeGreaterThanOrEqual(voltages[1].proved![1]);
    expect(Number(band['sampled lowest (p.u.)'])).toBeCloseTo(lowest, 7);
    const greatest = Math.max(loadings[0].proved!, (100 * load) / lowest);
    expect(Number(line['proved greatest (in unit)'])).toBeGreaterThanOrEqual(greatest);
    expect(Number(line['proved greatest (% of rating)'])).toBeGreaterThanOrEqual(greatest / 2);
    expect(Number(line['sampled greatest (in unit)'])).toBeCloseTo((100 * load) / lowest, 5);
    expect(rows(out, 'region-loadings.csv')[0]['proved over']).toBe('the certified polygon');
  });

  it('make the verdict "violated" if a sample lies outside them, and are then withheld', async () => {
    const problem = resolveStudy(hostile, study);
    const { voltages, ...rest } = findings.bands!;
    const stray = { ...voltages[1], sampled: [0.95, 1] as const, outside: true as const };
    const claim = claimFromBounds(problem, join(out, 'ranges.csv'));
    const evidence = { claim, certificate: findings.certificate, check: findings.check };
    expect(conclude(problem, { ...evidence, bands: findings.bands }).verdict).toBe('certified');
    const flagged = conclude(problem, { ...evidence, bands: { ...rest, voltages: voltages.with(1, stray) } });
    expect(flagged).toMatchObject({ verdict: 'violated', ok: false });
    expect(flagged.reason).toContain('Bus 2 was sampled at 0.95 to 1 p.u.');
    expect(readdirSync(await written(flagged)).filter((name) => /bands|loadings/.test(name))).toEqual([]);
  });

  it('are not given without the checker', async () => {
    const unchecked = await runStudy(hostile, study, { ...options, check: false, region: false, trace: false });
    const folder = await written(unchecked);
    expect(readdirSync(folder).filter((name) => /bands|loadings/.test(name))).toEqual([]);
    expect(text(folder, 'report.html')).not.toMatch(/voltage bands/i);
  });
});
