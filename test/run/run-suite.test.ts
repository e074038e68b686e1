import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { runSuite, type SuiteOptions } from '../../jobs/suite/run-suite.js';
import { summaryOf } from '../../report/render/text.js';
import { suiteReport } from '../../report/suite/report.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { describeInBrowser } from '../support/browser.js';
import { describePublic } from '../support/public-data.js';
import { scratchFolders } from '../support/scratch.js';

// The real certifier, whose answer a test may spoil on its way to the judges.
const spoiler = vi.hoisted(() => ({ spoil: undefined as ((certificate: Certificate) => Certificate) | undefined }));
vi.mock(import('../../src/certifier/objectives/certify.js'), async (importOriginal) => {
  const original = await importOriginal();
  const certifyProblem: typeof original.certifyProblem = async (...parameters) => {
    const certificate = await original.certifyProblem(...parameters);
    return spoiler.spoil?.(certificate) ?? certificate;
  };
  return { ...original, certifyProblem };
});
afterEach(() => void (spoiler.spoil = undefined));

const folder = scratchFolders();
const study = { name: 'load', case: 'two-bus', inputs: [{ bus: 2, quantity: 'load-p' }] };

function suiteOf(...studies: unknown[]) {
  const root = folder();
  const file = join(root, 'suite.json');
  const golden = join(root, 'golden', 'load', 'expected.json');
  writeFileSync(file, JSON.stringify({ samples: 20, studies }));
  const read = () => JSON.parse(readFileSync(golden, 'utf8'));
  return {
    out: join(root, 'out'),
    golden,
    read,
    run: (options: SuiteOptions = {}) => runSuite(file, { threads: 1, ...options }),
    edit(change: (document: ReturnType<typeof read>) => void) {
      const document = read();
      change(document);
      writeFileSync(golden, JSON.stringify(document));
    },
  };
}

const statuses = ({ studies }: Awaited<ReturnType<typeof runSuite>>) => studies.map(({ status }) => status);
const table = (out: string, name: string) =>
  parse(readFileSync(join(out, name)), { columns: true }) as Record<string, string>[];

describe('runSuite', () => {
  it('fails without a golden file, and passes once --update has written one that holds no time', async () => {
    const { run, golden } = suiteOf(study);
    expect(await run()).toMatchObject({ ok: false, studies: [{ status: 'missing' }] });
    expect(existsSync(golden)).toBe(false);
    expect(await run({ update: true })).toMatchObject({ ok: true, studies: [{ status: 'updated' }] });
    const first = readFileSync(golden, 'utf8');
    expect(await run()).toMatchObject({ ok: true, studies: [{ status: 'passed' }] });
    await run({ update: true });
    expect(readFileSync(golden, 'utf8')).toBe(first);
  });

  it.each([
    [1.01, 'shrank'],
    [0.99, 'grew'],
  ])('fails when the golden scale is %f of the result, which then %s', async (factor, change) => {
    const { run, edit, out } = suiteOf(study);
    await run({ update: true });
    edit(({ expected }) => (expected.scale *= factor));
    const result = await run({ out });
    expect(result.ok).toBe(false);
    expect(summaryOf(suiteReport(result)).join('\n')).toMatch(
      new RegExp(
        `${change.toUpperCase()} +load .*\n +scale ${change}: expected [\\d.]+, actual [\\d.]+, tolerance 0\\.\\d+`,
      ),
    );
    expect(table(out, 'differences.csv')).toMatchObject([{ study: 'load', field: 'scale', change }]);
  });

  it('obeys a tolerance of its own, and keeps it through --update', async () => {
    const { run, edit, read } = suiteOf(study);
    await run({ update: true });
    const { scale } = read().expected;
    edit(({ expected, tolerances }) => ([expected.scale, tolerances.scale] = [scale + 5, { absolute: 6 }]));
    expect((await run()).ok).toBe(true);
    await run({ update: true });
    expect(read()).toMatchObject({ expected: { scale }, tolerances: { scale: { absolute: 6 } } });
  });

  const widened = (certificate: Certificate) => ({
    ...certificate,
    scale: 130,
    box: certificate.box!.map((range) => ({ ...range, lower: -130, upper: 130 })),
  });
  it.each([
    ['violated', widened],
    ['refused', (certificate: Certificate) => ({ ...certificate, proof: { cells: [] } })],
  ])('never blesses a run that is %s', async (verdict, spoil) => {
    const { run, read } = suiteOf(study);
    await run({ update: true });
    const before = read();
    spoiler.spoil = spoil;
    expect(await run({ update: true })).toMatchObject({
      ok: false,
      studies: [{ status: 'failed', findings: { verdict } }],
    });
    expect(read()).toEqual(before);
  });

  it.each([
    [(document: { format: string }) => (document.format = 'flowcert-golden/9'), 'unknown format'],
    [(document: { expected: object }) => (document.expected = {}), 'verdict is missing'],
    [(document: { tolerances: object }) => (document.tolerances = { scael: 'any' }), 'Did you mean "scale"'],
  ])('neither passes nor overwrites a golden file that it cannot read (%#)', async (damage, message) => {
    const { run, edit, read } = suiteOf(study);
    await run({ update: true });
    edit(damage);
    const before = read();
    for (const update of [false, true]) {
      expect((await run({ update })).studies).toMatchObject([
        { status: 'error', message: expect.stringContaining(message) },
      ]);
    }
    expect(read()).toEqual(before);
  });

  it.each(['summary.csv', 'studies/load/ranges.csv'])("refuses to overwrite a study's table, %s", async (name) => {
    const { out, run } = suiteOf(study, { name: 'other', case: 'two-bus', inputs: `out/${name}` });
    const text = 'bus,quantity\n2,load-p\n';
    mkdirSync(dirname(join(out, name)), { recursive: true });
    writeFileSync(join(out, name), text);
    await expect(run({ out, only: ['load'] })).rejects.toThrow('would overwrite');
    expect(readFileSync(join(out, name), 'utf8')).toBe(text);
  });

  it('runs only the studies asked for', async () => {
    const { run } = suiteOf('absent.json', study);
    expect(statuses(await run({ only: ['load'] }))).toEqual(['missing']);
    await expect(run({ only: ['lod'] })).rejects.toThrow('no study named "lod"');
  });
});

