import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readCase } from '../../../src/case/read-case.js';
import { describePublic, formatPath } from '../../support/public-data.js';
import { solve } from './support.js';

describePublic('public pandapower files', () => {
  it.each([
    ...['GBnetwork', 'case118', 'case300', 'case33bw', 'case9', 'example_2.4.0', 'example_3.1.2'],
    ...['lv_schutterwald', 'mv_oberrhein', 'test_trafo3w_tap', 'trafo_tap_model'],
  ])('%s has its reference voltages', (name) => {
    const c = readCase(formatPath('pandapower', `${name}.json`));
    const { at } = solve(c, true);
    const supplied = c.buses.filter(({ type, internal }) => type !== 4 && !internal);
    const numbers = supplied.flatMap((bus) => [bus, ...(bus.aliases ?? [])].map(({ number }) => number));
    const lines = readFileSync(formatPath('pandapower', `${name}.csv`), 'utf8').match(/^\d+,\d.*/gm)!;
    const expected = lines.map((line) => line.split(',').map(Number));
    expect(new Set(numbers)).toEqual(new Set(expected.map(([bus]) => bus)));
    for (const [bus, vm, va] of expected) {
      expect(Math.abs(at.get(bus)!.vm - vm), `bus ${bus}`).toBeLessThan(1e-6);
      expect(Math.abs(at.get(bus)!.va - va), `bus ${bus}`).toBeLessThan(1e-4);
    }
  });
});
