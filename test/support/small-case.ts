import type { Branch, Bus, Case, Generator } from '../../src/case/case.js';

export const bus = (number: number, type: Bus['type'], rest: Partial<Bus> = {}): Bus => ({
  ...{ number, type, pd: 0, qd: 0, gs: 0, bs: 0, vm: 1, va: 0, baseKV: 110, vmax: 1.1, vmin: 0.9 },
  ...rest,
});

export const generator = (bus: number, rest: Partial<Generator> = {}): Generator => ({
  ...{ bus, pg: 0, qg: 0, qmax: 999, qmin: -999, vg: 1, inService: true, pmax: 999, pmin: 0 },
  ...rest,
});

export const branch = (from: number, to: number, rest: Partial<Branch> = {}): Branch => ({
  ...{ from, to, r: 0, x: 0.1, b: 0, rateA: 0, tap: 0, shift: 0, inService: true, angmin: 0, angmax: 0 },
  ...rest,
});

/** A case on 100 MVA. Its branches default to a lossless 0.1 p.u. */
export const smallCase = (buses: Bus[], generators: Generator[], branches: Branch[]): Case => ({
  ...{ name: 'small', baseMVA: 100, warnings: [] },
  ...{ buses, generators, branches },
});
