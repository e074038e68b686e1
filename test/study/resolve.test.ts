import { describe, expect, it } from 'vitest';
import { loadCase } from '../../src/case/locate.js';
import { InputError, NoAnswerError } from '../../src/errors.js';
import { branchOut } from '../../src/network/contingency.js';
import { describeReading, describeStop, nameLimit } from '../../src/study/describe.js';
import type { Problem } from '../../src/study/problem.js';
import { applyDeviation } from '../../src/study/inputs.js';
import { InsecureBaseError } from '../../src/study/insecure.js';
import { afterOutage } from '../../src/study/outage.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, limitedValue, NO_LIMITS, problemOf, type Settings, studyOf } from '../support/studies.js';

const grid = smallCase(
  [bus(1, 3), bus(2, 2, { pd: 10 }), bus(30, 1, { pd: 80, qd: 20 }), bus(4, 1), bus(5, 4, { pd: 9 })],
  [
    generator(1, { pmax: 300 }),
    generator(2, { pg: 20, pmax: 60, qmax: 40 }),
    generator(2, { pg: 10, pmax: 40, qmax: 30, pmin: 5 }),
    generator(2, { pmax: 500, inService: false }),
  ],
  [
    branch(1, 2, { inService: false, rateA: 5 }),
    branch(1, 30, { r: 0.02, rateA: 100, angmin: -360, angmax: 30 }),
    branch(2, 30, { rateA: 55, angmin: 0, angmax: 360 }),
    branch(1, 2, { rateA: 200 }),
    branch(30, 4),
  ],
);
const load: Entry[] = [{ bus: 30, quantity: 'load-p' }];
const limitsOf = ({ network, limits }: Problem, kind: string) =>
  limits
    .filter((limit) => limit.kind === kind)
    .map((limit) => {
      const { bus, branch } = nameLimit(network, limit, 'upper');
      return [bus ?? branch, limit.lower, limit.upper];
    });
const failureOf = (run: () => unknown) => {
  try {
    run();
  } catch (error) {
    return error as InsecureBaseError;
  }
  throw new Error('nothing was thrown');
};

describe('inputs', () => {
  it.each([
    ['load-p', 30, 2, [-0.1, 0, 0]],
    ['load-q', 30, 2, [0, -0.1, 0]],
    ['load-scale', 30, 2, [-0.08, -0.02, 0]],
    ['injection-p', 4, 3, [0.1, 0, 0]],
    ['injection-q', 1, 0, [0, 0.1, 0]],
    ['gen-p', 2, 1, [0.1, 0, 0]],
    ['voltage', 1, 0, [0, 0, 10]],
  ] as const)('moves the schedule by 10 units of %s', (quantity, number, k, change) => {
    const problem = problemOf(grid, [{ bus: number, quantity }]);
    const out = structuredClone(problem.schedule);
    applyDeviation(problem, [10], out);
    (['p', 'q', 'vm'] as const).forEach((key, n) =>
      expect(out[key][k] - problem.schedule[key][k]).toBeCloseTo(change[n], 12),
    );
  });

  it('expands "loads" to the energised buses with load, in file order', () => {
    const { inputs } = problemOf(grid, [{ bus: 'loads', quantity: 'load-scale', weight: 2, min: 0 }]);
    expect(inputs).toMatchObject([2, 30].map((bus) => ({ bus, unit: '%', weight: 2, min: 0, max: Infinity })));
  });

  it.each<[Entry[], Settings['objective'], RegExp]>([
    [[{ bus: 30, quantity: 'voltage' }], 'robustness', /input 1 \(voltage at bus 30\): this is a PQ bus/],
    [[...load, { bus: 1, quantity: 'gen-p' }], 'robustness', /input 2 \(gen-p at bus 1\): this is a reference/],
    [[{ bus: 'loads', quantity: 'gen-p' }], 'robustness', /gen-p at bus 30\): this is a PQ bus/],
    [[{ ...load[0], min: 5, max: 2 }], 'given', /load-p at bus 30\): min 5 is above max 2/],
    [[{ ...load[0], min: 5 }], 'robustness', /bus 30\): min 5 is above 0/],
    [[{ ...load[0], max: -5 }], 'volume', /bus 30\): max -5 is below 0/],
    [[{ ...load[0], min: 5 }], 'given', /bus 30\).* needs "max"/],
    [load, 'chance', /bus 30\).*"sigma"/],
    [[{ ...load[0], sigma: 0 }], 'chance', /bus 30\): sigma 0/],
    [[{ ...load[0], weight: 0 }], 'robustness', /weight 0 \(load-p at bus 30\)/],
    [[{ ...load[0], weight: 0 }], 'loadability', /weight 0 \(load-p at bus 30\)/],
    [[{ ...load[0], weight: -1 }], 'robustness', /bus 30\): weight -1 is negative/],
    [[{ ...load[0], weight: -1, min: 0 }], 'loadability', /bus 30\).*down, but its min is 0/],
    [[{ ...load[0], min: 0, max: 0 }], 'volume', /bus 30\): min and max are both 0/],
    [[{ bus: 1, quantity: 'voltage', min: -5, max: 5 }], 'given', /bus 1\).*set point of 1 p.u. to 0/],
    [[{ bus: 'loads', quantity: 'load-p' }, ...load], 'robustness', /input 2 .*repeats input 1/],
    [[{ bus: 4, quantity: 'load-scale' }], 'robustness', /bus 4\): the bus has no load/],
    [[{ bus: 5, quantity: 'load-p' }], 'robustness', /bus 5 of small is isolated/],
    [[{ bus: 3, quantity: 'load-p' }], 'robustness', /small has no bus 3/],
  ])('refuses %j for %s', (inputs, objective, message) => {
    const error = failureOf(() => resolveStudy(grid, studyOf(grid, inputs, { objective }), { file: 's.json' }));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/^s\.json: /);
    expect(error.message).toMatch(message);
  });
});

