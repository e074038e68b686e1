import { expect, it } from 'vitest';
import { caseToData, parseCaseData } from '../../src/case/schema.js';
import { parse, SMALL } from './support.js';

const small = parse(`${SMALL}mpc.bus_name = {'Infinity'; 'b'; 'c'};`);
const sent = JSON.stringify(caseToData(small));

it('carries a case through JSON, infinite limits included', () => {
  expect(parseCaseData(JSON.parse(sent))).toEqual(small);
});

it.each([
  ['"pd":50', '"pd":null', /buses\[2\].pd: expected a number/],
  ['"to":2', '"to":9', /bus 9, which is missing/],
  ['"qmax":"Infinity"', '"qmax":"-Infinity"', /qmax/],
])('refuses %s changed to %s', (before, after, cause) => {
  expect(() => parseCaseData(JSON.parse(sent.replace(before, after)))).toThrow(cause);
});
