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

/**
 * A stiff source at 1 p.u. feeds 20 MW over x = 0.5 p.u. to a bus whose condenser holds 1 p.u. within a range in MVAr.
 * With its output q and voltage v, that bus takes the load P in (x·P)² = v² - (v² - x·q)². `spurs` repeats the bus.
 */
export function condenser(qmin: number, qmax: number, spurs = 1): Case {
  const ends = Array.from({ length: spurs }, (_, i) => i + 2);
  return smallCase(
    [bus(1, 3), ...ends.map((k) => bus(k, 2, { pd: 20 }))],
    [
      generator(1, { qmin: -9999, qmax: 9999, pmin: -9999, pmax: 9999 }),
      ...ends.map((k) => generator(k, { qmin, qmax })),
    ],
    ends.map((k) => branch(1, k, { x: 0.5 })),
  );
}

/** In MW, at a voltage in p.u. and an output in MVAr. */
export const condenserLoadAt = (v: number, q: number) => 200 * Math.sqrt(v ** 2 - (v ** 2 - q / 200) ** 2);
export const condenserLoadFor = (q: number) => condenserLoadAt(1, q);
export const condenserNose = (q: number) => condenserLoadAt(Math.sqrt(0.5 + q / 200), q);
