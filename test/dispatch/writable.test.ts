import { expect, it } from 'vitest';
import { dispatch, powerFlow, type StudySpec } from '../../index.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

const shunts = { gFrom: 0.01, bFrom: -0.05, gTo: 0, bTo: 0.1 };
const c = smallCase(
  [bus(0, 3), bus(4, 1, { pd: 50, aliases: [{ number: 9 }], name: 'Mill' })],
  [generator(0, { pmax: Infinity, pmin: -Infinity })],
  [branch(0, 4, { r: 0.02, shunts, rateA: 100, currentRating: { from: 1, to: 0.9 } })],
);
const study: StudySpec = { objective: 'given', inputs: [{ bus: 9, quantity: 'load-p', min: -5, max: 5 }] };

it("restates bus 0, fused buses, branch shunts and current ratings in MATPOWER's terms", async () => {
  const result = await dispatch(c, study);
  expect(result.case.buses.map(({ number, name }) => [number, name])).toEqual([
    [10, undefined],
    [4, 'Mill'],
  ]);
  expect(result.case.branches[0].rateA).toBe(90);
  expect(result.certificate.study).toMatchObject({ inputs: [{ bus: 4 }], limits: { thermal: { as: 'current' } } });
  expect(result.warnings).toHaveLength(4);
  const [before, after] = [c, result.case].map((each) => powerFlow(each));
  expect(after.buses[1].vm).toBeCloseTo(before.buses[1].vm, 5);
  expect(after.generators[0].pg).toBeCloseTo(before.generators[0].pg, 3);
});

it('refuses a mixture of ratings', async () => {
  const mixed = { ...c, branches: [...c.branches, branch(0, 4, { rateA: 50 })] };
  await expect(dispatch(mixed, study)).rejects.toThrow(/1 of its 2 ratings limit the current.*--thermal as=current/);
});
