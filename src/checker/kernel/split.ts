// The equations as a sweep by columns takes them. With z = A·x the unknowns, and J = G·A,
//
//   G·z = constant + Σ input·(Δu - about) + d.
//
// |d| ≤ ranges within the cell's bounds, and between two solutions d differs by at most m times `weights`.
import type { Side } from './guess.js';
import { EPS, TINY } from './interval.js';
import { NONE, type System } from './system.js';

/** G, by equations: `values[p]` is for the unknown `index[p]`, from `start[k]` up to the next. These numbers are exact. */
export type LinearPart = Readonly<{ start: Int32Array; index: Int32Array; values: Float64Array }>;

export interface Split extends LinearPart {
  readonly constant: Side;
  readonly inputs: readonly Side[];
  /** By equation. */
  readonly ranges: Float64Array;
  readonly weights: Float64Array;
}

/** `about` has a number within each input's range, or 0. */
export function split(system: System, about: readonly number[]): Split {
  const { scratch, equations, start: terms, termColumns, termMids, unknownAt, spreads } = system;
  const start = scratch.integers(equations + 1);
  const index = scratch.integers(terms[equations]);
  const values = scratch.floats(terms[equations]);
  const constant = { equations: scratch.integers(equations), values: scratch.floats(equations) };
  const inputs = about.map(() => ({ equations: [] as number[], values: [] as number[] }));
  const result = {
    start,
    index,
    values,
    constant,
    inputs,
    ranges: scratch.floats(equations),
    weights: scratch.floats(equations),
  };
  for (let k = 0, next = 0; k < equations; start[++k] = next) {
    let level = -system.offsets[k];
    let range = system.errors[k];
    let weight = system.weightErrors[k];
    for (let p = terms[k], end = terms[k + 1]; p < end; p++) {
      const column = termColumns[p];
      const mid = termMids[p];
      if (unknownAt[column] !== NONE) {
        index[next] = unknownAt[column];
        values[next++] = mid;
      } else if (column >= inputs.length) {
        range += Math.abs(mid) * spreads[column];
        weight += Math.abs(mid) * system.weights[column];
      } else {
        const side = inputs[column];
        if (side.equations.at(-1) !== k) side.values[side.equations.push(k) - 1] = 0;
        const total = (side.values[side.values.length - 1] -= mid);
        level -= mid * about[column];
        // Three roundings. Δu is within twice its spread of `about`, and EPS is twice what one rounding can lose.
        range += EPS * (Math.abs(total) * spreads[column] + Math.abs(mid * about[column]) + Math.abs(level));
      }
    }
    const room = 1 + (terms[k + 1] - terms[k] + 6) * EPS;
    constant.equations[k] = k;
    constant.values[k] = level;
    result.ranges[k] = range * room + TINY;
    result.weights[k] = weight * room + TINY;
  }
  return result;
}
