import { describe, expect, it } from 'vitest';
import { continuationPowerFlow } from '../../harness/continuation/cpf.js';
import { Prober } from '../../harness/probe/prober.js';
import { Sensitivities } from '../../harness/probe/sensitivities.js';
import { claimCsv } from '../../report/description.js';
import type { Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { formatMatpower } from '../../src/case/matpower/write.js';
import { caseToData, parseCaseData } from '../../src/case/schema.js';
import { migrateStatement } from '../../src/certificate/migrate.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { check } from '../../src/checker/check.js';
import { powerFlow } from '../../src/solver/solve.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { scopeOf } from '../../src/study/scope.js';
import { parse, SMALL } from '../case/support.js';
import { expectBothCatch, provedAndTried } from '../support/judges.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { deviated, type Entry, problemOf, type Settings, studyOf } from '../support/studies.js';

/** A feeder ends in two lossless lines, which carry 2/3 and 1/3 of 60 MW. The second is drawn backward. */
const corridor = smallCase(
  [bus(1, 3), bus(2, 1), bus(3, 1, { pd: 60, qd: 10 })],
  [generator(1, { vg: 1.05, pmin: -999 })],
  [branch(1, 2, { r: 0.02 }), branch(2, 3, { name: 'line 7' }), branch(3, 2, { x: 0.2 })],
);
const load: Entry[] = [{ bus: 3, quantity: 'load-p' }];
const both = { name: 'East', branches: [2, -3] };
type Limits = Settings['limits'];
const posed = (limits: Limits, c: Case = corridor, branches: number[] = []) =>
  resolveStudy(c, studyOf(c, load, { limits }), { contingency: { branches, generators: [] } });

async function expectEndsAt(truth: number, ...problem: Parameters<typeof posed>) {
  const certificate = await provedAndTried(posed(...problem), { refine: true });
  expect(certificate.scale).toBeLessThanOrEqual(truth);
  expect(certificate.scale).toBeGreaterThan(0.98 * truth);
  return certificate;
}

describe('an interface', () => {
  it('ends the range on either side', async () => {
    const { binding } = await expectEndsAt(25, { interfaces: [{ ...both, max: 85 }] });
    expect(binding).toEqual({ limit: 'interface', side: 'upper', name: 'East' });
    await expectEndsAt(15, { interfaces: [{ ...both, min: 45, max: 85 }] });
    await expectEndsAt(30, {
      interfaces: [
        { ...both, max: 99 },
        { name: 'Back', branches: [3], min: -30 },
      ],
    });
  });

  it('reads a flow at the from end, losses included', async () => {
    const problem = posed({ interfaces: [{ name: 'Feeder', branches: [1], max: 80 }] });
    const { scale = 0 } = await provedAndTried(problem, { refine: true });
    const { pf } = powerFlow(deviated(problem, [scale])).branches[0];
    expect([pf <= 80, pf > 79.6, scale < 19]).toEqual([true, true, true]);
  });

  it("takes the file's names for branches, and is stated by rows", async () => {
    const { study } = await expectEndsAt(25, {
      interfaces: [{ name: 'East', branches: ['line.7', '2-3-2'], max: 85 }],
    });
    expect(study.limits.interfaces).toEqual([{ ...both, max: 85 }]);
    expect(
      posed({ interfaces: [{ name: 'West', branches: ['-line.7'], max: 0 }] }).study.limits.interfaces?.[0].branches,
    ).toEqual([-2]);
  });

  it.each<[Limits, string]>([
    [{ interfaces: [{ ...both, max: 50 }] }, 'flow on interface “East”: 60 MW, above its upper limit of 50'],
    [{ interfaces: [{ name: 'A', branches: [4], max: 1 }] }, 'has no branch 4'],
    [{ interfaces: [{ name: 'A', branches: [2, -2], max: 1 }] }, 'lists branch 2 twice'],
    [{ interfaces: [1, 2].map((max) => ({ ...both, max })) }, 'another interface of that name'],
    [{ waive: [{ limit: 'interface', name: 'West' }] }, 'there is no interface "West"'],
  ])('%j is refused', (limits, cause) => expect(() => posed(limits)).toThrow(cause));

  it('is held, dropped and waived', async () => {
    const interfaces = [
      { ...both, min: 40, max: 50 },
      { name: 'Other', branches: [2], max: 90 },
    ];
    const { held } = await expectEndsAt(3, { interfaces, violatedAtBase: 'hold' });
    expect(held).toMatchObject([{ limit: 'interface', name: 'East', bound: 50, heldAt: expect.closeTo(63, 6) }]);
    expect((await expectEndsAt(20, { interfaces, violatedAtBase: 'drop' })).dropped).toHaveLength(1);
    await expectEndsAt(20, { interfaces, waive: [{ limit: 'interface', name: 'East', side: 'upper' }] });
  });

  it('is held only as far as the case itself breaks it', () => {
    const moves = [{ bus: 3, quantity: 'load-p', by: 10 }] as const;
    const limits = { interfaces: [{ ...both, max: 65 }], violatedAtBase: 'hold' } as const;
    expect(() => problemOf(corridor, load, { limits, moves })).toThrow('After the moves');
  });

  it('keeps the branches that an outage leaves, and goes with the last', async () => {
    await expectEndsAt(25, { interfaces: [{ ...both, max: 85 }] }, corridor, [2]);
    const one = { name: 'One', branches: [2] };
    await expectEndsAt(10, { interfaces: [{ ...one, max: 70 }] }, corridor, [3]);
    await expectEndsAt(
      25,
      {
        interfaces: [
          { ...one, max: 45 },
          { ...both, max: 85 },
        ],
      },
      corridor,
      [2],
    );
    expect(() => posed({ interfaces: [{ ...one, min: 10 }] }, corridor, [2])).toThrow('0 MW, below its lower limit');
  });

  it('may have no branch in service', async () => {
    const open = { ...corridor, branches: corridor.branches.with(1, { ...corridor.branches[1], inService: false }) };
    await expectEndsAt(
      25,
      {
        interfaces: [
          { name: 'One', branches: [2], min: 0 },
          { ...both, max: 85 },
        ],
      },
      open,
    );
  });

  it('is a face of a polytope, and holds for the linear program too', async () => {
    const limits = { interfaces: [{ ...both, max: 65 }] };
    const { polytope, risk } = await provedAndTried(
      problemOf(corridor, [{ ...load[0], sigma: 2.5 }], { objective: 'risk', limits }),
    );
    expect(polytope?.faces.map(({ name }) => name)).toContain('interface_1');
    // The limit is two standard deviations away.
    expect(risk).toBeGreaterThan(0.02275);
    expect(risk).toBeLessThan(0.03);
    expect((await provedAndTried(posed(limits), { method: 'lp' })).scale).toBeLessThan(5);
  });

  it('cannot be ignored, or summed with a wrong sign, by a certifier', async () => {
    const problem = posed({ interfaces: [{ ...both, max: 70 }] });
    for (const wrong of [posed({}), posed({ interfaces: [{ name: 'East', branches: [2, 3], max: 70 }] })]) {
      await expectBothCatch(problem, wrong.limits, 'interface "East" is not stated', 'interface');
    }
  });

  it('is proved, and not only stated', async () => {
    const certificate = await certifyProblem(posed({ interfaces: [{ ...both, max: 85 }] }));
    const tight = posed({ interfaces: [{ ...both, max: 80 }] }).study;
    const numbers = { ...certificate.proof.numbers!, interfaces: [{ ...both, lower: null, upper: 0.8 }] };
    const edited = { ...certificate, study: tight, proof: { ...certificate.proof, numbers } };
    expect((await check(corridor, edited)).reason).toMatch('the upper flow limit of interface "East"');
  });

  it("steers the harness's search, also where currents are rated", () => {
    const rated = { ...corridor, branches: corridor.branches.map((row) => ({ ...row, rateA: 500 })) };
    const prober = new Prober(posed({ thermal: { as: 'current' }, interfaces: [{ ...both, max: 85 }] }, rated));
    const sensitivities = new Sensitivities(prober);
    sensitivities.linearise();
    const limit = prober.problem.limits.find(({ kind }) => kind === 'interface')!;
    expect(sensitivities.gradient({ ...limit, sign: 1 })[0]).toBeCloseTo(0.01, 9);
  });

  it('is described with the claim', () => {
    const text = claimCsv(scopeOf(posed({ interfaces: [{ ...both, min: -5, max: 85 }] })));
    expect(text).toContain('Interface limits,in force on 1 interface');
    expect(text).toContain('interface “East”: the flows of branches 2 − 3, from −5 to 85 MW');
  });
});

describe("a case's own interface", () => {
  const own = { ...corridor, interfaces: [{ name: '4', branches: [2, -3], max: 85 }] };

  it('is read from mpc.if, and is in the digest', () => {
    const c = parse(`${SMALL}mpc.if.map = [4 1; 9 2; 4 -3]; mpc.if.lims = [4 -Inf 70];`);
    expect(c.interfaces).toEqual([{ name: '4', branches: [1, -3], max: 70 }]);
    expect(caseHash(c)).not.toBe(caseHash(parse(SMALL)));
    expect(caseHash({ ...c, interfaces: undefined })).toBe(caseHash(parse(SMALL)));
  });

  it('is written, and sent to a worker', () => {
    expect(parse(formatMatpower(own, []).text).interfaces).toEqual(own.interfaces);
    expect(parseCaseData(caseToData(own)).interfaces).toEqual(own.interfaces);
  });

  it('holds by default, and a continuation notes where it is crossed', async () => {
    await expectEndsAt(25, {}, own);
    expect(continuationPowerFlow(own).crossings[0]).toMatchObject({ name: '4', lambda: expect.closeTo(25 / 60, 5) });
  });

  it('is shown as waived by a stored certificate that did not know of it', async () => {
    const stored = { ...(await certifyProblem(posed({}))), format: 'flowcert-certificate/2' as const };
    expect(migrateStatement(own, stored).study.limits.waive).toEqual([{ limit: 'interface', name: '4' }]);
    expect((await check(own, stored)).valid).toBe(true);
  });
});
