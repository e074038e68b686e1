// The certifier's shared sweep, on a network that is too large to keep all of C.
import { afterEach, describe, expect, it, vi } from 'vitest';
import { runContingencies } from '../../jobs/contingencies.js';
import { hosting } from '../../jobs/hosting.js';
import { loadCase } from '../../src/case/locate.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { dot } from '../../src/certifier/core/dense.js';
import { SelfMap } from '../../src/certifier/core/proof/self-map.js';
import { SharedSweep } from '../../src/certifier/core/proof/shared-sweep.js';
import { Workspace } from '../../src/certifier/core/proof/workspace.js';
import { PowerFlowSystem } from '../../src/certifier/model/system.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { check } from '../../src/checker/check.js';
import { branchOut, type Contingency, generatorOut } from '../../src/network/contingency.js';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import { verdicts } from '../support/caught.js';
import { mesh } from '../support/mesh.js';
import { describePublic } from '../support/public-data.js';
import { type Entry, NO_LIMITS, problemOf, type Settings, studyOf } from '../support/studies.js';

afterEach(() => vi.restoreAllMocks());

const c = mesh(20);
const pair: Entry[] = [127, 292].map((bus) => ({ bus, quantity: 'load-p' }));
const FIXED: Settings = { limits: { active: 'off', reactive: 'off' } };
const OPERATED = {
  limits: { reactive: 'switch', violatedAtBase: 'hold' },
  balance: { participation: 'headroom' },
} as const;

/** A certificate is checked row by row if it has no hint. */
const withoutHints = (certificate: Certificate): Certificate => ({
  ...certificate,
  proof: { ...certificate.proof, cells: certificate.proof.cells.map((cell) => ({ ...cell, columns: undefined })) },
});

describe('a table', () => {
  const withMap = <T>(problem: Problem, shared: SharedSweep, work: (map: SelfMap) => T) =>
    Workspace.use({}, async (workspace) => {
      workspace.shared = shared;
      const system = new PowerFlowSystem(problem);
      return work(await SelfMap.openFirst(workspace, system.expand(system.base)));
    });
  /** All but one in `spacing` are far smaller. */
  const radiiOf = ({ radii }: SelfMap, spacing: number) => radii.map((_, j) => (j % spacing ? 1e-9 : 1e-5));

  /** Each row's bound over its true |C|·w, which is solved for row by row. */
  function ratios(map: SelfMap, radii: Float64Array) {
    const bounds = new Float64Array(map.room.length);
    map.multiply(radii, 'proved', bounds);
    const truth = bounds.map((_, row) => dot(map.toRemainders.row(row).map(Math.abs), radii));
    return bounds.map((bound, row) => bound / truth[row]).filter((_, row) => truth[row] > 0);
  }

  async function sweptOn(intact: Problem) {
    const shared = new SharedSweep();
    await withMap(intact, shared, (map) => map.table!.sweep(radiiOf(map, 1)));
    return shared;
  }

  it.each<[string, Settings, Contingency]>([
    ['a lost branch', FIXED, branchOut(300)],
    ['a corner that is cut off', FIXED, { branches: [741, 760], generators: [] }],
    ['a lost generator, whose bus turns PQ', FIXED, generatorOut(20)],
    ['a lost generator that switched', OPERATED, generatorOut(20)],
  ])("of the intact network's bounds every row after %s", async (_, { limits, balance }, lost) => {
    const intact = problemOf(c, pair, {
      limits: { ...limits, violatedAfterOutage: 'hold' },
      ...(balance && { balance }),
    });
    await withMap(afterOutage(intact, lost), await sweptOn(intact), (map) => {
      expect(map.table!.transfer()).toBe(true);
      for (const spacing of [1, 211]) expect(Math.min(...ratios(map, radiiOf(map, spacing)))).toBeGreaterThan(1);
      expect(map.table!.columnCount).toBeLessThan(map.expansion.jacobian.rows / 2);
    });
  });

  it('is not taken over where the angles have another reference', async () => {
    const intact = problemOf(c, pair, { limits: NO_LIMITS });
    const shared = await sweptOn(intact);
    expect(await withMap(afterOutage(intact, generatorOut(1)), shared, (map) => map.table!.transfer())).toBe(false);
  });

  it('gives a row that is worked out alone exactly', async () => {
    const intact = problemOf(c, pair, FIXED);
    await withMap(intact, await sweptOn(intact), (map) => {
      const rows = [10, map.room.length - 2];
      map.table!.transfer();
      expect([map.table!.makeExact(rows), map.table!.makeExact(rows)]).toEqual([true, false]);
      expect(ratios(map, radiiOf(map, 1)).filter((ratio) => ratio === 1)).toHaveLength(2);
    });
  });
});

