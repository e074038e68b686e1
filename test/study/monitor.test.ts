import { describe, expect, it } from 'vitest';
import { resolveStatement } from '../../harness/claim/statement.js';
import { headlineEnd } from '../../report/caveats.js';
import { claimCsv } from '../../report/description.js';
import type { Bus, Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { readMatpower } from '../../src/case/matpower/read.js';
import { formatMatpower } from '../../src/case/matpower/write.js';
import { parseCase } from '../../src/case/read-case.js';
import { check } from '../../src/checker/check.js';
import { scopeOf } from '../../src/study/scope.js';
import type { BusFilter } from '../../src/study/study.js';
import { PAIR, read } from '../case/pandapower/support.js';
import { expectBothCatch, provedAndTried } from '../support/judges.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, problemOf, type Settings } from '../support/studies.js';

/** A source at 1 p.u. feeds two loads, each over its own x = 0.25 p.u. The one in area 2 has the tighter limits. */
const spurs = smallCase(
  [
    bus(1, 3, { area: 3, baseKV: 220 }),
    bus(2, 1, { qd: 10, area: 1, zone: 'North' }),
    bus(3, 1, { qd: 10, area: 2, baseKV: 20, vmin: 0.95, aliases: [{ number: 9, area: 4 }] }),
  ],
  [generator(1, { pmin: -999 })],
  [branch(1, 2, { x: 0.25, rateA: 90 }), branch(1, 3, { x: 0.25, rateA: 15, angmin: -5, angmax: 5 })],
);
/** In MVAr: the further load at which a spur's voltage is v. */
const loadAt = (v: number) => 400 * v * (1 - v) - 10;
const BASE_VOLTAGE = 0.5 + Math.sqrt(0.25 - 0.025);
const loads: Entry[] = [2, 3].map((bus) => ({ bus, quantity: 'load-q' }));
const posed = (limits: Settings['limits'], c: Case = spurs) =>
  problemOf(c, loads, { objective: 'loadability', limits });
const withBus = (k: number, change: Partial<Bus>): Case => ({
  ...spurs,
  buses: spurs.buses.with(k, { ...spurs.buses[k], ...change }),
});

async function expectEndsAt(limits: Settings['limits'], truth: number, c?: Case) {
  const certificate = await provedAndTried(posed(limits, c), { refine: true });
  expect(certificate.scale).toBeLessThanOrEqual(truth);
  expect(certificate.scale).toBeGreaterThan(0.98 * truth);
  return certificate;
}

describe('a study that monitors part of the grid', () => {
  it.each<[BusFilter, string[]]>([
    [{ area: 1 }, ['voltage 1', 'thermal 0']],
    [{ zone: 'North' }, ['voltage 1', 'thermal 0']],
    [{ area: ['1', 2], maxKV: 50 }, ['voltage 2', 'angle 1', 'thermal 1']],
    [{ area: 4 }, ['voltage 2', 'angle 1', 'thermal 1']],
    [{ bus: 9 }, ['voltage 2', 'angle 1', 'thermal 1']],
    [{ minKV: 220 }, ['angle 1', 'thermal 0', 'thermal 1']],
  ])('%j keeps %j, and the limits of every generator', async (monitor, kept) => {
    const problem = posed({ monitor });
    const names = problem.limits.map(({ kind, element }) => `${kind} ${element}`);
    expect(names.sort()).toEqual([...kept, 'active 0', 'reactive 0'].sort());
    await provedAndTried(problem);
  });

  it('is ended by a monitored limit, whatever is broken elsewhere', async () => {
    await expectEndsAt({ monitor: { area: 1 } }, loadAt(0.9), withBus(2, { vmin: 0.99 }));
  });

  it('says so in the headline and the description', () => {
    const scope = scopeOf(posed({ monitor: { area: 1, minKV: 100 } }));
    expect(headlineEnd(scope)).toContain('monitored only in area 1, at 100 kV or more');
    expect(claimCsv(scope)).toMatch(/Monitored,.*only in area 1/);
    expect(scope.limits[0]).toMatchObject({ limit: 'voltage', inForce: 1, absent: 0 });
  });

  it.each<[BusFilter, string]>([
    [{ area: [1, 7] }, 'no bus in service in area 7. Its areas are 3, 1, 2'],
    [{ area: 2, minKV: 100 }, 'no bus in service in area 2, at 100 kV or more'],
    [{ bus: 8 }, 'no bus 8'],
  ])('is refused if %j matches nothing', (monitor, cause) => expect(() => posed({ monitor })).toThrow(cause));

  it('is tied to the labels that it selects by, and to no others', async () => {
    const certificate = await provedAndTried(posed({ monitor: { area: 1, minKV: 100 } }));
    for (const other of [withBus(0, { area: 5 }), withBus(2, { baseKV: 30 })]) {
      expect(caseHash(other)).toBe(caseHash(spurs));
      expect((await check(other, certificate)).reason).toMatch('areas, zones or base voltages');
      expect(() => resolveStatement(other, certificate)).toThrow('differ');
    }
    expect((await check(withBus(0, { zone: 5 }), certificate)).valid).toBe(true);
  });

  it('cannot be certified for less than it monitors', async () => {
    await expectBothCatch(
      posed({ monitor: { minKV: 200 } }),
      posed({ monitor: { area: 1 } }).limits,
      'left out',
      'thermal',
    );
  });

  it('finds the same labels in a case that was written', () => {
    const { buses } = readMatpower({
      bytes: Buffer.from(formatMatpower(spurs, []).text),
      file: 'new.m',
      mayOpenOthers: false,
    });
    expect(buses.map(({ area, zone }) => [area, zone])).toEqual([
      [3, undefined],
      [1, 'North'],
      [2, undefined],
    ]);
  });
});

describe('a voltage band beside absolute limits', () => {
  const only = { thermal: 'off', monitor: { bus: 2 } } as const;

  it('ends the range at whichever comes first', async () => {
    await expectEndsAt({ ...only, voltage: { min: 0.96, band: 0.05 } }, loadAt(0.96));
    await expectEndsAt({ ...only, voltage: { min: 0.92, band: 0.02 } }, loadAt(0.98 * BASE_VOLTAGE));
    await expectEndsAt({ ...only, voltage: { max: 1.05, band: 0.2 } }, loadAt(0.9));
  });

  it('stays where the absolute limit is held or dropped', async () => {
    const voltage = { min: 0.99, band: 0.005 };
    for (const violatedAtBase of ['hold', 'drop'] as const) {
      await expectEndsAt({ ...only, voltage, violatedAtBase }, loadAt(0.995 * BASE_VOLTAGE));
    }
    await expectEndsAt(
      { ...only, voltage: { ...voltage, band: 0.05 }, violatedAtBase: 'hold' },
      loadAt(BASE_VOLTAGE - 0.01),
    );
  });

  it.each([
    [{ min: 0.92, band: 0.02 }, { min: 0.92 }],
    [{ min: 0.96, band: 0.05 }, { band: 0.05 }],
  ])('%j cannot be certified as %j', async (voltage, half) => {
    await expectBothCatch(
      posed({ ...only, voltage }),
      posed({ ...only, voltage: half }).limits,
      'stated wider',
      'voltage',
    );
  });
});

it("reads a RAW bus's area and zone, and a pandapower bus's", () => {
  const raw = "0, 100, 33\n\n\n1,'A',110,3,7,12\n0\n0\n0\n1,'1',0,0,9,-9,1\n0\nQ\n";
  expect(parseCase(Buffer.from(raw), 'own.raw').buses[0]).toMatchObject({ area: 7, zone: 12 });
  const bus = PAIR.bus.map((row, i) => ({ ...row, zone: ['North', 2][i] }));
  expect(read({ ...PAIR, bus }).buses.map(({ zone }) => zone)).toEqual(['North', 2]);
});
