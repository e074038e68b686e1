import { expect, it } from 'vitest';
import type { Certificate } from '../../src/certificate/certificate.js';
import { check } from '../../src/checker/check.js';
import { applyContingency } from '../../src/checker/model/contingency.js';
import { gridOf, nodesOf } from '../../src/checker/model/grid.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { contingencyOf, type OutageFields } from '../../src/network/contingency.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { Study } from '../../src/study/study.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, type Settings, studyOf } from '../support/studies.js';

const rated = { rateA: 60, rateB: 90 };
const c = smallCase(
  [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 40 })],
  [generator(1), generator(2, { pg: 10 })],
  [branch(1, 2, rated), branch(1, 3, rated), branch(2, 3, { ...rated, x: 0.2 })],
);

it('a case that the checker knows gives each certificate the verdict that it has alone, in any order', async () => {
  const study = studyOf(c, [{ bus: 3, quantity: 'load-p' }], { limits: { outageRating: 'B', active: 'off' } });
  const [intact, first, second, lost] = await Promise.all(
    [{}, { outage: 1 }, { outage: 2 }, { generatorOutage: 2 }].map((out) =>
      certifyProblem(resolveStudy(c, study, { contingency: contingencyOf(out) })),
    ),
  );
  const valid = [intact, first, second, lost];
  const forged = [
    { ...first, study: { ...study, limits: { ...study.limits, outageRating: 'A' } } },
    { ...first, study: { ...study, moves: [{ bus: 3, quantity: 'load-p', by: 5 }] } },
    { ...first, outage: 2 },
    { ...lost, generatorOutage: undefined },
    { ...intact, case: { ...intact.case, sha256: '0' } },
  ];
  const known = new KnownCase(c);
  for (const wrong of forged) {
    for (const certificate of valid) expect(await check(known, certificate)).toEqual({ valid: true });
    const alone = await check(c, wrong);
    expect(alone.valid).toBe(false);
    expect(await check(known, wrong)).toEqual(alone);
  }
});

/** A ring with a plant, a spur with a load and a spur with a plant. Bus 3 is below its limit, which is held. */
const spurred = smallCase(
  [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 40, qd: 20, vmin: 0.99 }), bus(4, 1, { pd: 5 }), bus(5, 2)],
  [generator(1, { pmin: -99 }), generator(2, { pg: 10, pmax: 30 }), generator(5, { pg: 4 })],
  [branch(1, 2, rated), branch(1, 3, rated), branch(2, 3, { ...rated, x: 0.2 }), branch(3, 4), branch(2, 5)],
);
const limits = { violatedAtBase: 'hold', violatedAfterOutage: 'hold' } as const;
const certified = (inputs: Entry[], settings?: Settings, out: OutageFields = {}) =>
  certifyProblem(
    resolveStudy(spurred, studyOf(spurred, inputs, { limits, ...settings }), { contingency: contingencyOf(out) }),
  );

it('nothing that is kept from one bus, step or outage changes the verdict on the next', async () => {
  const atThree: Entry[] = [{ bus: 3, quantity: 'load-p' }];
  const step = (by: number): Settings => ({ moves: [{ bus: 4, quantity: 'load-p', by }] });
  const valid = await Promise.all([
    certified(atThree),
    certified([{ bus: 4, quantity: 'injection-p' }]),
    certified([{ bus: 2, quantity: 'gen-p' }]),
    certified(atThree, step(1)),
    certified(atThree, step(-2), { outage: 1 }),
    ...[1, 4, 5].map((outage) => certified(atThree, {}, { outage })),
  ]);
  const [plain, hosted, dispatched, stepped, , meshed, cutOff] = valid;
  const unbounded = await certified([{ bus: 2, quantity: 'gen-p' }], {
    limits: { ...limits, waive: [{ limit: 'active', bus: 2 }] },
  });
  const withStudy = (certificate: Certificate, changes: Partial<Study>) => ({
    ...certificate,
    study: { ...certificate.study, ...changes },
  });
  const forged = [
    withStudy(plain, { inputs: hosted.study.inputs }),
    withStudy(plain, { inputs: [{ bus: 9, quantity: 'load-p', weight: 1 }] }),
    withStudy(plain, { inputs: [{ ...plain.study.inputs[0], min: 1 }] }),
    withStudy(plain, { objective: 'loadability' }),
    withStudy(plain, { limits: { ...plain.study.limits, voltage: { band: 0.001 } } }),
    withStudy(stepped, step(2)),
    withStudy(stepped, { moves: undefined }),
    // Beside a study whose inputs move no output, the plant's range would look fixed.
    { ...unbounded, study: dispatched.study },
    { ...meshed, outage: 3 },
    { ...cutOff, outage: undefined },
  ];
  const all = [...valid, ...forged];
  const alone = await Promise.all(all.map((certificate) => check(spurred, certificate)));
  expect(alone.map((result) => result.valid)).toEqual(all.map((_, i) => i < valid.length));
  const known = new KnownCase(spurred);
  for (const before of all) {
    for (const [i, certificate] of all.entries()) {
      await check(known, before);
      expect(await check(known, certificate)).toEqual(alone[i]);
    }
  }
});

it('a caller who edits a certificate between two checks changes nothing that the checker keeps', async () => {
  const inputs: Entry[] = [{ bus: 3, quantity: 'load-p' }];
  const honest = await certified(inputs, { moves: [{ bus: 4, quantity: 'load-p', by: 1 }] }, { outage: 1 });
  const edits = [
    (study: Study) => Object.assign(study.moves?.[0] ?? {}, { by: 3 }),
    (study: Study) => Object.assign(study.inputs[0], { bus: 4 }),
    (study: Study) => Object.assign(study.limits, { voltage: { band: 0.001 } }),
  ];
  for (const edit of edits) {
    const known = new KnownCase(spurred);
    const handed = structuredClone(honest);
    const { proved } = await check(known, handed, { proved: true });
    for (const { study } of [handed, proved as Certificate]) edit(study);
    expect(await check(known, honest)).toEqual({ valid: true });
    const alone = await check(spurred, handed);
    expect(alone.valid).toBe(false);
    expect(await check(known, handed)).toEqual(alone);
  }
});

it('a case that is edited between two studies is named by its new digest', async () => {
  const own = structuredClone(c);
  const study = studyOf(own, [{ bus: 3, quantity: 'load-p' }], { limits: { active: 'off' } });
  const before = await certifyProblem(resolveStudy(own, study));
  Object.assign(own.buses[2], { pd: 35 });
  const after = await certifyProblem(resolveStudy(own, study));
  expect([(await check(own, before)).valid, (await check(own, after)).valid]).toEqual([false, true]);
});

it("an outage's grid, which shares the intact one's branches, is that of the case without those rows", () => {
  // Rows 1 and 4 are parallel and opposed, so without row 1 their corridor turns round and comes later.
  const doubled = { ...spurred, branches: spurred.branches.toSpliced(3, 0, branch(2, 1), branch(3, 1)) };
  const whole = gridOf(doubled, nodesOf(doubled));
  const before = structuredClone(whole);
  for (const rows of [[1], [3], [4], [1, 4], [2, 1]]) {
    const branches = doubled.branches.map((own, i) => ({ ...own, inService: !rows.includes(i + 1) }));
    const { grid } = applyContingency(doubled, whole, { branches: rows, generators: [] });
    const built = gridOf({ ...doubled, branches }, whole.nodes);
    expect(grid).toEqual(built);
    expect([...grid.branches.keys()]).toEqual([...built.branches.keys()]);
  }
  expect(structuredClone(whole)).toEqual(before);
});
