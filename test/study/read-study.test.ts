import { expect, it } from 'vitest';
import { z } from 'zod';
import { assetPath } from '../../src/runtime/assets.js';
import { readStudy } from '../../src/study/read-study.js';
import { parseStudy, studyFileSchema } from '../../src/study/schema.js';
import { scratchFiles } from '../support/files.js';

const { write } = scratchFiles();
const INPUTS = '"inputs": [{ "bus": 14, "quantity": "load-p" }]';
const read = (keys: string) => readStudy(write('study.json', `{ "case": "demo",\n${keys} }`));

it('reads the stored study, and its own output', () => {
  const study = readStudy(assetPath('test', 'fixtures', 'studies', 'every-key.json'));
  expect(study).toEqual({
    case: 'demo',
    inputs: [
      { bus: 14, quantity: 'injection-p', weight: 2, min: -90, max: 90, sigma: 15 },
      { bus: 'loads', quantity: 'load-scale', weight: 1, sigma: 1 },
    ],
    limits: {
      voltage: { band: 0.05 },
      angle: 'off',
      active: 'case',
      reactive: 'off',
      thermal: { timesBase: 2, floorMVA: 10 },
      violatedAtBase: 'drop',
    },
    objective: 'chance',
    balance: { participation: { 1: 2, 4: 1 } },
    contingencies: [1, 5],
  });
  expect(parseStudy(JSON.parse(JSON.stringify(study)))).toEqual(study);
});

it('fills in the defaults', () => {
  expect(read(INPUTS)).toEqual({
    case: 'demo',
    inputs: [{ bus: 14, quantity: 'load-p', weight: 1 }],
    limits: {
      voltage: 'case',
      angle: 'case',
      active: 'case',
      reactive: 'case',
      thermal: 'case',
      violatedAtBase: 'error',
    },
    objective: 'robustness',
    balance: 'slack',
  });
});

it('reads a table of inputs from beside the study, but not for a study that arrives as data', () => {
  write('tables/sites.csv', 'bus,quantity\n14,load-p\n');
  expect(read('"inputs": "tables/sites.csv"')).toEqual(read(INPUTS));
  expect(() => parseStudy({ case: 'demo', inputs: 'tables/sites.csv' })).toThrow(/inputs: expected a list/);
});

it.each([
  ['"limit": {}', 'unknown key "limit". Did you mean "limits"?'],
  ['"limits": { "voltge": "off" }', 'limits: unknown key "voltge". Did you mean "voltage"?'],
  [
    '"limits": { "thermal": "of" }',
    'limits.thermal: expected "case", "off" or an object, not "of". Did you mean "off"?',
  ],
  ['"limits": { "thermal": { "timesbase": 2 } }', 'limits.thermal: unknown key "timesbase". Did you mean "timesBase"?'],
  ['"limits": { "voltage": { "band": 5 } }', 'limits.voltage.band: must be below 1'],
  [
    '"limits": { "voltage": { "band": "0.05" } }',
    'limits.voltage.band: expected a number, not "0.05". Numbers take no quotes.',
  ],
  ['"limits": { "current": "off" }', 'limits: unknown key "current". Expected "voltage", "angle",'],
  ['"balance": { "participation": { "one": 1 } }', 'balance.participation.one: the key must be a bus number'],
  ['"balance": { "participation": { "1": -1 } }', 'balance.participation.1: must be at least 0, not -1'],
  ['"contingencies": [0]', 'contingencies[0]: must be above 0, not 0'],
])('places the fault in %s', (keys, message) => {
  expect(() => read(`${INPUTS},\n${keys}`)).toThrow(`study.json, line 3: ${message}`);
});

it.each([
  ['{ "bus": 1, "quantity": "loadp" }', /inputs\[0\].quantity: .*Did you mean "load-p"/],
  ['{ "bus": 1, "quantiy": "load-p" }', /inputs\[0\]: unknown key "quantiy". Did you mean "quantity"/],
  ['{ "quantity": "load-p" }', /inputs\[0\].bus: missing; an input at buses needs it/],
  ['{ "bus": 1.5, "quantity": "load-p" }', /inputs\[0\].bus: expected a whole number, not 1.5/],
  ['{ "bus": 1, "quantity": "load-p", "max": 1e999 }', /inputs\[0\].max: expected a number, not Infinity/],
  ['', /inputs: must not be empty/],
])('places the fault in the input %s', (input, message) => {
  expect(() => read(`"inputs": [${input}]`)).toThrow(new RegExp(`line 2: ${message.source}`));
});

it('ships a current JSON Schema (vitest --update rewrites it)', async () => {
  const schema = JSON.stringify(z.toJSONSchema(studyFileSchema, { io: 'input' }), null, 2);
  await expect(`${schema}\n`).toMatchFileSnapshot(assetPath('schemas', 'study.schema.json'));
});