describe('limits', () => {
  it("takes the case's own, summed over live generators", () => {
    const problem = problemOf(grid, [{ bus: 2, quantity: 'gen-p' }]);
    expect(limitsOf(problem, 'voltage')).toEqual([
      [30, 0.9, 1.1],
      [4, 0.9, 1.1],
    ]);
    expect(limitsOf(problem, 'angle')).toEqual([
      [2, -Infinity, Math.PI / 6],
      [3, 0, Infinity],
    ]);
    expect(limitsOf(problem, 'active')).toEqual([
      [1, 0, 3],
      [2, 0.05, 1],
    ]);
    expect(limitsOf(problem, 'reactive')).toEqual([
      [1, -9.99, 9.99],
      [2, -19.98, 0.7],
    ]);
    expect(limitsOf(problem, 'thermal')).toEqual([
      [2, -Infinity, 1],
      [3, -Infinity, 0.55],
      [4, -Infinity, 2],
    ]);
    expect(limitsOf(problemOf(grid, load), 'active')).toEqual([[1, 0, 3]]);
    expect(problemOf(grid, load, { limits: NO_LIMITS }).limits).toEqual([]);
  });

  it('sets bands and flow limits from the base point', () => {
    const problem = problemOf(grid, load, {
      limits: { voltage: { band: 0.01 }, thermal: { timesBase: 2, floorMVA: 3 } },
    });
    const vm = limitedValue(grid, { limit: 'voltage', bus: 30 });
    const flow = limitedValue(grid, { limit: 'thermal', branch: 2 });
    expect(limitsOf(problem, 'voltage')[0]).toEqual([30, expect.closeTo(0.99 * vm, 9), expect.closeTo(1.01 * vm, 9)]);
    expect(limitsOf(problem, 'thermal')[0]).toEqual([2, -Infinity, expect.closeTo(flow / 50, 9)]);
    expect(limitsOf(problem, 'thermal')[3]).toEqual([5, -Infinity, 0.03]);
  });

  const twoBus = loadCase('two-bus');
  const v = Math.sqrt(0.48 + Math.sqrt(0.22));
  const withVmin = (vmin: number) => ({ ...twoBus, buses: twoBus.buses.with(1, { ...twoBus.buses[1], vmin }) });
  const atTwo: Entry[] = [{ bus: 2, quantity: 'load-p' }];

  it('lists what an insecure base point breaks, and says how to go on', () => {
    const error = failureOf(() => problemOf(withVmin(0.98), atTwo));
    expect(error).toBeInstanceOf(NoAnswerError);
    expect(error.violations).toEqual([
      { limit: 'voltage', side: 'lower', bus: 2, value: expect.closeTo(v, 10), bound: 0.98, unit: 'p.u.' },
    ]);
    expect(error.message).toContain('voltage at bus 2: 0.9742 p.u., below its lower limit of 0.98');
    expect(error.message).toContain('"violatedAtBase": "hold"');
  });

  it('drops only the side that is broken or within 1e-6', () => {
    const resolve = (vmin: number) => problemOf(withVmin(vmin), atTwo, { limits: { violatedAtBase: 'drop' } });
    expect(limitsOf(resolve(v - 0.9e-6), 'voltage')).toEqual([[2, -Infinity, 1.1]]);
    expect(resolve(v - 0.9e-6).dropped).toMatchObject([{ limit: 'voltage', side: 'lower', bus: 2 }]);
    expect(resolve(v - 1.1e-6).dropped).toEqual([]);
  });

  it('cuts a long list short, but shows every kind', () => {
    const demo = loadCase('demo');
    const strict = {
      ...demo,
      buses: demo.buses.map((row) => ({ ...row, vmin: 1.1, vmax: 1.2 })),
      branches: demo.branches.map((row) => ({ ...row, rateA: 1 })),
    };
    const { message, violations } = failureOf(() => problemOf(strict, [{ bus: 14, quantity: 'load-p' }]));
    expect(message).toContain(`and ${violations.length - 8} more`);
    expect(message).toMatch(/flow on branch[^]*voltage at bus/);
    expect(violations[0].value).toBe(Math.max(...violations.map(({ value }) => value)));
  });

  it('puts limits into words', () => {
    const name = { limit: 'thermal', side: 'upper', branch: 7, from: 8, to: 9 } as const;
    expect(describeStop(name)).toBe('thermal limit on branch 7 (8 to 9)');
    expect(describeStop({ limit: 'reactive', side: 'lower', bus: 3 })).toBe('lower reactive limit at bus 3');
    expect(describeReading({ ...name, value: 100.004, bound: 100, unit: 'MVA' })).toContain('100.004 MVA, above');
    expect(describeReading({ ...name, value: 1e-14, bound: 0, unit: 'MVA' })).toContain(' 0 MVA, at its');
  });
});