describe('a campaign', () => {
  const ranges = pair.map((input) => ({ ...input, min: -10, max: 10 }));
  async function outages(contingencies: number[], settings: Settings = FIXED) {
    const kept = new Map<number, Certificate>();
    const onCertificate = (_: string, own: Certificate) => own.outage && kept.set(own.outage, own);
    const study = studyOf(c, ranges, { ...settings, objective: 'given', contingencies });
    const result = await runContingencies(c, study, { threads: 1, commonOnly: true, onCertificate });
    return { statuses: result.outages.map(({ status }) => status), kept };
  }

  it.each([FIXED, OPERATED])('sweeps once for all its outages, whose certificates check alone', async (settings) => {
    const sweep = vi.spyOn(SharedSweep.prototype, 'sweep');
    const { statuses, kept } = await outages([200, 300, 500], settings);
    expect([statuses, sweep.mock.calls.length]).toEqual([Array(3).fill('certified'), 1]);
    const certificate = kept.get(300)!;
    expect(certificate.proof.cells[0].columns).toBeLessThan(400);
    expect(await check(c, withoutHints(certificate), { threads: 1 })).toEqual({ valid: true });
    expect(await verdicts(c, certificate)).toMatchObject({ valid: true, passed: true });
  });

  it('gives an outage the same certificate, whichever came before it', async () => {
    const [alone, later] = [await outages([500]), await outages([200, 300, 500])];
    expect(later.kept.get(500)!.proof).toEqual(alone.kept.get(500)!.proof);
  });

  it('certifies nothing from a table that is too small', async () => {
    const { transfer } = SharedSweep.prototype;
    vi.spyOn(SharedSweep.prototype, 'transfer').mockImplementation(function (this: SharedSweep, ...member) {
      const { shape, spread } = transfer.apply(this, member)!;
      return { shape, spread: spread.map((own) => own / 100) };
    });
    expect((await outages([300])).statuses).toEqual(['unknown']);
  });

  it('hosts within 1% of an insecure point, with cells that check alone', async () => {
    const kept: Certificate[] = [];
    const onCertificate = (_: string, own: Certificate) => kept.push(own);
    const { buses } = await hosting(c, OPERATED, { buses: [127, 292], threads: 1, onCertificate });
    for (const { ratio } of buses) expect(ratio).toBeGreaterThan(0.99);
    expect(kept[1].proof.cells.some(({ columns }) => columns !== undefined)).toBe(true);
    expect(await check(c, withoutHints(kept[1]), { threads: 1 })).toEqual({ valid: true });
  });

  it.each<[string, Settings]>([
    ['a limit', FIXED],
    ['voltage collapse', { limits: NO_LIMITS }],
  ])('finds a largest range that %s ends to 0.5% of a search alone', async (_, settings) => {
    const problem = problemOf(c, pair, settings);
    const alone = await certifyProblem(problem, { threads: 1 });
    const member = await certifyProblem(problem, { threads: 1, shared: new SharedSweep() });
    expect(member.scale).toBeGreaterThan(0.995 * alone.scale!);
    expect(await check(c, member, { threads: 1 })).toEqual({ valid: true });
  });
});

describePublic('a range that is asked for, among clusters of generators at their limits', () => {
  // With the slopes of the base point's modes the bounds end at 2.1%, though an estimate passes. A free search reaches 3.03%.
  it.each([new SharedSweep(), undefined])('is proved as far as a free search goes', async (shared) => {
    const large = loadCase('case_ACTIVSg2000');
    const limits = { ...OPERATED.limits, allowance: { near: 0.1, ratingFloor: 0.01 } };
    const problem = problemOf(large, [{ bus: 'loads', quantity: 'load-scale' }], { ...OPERATED, limits });
    const certificate = await certifyProblem(problem, { threads: 1, shared }, { scale: 2.4 });
    expect(certificate.scale).toBe(2.4);
    expect(await check(large, certificate, { threads: 1 })).toEqual({ valid: true });
  });
});
