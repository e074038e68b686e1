import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { continuationPowerFlow } from '../../harness/continuation/cpf.js';
import { curveReport } from '../../report/curve.js';
import { filesOf } from '../../report/render/files.js';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import { powerFlow } from '../../src/solver/solve.js';
import { describePublic } from '../support/public-data.js';
import { arbitraryCase } from '../support/random-network.js';
import { condenser, condenserLoadAt, condenserLoadFor, condenserNose } from '../support/small-case.js';
import { referenceRows, scaled } from '../support/studies.js';

const SWITCH = { reactive: 'switch' } as const;
/** The condenser's bus starts with 20 MW. */
const lambdaAt = (load: number) => expect.closeTo(load / 20 - 1, 6);

describe('continuation with generators that switch', () => {
  it('takes up the voltage, lets go of it, and goes on to the nose', () => {
    expect(continuationPowerFlow(condenser(10, 40), SWITCH)).toMatchObject({
      end: 'nose',
      lambda: lambdaAt(condenserNose(40)),
      qLimited: [2],
      switches: [
        { lambda: lambdaAt(condenserLoadFor(10)), bus: 2, side: 'lower', bound: 10, voltage: 'regained' },
        { lambda: lambdaAt(condenserLoadFor(40)), bus: 2, side: 'upper', bound: 40, voltage: 'released' },
      ],
      crossings: [{ limit: 'voltage', bus: 2, lambda: expect.closeTo(condenserLoadAt(0.9, 40) / 20 - 1, 4) }],
    });
  });

  it('ends at a limit that is met below the nose of the next mode', () => {
    const lambda = lambdaAt(condenserLoadFor(140));
    const switches = [{ lambda, side: 'upper', voltage: 'released' }];
    expect(continuationPowerFlow(condenser(-10, 140), SWITCH)).toMatchObject({ end: 'limit', lambda, switches });
  });

  it('goes on where another bus catches the sliding voltages', () => {
    // The source starts at Qmin. Once the condenser is at Qmax nothing holds a voltage, until the source's has fallen.
    const c = condenser(-99, 5);
    const generators = c.generators.with(0, { ...c.generators[0], qmin: 20 });
    const { end, lambda, switches } = continuationPowerFlow({ ...c, generators }, SWITCH);
    expect([end, lambda]).toEqual(['nose', lambdaAt(condenserNose(5))]);
    // The line then consumes x·I² = 0.25 p.u., and I² = P² + 0.05² at the condenser's bus.
    const both = lambdaAt(100 * Math.sqrt(0.5 - 0.05 ** 2));
    expect(switches).toMatchObject([
      { lambda: both, bus: 2, voltage: 'released' },
      { lambda: both, bus: 1, voltage: 'regained' },
    ]);
  });

  it('switches twins at one lambda', () => {
    const { end, lambda, switches } = continuationPowerFlow(condenser(10, 40, 3), SWITCH);
    expect([end, lambda]).toEqual(['nose', lambdaAt(condenserNose(40))]);
    const [regained, released] = [10, 40].map((q) => lambdaAt(condenserLoadFor(q)));
    expect(switches!.map((point) => point.lambda)).toEqual([
      regained,
      regained,
      regained,
      released,
      released,
      released,
    ]);
  });

  it('leaves a bus with no range at its one output', () => {
    const expected = { end: 'nose', lambda: lambdaAt(condenserNose(10)), switches: [] };
    expect(continuationPowerFlow(condenser(10, 10), SWITCH)).toMatchObject(expected);
  });

  it('lets go when a set point rises out of reach', () => {
    const c = condenser(-99, 40);
    const target = { ...c, generators: c.generators.with(1, { ...c.generators[1], vg: 1.1 }) };
    const { end, switches, points } = continuationPowerFlow(c, { ...SWITCH, target });
    const highest = points.at(-1)!.vm[0];
    expect([end, condenserLoadAt(highest, 40)]).toEqual(['unbounded', expect.closeTo(20, 5)]);
    expect(switches).toMatchObject([{ lambda: expect.closeTo((highest - 1) / 0.1, 6), voltage: 'released' }]);
  });

  it('is in the modes of a plain power flow between its switching points, on random networks', () => {
    const narrowed = (c: Case): Case => {
      const solved = powerFlow(c).generators;
      const around = (row: number) => ({ qmin: solved[row].qg - 4 + 2 * (row % 4), qmax: solved[row].qg + 3 + row });
      return { ...c, generators: c.generators.map((unit, row) => ({ ...unit, ...around(row) })) };
    };
    let seen = 0;
    const property = fc.property(arbitraryCase.map(narrowed), (c) => {
      fc.pre(powerFlow(c, SWITCH).converged);
      const { end, lambda, qLimited, switches } = continuationPowerFlow(c, SWITCH);
      expect(end).not.toBe('stalled');
      const limited = new Set(qLimited);
      let from = 0;
      for (const { lambda: to, bus } of switches!) {
        const solved = powerFlow(scaled(c, 1 + (from + to) / 2), SWITCH);
        if (to > from && solved.converged && ++seen) expect(new Set(solved.qLimited)).toEqual(limited);
        if (!limited.delete(bus)) limited.add(bus);
        from = to;
      }
      expect(lambda).toBeGreaterThanOrEqual(from);
    });
    fc.assert(property, { seed: 14, numRuns: 60 });
    expect(seen).toBeGreaterThan(40);
  });

  it('writes its switching points as a table and on the plot, and only when asked to switch', async () => {
    const files = await filesOf(curveReport(continuationPowerFlow(condenser(10, 40), SWITCH), condenser(10, 40)));
    expect(files['switches.csv']).toMatch(
      /^lambda,bus,voltage,side.*\s+2\.122\d*,2,regained,lower,10\s+(5|4\.9999)[\d.]*,2,released,upper,40\s*$/,
    );
    expect(files['curve.svg']).toContain('Lambda 5: bus 2 reaches Qmax');
    expect(await filesOf(curveReport(continuationPowerFlow(condenser(10, 40)), condenser(10, 40)))).not.toHaveProperty([
      'switches.csv',
    ]);
  });

  it('refuses another word for the reactive limits', () => {
    expect(() => continuationPowerFlow(condenser(0, 1), { reactive: 'case' as never })).toThrow(/"switch" or "off"/);
  });
});

describePublic('noses of the public cases with switching', () => {
  it.each(referenceRows('noses-switching.csv'))('$case', (row) => {
    const c = loadCase(row.case);
    // The reference values were made with no reactive limit at the reference bus.
    const reference = c.buses.find(({ type }) => type === 3)!.number;
    const generators = c.generators.map((unit) =>
      unit.bus === reference ? { ...unit, qmin: -Infinity, qmax: Infinity } : unit,
    );
    const { lambda } = continuationPowerFlow({ ...c, generators }, SWITCH);
    expect(Math.abs(lambda / Number(row.lambda) - 1)).toBeLessThan(1e-6);
  });
});
