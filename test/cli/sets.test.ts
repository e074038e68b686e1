import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { provedRisk } from '../../report/format.js';
import { flowcert, inScratchFolder, json, read, write } from './support.js';

inScratchFolder();

const THREE = 'demo --input 14,21,9:injection-p';
const QUICK = '--samples 60 --threads 1';

describe('run', () => {
  it('states a risk with its errors and their correlation, and fails a smaller one', async () => {
    const { code, stdout } = await flowcert(
      `run ${THREE} --objective risk --sigma 16 --correlation 0.6 --as-operated --no-trace --out r ${QUICK}`,
    );
    const certificate = JSON.parse(read('r/certificate.json'));
    const claim = `no secure solution exists is at most ${provedRisk(certificate.risk)}`;
    expect(code).toBe(0);
    for (const text of [stdout, read('r/report.html'), (await flowcert('check r/certificate.json')).stdout]) {
      for (const words of [claim, '0.6 between all pairs', 'with sigma 16 MW']) expect(text).toContain(words);
    }
    expect(read('r/summary.csv')).toContain(`polytope,0.6,${certificate.risk},`);
    expect(read('r/ranges.csv')).toMatch(/^bus,quantity,least alone,most alone,/);

    write('halved.json', { ...certificate, risk: certificate.risk / 2 });
    const halved = await flowcert(`validate halved.json ${QUICK}`);
    expect([halved.code, halved.stdout]).toEqual([1, expect.stringMatching(/^Violation found.*\nThe claimed risk is/)]);
  });

  it('never offers the ranges of an ellipsoid as a box', async () => {
    const { code, stdout } = await flowcert(
      `run ${THREE} --set ellipsoid --correlation 0.3 --no-trace --out e ${QUICK}`,
    );
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^Certified: the ellipsoid is secure up to a radius/)]);
    for (const text of [stdout, read('e/ranges.svg')]) expect(text).toContain('not a secure box');
    expect((await flowcert(`validate ${THREE} --bounds e/ranges.csv`)).code).toBe(2);
  });

  it('adds a polytope, whose exported inequalities are judged alike', async () => {
    const { document } = await json(`run ${THREE} --region --no-trace --out p ${QUICK}`);
    expect([existsSync('p/region.lp'), existsSync('p/region-vertices.csv')]).toEqual([true, false]);
    const table = await json(`validate demo --inequalities p/region-inequalities.csv ${QUICK}`);
    const own = await json(`validate p/region.json ${QUICK}`);
    expect([document.ok, table.code, table.document.reach]).toEqual([true, 0, expect.closeTo(own.document.reach, 6)]);
  });
});

it('gives outages their summed risk, and does not call them secure', async () => {
  const line = 'contingencies demo --input 14,21:injection-p --objective risk --sigma 8 --branches 8 --threads 1';
  const { intact, outages } = (await json(line)).document;
  const [, printed] = /^demo: Risk at most (\S+): the outage is certified/.exec((await flowcert(line)).stdout)!;
  expect(+printed / (intact.risk + outages[0].risk)).toSatisfy((share: number) => share >= 1 && share < 1.001);
});

it('says that an ellipsoid is cut to its caps, wherever it gives the radius', async () => {
  const study = 'demo --input 14,21:injection-p --min -5 --set ellipsoid --threads 1';
  const certified = await flowcert(`certify ${study} --out cut.json`);
  const checked = await flowcert('check cut.json');
  const outages = await flowcert(`contingencies ${study} --branches 8 --out cut`);
  expect(certified.stdout).toMatch(/^Certified.*radius of [\d.]+ MW, within the study's caps\n/);
  expect(checked.stdout).toMatch(/of radius .*, cut to the caps below/);
  for (const text of [certified.stdout, checked.stdout, outages.stdout, read('cut/claim.csv')]) {
    expect(text).toContain('active infeed at buses 14, 21: nothing is claimed below −5 MW');
  }
  const caps = [14, 21].map((bus) => ({ bus, quantity: 'injection-p', unit: 'MW', min: -5 }));
  expect((await json('check cut.json')).document.scope.caps).toEqual(caps);
});

it('prints a risk rounded up, and only once', () => {
  expect([0.0123, 0.01230001, 1.234e-7, 0.99999].map(provedRisk)).toEqual(['0.0123', '0.01231', '1.234e-7', '1']);
});

describe('a table of inequalities', () => {
  const HEADER = 'coefficient of injection-p at bus 14 (MW),coefficient of injection-p at bus 21 (MW),upper bound';
  const judge = (rows: string, command = 'validate demo --samples 60', header = HEADER) => {
    write('t.csv', `${header}\n${rows.replaceAll(' ', '\n')}\n`);
    return json(`${command} --inequalities t.csv`);
  };
  const diamond = (size: number) => ['1,1', '1,-1', '-1,1', '-1,-1'].map((row) => `${row},${size}`).join(' ');

  it('is traced, and refuted if it is too large', async () => {
    expect((await judge(diamond(30), 'trace demo')).document.claimedArea).toBeCloseTo(2 * 30 ** 2, 4);
    const { code, document } = await judge(diamond(200));
    expect([code, document.ratio > 1]).toEqual([1, true]);
  });

  it('need not hold zero, and may name its columns by place', async () => {
    const triangle = '-1,0,-10 0,-1,-10 1,1,40';
    expect((await judge(triangle)).document).toMatchObject({ passed: true, unsolved: 0 });
    const traced = await judge(triangle, 'trace demo --input 14,21:injection-p', 'u2,u1,upper bound');
    expect(traced.document.claimedArea).toBeCloseTo(200, 4);
    expect((await judge('-1,0,-900 0,-1,-900 1,1,2000')).code).toBe(1);
  });

  it('is closed by the caps only where it is unbounded, and says so', async () => {
    const capped = 'trace demo --input 14,21:injection-p --min -10 --max 10';
    const { claimedArea, notes } = (await judge('1,1,10', capped)).document;
    expect([claimedArea, notes]).toEqual([expect.closeTo(350, 6), [expect.stringContaining("study's caps")]]);
    expect((await judge(diamond(30), capped)).document.claimedArea).toBeCloseTo(1800, 4);
  });

  it.each([
    ['1,1,10 -1,-1,10', HEADER, /t\.csv: the inequalities are unbounded: injection-p at bus \d+ can (rise|fall)/],
    ['1,1,-10 -1,-1,-10', HEADER, /the polytope is empty/],
    ['1,1,0 -1,-1,0 1,-1,5 -1,1,5', HEADER, /flat set/],
    ['0,0,-1', HEADER, /t\.csv, line 2: no point meets this row/],
    ['1,,3', HEADER, /t\.csv, line 2: the cell for .*bus 21 is empty/],
    ['1,1,3', HEADER.replace('MW', 'kW'), /t\.csv, line 1: the unit is "kW"/],
    ['1,1,3', HEADER.replace('21', '14'), /appears twice/],
    ['1,3', 'u1,upper bound', /needs one column, but has none/],
  ])('is refused with its cause: %s', async (rows, header, message) => {
    const { code, stderr } = await judge(rows, undefined, header);
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});