describe('balance', () => {
  const shared = (participation: 'pmax' | Record<string, number>, c = grid) =>
    problemOf(c, load, { balance: { participation } });

  it('shares by Pmax or by factors, and holds each sharer to its range', () => {
    expect([...shared('pmax').balance.share]).toEqual([0.75, 0.25, 0, 0]);
    expect([...shared({ 2: 7 }).balance.share]).toEqual([0, 1, 0, 0]);
    expect([...shared({ 2: 7 }).balance.group]).toEqual([-1, 0, -1, -1]);
    expect(limitsOf(shared({ 2: 7 }), 'active').map(([number]) => number)).toEqual([1, 2]);
  });

  it('equals the slack when the reference takes everything', () => {
    expect({ ...shared({ 1: 3, 2: 0 }), study: null }).toEqual({ ...problemOf(grid, load), study: null });
  });

  it('refuses factors that cannot work', () => {
    expect(() => shared({ 30: 1 })).toThrow(/bus 30 is a PQ bus/);
    expect(() => shared({ 7: 1 })).toThrow(/no bus 7/);
    expect(() => shared({ 2: -1 })).toThrow(/bus 2 is -1/);
    expect(() => shared({ 2: 0 })).toThrow(/every factor is 0/);
    expect(() => shared('pmax', { ...grid, generators: [generator(1, { pmax: Infinity })] })).toThrow(
      /bus 1.*infinite/,
    );
    expect(() => shared({ 2: 1 }, { ...grid, buses: grid.buses.with(1, bus(2, 3)) })).toThrow(/one reference/);
  });
});

describe('outages', () => {
  it("keeps the intact network's limits about the outage's own base point", () => {
    const intact = problemOf(grid, load, { limits: { voltage: { band: 0.05 } } });
    const problem = afterOutage(intact, branchOut(3));
    expect(limitsOf(problem, 'voltage')).toEqual(limitsOf(intact, 'voltage'));
    expect(limitsOf(problem, 'thermal')).toEqual([
      [2, -Infinity, 1],
      [4, -Infinity, 2],
    ]);
    expect(problem.base.vm[2]).toBeCloseTo(
      limitedValue({ ...grid, branches: grid.branches.toSpliced(2, 1) }, { limit: 'voltage', bus: 30 }),
      10,
    );
    expect(resolveStudy(grid, intact.study, { contingency: branchOut(3) })).toEqual(problem);
  });

  it('never drops what the outage breaks', () => {
    const intact = problemOf(grid, load, { limits: { violatedAtBase: 'drop' } });
    const error = failureOf(() => afterOutage(intact, branchOut(2)));
    expect(error).toBeInstanceOf(InsecureBaseError);
    expect(error.violations).toMatchObject([{ limit: 'thermal', branch: 3, bound: 55 }]);
    expect(error.message).not.toContain('To go on');
  });

  it('refuses a branch that is off, missing or the only way to a bus', () => {
    const intact = problemOf(grid, load);
    expect(() => afterOutage(intact, branchOut(1))).toThrow(/not in service/);
    expect(() => afterOutage(intact, branchOut(6))).toThrow(/rows run from 1 to 5/);
    expect(afterOutage(intact, branchOut(5)).loss?.buses).toHaveLength(1);
  });
});
