import { expect, it } from 'vitest';
import { check } from '../../src/checker/check.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { contingencyOf } from '../../src/network/contingency.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { studyOf } from '../support/studies.js';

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
