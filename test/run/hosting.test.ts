import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { certify, check, hosting, loadCase, validate, type Case, type Certificate } from '../../index.js';
import { flowcert, inScratchFolder, json, loadAtVoltage, read } from '../cli/support.js';
import { branch, bus, condenser, condenserLoadAt, generator, smallCase } from '../support/small-case.js';

inScratchFolder();

const one = { threads: 1 };
const near = (found: number | null, truth: number) => {
  expect(found).toBeLessThan(truth);
  expect(found).toBeGreaterThan(0.99 * truth);
};

it('finds the closed-form capacity, and gives the certificate of a separate run', async () => {
  const [grid, kept] = [loadCase('two-bus'), [] as Certificate[]];
  const options = { ...one, buses: [2], quantity: 'load-p' } as const;
  const [found] = (await hosting(grid, {}, { ...options, onCertificate: (_, own) => kept.push(own) })).buses;
  near(found.capacity, loadAtVoltage(0.9));
  expect(found).toMatchObject({ limit: 'voltage', binding: { bus: 2, side: 'lower' } });
  expect(found.witness! / loadAtVoltage(0.9)).toBeCloseTo(1, 3);
  const inputs = [{ bus: 2, quantity: 'load-p', min: 0 }] as const;
  expect(kept).toEqual([await certify(grid, { inputs }, { refine: true })]);
  expect((await hosting(grid, {}, { ...options, upTo: 7 })).buses).toMatchObject([{ capacity: 7, limit: 'none' }]);
});

it('covers a range past a switch, in either direction of the input', async () => {
  const [grid, limits, truth] = [condenser(-10, 10), { reactive: 'switch' } as const, condenserLoadAt(0.9, 10) - 20];
  const { buses } = await hosting(grid, { limits }, { ...one, buses: [2], quantity: 'load-p' });
  near(buses[0].capacity, truth);
  const down = await certify(grid, { limits, inputs: [{ bus: 2, quantity: 'injection-p', max: 0 }] }, { refine: true });
  near(down.scale!, truth);
  expect(await validate(grid, down, { samples: 20 })).toMatchObject({ passed: true });
  expect(await check(grid, down)).toMatchObject({ valid: true });
});

it.each([
  [-5, 20],
  [10, 20],
  [0, 0.97 * loadAtVoltage(0.9)],
])('leaves room for the whole of another load of %d to %d MW at the same bus', async (min, max) => {
  const inputs = [{ bus: 2, quantity: 'load-p', min, max }] as const;
  let box: Certificate['box'];
  const onCertificate = (_: string, certificate: Certificate) => (box = certificate.box);
  const { buses } = await hosting(
    loadCase('two-bus'),
    { inputs },
    { ...one, buses: [2], quantity: 'load-p', onCertificate },
  );
  near(buses[0].capacity, loadAtVoltage(0.9) - max);
  expect(box).toMatchObject([
    { lower: min, upper: max },
    { quantity: 'injection-p', lower: -buses[0].capacity!, upper: 0 },
  ]);
});

it('takes the least over the outages, and names those that it does not cover', async () => {
  // Bus 2 needs line 1 for its load. Bus 3 hangs on one line.
  const grid = smallCase(
    [bus(1, 3), bus(2, 1, { pd: 30 }), bus(3, 1, { pd: 1 })],
    [generator(1, { pmin: -999 })],
    [
      branch(1, 2, { rateA: 100 }),
      branch(1, 2, { x: 0.3, rateA: 25 }),
      branch(1, 3, { rateA: 10 }),
      branch(1, 2, { x: 5 }),
    ],
  );
  const without = (row: number): Case => ({
    ...grid,
    branches: grid.branches.map((own, i) => ({ ...own, inService: i + 1 !== row })),
  });
  const capacityOf = async (c: Case) => (await hosting(c, {}, { ...one, buses: [2] })).buses[0].capacity!;
  const [intact, ...separate] = [await capacityOf(grid), await capacityOf(without(2)), await capacityOf(without(4))];
  const result = await hosting(grid, {}, { ...one, buses: [2, 3], contingencies: true });
  expect(result.outages!.map(({ status }) => status)).toEqual(['insecure', 'certified', 'islanding', 'certified']);
  expect(result).toMatchObject({ ok: false, buses: [{ intactCapacity: intact }, { cutOffBy: [{ branch: 3 }] }] });
  expect(result.buses[0].outage).toEqual({ branch: separate[0] < separate[1] ? 2 : 4 });
  expect(result.buses[0].capacity! / Math.min(...separate)).toBeCloseTo(1, 6);
  expect((await hosting(grid, { contingencies: [2] }, { ...one, buses: [2], contingencies: true })).ok).toBe(true);
});

it('holds a new load at its power factor, beside another input and under the loss of a line', async () => {
  const grid = smallCase(
    [bus(1, 3), bus(2, 1)],
    [generator(1, { pmin: -999 })],
    [branch(1, 2, { x: 0.5 }), branch(1, 2, { x: 0.5 })],
  );
  const inputs = [{ bus: 2, quantity: 'load-q', min: -1, max: 2 }] as const;
  const options = { ...one, buses: [2], quantity: 'load-p', powerFactor: 0.8, contingencies: true } as const;
  const [{ capacity, outage }] = (await hosting(grid, { inputs }, options)).buses;
  // Over one line, (xP)² + (xQ + v²)² = v², with Q = 0.75·P + 0.02 and v = 0.9.
  const [a, b, c] = [0.25 + 0.375 ** 2, 0.375 * 0.82, 0.82 ** 2 - 0.81];
  near(capacity, (100 * (Math.sqrt(b * b - a * c) - b)) / a);
  expect(outage).toEqual({ branch: 1 });
});

it('writes a map whose certificates pass, and resumes it', async () => {
  const line = 'hosting demo --buses 7 --power-factor -0.95 --contingencies 2,38 --certificates --out map --threads 1';
  const { code, document } = await json(line);
  expect([code, document.buses[0].status]).toEqual([1, 'certified']);
  expect(read('map/hosting.csv')).toContain(`\n7,certified,${document.buses[0].capacity},MW,`);
  for (const file of ['hosting.html', 'claim.csv'])
    expect(read(`map/${file}`)).toContain('The capacities are for what remains');
  expect(readdirSync('map/certificates')).toEqual(['bus-7-branch-2.json', 'bus-7-branch-38.json', 'bus-7.json']);
  expect((await flowcert('check map/certificates/bus-7-branch-2.json')).stdout).toContain('power factor 0.95');
  expect(await json(line)).toMatchObject({ document, stderr: expect.stringContaining('Reusing 1 of 1') });
});

it.each([
  ['feeder --buses 99', 2, 'feeder has no bus 99'],
  ['demo-wind', 2, 'input 1 (injection-p at bus 14): it stays uncertain within its "min" and "max"'],
  ['feeder --max 3', 2, '--up-to caps what is added'],
  ['feeder --quantity load-q --power-factor 0.9', 2, 'powerFactor is for load-p and injection-p only'],
  ['feeder --input 18:injection-p:min=0,max=5', 1, 'beyond the upper voltage limit at bus 18'],
])('answers hosting %s with a cause', async (line, code, cause) => {
  expect(await flowcert(`hosting ${line}`)).toMatchObject({ code, stderr: expect.stringContaining(cause) });
});
