import { expect, it } from 'vitest';
import { certify, check, loadCase } from '../../index.js';
import { logVolume } from '../../src/certifier/core/sides/measure.js';
import { maximise } from '../../src/certifier/core/sides/packing.js';

it('shares one budget among the sides in proportion to their weights', () => {
  const objective = logVolume([{ weight: 1, sideWeights: [1, 3] }, { weight: 4 }]);
  const [costs, far] = [Float64Array.of(2, 1, 5, 50), Float64Array.of(9, 9, 9, 9)];
  const spent = maximise(objective, [costs], far, far).map((side, j) => side * costs[j]);
  [1 / 8, 3 / 8, 4 / 8, 0].forEach((share, j) => expect(spent[j]).toBeCloseTo(share, 3));
});

it('gives room on each side that has a cap and a weight, where the plain volume gives none', async () => {
  const grid = loadCase('demo');
  const sites = [5, 7, 14, 20, 21].map((bus) => ({ bus, quantity: 'injection-p', min: -90, max: 90 }) as const);
  const plain = await certify(grid, { objective: 'volume', inputs: sites });
  // The volume is nearly flat along a shift of the box, so a side ends near 0 and need not end on it.
  expect(plain.box!.some(({ lower, upper }) => Math.min(-lower, upper) < 0.003 * (upper - lower))).toBe(true);

  const own = [{ min: 0 }, { lowerWeight: 0 }, { upperWeight: 2 }, {}, {}];
  const inputs = sites.map((site, i) => ({ ...site, lowerWeight: 1, ...own[i] }));
  const certificate = await certify(grid, { objective: 'volume', inputs });
  const sides = certificate.box!.flatMap(({ lower, upper }) => [Math.abs(lower), upper]);
  const weights = [0, 1, 0, 1, 1, 2, 1, 1, 1, 1];
  expect(sides.map((side) => side > 1)).toEqual(weights.map(Boolean));
  expect(certificate.logVolume).toBeCloseTo(
    weights.reduce((sum, weight, j) => sum + (weight && weight * Math.log(sides[j])), 0),
    9,
  );
  expect((await check(grid, certificate)).valid).toBe(true);
  expect((await check(grid, { ...certificate, study: plain.study })).reason).toContain('logVolume');
});
