import { describe, expect, it } from 'vitest';
import { continuationPowerFlow } from '../../harness/continuation/cpf.js';
import { loadCase } from '../../src/case/locate.js';
import { describePublic } from '../support/public-data.js';
import { limitedValue, referenceRows, scaled, twoBusLoadAt, twoBusNose } from '../support/studies.js';

const twoBus = loadCase('two-bus');
const withLoad = (pd: number, qd: number) => ({
  ...twoBus,
  buses: twoBus.buses.with(1, { ...twoBus.buses[1], pd, qd }),
});

describe('continuation power flow', () => {
  it("follows the two-bus case's closed form to its nose", () => {
    const { lambda, end, points, buses } = continuationPowerFlow(twoBus);
    // With k = 1 + lambda, the nose is at (0.1 k)² + 0.02 k = 1/4.
    expect(lambda).toBeCloseTo(Math.sqrt(26) - 2, 8);
    expect([end, buses[0], points[0].lambda, points.at(-1)!.lambda]).toEqual(['nose', 2, 0, lambda]);
    expect(points.length).toBeGreaterThan(20);
    points.slice(0, -1).forEach((point, n) => {
      const k = 1 + point.lambda;
      expect(point.lambda).toBeLessThan(points[n + 1].lambda);
      expect(point.load).toBeCloseTo(50 * k, 9);
      expect(point.vm[0] ** 2).toBeCloseTo(0.5 - 0.02 * k + Math.sqrt(0.25 - 0.02 * k - 0.01 * k * k), 6);
    });
  });

  it('doubles the load, and leaves a fixed infeed as it is', () => {
    const fed = { ...twoBus, buses: twoBus.buses.with(1, { ...twoBus.buses[1], qd: 0, infeed: { p: 30, q: 0 } }) };
    const { lambda, points } = continuationPowerFlow(fed);
    // The line carries 250 MW at most, and the infeed covers 30 more.
    expect([lambda, points[0].load, points.at(-1)!.load]).toEqual([4.6, 50, 280].map((x) => expect.closeTo(x, 7)));
  });

  it.each([100, 50.001, 1e6])('heads for a target of %d MW', (pd) => {
    const { lambda, crossings } = continuationPowerFlow(twoBus, { target: withLoad(pd, 10) });
    expect(lambda * (pd - 50)).toBeCloseTo(twoBusNose(), 5);
    expect(crossings).toMatchObject([{ limit: 'voltage', side: 'lower', bus: 2, bound: 0.9, unit: 'p.u.' }]);
    expect(crossings[0].lambda * (pd - 50)).toBeCloseTo(twoBusLoadAt(0.9), 3);
  });

  it('puts each crossing where a plain power flow passes the limit', () => {
    const demo = loadCase('demo');
    const { crossings, lambda: nose } = continuationPowerFlow(demo);
    expect(new Set(crossings.map(({ limit }) => limit)).size).toBeGreaterThanOrEqual(4);
    for (const crossing of crossings.filter(({ lambda }) => lambda < nose - 1e-3)) {
      const sign = crossing.side === 'upper' ? 1 : -1;
      const excess = (shift: number) =>
        sign * (limitedValue(scaled(demo, 1 + crossing.lambda + shift), crossing) - crossing.bound);
      expect([excess(-1e-4) < 0, excess(1e-4) > 0]).toEqual([true, true]);
    }
  });

  it('ends where there is no nose', () => {
    const result = continuationPowerFlow(twoBus, { target: withLoad(50, -100) });
    expect(result.end).toBe('unbounded');
    expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  });

  it('refuses a target that is another network, or no different', () => {
    const longer = { ...withLoad(60, 10), branches: [{ ...twoBus.branches[0], x: 0.3 }] };
    expect(() => continuationPowerFlow(twoBus, { target: longer })).toThrow(/branch 1 differs/);
    expect(() => continuationPowerFlow(twoBus, { target: loadCase('demo') })).toThrow(/26 buses in service, not 2/);
    expect(() => continuationPowerFlow(twoBus, { target: twoBus })).toThrow(/same loads/);
    expect(() => continuationPowerFlow(scaled(twoBus, 0))).toThrow(/no load/);
  });
});

describePublic('noses of the public cases', () => {
  it.each(referenceRows('noses.csv'))('$case', (row) => {
    const { lambda, end } = continuationPowerFlow(loadCase(row.case));
    expect(end).toBe('nose');
    expect(Math.abs(lambda / Number(row.lambda) - 1)).toBeLessThan(1e-6);
  });
});
