import { expect, it } from 'vitest';
import * as flowcert from '../../index.js';
import { loadAtVoltage, read } from './support.js';

const { certify, check, InputError, InsecureBaseError, loadCase, region, trace, validate } = flowcert;
const grid = loadCase('two-bus');
const study = {
  inputs: [
    { bus: 2, quantity: 'load-p' },
    { bus: 2, quantity: 'load-q' },
  ],
} as const;

it('documents every name that it exports', () => {
  const page = read('docs/library.md');
  expect(Object.keys(flowcert).filter((name) => !page.includes(`\`${name}`))).toEqual([]);
});

it('certifies a polygon that the judges accept, within the closed-form boundary', async () => {
  const certificate = await region(grid, study, { maxCells: 8 });
  expect(await check(grid, certificate)).toMatchObject({ valid: true, warnings: [] });
  expect(await validate(grid, certificate, { samples: 20 })).toMatchObject({ passed: true, samples: 20 });
  const { boundary, tightness } = await trace(grid, certificate);
  expect(boundary[0].radius).toBeCloseTo(loadAtVoltage(0.9), 2);
  expect(tightness).toBeLessThanOrEqual(1);
});

it('runs a whole study, and returns a proof that can be checked again', async () => {
  const findings = await flowcert.runStudy(grid, { inputs: [{ bus: 2, quantity: 'load-p', min: 0 }] }, { samples: 20 });
  expect(findings).toMatchObject({ verdict: 'certified', check: { valid: true }, validation: { passed: true } });
  expect(findings.certificate!.scale).toBeLessThan(loadAtVoltage(0.9));
  expect((await check(grid, { ...findings.certificate, proof: findings.proof })).valid).toBe(true);
  await expect(flowcert.runStudy(grid, study, { sample: 5 } as never)).rejects.toThrow(/Did you mean "samples"/);
});

it('refuses a misspelt key or option, where a default would hide it', async () => {
  await expect(certify(grid, { ...study, limit: {} } as never)).rejects.toThrow(/Did you mean "limits"/);
  await expect(certify(grid, study, { refined: true } as never)).rejects.toThrow(/Did you mean "refine"/);
  await expect(certify(grid, study, { threads: 0 })).rejects.toThrow(InputError);
  await expect(validate(grid, {} as never)).rejects.toThrow(InputError);
});

it('tells a changed case from the certified one, and an insecure base point from bad input', async () => {
  const certificate = await certify(grid, study);
  const changed = { ...grid, buses: grid.buses.map((bus) => ({ ...bus, vmin: 0.98 })) };
  expect((await check(changed, certificate)).valid).toBe(false);
  await expect(validate(changed, certificate)).rejects.toThrow(/differ/);
  await expect(certify(changed, study)).rejects.toThrow(InsecureBaseError);
});

it('certifies the outages that a study lists, and follows a case to its nose', async () => {
  const wind = { inputs: [{ bus: 14, quantity: 'injection-p' }], contingencies: [2, 13, 38] } as const;
  const options = { threads: 1, maxSeconds: Infinity };
  const { secure, outages } = await flowcert.contingencies(loadCase('demo'), wind, options);
  expect([secure, ...outages.map(({ status }) => status)]).toEqual([false, 'certified', 'insecure', 'islanding']);

  // With the reactive load fixed, the nose of two-bus is where its closed form peaks: at v² = 0.48.
  const target = { ...grid, buses: grid.buses.map((bus) => ({ ...bus, pd: 2 * bus.pd })) };
  const { lambda } = flowcert.continuationPowerFlow(grid, { target });
  expect(50 * lambda).toBeCloseTo(loadAtVoltage(Math.sqrt(0.48)), 3);
});
