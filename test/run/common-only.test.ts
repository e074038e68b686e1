import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { contingencies, runContingencies } from '../../jobs/contingencies.js';
import type { Contingencies } from '../../report/findings/outages.js';
import { summaryOf } from '../../report/render/text.js';
import { contingencyReport } from '../../report/contingencies.js';
import { filesOf } from '../../report/render/files.js';
import type { Case } from '../../src/case/case.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { check } from '../../src/checker/check.js';
import type { Study } from '../../src/study/study.js';
import { mesh } from '../support/mesh.js';
import { scratchFolders } from '../support/scratch.js';
import { type Entry, type Settings, studyOf } from '../support/studies.js';

const newFolder = scratchFolders();

const loads = (rest: Partial<Entry> = {}): Entry[] => [6, 11].map((bus) => ({ bus, quantity: 'load-p', ...rest }));
const statuses = ({ outages }: Contingencies) => outages.map(({ status }) => status);

/** Runs both ways, and requires the same statuses, the common range, and a certificate that checks for each outage. */
async function expectSameAnswer(c: Case, study: Study, options: object = {}) {
  const kept = new Map<string, Certificate>();
  const plain = await runContingencies(c, study, { threads: 1, ...options });
  const onCertificate = (name: string, certificate: Certificate) => kept.set(name, certificate);
  const quick = await runContingencies(c, study, { threads: 1, ...options, commonOnly: true, onCertificate });
  expect(statuses(quick)).toEqual(statuses(plain));
  const [ours, theirs] = [quick, plain].map(({ common, commonToTheRest }) => (common ?? commonToTheRest)!);
  expect(ours.scale ?? 1).toBeGreaterThanOrEqual(0.98 * (theirs.scale ?? 1));
  theirs.box?.forEach(({ lower, upper }, i) => {
    expect(ours.box![i].lower).toBeLessThanOrEqual(0.98 * lower);
    expect(ours.box![i].upper).toBeGreaterThanOrEqual(0.98 * upper);
  });
  for (const { branch, generator, status, scale, atLeast } of quick.outages) {
    if (status !== 'certified') continue;
    const certificate = kept.get(branch ? `branch-${branch}` : `generator-${generator}`)!;
    expect(await check(c, certificate, { threads: 1 })).toEqual({ valid: true });
    expect([certificate.scale ?? null, certificate.atLeast, certificate.unlimited]).toEqual([
      scale,
      atLeast,
      undefined,
    ]);
    expect(certificate.scale ?? 0).toBeGreaterThanOrEqual(ours.scale ?? 0);
    ours.box?.forEach(({ lower, upper }, i) => {
      expect(certificate.box![i].lower).toBeLessThanOrEqual(lower);
      expect(certificate.box![i].upper).toBeGreaterThanOrEqual(upper);
    });
  }
  return { plain, quick };
}

describe('the common range alone', () => {
  const small = mesh(4);
  const branches = [1, 2, 5, 9, 10, 14, 19, 24];
  const operated: Settings = {
    limits: { reactive: 'switch', violatedAtBase: 'hold' },
    balance: { participation: 'headroom' },
  };

  it.each<[string, Entry[], Settings, object]>([
    ['a box', loads(), { generatorContingencies: 'all' }, {}],
    ['emergency ratings', loads(), { limits: { outageRating: 'B' } }, {}],
    ['a study as operated', loads(), { ...operated, generatorContingencies: [2, 4] }, {}],
    ['refinement', loads(), {}, { refine: true, maxCells: 4 }],
    ['a segment', loads(), { objective: 'loadability' }, {}],
    ['an ellipsoid', loads(), { set: 'ellipsoid' }, {}],
    ['a chance', loads({ sigma: 15 }), { objective: 'chance' }, {}],
    ['a volume', loads(), { objective: 'volume' }, {}],
  ])('has the statuses and the range of the full run, for %s', async (_, inputs, settings, options) => {
    const { plain, quick } = await expectSameAnswer(small, studyOf(small, inputs, settings), { branches, ...options });
    const tested = quick.outages.filter(({ atLeast }) => atLeast);
    expect(tested.length).toBeGreaterThan(0);
    for (const outage of tested) {
      expect(outage.binding).toBeUndefined();
      expect(quick.common!.limitedBy).not.toContain(outage.branch);
    }
    expect(plain.outages.some(({ atLeast }) => atLeast)).toBe(false);
  });

  it('tests the others at the range of the worst outage, which it finds first', async () => {
    const { plain, quick } = await expectSameAnswer(small, studyOf(small, loads()));
    const tested = quick.outages.filter(({ atLeast }) => atLeast).map(({ scale }) => scale);
    expect(quick.common).toEqual(plain.common);
    expect(new Set(tested)).toEqual(new Set([plain.common!.scale]));
    expect(tested.length).toBeGreaterThanOrEqual(quick.counts.certified - 4);
  });

  it('proves the whole of a given range, or refutes it', async () => {
    const study = studyOf(small, loads({ min: 0, max: 32 }), { objective: 'given' });
    const { plain, quick } = await expectSameAnswer(small, study, { branches });
    expect(new Set(statuses(quick))).toEqual(new Set(['certified', 'insecure']));
    expect(quick).toEqual({ ...plain, commonOnly: true });
  });

  it('is refused for a risk, which adds up what each outage proves', async () => {
    const study = studyOf(small, loads({ sigma: 5 }), { objective: 'risk' });
    await expect(contingencies(small, study, { commonOnly: true })).rejects.toThrow('"risk" has no common range');
  });

  it('says in every output which ranges are not the largest', async () => {
    const result = await contingencies(small, studyOf(small, loads(), { contingencies: branches }), {
      commonOnly: true,
    });
    const tested = result.outages.filter(({ atLeast }) => atLeast).map(({ branch }) => String(branch));
    const sentence = `for ${tested.length} outages, the scale is what was proved, not the largest`;
    const files = (await filesOf(contingencyReport(result, small))) as Record<string, string>;
    expect(result.commonOnly).toBe(true);
    for (const text of [
      summaryOf(contingencyReport(result, small)).join(),
      files['contingencies.html'],
      files['claim.csv'],
    ])
      expect(text).toContain(sentence);
    expect(files['contingencies.svg']).toContain('Not shown');
    const rows: Record<string, string>[] = parse(files['contingencies.csv'], { columns: true, bom: true });
    expect(rows.filter((row) => row['at least']).map(({ branch }) => branch)).toEqual(tested);
  });

  it('counts each round to its end, and resumes to the same answer from a run that stopped in any', async () => {
    const study = studyOf(small, loads());
    const options = { branches, threads: 1, commonOnly: true };
    const shares = new Map<string, number>();
    const whole = await runContingencies(small, study, {
      ...options,
      onProgress: ({ task, done, total, counted }) => counted && shares.set(task.slice(-4, -1), done / total),
    });
    expect(Object.fromEntries(shares)).toMatchObject({ '1/3': 1, '2/3': 1, '3/3': 1 });
    for (const stop of ['(1/3) 3', '(2/3) 1', '(3/3) 2']) {
      const store = newFolder();
      const onProgress = ({ task, done }: { task: string; done: number }) => {
        if (`${task} ${done}`.endsWith(stop)) throw new Error('stopped');
      };
      await expect(runContingencies(small, study, { ...options, store, onProgress })).rejects.toThrow('stopped');
      expect(await runContingencies(small, study, { ...options, store })).toEqual(whole);
    }
  });
});
