import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { parseHTML } from 'linkedom';
import { afterAll, describe, expect, it } from 'vitest';
import { runCampaign } from '../../jobs/campaign/campaign.js';
import { summaryOf } from '../../report/render/text.js';
import { contingencyReport } from '../../report/contingencies.js';
import { filesOf } from '../../report/render/files.js';
import { assessmentOf } from '../../jobs/tasks/assessment.js';
import { outageTask } from '../../jobs/tasks/outage.js';
import { runContingencies } from '../../jobs/contingencies.js';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import { caseToData } from '../../src/case/schema.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { formatCertificate, readCertificate } from '../../src/certificate/file.js';
import { check } from '../../src/checker/check.js';
import { withOutputFolder } from '../../src/io/folder.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { branchOut } from '../../src/network/contingency.js';
import { powerFlow } from '../../src/solver/solve.js';
import { assetPath } from '../../src/runtime/assets.js';
import { readStudy } from '../../src/study/read-study.js';
import { InsecureBaseError } from '../../src/study/insecure.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import type { Study } from '../../src/study/study.js';
import { describePublic, studyPath } from '../support/public-data.js';
import { writeRun } from '../support/output-folder.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

const scratch = mkdtempSync(join(tmpdir(), 'flowcert-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const demo = loadCase('demo');
const wind = readStudy(assetPath('cases', 'demo-wind.json'));
const one = { threads: 1 };

/** The case with the study's limits written into its own columns, worked out from the intact power flow. */
function withLimitsInFile(c: Case, study: Study): Case {
  const { voltage, thermal } = study.limits;
  const solved = powerFlow(c, {});
  const { dropped } = resolveStudy(c, study);
  expect(dropped.filter(({ limit }) => limit !== 'reactive' && limit !== 'active')).toEqual([]);
  const open = (limit: string, side: string, at: number) =>
    dropped.some((each) => each.limit === limit && each.side === side && each.bus === at);
  return {
    ...c,
    buses: c.buses.map((each, k) => {
      const { vm } = solved.buses[k];
      return typeof voltage === 'string'
        ? each
        : { ...each, vmin: vm * (1 - voltage.band), vmax: vm * (1 + voltage.band) };
    }),
    generators: c.generators.map((each) => ({
      ...each,
      qmin: open('reactive', 'lower', each.bus) ? -Infinity : each.qmin,
      qmax: open('reactive', 'upper', each.bus) ? Infinity : each.qmax,
      pmin: open('active', 'lower', each.bus) ? -Infinity : each.pmin,
      pmax: open('active', 'upper', each.bus) ? Infinity : each.pmax,
    })),
    branches: c.branches.map((each, row) => {
      if (typeof thermal === 'string') return each;
      const { pf, qf, pt, qt } = solved.branches[row];
      const flow = Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt));
      return { ...each, rateA: Math.max(thermal.timesBase * flow, thermal.floorMVA) };
    }),
  };
}

function isConnected({ buses, branches }: Case): boolean {
  const reached = new Set([buses[0].number]);
  for (const at of reached) {
    for (const { from, to, inService } of branches)
      if (inService && (from === at || to === at)) reached.add(from).add(to);
  }
  return reached.size === buses.length;
}

/** A plain study of the case with one branch switched off. It knows nothing of outages. */
async function separateRun(limited: Case, study: Study, row: number) {
  const c = {
    ...limited,
    branches: limited.branches.with(row - 1, { ...limited.branches[row - 1], inService: false }),
  };
  if (!isConnected(c)) return { buses: expect.arrayContaining([expect.any(Number)]) };
  try {
    const { scale, binding } = await certifyProblem(
      resolveStudy(c, parseStudy({ case: c.name, inputs: study.inputs })),
      one,
    );
    return { status: 'certified', scale: expect.closeTo(scale!, 5 - Math.log10(scale!)), binding };
  } catch (error) {
    if (!(error instanceof InsecureBaseError)) throw error;
    const { value, bound, ...name } = error.violations[0];
    const worst = { ...name, value: expect.closeTo(value, 6), bound: expect.closeTo(bound, 6) };
    return { status: 'insecure', scale: null, violations: expect.arrayContaining([worst]) };
  }
}

