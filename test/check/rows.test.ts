import { describe, expect, it } from 'vitest';
import { boundByExtent, rowConditions } from '../../src/checker/kernel/conditions.js';
import { Interval, real, within } from '../../src/checker/kernel/interval.js';
import { Form } from '../../src/checker/kernel/form.js';
import { LANES, Scratch } from '../../src/checker/kernel/scratch.js';
import { Reducer } from '../../src/checker/kernel/elimination.js';
import { System } from '../../src/checker/kernel/system.js';
import { drawsFrom, encloses, exact, Precise } from './exact.js';

const formOf = (entries: readonly (Interval | undefined)[]) =>
  entries.reduce((form: Form, value, column) => (value ? form.add(column, value) : form), new Form());
const ends = ({ lo, hi }: Interval) => [lo, hi].map(exact);

const scratch = new Scratch();
const place = { label: '1', called: 'one' };

/** The first variables are the states, one for each equation, and the others are remainders. */
function systemOf(forms: Form[], ranges: Interval[], weights = ranges.map(() => 0)): System {
  const system = new System(scratch.reset(), [], 0);
  ranges.forEach((range, j) => {
    const bounds = { range, weight: weights[j] };
    return j < forms.length ? system.state('x', place, bounds, real) : system.remainder(bounds);
  });
  for (const form of forms) system.equation('e', place, afterConstant(form));
  return system;
}

/** Column 0 of such a system is the constant's. */
function afterConstant(form: Form): Form {
  const moved = new Form();
  form.forEach((value, j) => moved.add(j + 1, value));
  return moved;
}

/** Reduces rows with the given multipliers, in a system without inputs. */
function reduce(forms: Form[], ranges: Interval[], rows: Form[], y: number[][], weights?: number[]) {
  const block = new Float64Array(LANES * forms.length);
  // In reverse, since the guess is free to choose the order.
  const entryOfEquation = Int32Array.from(forms.keys()).reverse();
  y.forEach((vector, lane) => vector.forEach((value, k) => (block[LANES * entryOfEquation[k] + lane] = value)));
  const reducer = new Reducer(systemOf(forms, ranges, weights), { entryOfEquation, multipliers: () => block });
  // What an earlier block leaves behind must not matter.
  reducer.reduce(rows.map(() => afterConstant(formOf(ranges.map(() => real(7))))));
  return reducer
    .reduce(rows.map(afterConstant))
    .map(({ rest, error, weight }) => ({ error, weight, range: rest.plus(within(error)) }));
}

/** The exact range of (c - Eᵀy)·v, over all coefficients and variables in their intervals. */
function exactRange(forms: Form[], ranges: Interval[], row: Form, y: number[]) {
  const gamma = ranges.map((_, j) => ends(row.columns.includes(j) ? row.at(row.columns.indexOf(j)) : real(0)));
  forms.forEach((form, k) =>
    form.forEach((entry, j) => {
      const products = ends(entry).map((end) => end.times(exact(y[k])));
      gamma[j] = [gamma[j][0].minus(Precise.max(...products)), gamma[j][1].minus(Precise.min(...products))];
    }),
  );
  const terms = ranges.map((range, j) => ends(range).flatMap((v) => gamma[j].map((g) => g.times(v))));
  return (['min', 'max'] as const).map((side) => Precise.sum(...terms.map((values) => Precise[side](...values))));
}

function expectEnclosed(forms: Form[], ranges: Interval[], rows: Form[], y: number[][]) {
  return reduce(forms, ranges, rows, y).map(({ range }, lane) => {
    const truth = exactRange(forms, ranges, rows[lane], y[lane]);
    expect(truth.map((end) => encloses(range, end))).toEqual([true, true]);
    return { range, truth: truth.map(Number) };
  });
}

const repeat = <T>(count: number, item: (i: number) => T) => Array.from({ length: count }, (_, i) => item(i));

