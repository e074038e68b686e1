import { parse } from 'csv-parse/sync';
import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { readCase } from '../../src/case/read-case.js';
import { powerFlow } from '../../src/solver/solve.js';
import { describePublic, publicCasePath, referencePath } from '../support/public-data.js';

type Row = Readonly<Record<string, number>>;

const TOLERANCES: Row = {
  bus: 0,
  from: 0,
  to: 0,
  vm: 1e-6,
  va: 1e-4,
  pg: 0.01,
  qg: 0.01,
  pf: 0.01,
  qf: 0.01,
  pt: 0.01,
  qt: 0.01,
};

const solutionOf = (name: string) =>
  JSON.parse(gunzipSync(readFileSync(referencePath('powerflow', `${name}.json.gz`))).toString());

function expectRows(found: readonly Row[], expected: readonly Row[]) {
  expect(found.length).toBe(expected.length);
  const differing = expected.findIndex((row, i) =>
    Object.keys(row).some((field) => !(Math.abs(found[i][field] - row[field]) <= TOLERANCES[field])),
  );
  if (differing >= 0) expect(found[differing], `row ${differing + 1}`).toEqual(expected[differing]);
}

describePublic("powerFlow beside MATPOWER's solutions", () => {
  const names = readdirSync(referencePath('powerflow')).map((file) => file.replace('.json.gz', ''));

  it('has all the cases', () => expect(names).toHaveLength(76));

  it.each(names)('%s', (name) => {
    const expected = solutionOf(name);
    const found = powerFlow(readCase(publicCasePath(name)));
    expect(found.converged).toBe(true);
    for (const table of ['buses', 'generators', 'branches'] as const) expectRows(found[table], expected[table]);
  });

  it.each(['case39', 'case118', 'case1354pegase'])('%s with reactive limits', (name) => {
    const rows = parse<Record<string, string>>(readFileSync(referencePath('q-limited.csv')), { columns: true });
    const expected = rows
      .filter((row) => row.case === name)
      .map(({ bus, vm, va }) => ({ bus: +bus, vm: +vm, va: +va }));
    expectRows(powerFlow(readCase(publicCasePath(name)), { enforceQLimits: true }).buses, expected);
  });

  it.each([
    ['case1888rte', /^$/],
    ['case3012wp', /diverges.*continuation/],
    ['case2848rte', /low-voltage.*continuation/],
  ])('%s from a flat start', (name, warning) => {
    const source = readCase(publicCasePath(name));
    const buses = source.buses.map((bus) => (bus.type === 3 ? bus : { ...bus, vm: 1, va: 0 }));
    const found = powerFlow({ ...source, buses });
    expect(found.warnings.join()).toMatch(warning);
    expectRows(found.buses, solutionOf(name).buses);
  });
});
