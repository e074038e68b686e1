import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { evaluateMFile } from '../../../../src/case/matpower/m-file.js';
import { Budget } from '../../../../src/case/matpower/matlab/budget.js';
import { asMatrix, known, type Struct } from '../../../../src/case/matpower/matlab/values.js';
import { fixture } from '../../support.js';

function valueOf(code: string, functions = '') {
  const result = evaluateMFile(`function out = f\n${code}\nout.x = x;\n${functions}`, new Budget(), () => undefined);
  return asMatrix(known((known(result) as Struct).fields.get('x')!));
}

describe('the interpreter', () => {
  const octave: { prelude: string; results: { code: string; size: number[]; data: (number | string)[] }[] } =
    JSON.parse(readFileSync(fixture('octave-results.json'), 'utf8'));

  it.each(octave.results)('agrees with Octave on $code', ({ code, size, data }) => {
    const x = valueOf(`${octave.prelude}\n${code}`);
    expect([x.rows, x.cols]).toEqual(size);
    expect([...x.data]).toEqual(data.map((value) => expect.closeTo(Number(value), 13)));
  });

  it('rounds literals as the engine does', () => {
    const digits = fc.stringMatching(/^-?\d{1,12}\.\d{0,12}(e-?\d\d?)?$/);
    const check = (texts: string[]) => {
      expect([...valueOf(`x = [${texts.join(' ')}];`).data]).toEqual(texts.map(Number));
    };
    fc.assert(fc.property(fc.array(digits, { minLength: 10 }), check), { seed: 1, numRuns: 300 });
  });

  it('passes copies to local functions, which may return early', () => {
    const functions =
      'function [y, n] = twice(v, by)\nif nargin < 2, by = 2; end\nv(1) = 0; y = by * v; n = 1; return\nn = 2;';
    expect([...valueOf('v = [1 2]; v(2) = 3; [a, n] = twice(v); x = [v a n twice(v, 3)];', functions).data]).toEqual([
      1, 3, 0, 6, 1, 0, 9,
    ]);
  });

  it.each([
    ['x = sqrt(-1) > 0;', /not a real number/],
    ['x = (-8)^(1/3);', /not a real number/],
    ['x = 2i;', /not a real decimal number/],
    ['x = 0x1D;', /not a real decimal number/],
    ['x = [1 2] / [3 4];', /write \.\//],
    ['x = [1 2] * [3 4];', /write \.\*/],
    ['x = [1 2] + [1 2 3];', /1×2 and 1×3 do not match/],
    ["x = sum([1 NaN], 2, 'omitnan');", /3 argument/],
    ['x = ones(2); x(3) = [];', /whole rows/],
    ['x = ones(3); x(1, 1) = [];', /whole rows or columns/],
    ['x = ones(2); x(:, 1) = [1 2 3];', /cannot assign 1×3/],
    ['x = ones(2); x = x(0);', /positive whole number, not 0/],
    ["x = 'a' + 1;", /not text/],
    ['[x, y] = numel(1);', /2 result/],
  ])('refuses %s', (code, message) => {
    expect(() => valueOf(code)).toThrow(expect.objectContaining({ message: expect.stringMatching(message), line: 2 }));
  });
});