async function expectSeparateRuns(c: Case, study: Study, parallel: number[]) {
  const result = await runContingencies(c, study, one);
  const limited = withLimitsInFile(c, study);
  expect(result.outages.map((outage) => outage.branch)).toEqual(c.branches.map((_, i) => i + 1));
  for (const outage of result.outages) {
    expect(outage, `branch ${outage.branch}`).toMatchObject(await separateRun(limited, study, outage.branch));
  }
  const twins = parallel.map((row) => result.outages[row - 1]);
  expect(twins[0]).toMatchObject({ from: twins[1].from, to: twins[1].to, status: 'certified' });
  return result;
}

const withCertificates = (c: Case, study: Study, out: string) =>
  withOutputFolder(out, {}, async (certificates) => {
    await certificates.create();
    const onCertificate = (name: string, certificate: Certificate) =>
      certificates.add(`certificates/${name}.json`, formatCertificate(certificate));
    const result = await runContingencies(c, study, { onCertificate, ...one });
    await certificates.commit({});
    return result;
  });

describe('each outage equals a separate run with that branch switched off', () => {
  it('on the demo, where the outages are also ranked and intersected', async () => {
    const { outages, commonToTheRest: common, secure, counts } = await expectSeparateRuns(demo, wind, [2, 3]);
    const ranked = outages.toSorted((a, b) => a.rank - b.rank);
    expect(ranked.map(({ rank }) => rank)).toEqual(outages.map((outage) => outage.branch));
    expect([...new Set(ranked.map(({ status }) => status))]).toEqual(['insecure', 'islanding', 'certified']);
    const certified = ranked.slice(-counts.certified);
    const scales = certified.map(({ scale }) => scale!);
    expect(scales).toEqual(scales.toSorted((a, b) => a - b));
    expect(common).toMatchObject({ scale: scales[0], limitedBy: [certified[0].branch] });
    expect(common!.box!.map(({ lower, upper }) => [lower, upper])).toEqual(Array(2).fill([-scales[0], scales[0]]));
    expect(secure).toBe(false);
  });

  describePublic('on public cases', () => {
    it.each([
      ['case24_ieee_rts-loads-rated', [25, 26]],
      ['case118-pair-tight', [98, 99]],
    ])('%s', async (name, parallel) => {
      const study = readStudy(studyPath(name));
      await expectSeparateRuns(loadCase(study.case), study, parallel);
    });
  });
});

/** A load fed over lossless lines of 0.2 and 0.4 p.u. Over a reactance x alone, at most 1/(2x) can reach it. */
function twoLines(pd: number, name?: string): Case {
  const lines = [branch(1, 2, { x: 0.2 }), branch(2, 1, { x: 0.4 }), branch(1, 2, { inService: false })];
  return smallCase([bus(1, 3), bus(2, 1, { pd, name })], [generator(1)], lines);
}

function loadStudy(input: object = {}, rest: object = {}): Study {
  const limits = { voltage: 'off', active: 'off', reactive: 'off' };
  return parseStudy({ case: 'small', inputs: [{ bus: 2, quantity: 'load-p', ...input }], limits, ...rest });
}

