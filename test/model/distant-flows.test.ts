import { expect, it } from 'vitest';
import { certify, check } from '../../index.js';
import { PowerFlowSystem } from '../../src/certifier/model/system.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

// Line 1 carries 40 MW, whatever is added at bus 3. Line 2 carries what is added. Bus 4 can switch.
const grid = smallCase(
  [bus(1, 3), bus(2, 1, { pd: 40, vmin: 0.5, vmax: 1.5 }), bus(3, 1), bus(4, 2)],
  [generator(1, { pmin: -999 }), generator(4)],
  [branch(2, 1, { rateA: 60 }), branch(1, 3, { rateA: 50 }), branch(1, 4)],
);
const inputs = [{ bus: 3, quantity: 'injection-p', min: 0 }] as const;

it.each(['power', 'current'])('trades a distant limit on the %s for bounds within which it holds', (as) => {
  const limits = { thermal: as === 'current' ? { as } : 'case' };
  const system = new PowerFlowSystem(resolveStudy(grid, parseStudy({ case: 'small', inputs, limits })));
  const { base, layout } = system;
  const expansion = system.expand(base, [system.solve(Float64Array.of(49), base)!]);
  expect([system.expand(base).jointLimits.length, expansion.jointLimits.length]).toEqual([4, 2]);

  const ends = (row: number) => [expansion.limits.lower[row], expansion.limits.upper[row]];
  const flows = ends(0).flatMap((t) =>
    ends(layout.voltageRow(1)).flatMap((rho) => {
      const [v, angle] = [base.state.vm[1] * Math.exp(rho), base.state.va[1] + t];
      const current = Math.hypot(v * Math.cos(angle) - 1, v * Math.sin(angle)) / 0.1;
      return as === 'current' ? current : [current, v * current];
    }),
  );
  expect(Math.max(...flows)).toBeLessThan(0.6);
  expect(Math.max(...flows)).toBeGreaterThan(0.5);
});

it('ends a march at the limit that kept its rows', async () => {
  const certificate = await certify(grid, { inputs, limits: { reactive: 'switch' } }, { refine: true });
  // With no reactive infeed, sin 2θ = 2xP, and the source's end carries sin θ / x.
  const truth = 100 * 0.5 * Math.sqrt(1 - 0.05 ** 2);
  expect(certificate.scale! / truth).toBeCloseTo(0.995, 3);
  expect((await check(grid, certificate)).valid).toBe(true);
});
