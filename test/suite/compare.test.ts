import { describe, expect, it } from 'vitest';
import { compare } from '../../jobs/suite/compare.js';
import { describeDifference } from '../../report/suite/result.js';
import type { Values } from '../../jobs/golden.js';
import { JOBS } from '../../jobs/jobs.js';
import { STUDY_FIELDS } from '../../jobs/run-golden.js';
import { readGolden } from '../../jobs/suite/golden.js';

// A stored file of version 1, which every later release must still read.
const golden = readGolden(STUDY_FIELDS, 'test/fixtures/golden/wind/expected.json')!;
const against = (changes: Values) => compare(STUDY_FIELDS, golden, { ...golden.expected, ...changes });

describe('comparing with a golden file', () => {
  it('accepts the larger of the two allowances, and no more', () => {
    expect(against({ scale: 39.61 })).toEqual([]);
    expect(against({ scale: 39.59 }).map(describeDifference)).toEqual([
      'scale shrank: expected 40, actual 39.59, tolerance 0.4',
    ]);
  });

  it('tells a set that grew from one that shrank, on either side of a box', () => {
    const changes = against({ scale: 41, lower: [-11, -19], upper: [30.9, 38] }).map((d) => [d.field, d.change]);
    expect(changes).toEqual([
      ['scale', 'grew'],
      ['lower[0]', 'grew'],
      ['lower[1]', 'shrank'],
      ['upper[1]', 'shrank'],
    ]);
  });

  it('does not call a moved boundary a change of size', () => {
    expect(against({ area: 19000 })).toMatchObject([{ field: 'area', change: 'changed', tolerance: 100 }]);
  });

  it('wants words and counts to be equal, unless any value is allowed', () => {
    expect(against({ binding: 'voltage', verdict: 'refuted', dropped: 1 }).map((d) => d.field)).toEqual([
      'verdict',
      'dropped',
    ]);
  });

  it.each([
    [{ scale: 1 }, ['shrank', 'grew', 'shrank', 'grew', 'changed']],
    [{ risk: 0.1 }, ['grew', 'shrank', 'shrank', 'grew', 'changed']],
  ])('tells which way the range of each outage and step went, for %j', (state, changes) => {
    const before = { expected: { size: { a: 4, b: 1, lost: 1, won: null, unlisted: 1 } }, tolerances: {} };
    const now = { size: { a: 2, b: 2, lost: null, won: 1 } };
    const result = { intact: state, result: { steps: [state] } } as never;
    for (const { golden: fields } of [JOBS.contingencies, JOBS.series]) {
      const found = compare<never>(fields, before, now, result);
      expect(
        Object.keys(before.expected.size).map((key) => found.find((d) => d.field === `size[${key}]`)!.change),
      ).toEqual(changes);
    }
  });

  it('reports a value that came, went or changed its length', () => {
    expect(against({ polygonArea: undefined, lower: [-10] }).map(describeDifference)).toEqual([
      'lower changed: expected 2 values, actual 1 values',
      'polygonArea changed: expected 19000, actual none',
    ]);
    expect(compare(STUDY_FIELDS, { expected: {}, tolerances: {} }, { scale: 1 })).toMatchObject([
      { expected: null, actual: 1 },
    ]);
  });
});
