// The solver and the harness take a device that neither was written for. Each kind here uses another part of the seam.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { LawBuilder } from '../../harness/devices/builder.js';
import { HARNESS_DEVICES } from '../../harness/devices/index.js';
import { Prober } from '../../harness/probe/prober.js';
import { Sieve } from '../../harness/validate/sieve.js';
import { validate } from '../../harness/validate/validate.js';
import type { Case } from '../../src/case/case.js';
import { solveBase } from '../../src/solver/base.js';
import type { DeviceBuilder } from '../../src/solver/devices/builder.js';
import type { Device } from '../../src/solver/devices/device.js';
import { SOLVER_DEVICES } from '../../src/solver/devices/index.js';
import { prepareGrid } from '../../src/solver/grid.js';
import { tabulate } from '../../src/solver/tables.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { cubeOf, NO_LIMITS, problemOf } from '../support/studies.js';

/** All act at the second bus, in p.u. */
const SOLVER: Record<string, (device: unknown, builder: DeviceBuilder) => void> = {
  current: (_, builder) => builder.infeed('q', 1, [builder.voltage(1)], ([v]) => -0.3 * v),
  curve(_, builder) {
    const plus = builder.voltage(1);
    const corners = [-Infinity, 0.95, Infinity];
    builder.control({
      slot: builder.slot,
      gauge: (mode) => ({ plus, lower: corners[mode + 1], upper: corners[mode + 2] }),
    });
    builder.infeed('q', 1, [plus], ([v], { mode }) => (mode[builder.slot] < 0 ? 10 * (0.95 - v) : 0));
  },
  /** Half of what the reference gives, and a pull toward its angle. */
  share(_, builder) {
    builder.infeed('p', 1, [builder.imbalance(0), builder.angle(1)], ([imbalance, angle]) => imbalance / 2 - 5 * angle);
  },
};

const HARNESS: Record<string, (device: unknown, builder: LawBuilder) => void> = {
  current: (_, { draws }) => draws.push({ bus: 1, power: ({ vm }) => ({ p: 0, q: 0.3 * vm[1] }) }),
  curve: (_, { draws }) => draws.push({ bus: 1, power: ({ vm }) => ({ p: 0, q: Math.min(10 * (vm[1] - 0.95), 0) }) }),
};

beforeAll(() => {
  Object.assign(SOLVER_DEVICES, SOLVER, { unheard: SOLVER.current });
  Object.assign(HARNESS_DEVICES, HARNESS, { unheard: () => undefined });
});
afterAll(() => {
  for (const models of [SOLVER_DEVICES, HARNESS_DEVICES])
    for (const kind of [...Object.keys(SOLVER), 'unheard']) Reflect.deleteProperty(models, kind);
});

/** Over x = 0.1 p.u. from a source at e, the bus takes the reactive power 10·v·(e - v). */
const fed = (qd = 0) => smallCase([bus(1, 3), bus(2, 1, { qd })], [generator(1)], [branch(1, 2)]);

function withDevice(c: Case, type: string) {
  const input = { bus: 2, quantity: 'load-q' as const, min: 0 };
  const plain = problemOf(c, [input], { limits: { ...NO_LIMITS, voltage: 'case' } });
  const grid = prepareGrid(plain.network, [{ type } as Device]);
  const { schedule, state: base, frozen } = solveBase(grid);
  return { problem: { ...plain, ...grid, schedule, base }, tables: tabulate(frozen, base) };
}

/** The reactive load in MVAr at which the second bus falls to 0.9 p.u., with every sample short of it confirmed. */
async function lastLoad(type: string, claimed: number) {
  const { problem } = withDevice(fed(), type);
  const { passed, witness } = await validate(problem, cubeOf(problem, claimed), { samples: 60, threads: 1 });
  expect([passed, witness!.limit]).toEqual([true, 'voltage']);
  return witness!.scale / 1.0001;
}

describe('a device of a new kind', () => {
  it('draws a constant current', async () => {
    expect(withDevice(fed(), 'current').tables.buses[1].vm).toBeCloseTo(0.97, 12);
    expect(await lastLoad('current', 60)).toBeCloseTo(90 - 27, 4);
  });

  it('counts in the output of the generators at its bus', () => {
    const c = smallCase([bus(1, 3), bus(2, 2)], [generator(1), generator(2)], [branch(1, 2)]);
    expect(withDevice(c, 'current').tables.generators[1].qg).toBeCloseTo(30, 9);
  });

  it('follows a curve round its corner', async () => {
    expect(await lastLoad('curve', 135)).toBeCloseTo(90 + 50, 4);
  });

  it('reads angles and the imbalance', () => {
    const c = smallCase([bus(1, 3), bus(2, 2, { pd: 90 })], [generator(1), generator(2)], [branch(1, 2)]);
    const { pg } = withDevice(c, 'share').tables.generators[0];
    expect(1.5 * pg + 500 * Math.asin(pg / 1000)).toBeCloseTo(90, 8);
  });

  it('is solved alone, and not in a batch', () => {
    expect(Sieve.open(new Prober(withDevice(fed(), 'current').problem))).toBeUndefined();
  });

  it('is not taken on the word of the solver', () => {
    expect(new Prober(withDevice(fed(), 'unheard').problem).probe(Float64Array.of(1)).kind).toBe('unsolved');
  });
});
