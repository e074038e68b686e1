import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readCase } from '../../../src/case/read-case.js';
import { describePublic, formatPath } from '../../support/public-data.js';
import { voltagesOf } from './support.js';

function expectVoltages(file: string, expected: number[][]) {
  const found = voltagesOf(readCase(formatPath('raw', file)));
  expect(expected.length).toBeGreaterThan(1);
  for (const [bus, vm, va] of expected) {
    expect(Math.abs(found.get(bus)!.vm - vm), `bus ${bus}`).toBeLessThan(2e-4);
    expect(Math.abs(found.get(bus)!.va - va), `bus ${bus}`).toBeLessThan(0.03);
  }
}

describePublic('public RAW files', () => {
  it.each([
    'ACTIVSg2000_rename.raw',
    'Benchmark_4ger_33_2015.raw',
    'IEEE_14_bus_nodeBreaker_rev35.raw',
    'IEEE_14_isolated_buses.raw',
    'Texas2000_June2016.RAW',
    'TwoWindingsTransformerPhase.raw',
    'ZIP_load_example.raw',
    'remoteControl.raw',
    't_psse_case2.raw',
    'twoSubstations_rev35.raw',
  ])('%s has its reference voltages', (file) => {
    const lines = readFileSync(formatPath('raw', file.replace(/raw$/i, 'csv')), 'utf8').split(/\r?\n/);
    const supplied = lines.filter((line) => /^\d+,\d/.test(line));
    expectVoltages(
      file,
      supplied.map((line) => line.split(',').map(Number)),
    );
  });

  it.each(['IEEE300Bus.raw', 'RTS-GMLC.RAW', 'SwitchedShunt.raw', 'three_winding_test_2.raw', 't_psse_case3.raw'])(
    '%s solves',
    (file) => expect(voltagesOf(readCase(formatPath('raw', file))).size).toBeGreaterThan(2),
  );

  it('finds the power that a DC line is set to deliver', () => {
    const { buses } = readCase(formatPath('raw', 'IEEE300Bus.raw'));
    expect(buses.find(({ number }) => number === 120)?.infeed?.p).toBeCloseTo(100, 1);
  });

  it('solves converters and FACTS devices to the stored voltages', () => {
    const { buses } = readCase(formatPath('raw', 't_psse_case3.raw'));
    // The small plant at bus 9154 holds the stiff bus 154, whose rounding it magnifies about seventy times.
    expectVoltages(
      't_psse_case3.raw',
      buses
        .filter(({ internal, number }) => !internal && number !== 9154)
        .map(({ number, vm, va }) => [number, vm, va]),
    );
  });
});