describe('runContingencies', () => {
  it('is secure when every live branch is certified, each below its closed-form nose', async () => {
    const { secure, outages, common } = await runContingencies(twoLines(50), loadStudy(), { refine: true });
    expect(secure).toBe(true);
    [125 - 50, 250 - 50].forEach((nose, i) => {
      expect(outages[i].scale).toBeLessThan(nose);
      expect(outages[i].scale).toBeGreaterThan(0.95 * nose);
    });
    expect(outages).toHaveLength(2);
    expect(common!.limitedBy).toEqual([1]);
  });

  it('calls an outage a collapse when it has no base point, and is then not secure', async () => {
    const { secure, outages } = await runContingencies(twoLines(150), loadStudy());
    expect(outages[0]).toMatchObject({
      status: 'collapse',
      rank: 1,
      carried: expect.closeTo(125 / 150, 2),
      scale: null,
      reason: expect.stringMatching(/converge|solution/),
    });
    expect([outages[1].status, secure]).toEqual(['certified', false]);
  });

  it('takes a list in any order, and refuses rows that cannot be switched off', async () => {
    const run = (contingencies: number[]) => runContingencies(twoLines(50), loadStudy({}, { contingencies }));
    expect((await run([2, 1, 2])).outages.map((outage) => outage.branch)).toEqual([1, 2]);
    await expect(run([3])).rejects.toThrow('branch 3 of small is not in service');
    await expect(run([4])).rejects.toThrow('rows run from 1 to 3');
  });

  it('gives a common segment for loadability, and no box', async () => {
    const { common, outages } = await runContingencies(
      twoLines(50),
      loadStudy({ weight: 2 }, { objective: 'loadability' }),
    );
    expect(common).toMatchObject({ scale: outages[0].scale, box: undefined, direction: [{ bus: 2, weight: 2 }] });
    expect(2 * common!.scale!).toBeLessThan(75);
  });

  it('certifies an outage for a given range only if it holds all of it', async () => {
    const study = loadStudy({ min: -10, max: 80 }, { objective: 'given' });
    const { outages, common, commonToTheRest, secure } = await runContingencies(twoLines(50), study);
    expect(outages[0]).toMatchObject({ status: 'insecure', scale: null, witness: { limit: 'solvability' } });
    expect(outages[0].fraction).toBeLessThan(75 / 80);
    expect(outages[1]).toMatchObject({ status: 'certified', scale: 1 });
    expect([common, commonToTheRest!.box]).toMatchObject([null, [{ lower: -10, upper: 80 }]]);
    expect(secure).toBe(false);
  });

  it.each(['volume', 'chance'] as const)('intersects the boxes side by side for %s', async (objective) => {
    const certificates = join(scratch, objective, 'certificates');
    const inputs = wind.inputs.map((input) => ({ ...input, sigma: objective === 'chance' ? 20 : undefined }));
    const study = { ...wind, inputs, objective, contingencies: [18, 26] };
    const { common, outages } = await withCertificates(demo, study, join(scratch, objective));
    const boxes = readdirSync(certificates).map((name) => readCertificate(join(certificates, name)).box!);
    const ends = inputs.map((_, i) => ({
      lower: Math.max(...boxes.map((box) => box[i].lower)),
      upper: Math.min(...boxes.map((box) => box[i].upper)),
    }));
    expect(common).toMatchObject({ box: ends, limitedBy: [18, 26] });
    expect(outages).toMatchObject(Array(2).fill({ status: 'certified', scale: null }));

    // The normal density, integrated by the midpoint rule.
    const mass = ({ lower, upper }: (typeof ends)[number]) => {
      const step = (upper - lower) / 20 / 1000;
      const heights = Array.from({ length: 1000 }, (_, k) => Math.exp(-((lower / 20 + (k + 0.5) * step) ** 2) / 2));
      return (heights.reduce((a, b) => a + b) * step) / Math.sqrt(2 * Math.PI);
    };
    const area = (ends[0].upper - ends[0].lower) * (ends[1].upper - ends[1].lower);
    if (objective === 'chance') expect(common!.probability).toBeCloseTo(mass(ends[0]) * mass(ends[1]), 5);
    else expect(common!.logVolume).toBeCloseTo(Math.log(area), 10);
  });

  it('does not count a certificate that the checker refuses', async () => {
    const c = twoLines(50);
    const certificate = await certifyProblem(resolveStudy(c, loadStudy(), { contingency: branchOut(1) }));
    const forged = { ...certificate, scale: 80, box: [{ ...certificate.box![0], lower: -80, upper: 80 }] };
    expect(assessmentOf(forged, await check(c, forged))).toEqual({
      scale: null,
      status: 'unknown',
      reason: expect.stringContaining('checker refused'),
    });
  });

  it('writes certificates that check, and removes one that no longer stands', async () => {
    const certificates = join(scratch, 'twice', 'certificates');
    await withCertificates(twoLines(50), loadStudy(), join(scratch, 'twice'));
    expect(readdirSync(certificates)).toEqual(['branch-1.json', 'branch-2.json', 'intact.json']);
    const first = readCertificate(join(certificates, 'branch-1.json'));
    expect(first.outage).toBe(1);
    expect(await check(twoLines(50), first)).toMatchObject({ valid: true });
    await withCertificates(twoLines(150), loadStudy(), join(scratch, 'twice'));
    expect(readdirSync(certificates)).toEqual(['branch-2.json', 'intact.json']);
  });

  it('reuses stored results for the same case, study and options only', async () => {
    const store = join(scratch, 'store');
    const reuses = async (c: Case, study: Study, options = {}) => {
      const notices: string[] = [];
      await runContingencies(c, study, { store, onNotice: (text) => notices.push(text), ...options });
      return notices.map((text) => text.split(' results')[0]).join();
    };
    expect(await reuses(twoLines(50), loadStudy({}, { contingencies: [2] }))).toBe('');
    expect(await reuses(twoLines(50), loadStudy({}, { case: 'moved/small.m' }))).toBe('Reusing 1 of 2');
    expect(await reuses(twoLines(51), loadStudy())).toBe('');
    expect(await reuses(twoLines(50), loadStudy({ weight: 2 }))).toBe('');
    expect(await reuses(twoLines(50), loadStudy(), { refine: true })).toBe('');
  });

  it('gives the same certificates on threads and in any order', async () => {
    const context = { case: caseToData(demo), study: wind, search: {} };
    const tasks = [1, 2, 4, 13, 26].map((row) => ({
      context,
      input: { contingency: branchOut(row), certificate: true },
      seconds: 10,
      bytes: 0,
    }));
    const here = await runCampaign(outageTask, tasks, one, (outcome) => outcome);
    expect(here.every((outcome) => 'result' in outcome)).toBe(true);
    const threaded = await runCampaign(outageTask, tasks.toReversed(), { threads: 2 }, (outcome) => outcome);
    expect(threaded.toReversed()).toEqual(here);
  });
});

