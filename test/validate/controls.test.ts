// Load models and controllers in the solver, in continuation and in the harness, against closed forms.
import { describe, expect, it } from 'vitest';
import { claimOf } from '../../harness/claim/claim.js';
import { continuationPowerFlow } from '../../harness/continuation/cpf.js';
import { Prober } from '../../harness/probe/prober.js';
import { validate } from '../../harness/validate/validate.js';
import type { Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { loadCase } from '../../src/case/locate.js';
import { caseToData, parseCaseData } from '../../src/case/schema.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { branchOut, generatorOut } from '../../src/network/contingency.js';
import type { Controller } from '../../src/solver/devices/device.js';
import { powerFlow } from '../../src/solver/solve.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { cubeOf, type Entry, NO_LIMITS, problemOf, type Settings, studyOf } from '../support/studies.js';

/** Over x = 0.1 p.u. from a source at e, the second bus takes 1000·v·(e - v) MVAr. */
const fed = (qd = 0) => smallCase([bus(1, 3), bus(2, 1, { qd })], [generator(1)], [branch(1, 2)]);
const voltageAt = (e: number, qd: number) => (e + Math.sqrt(e * e - qd / 250)) / 2;
const MORE_LOAD: Entry = { bus: 2, quantity: 'load-q', min: 0 };
const limits = { ...NO_LIMITS, voltage: 'case' } as const;

const tap = { type: 'tap', branch: 1, regulates: 2, low: 0.99, high: 1.01, min: 0.97, max: 1.03, step: 0.01 } as const;
const shunt = { type: 'shunt', bus: 2, regulates: 2, low: 0.99, high: 1.01, min: 0, max: 30, step: 10 } as const;
const curve: Controller = {
  type: 'volt-var',
  bus: 2,
  curve: [
    [0.92, 30],
    [0.98, 0],
    [1.02, 0],
    [1.08, -30],
  ],
};

/** The scale at which the harness first finds the grid insecure, with a claim just short of that confirmed. */
async function expectEdge(problem: Problem, scale: number, limit = 'voltage') {
  const { passed, witness } = await validate(problem, cubeOf(problem, 0.97 * scale), { samples: 30, threads: 1 });
  expect([passed, witness?.limit, witness!.scale / 1.0001 / scale]).toEqual([true, limit, expect.closeTo(1, 5)]);
}

const solved = (c: Case, ...controls: Controller[]) => powerFlow(c, { controls });

describe('a load model', () => {
  const loadModel = { z: 0.5, i: 0.3 };
  const drawn = (v: number) => 0.2 + 0.3 * v + 0.5 * v * v;

  it('applies to the load, and not to infeed', () => {
    const c = fed(50);
    const buses = c.buses.with(1, { ...c.buses[1], pd: 30, infeed: { p: 10, q: 20 } });
    const {
      buses: [, { vm }],
      branches: [{ pt, qt }],
    } = powerFlow({ ...c, buses }, { loadModel });
    expect([pt, qt]).toEqual([expect.closeTo(10 - 30 * drawn(vm), 9), expect.closeTo(20 - 50 * drawn(vm), 9)]);
  });

  it('applies to what a load input adds, and not to an injection', async () => {
    await expectEdge(problemOf(fed(20), [MORE_LOAD], { limits, loadModel }), 90 / drawn(0.9) - 20);
    const injection: Entry = { bus: 2, quantity: 'injection-q', max: 0 };
    await expectEdge(problemOf(fed(20), [injection], { limits, loadModel }), 90 - 20 * drawn(0.9));
  });

  it('is followed by continuation', () => {
    const { points } = continuationPowerFlow(fed(100), { loadModel: { z: 0, i: 1 } });
    for (const { lambda, vm } of points.slice(0, 20)) expect(vm[0]).toBeCloseTo(0.9 - 0.1 * lambda, 7);
  });
});

describe('a tap changer', () => {
  it('steps until the voltage is in its band, or it is at an end', () => {
    expect(solved(fed(25), tap)).toMatchObject({
      buses: [{}, { vm: expect.closeTo(voltageAt(1 / 0.98, 25), 10) }],
      branches: [{ qt: expect.closeTo(-25, 8) }],
      controls: [{ branch: 1, stored: 1, position: expect.closeTo(0.98, 12) }],
    });
    expect(solved(fed(80), { ...tap, min: 0.975 }).controls![0].position).toBe(0.975);
  });

  it('finds on which side of its branch the regulated bus lies', () => {
    const c = smallCase([bus(1, 3), bus(2, 1), bus(3, 1, { qd: 12 })], [generator(1)], [branch(2, 1), branch(2, 3)]);
    expect(solved(c, { ...tap, regulates: 3 }).controls![0].position).toBeCloseTo(1.02, 12);
  });

  it.each([
    ['from', false],
    ['from', true],
    ['to', false],
    ['to', true],
  ] as const)('at the %s end is an ideal transformer there, with the shunt behind it: %s', (end, movesShunt) => {
    const shunts = { gFrom: 0.01, bFrom: -0.05, gTo: 0.02, bTo: -0.03 };
    const line = branch(1, 2, { r: 0.02, b: 0.04, shift: 5, shunts });
    const c = smallCase([bus(1, 3), bus(2, 1, { pd: 60, qd: 60 })], [generator(1)], [line]);
    const controls = [{ ...tap, end, movesShunt }];
    // The same with the ideal transformer as a stiff branch of its own, at the end of its range.
    const at = end === 'from' ? 1 : 2;
    const [g, b] = end === 'from' ? (['gFrom', 'bFrom'] as const) : (['gTo', 'bTo'] as const);
    const apart = smallCase(
      [
        ...c.buses.map((own) =>
          own.number === at && !movesShunt ? { ...own, gs: 100 * shunts[g], bs: 100 * shunts[b] } : own,
        ),
        bus(3, 1, { vm: at === 1 ? 1 / 0.97 : 1 / 1.03 }),
      ],
      c.generators.slice(),
      [
        { ...line, [end]: 3, shunts: movesShunt ? shunts : { ...shunts, [g]: 0, [b]: 0 } },
        branch(at, 3, { x: 1e-7, tap: at === 1 ? 0.97 : 1.03 }),
      ],
    );
    const [own, expected] = [powerFlow(c, { controls }), powerFlow(apart)];
    expect(own.buses[1].vm).toBeCloseTo(expected.buses[1].vm, 6);
    expect(own.generators[0].qg).toBeCloseTo(expected.generators[0].qg, 4);
    expect(own.branches[0].qt).toBeCloseTo(-60, 8);
    expect(new Prober(problemOf(c, [MORE_LOAD], { limits, controls })).probe(Float64Array.of(1)).kind).toBe('secure');
  });

  it.each([0.01, 0])('with a step of %s carries more load, until it is at its end', (step) =>
    expectEdge(problemOf(fed(), [MORE_LOAD], { limits, controls: [{ ...tap, step }] }), 900 * (1 / 0.97 - 0.9)),
  );

  it('that hunts has a base point at one of its two positions, and still follows the load', async () => {
    const controls = [{ ...tap, low: 0.999, high: 1.001 }];
    expect([0.99, 0.98]).toContain(solved(fed(15), ...controls).controls![0].position);
    await expectEdge(problemOf(fed(15), [MORE_LOAD], { limits, controls }), 900 * (1 / 0.97 - 0.9) - 15);
  });

  it('shares the work with a smooth one beside it', () => {
    const c = { ...fed(50), branches: [branch(1, 2), branch(1, 2)] };
    const { controls } = solved(c, ...[1, 2].map((row) => ({ ...tap, branch: row, low: 1, high: 1, step: 0 })));
    expect(controls!.map(({ position }) => position)).toEqual(Array(2).fill(expect.closeTo(1 / 1.025, 6)));
  });

  it('starts from the nearer end if a file stores it outside its range', () => {
    const c: Case = { ...fed(), controls: [{ ...tap, side: 'to', min: 1.005 }] };
    expect(powerFlow(c).buses[1].vm).toBeCloseTo(1 / 1.005, 12);
    expect(powerFlow(c, { storedPositions: true }).buses[1].vm).toBe(1);
  });

  it('settles anew after a move, and goes with its branch', () => {
    const c = { ...fed(20), branches: [branch(1, 2), branch(1, 2)] };
    const study = studyOf(c, [MORE_LOAD], { limits, controls: [tap], moves: [{ bus: 2, quantity: 'load-q', by: 5 }] });
    expect(resolveStudy(c, study).base.vm[1]).toBeCloseTo(voltageAt((1 + 1 / 0.99) / 2, 12.5), 10);
    const [without, kept] = [1, 2].map((row) => resolveStudy(c, study, { contingency: branchOut(row) }));
    expect([without.devices, without.base.vm[1]]).toEqual([[], expect.closeTo(voltageAt(1, 25), 10)]);
    expect(kept.base.vm[1]).toBeCloseTo(voltageAt(1 / 0.98, 25), 10);
  });
});

describe('a switched shunt', () => {
  it('takes equal or unequal steps, or only what it must', () => {
    const positionOf = (own: object) => solved(fed(25), { ...shunt, ...own }).controls![0].position;
    expect([positionOf({}), positionOf({ levels: [4, 17], step: 13 })]).toEqual([20, 17]);
    expect(positionOf({ step: 0 })).toBeCloseTo((25 - 9.9) / 0.99 ** 2, 4);
  });

  it.each([{}, { levels: [4, 17], step: 13 }, { step: 0 }])('is a plain capacitor at its end: %o', (own) =>
    expectEdge(problemOf(fed(), [MORE_LOAD], { limits, controls: [{ ...shunt, ...own }] }), 90 + 30 * 0.81),
  );

  it('goes to its end against a generator that holds the voltage', () => {
    const c = smallCase([bus(1, 3), bus(2, 2)], [generator(1), generator(2)], [branch(1, 2)]);
    expect(solved(c, { ...shunt, step: 0, low: 1.02, high: 1.02 }).generators[1].qg).toBeCloseTo(-30, 8);
  });
});

it('a volt-var curve is followed round its corners', async () => {
  // 1000·v·(1 - v) = 50 - 500·(0.98 - v)
  expect(solved(fed(50), curve).buses[1].vm).toBeCloseTo((0.5 + Math.sqrt(0.25 + 1.76)) / 2, 10);
  await expectEdge(problemOf(fed(), [MORE_LOAD], { limits, controls: [curve] }), 120);
});

describe('plants that regulate another bus', () => {
  /** With the second bus at 1 p.u. they supply its load q, and a plant at e puts out 1000·e·(e - 1). */
  const plants = (qd: number, qmax = [20, 60]) =>
    smallCase(
      [bus(1, 3), bus(2, 1, { qd }), bus(3, 2), bus(4, 2)],
      [generator(1), ...qmax.map((most, i) => generator(3 + i, { qmin: 0, qmax: most }))],
      [branch(1, 2), branch(2, 3), branch(2, 4)],
    );
  const remote = (at: number, own = {}): Controller => ({ type: 'remote', bus: at, regulates: 2, setPoint: 1, ...own });
  const outputs = ({ generators }: ReturnType<typeof powerFlow>) => generators.slice(1).map(({ qg }) => qg);

  it('share by their ranges, or as they are told', () => {
    const byRange = solved(plants(40), remote(3), remote(4));
    expect([byRange.buses[1].vm, outputs(byRange)[1] / outputs(byRange)[0]]).toEqual(
      [1, 3].map((n) => expect.closeTo(n, 9)),
    );
    const [first, second] = outputs(solved(plants(40), remote(3, { share: 2, offset: 5 }), remote(4, { share: 1 })));
    expect(first).toBeCloseTo(5 + 2 * second, 8);
  });

  it('stop one by one at their limits, and then let go', async () => {
    const controls = [3, 4].map((at) => remote(at, { share: 1 }));
    const partly = powerFlow(plants(60), { controls, reactive: 'switch' });
    expect([partly.qLimited, partly.buses[1].vm]).toEqual([[3], expect.closeTo(1, 10)]);
    const arriving = (q: number) => 900 * (voltageAt(0.9, -q) - 0.9);
    const problem = problemOf(plants(10), [MORE_LOAD], { limits: { ...limits, reactive: 'switch' }, controls });
    await expectEdge(problem, 90 + arriving(20) + arriving(60) - 10);
  });

  it("are held to their own buses' voltage limits, and to their ranges where they do not switch", async () => {
    const c = plants(10, [999]);
    const alone = { ...c, buses: c.buses.slice(0, 3), branches: c.branches.slice(0, 2) };
    await expectEdge(problemOf(alone, [MORE_LOAD], { limits, controls: [remote(3)] }), 100 - 10);
    const narrow = { ...alone, generators: [generator(1), generator(3, { qmax: 52.5 })] };
    await expectEdge(
      problemOf(narrow, [MORE_LOAD], { controls: [remote(3)], limits: { active: 'off' } }),
      50 - 10,
      'reactive',
    );
  });

  it("are joined by that bus's own plant, and go on when one is lost", () => {
    const c = plants(40);
    const own = {
      ...c,
      buses: c.buses.with(1, { ...c.buses[1], type: 2 }),
      generators: [...c.generators, generator(2, { qmin: 0, qmax: 20 })],
    };
    const [first, , third] = outputs(solved(own, remote(3), remote(4)));
    expect(third).toBeCloseTo(first, 8);
    const study = studyOf(c, [MORE_LOAD], { limits, controls: [remote(3), remote(4)] });
    expect([...resolveStudy(c, study, { contingency: generatorOut(2) }).base.vm]).toEqual(
      [1, 1, 1, 1.04].map((vm) => expect.closeTo(vm, 9)),
    );
  });

  it('are refused two set points, or an input that would move theirs', () => {
    expect(() => solved(plants(0), remote(3), remote(4, { setPoint: 1.01 }))).toThrow('hold bus 2 at 1 and 1.01');
    expect(() => problemOf(plants(0), [{ bus: 3, quantity: 'voltage' }], { controls: [remote(3)] })).toThrow(
      'remote regulation',
    );
  });
});

describe('shares that saturate', () => {
  const shared = (rateA: number) =>
    smallCase(
      [bus(1, 3), bus(2, 2, { pd: 50 })],
      [generator(1, { pmax: 100 }), generator(2, { pg: 20, pmax: 30 })],
      [branch(1, 2, { x: 1e-3, rateA })],
    );
  const settings: Settings = { balance: { participation: { 1: 1, 2: 1 }, saturate: true } };
  const input: Entry = { bus: 2, quantity: 'load-p', min: 0 };

  it('leave the rest to the others', () => expectEdge(problemOf(shared(80), [input], settings), 60, 'thermal'));
  it('end the range when none is left', () => expectEdge(problemOf(shared(0), [input], settings), 80, 'solvability'));

  it('end a continuation there too, which says so', () => {
    const { end, endedBy, lambda } = continuationPowerFlow(shared(0), { balance: settings.balance });
    expect([end, endedBy, lambda]).toEqual(['limit', 'saturation', expect.closeTo(1.6, 6)]);
  });

  it('do not excuse an output that is beyond its limit to begin with', () => {
    const moves = (quantity: 'gen-p' | 'load-p', by: number) => ({ ...settings, moves: [{ bus: 2, quantity, by }] });
    expect(() => problemOf(shared(0), [input], moves('gen-p', 11))).toThrow('breaks');
    expect(() => problemOf(shared(0), [input], moves('load-p', 71))).toThrow('breaks');
  });
});

describe('the harness', () => {
  const c = smallCase(
    [
      bus(1, 3, { vmin: 0.8, vmax: 1.2 }),
      bus(2, 1, { pd: 30, qd: 20 }),
      bus(3, 1, { pd: 10, vmax: 1.04 }),
      bus(4, 2, { vmax: 1.04 }),
    ],
    [generator(1), generator(4, { pg: 10, pmax: 12 })],
    [branch(1, 2, { r: 0.02, rateA: 45 }), branch(2, 3, { r: 0.05 }), branch(2, 4, { x: 0.3 })],
  );
  const inputs = (at: number, quantity: Entry['quantity']): Entry[] => [{ bus: at, quantity, min: 0 }];
  const pushing = { low: 1.02, high: 1.035, regulates: 2 };
  const shares = { participation: { 1: 1, 4: 1 } };
  it.each<[string, Entry[], Settings, Settings?]>([
    ['a load model', inputs(3, 'load-q'), { loadModel: { z: -1, i: 0 } }],
    ['a tap changer', inputs(3, 'injection-q'), { controls: [{ ...tap, ...pushing, min: 0.9, max: 1 }] }],
    ['a shunt', inputs(3, 'injection-q'), { controls: [{ ...shunt, ...pushing, max: 100, step: 5 }] }],
    [
      'a curve',
      inputs(3, 'injection-q'),
      {
        controls: [
          {
            type: 'volt-var',
            bus: 3,
            curve: [
              [1.02, 10],
              [1.1, 0],
            ],
          },
        ],
      },
    ],
    [
      'remote regulation',
      inputs(2, 'load-q'),
      { controls: [{ type: 'remote', bus: 4, regulates: 2, setPoint: 0.985 }] },
    ],
    [
      'saturation',
      inputs(2, 'load-p'),
      { balance: { ...shares, saturate: true }, limits: { active: 'off' } },
      { balance: shares, limits: { active: 'off' } },
    ],
  ])('catches a certifier that ignores %s', async (_, entries, settings, blind = { limits }) => {
    const problem = problemOf(c, entries, { limits, ...settings });
    const claim = claimOf(await certifyProblem(problemOf(c, entries, blind)), problem);
    expect((await validate(problem, claim, { samples: 20, threads: 1 })).violations).toBeGreaterThan(0);
  });

  it('catches a claim that holds only on the straight way from the base point', async () => {
    // The load at bus 2 drives the tap, which stays there as that load falls again. Bus 3 is then too high.
    const feeder = smallCase(
      [bus(1, 3), bus(2, 1), bus(3, 1, { vmax: 1.05 })],
      [generator(1)],
      [branch(1, 2), branch(2, 3)],
    );
    const entries: Entry[] = [
      { ...MORE_LOAD, max: 50 },
      { bus: 3, quantity: 'injection-q', min: 0, max: 20 },
    ];
    const problem = problemOf(feeder, entries, { limits, controls: [{ ...tap, low: 0.98, high: 1.04 }] });
    const prober = new Prober(problem);
    const claim = cubeOf(problem, 50);
    const points = Array.from({ length: 24 }, (_, i) => Float64Array.of(i / 24, 20));
    expect(points.map((u) => prober.probe(u).kind)).not.toContain('broken');
    expect(points.map((u) => prober.probeClaim(claim, u).kind)).toContain('broken');
  });
});

describe('declared controls', () => {
  it.each<[object, string]>([
    [{ ...tap, branch: 7 }, 'no branch 7 in service'],
    [{ ...tap, regulates: 9 }, 'has no bus 9'],
    [{ ...tap, min: 1.01 }, 'its stored position, 1,'],
    [{ type: 'remote', bus: 2, regulates: 1, setPoint: 1 }, 'no generator holds a voltage at bus 2'],
  ])('are refused if they do not fit: %o', (control, cause) => {
    expect(() => solved(fed(), control as Controller)).toThrow(cause);
  });

  it('are in the digest without their names, and survive a trip as data', () => {
    const c = loadCase('two-bus');
    const [first, renamed, other] = [tap, { ...tap, name: 'T1' }, { ...tap, high: 1.02 }].map((own) => ({
      ...c,
      controls: [own],
    }));
    expect(new Set([c, first, renamed, other].map(caseHash)).size).toBe(3);
    expect(caseHash(parseCaseData(caseToData(first)))).toBe(caseHash(renamed));
  });
});
