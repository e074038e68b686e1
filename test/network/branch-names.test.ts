import { describe, expect, it } from 'vitest';
import { contingencies } from '../../index.js';
import { findBranch } from '../../src/network/branch-names.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { problemOf } from '../support/studies.js';

const refuse = (cause: string): never => {
  throw new Error(cause);
};
const ring = (...names: (string | undefined)[]) =>
  smallCase(
    [bus(1, 3), bus(2, 1, { pd: 10 }), bus(3, 1, { pd: 10 })],
    [generator(1)],
    [branch(1, 2), branch(2, 1), branch(2, 3), branch(1, 3)].map((row, i) => ({ ...row, rateA: 50, name: names[i] })),
  );

describe('a branch by its name', () => {
  it('goes by its ends and its place among parallel ones', () => {
    const c = ring();
    expect(findBranch(c, '1-2-2', refuse)).toEqual({ rows: [2], reversed: true });
    expect(findBranch(c, '2-3', refuse)).toEqual({ rows: [3], reversed: false });
    expect(() => findBranch(c, '1-2', refuse)).toThrow(/fits 2 branches/);
    expect(() => findBranch(c, '1-2-3', refuse)).toThrow(/no branch "1-2-3".*1 to 4.*1-2-1/);
  });

  it("prefers the file's circuit to that place", () => {
    const c = ring('1-2-2', '2-1-1 (Mill)', '2-3-BL', '1-3-1');
    const rows = ['1-2-2', '1-2-1', 'mill', '3-2-bl'].flatMap((name) => findBranch(c, name, refuse).rows);
    expect(rows).toEqual([1, 2, 2, 3]);
  });

  it('gives all rows of a device, or one winding', () => {
    const named = ring('line.0', 'trafo3w.0 hv (T)', 'trafo3w.0 mv (T)', 'trafo3w.0 lv (T)');
    const c = { ...named, branches: named.branches.map((row, i) => (i > 0 ? { ...row, unit: 0 } : row)) };
    expect(findBranch(c, 'trafo3w.0', refuse).rows).toEqual([2, 3, 4]);
    expect(findBranch(c, 'trafo3w.0.mv', refuse).rows).toEqual([3]);
  });

  it('is a row in a claim, and has its name in a result', async () => {
    const c = ring('line.3', 'line.2', 'line.1', 'line.0');
    const inputs = [{ bus: 2, quantity: 'load-p' as const }];
    const { study, limits } = problemOf(c, inputs, { limits: { waive: [{ limit: 'thermal', branch: 'line.1' }] } });
    expect(study.limits.waive).toEqual([{ limit: 'thermal', branch: 3 }]);
    expect(limits.filter(({ kind }) => kind === 'thermal').map(({ element }) => element)).toEqual([0, 1, 3]);
    const { outages } = await contingencies(c, { inputs, contingencies: ['line.0'] }, { threads: 1 });
    expect(outages).toMatchObject([{ branch: 4, name: 'line.0', status: 'certified' }]);
  });
});