describeInBrowser('a suite in which studies fail', (open) => {
  it('runs the rest, and reports each as a page, CSV and JUnit XML', async () => {
    const { run, out } = suiteOf(
      'absent.json',
      { ...study, name: 'no bus', inputs: [{ bus: 7, quantity: 'load-p' }] },
      { ...study, name: 'insecure', limits: { thermal: { timesBase: 0.5 } } },
      { ...study, name: '=1+1 <script> #&', limits: { thermal: { timesBase: 0.5 }, violatedAtBase: 'drop' } },
    );
    expect(statuses(await run({ out, update: true }))).toEqual(['error', 'error', 'failed', 'updated']);
    expect(table(out, 'summary.csv').map((row) => [row.study, row.checked, row['dropped limits']])).toEqual([
      ['absent', '', ''],
      ['no bus', '', ''],
      ['insecure', 'no', '0'],
      ["'=1+1 <script> #&", 'yes', '1'],
    ]);

    const page = await open(join(out, 'report.html'));
    expect(await page.locator('h1').innerText()).toMatch(/^Failed: 3 of 4 studies\. The grid is insecure already in /);
    expect(await page.locator('figure .on-desk').textContent()).toContain('=1+1 <script> #&');
    expect(await page.locator('h2').allInnerTexts()).not.toContain('Beside Table I of the paper');
    expect(await page.locator('details').last().textContent()).toContain('Thermal limit on branch 1 (1 to 2)');
    const junit = await page.evaluate(
      (text) => {
        const xml = new DOMParser().parseFromString(text, 'application/xml');
        const cases = [...xml.querySelectorAll('testcase')];
        const totals = ['tests', 'failures', 'errors'].map((name) => xml.documentElement.getAttribute(name));
        return [totals, cases.map((each) => each.firstElementChild!.tagName), cases[3].getAttribute('name')];
      },
      readFileSync(join(out, 'junit.xml'), 'utf8'),
    );
    expect(junit).toEqual([['4', '1', '2'], ['error', 'error', 'failure', 'system-out'], '=1+1 <script> #&']);
    await page.getByRole('link', { name: '=1+1 <script> #&' }).click();
    expect(await page.locator('h1').innerText()).toMatch(/^Certified/);
  });
});

describe('the built-in suite', () => {
  const file = 'cases/suites/built-in.json';
  const out = folder();

  it('agrees with its golden files', async () => {
    const result = await runSuite(file, { out, threads: 2 });
    expect(result.ok, summaryOf(suiteReport(result)).join('\n')).toBe(true);
  });

  it('gives the same rows on one thread', async () => {
    const again = folder();
    const only = ['demo-wind-refined', 'demo-mixed'];
    await runSuite(file, { out: again, threads: 1, only });
    // The whole suite has more columns, for its other jobs.
    const rows = table(out, 'summary.csv').filter((row) => only.includes(row.study));
    expect(table(again, 'summary.csv').map((row) => ({ command: '', result: '', ...row }))).toEqual(rows);
  });
});

describePublic('the public suite', () => {
  it('agrees with its golden files on small cases, and quotes the paper', async () => {
    const out = folder();
    const only = ['case9-pair-tight', 'case9-pair-solvable', 'case30-loads-rated'];
    const result = await runSuite('cases/suites/public.json', { out, only, threads: 1 });
    expect(result.ok, summaryOf(suiteReport(result)).join('\n')).toBe(true);
    const quoted = table(out, 'summary.csv').map((row) => row["paper's covering ratio (its buses are unknown)"]);
    expect(quoted).toEqual(['0.06', '', '']);
    expect(readFileSync(join(out, 'report.html'), 'utf8')).toMatch(
      /Table I of the paper[^]*does not say which two loads/,
    );
  });
});