describe('reducing a row', () => {
  const draw = drawsFrom(1);
  const wide = () => real(draw(-2, 2)).plus(within(draw(0, 0.5)));

  it('gives the exact range in all 8 lanes, for wide coefficients and wrong multipliers', () => {
    const forms = repeat(4, () => formOf(repeat(9, wide)));
    const ranges = repeat(9, (j) => (j === 4 ? real(1) : within(draw(0.1, 3))));
    const [rows, y] = [repeat(LANES, () => formOf(repeat(9, wide))), repeat(LANES, () => repeat(4, () => draw(-3, 3)))];
    for (const { range, truth } of expectEnclosed(forms, ranges, rows, y)) {
      expect(range.lo).toBeCloseTo(truth[0], 10);
      expect(range.hi).toBeCloseTo(truth[1], 10);
    }
  });

  it('gives the exact range about the middle of lopsided remainders, in sparse columns of any number', () => {
    for (const columns of [8, 9, 10]) {
      const some = () => formOf(repeat(columns, () => (draw(0, 1) < 0.6 ? real(draw(-2, 2)) : undefined)));
      const ranges = repeat(columns, (j) => (j < 3 ? within(1) : new Interval(draw(-1, 1), draw(1, 3))));
      const rows = repeat(LANES, () => some().add(0, real(1)));
      const y = repeat(LANES, () => repeat(3, () => draw(-3, 3)));
      for (const { range, truth } of expectEnclosed(repeat(3, some), ranges, rows, y)) {
        expect([range.lo - truth[0], range.hi - truth[1]].map((gap) => Math.abs(gap) < 1e-10)).toEqual([true, true]);
      }
    }
  });

  it('gives the exact weight in all 8 lanes, whatever the ranges', () => {
    const forms = repeat(4, () => formOf(repeat(9, wide)));
    const weights = repeat(9, (j) => (j === 4 ? 0 : draw(0.1, 3)));
    const rows = repeat(LANES, () => formOf(repeat(9, wide)));
    const y = repeat(LANES, () => repeat(4, () => draw(-3, 3)));
    reduce(forms, repeat(9, wide), rows, y, weights).forEach(({ weight }, lane) => {
      const most = exactRange(forms, weights.map(within), rows[lane], y[lane])[1];
      expect(exact(weight).gte(most)).toBe(true);
      expect(weight).toBeCloseTo(Number(most), 10);
    });
  });

  it('encloses a row with no state', () => {
    const ranges = [within(1), real(1), new Interval(-1, 3)];
    const row = formOf([undefined, new Interval(1, 2), real(-2)]);
    const [{ range }] = expectEnclosed([formOf([real(1), real(5)])], ranges, [row], [[0]]);
    expect([range.lo, range.hi].map((end) => Number(end.toFixed(9)))).toEqual([-5, 4]);
  });

  it('covers what is lost as the equations are summed', () => {
    const y = [1, ...repeat(200, () => 1e-16), -1];
    const forms = y.map(() => new Form().add(y.length, real(1)));
    const ranges = [...y.map(() => within(0)), real(1)];
    expectEnclosed(forms, ranges, [formOf([real(0)])], [y]);
  });

  it('counts all of the states as error, however lopsided their bounds', () => {
    const [{ error }] = reduce([formOf([real(2)])], [new Interval(-1, 5), real(1)], [formOf([real(3)])], [[1]]);
    expect(error).toBeCloseTo(5, 12);
  });

  it('covers what is lost as a long column is summed', () => {
    // Each small term is absorbed by the first, which the last then cancels.
    const y = [1, ...repeat(200, () => 1e-16), -1];
    const forms = y.map(() => formOf([real(1)]));
    const ranges = repeat(y.length + 1, (j) => within(j ? 0 : 1));
    expectEnclosed(forms, ranges, [formOf([real(0)])], [y]);
  });

  it.each([real(1), within(1)])('covers what is lost as the columns are summed, over %o', (range) => {
    const row = formOf([real(0), real(1), ...repeat(300, () => real(1e-16))]);
    expectEnclosed(
      [formOf([real(1)])],
      repeat(302, () => range),
      [row],
      [[0]],
    );
  });

  it('covers a product that underflows and then meets a huge bound', () => {
    expectEnclosed([formOf([real(1e-30)])], [within(1e307), real(1)], [formOf([real(0)])], [[1e-300]]);
  });

  it.each([[-1], [1], [], [0, 1]])('reads no multiplier from outside its copy of them: place %j', (...entries) => {
    const system = systemOf([formOf([real(1)])], [within(1), real(1)]);
    const guess = { entryOfEquation: Int32Array.from(entries), multipliers: () => new Float64Array(LANES) };
    expect(() => new Reducer(system, guess)).toThrow('guessed for no equation');
  });

  it('lets no two equations share a multiplier', () => {
    const system = systemOf(
      repeat(2, () => formOf([real(1)])),
      [within(1), within(1), real(1)],
    );
    const guess = { entryOfEquation: Int32Array.of(1, 1), multipliers: () => new Float64Array(2 * LANES) };
    expect(() => new Reducer(system, guess)).toThrow('guessed for no equation');
  });

  it.each([NaN, Infinity, 1e308])('gives no finite bound for the multiplier %d', (y) => {
    const [{ range }] = reduce([formOf([real(10)])], [within(1e-9), real(1)], [formOf([real(1)])], [[y]]);
    expect([range.lo > -Infinity, range.hi < Infinity]).toEqual([false, false]);
  });
});

it.each([
  [3.001, 0],
  [2.999, 1],
])("a row within its states' bounds needs a condition only if its weight is below theirs: %d", (weight, rows) => {
  const system = new System(scratch.reset(), [], 0);
  const [a, b] = [1, 2].map((own) => system.state('x', place, { range: within(1), weight: own }, real));
  system.difference('a-b', place, { range: within(2.1), weight }, a, b);
  const [list] = rowConditions(
    system,
    boundByExtent(() => 0),
    true,
  );
  const condition = list.at(0);
  expect(typeof condition === 'number' ? [] : condition.rows).toHaveLength(rows);
});