describe('the report', () => {
  it('has every outage, and keeps a bus name as text', async () => {
    const c = twoLines(110, '=1+1<script>');
    const folder = join(scratch, 'report');
    const study = loadStudy({}, { limits: { voltage: { band: 0.05 }, active: 'off', reactive: 'off' } });
    const result = await runContingencies(c, study);
    await writeRun(folder, await filesOf(contingencyReport(result, c)));
    const table = (name: string) => parse<Record<string, string>>(readFileSync(join(folder, name)), { columns: true });

    expect(table('contingencies.csv')).toMatchObject([
      { branch: '1', status: 'insecure', scale: '', 'binding limit': 'voltage' },
      { branch: '2', status: 'certified', scale: String(result.outages[1].scale) },
    ]);
    expect(table('common-range.csv')).toEqual([]);
    // V⁴ - V² + (xP)² = 0
    const voltage = Math.sqrt(0.5 + Math.sqrt(0.25 - (0.4 * 1.1) ** 2));
    const [violation] = table('outage-violations.csv');
    expect(Number(violation['value (in unit)'])).toBeCloseTo(voltage, 8);
    expect(violation['bus name']).toBe("'=1+1<script>");

    const { document } = parseHTML(readFileSync(join(folder, 'contingencies.html'), 'utf8'));
    expect(document.querySelector('h1')!.textContent).toBe('Not secure: 1 of 2 outages certified, 1 insecure');
    expect(document.querySelector('script')).toBeNull();
    expect(document.querySelector('main')!.textContent).toContain('=1+1<script>');
    expect(summaryOf(contingencyReport(result, c))[0]).toBe('small: Not secure: 1 of 2 outages certified, 1 insecure.');
  });

  it('leaves no plot of an earlier run', async () => {
    const folder = mkdtempSync(join(scratch, 'plot-'));
    await writeRun(folder, { 'contingencies.svg': 'earlier' });
    const c = twoLines(150);
    await writeRun(
      folder,
      await filesOf(contingencyReport(await runContingencies(c, loadStudy({}, { contingencies: [1] })), c)),
    );
    expect(existsSync(join(folder, 'contingencies.svg'))).toBe(false);
  });
});
