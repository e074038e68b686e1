import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { claimFromBounds } from '../../harness/claim/bounds-table.js';
import { loadCase } from '../../src/case/locate.js';
import { InputError, NoAnswerError } from '../../src/errors.js';
import { boxOf, claimWith, problemOf } from '../support/studies.js';

const twoBus = loadCase('two-bus');
const problem = problemOf(twoBus, [
  { bus: 2, quantity: 'load-p', weight: 2, min: -5 },
  { bus: 2, quantity: 'load-q' },
]);

describe('the claim of a certificate', () => {
  const box = boxOf(problem, [
    [-5, 20],
    [-10, 10],
  ]);

  it('is the larger of its box and its scale', () => {
    expect(claimWith(problem, { scale: 10, box })).toMatchObject({ scale: 10, lower: [-5, -10], upper: [20, 10] });
    expect(claimWith(problem, { scale: 4, box })).toMatchObject({ scale: 10, upper: [20, 10] });
    expect(claimWith(problem, { scale: 30, box })).toMatchObject({ scale: 30, upper: [60, 30] });
  });

  it('is the box itself, as scale 1, if no scale has its shape', () => {
    const edited = boxOf(problem, [
      [-5, 20],
      [-10, 99],
    ]);
    expect(claimWith(problem, { scale: 10, box: edited })).toMatchObject({
      scale: 1,
      lower: [-5, -10],
      upper: [20, 99],
    });
  });

  it('is refused if it does not fit the study', () => {
    expect(() => claimWith(problem, { scale: 1 })).toThrow(InputError);
    expect(() => claimWith(problem, { scale: 10, box: box.slice(1) })).toThrow(/1 entries for 2 inputs/);
    expect(() => claimWith(problem, { scale: 10, box: box.toReversed() })).toThrow(/entry 1 .* is load-q at bus 2/);
    expect(() =>
      claimWith(problem, {
        box: boxOf(problem, [
          [1, 0],
          [0, 0],
        ]),
      }),
    ).toThrow(/lower is above upper/);
    expect(() =>
      claimWith(problem, {
        polygon: [
          [0, 0],
          [0, 1],
          [1, 0],
        ],
      }),
    ).toThrow(/counter-clockwise/);
    expect(() =>
      claimWith(problem, {
        polygon: [
          [0, 0],
          [4, 0],
          [1, 1],
          [0, 4],
        ],
      }),
    ).toThrow(/convex/);
  });

  it('is missing when no part of a given range is certified', () => {
    const given = problemOf(twoBus, [{ bus: 2, quantity: 'load-p', min: 500, max: 600 }], { objective: 'given' });
    expect(() => claimWith(given, { verdict: 'refuted' })).toThrow(NoAnswerError);
  });
});

describe('a table of bounds', () => {
  const folder = mkdtempSync(join(tmpdir(), 'flowcert-bounds-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const read = (text: string, on = problem) => {
    writeFileSync(join(folder, 'bounds.csv'), text);
    return claimFromBounds(on, join(folder, 'bounds.csv'));
  };

  it('is matched by name, or else by order', () => {
    const expected = { scale: 1, lower: [-1, -3], upper: [2, 4] };
    expect(read('bus,quantity,lower,upper\n2,load-q,-3,4\n2,load-p,-1,2\n')).toMatchObject(expected);
    expect(read('lower,upper\n-1,2\n-3,4\n')).toMatchObject(expected);
  });

  it('can bound every load in one row', () => {
    const loads = problemOf(loadCase('feeder'), [{ bus: 'loads', quantity: 'load-scale' }]);
    expect(read('bus,lower,upper\nloads,-1,2\n', loads).upper).toEqual(loads.inputs.map(() => 2));
  });

  it.each([
    ['bus,lower,upper\n2,-1,2\n', /line 2: this row could mean load-p or load-q/],
    ['bus,quantity,lower,upper\n2,load-p,-1,2\n', /no row gives the bounds of load-q at bus 2/],
    ['bus,quantity,lower,upper\n1,load-p,-1,2\n', /line 2: the study has no load-p input at bus 1/],
    ['bus,quantity,lower,upper\n2,load-p,-1,2\n2,load-p,0,1\n', /line 3: .* already has bounds, on line 2/],
    ['bus,quantity,lower,upper\n2,load-p,-1,2\n,load-q,0,1\n', /line 3: this row has no bus/],
    ['lower,upper\n-1,2\n', /the study has 2 and the table 1/],
  ])('refuses %j', (text, message) => expect(() => read(text)).toThrow(message));
});
