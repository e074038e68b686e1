import type { Intervals, RemainderFactors } from '../core/system.js';
import { SparseBuilder, type SparseMatrix } from '../../linalg/sparse.js';
import { COSH_COS, COSH_SIN, NONE, SINH_COS, SINH_SIN } from './layout.js';
import type { PowerFlowSystem } from './system.js';

/**
 * The factors of the remainders in remainders.ts. A single factor gives the paper's chord of a convex function. Two
 * equal shares give the mean of McCormick's two planes for a product.
 */
export function remainderFactors(system: PowerFlowSystem): RemainderFactors {
  const { layout, problem } = system;
  const factorsOf = (side: keyof Intervals): SparseMatrix => {
    const matrix = new SparseBuilder(layout.remainders, layout.stateRows + problem.inputs.length);
    const add = (remainder: number, ...factors: number[]): void =>
      factors.forEach((factor) => matrix.add(remainder, factor, 1 / factors.length));
    for (let angle = 0; angle < layout.corridors.count; angle++) {
      const ratio = layout.ratioRows + angle;
      add(4 * angle + COSH_COS, side === 'lower' ? angle : ratio);
      add(4 * angle + SINH_SIN, angle, ratio);
      add(4 * angle + SINH_COS, ratio);
      add(4 * angle + COSH_SIN, angle);
    }
    for (const bus of layout.floating) add(layout.busRemainder[bus], layout.voltageRow[bus]);
    layout.inputRemainder.forEach((remainder, i) => {
      if (remainder !== NONE) add(remainder, layout.voltageRow[problem.inputs[i].busIndex], layout.stateRows + i);
    });
    for (const { bus, remainder } of layout.setPoints) {
      const voltage = layout.voltageRow[bus];
      add(remainder, voltage, layout.reactiveRow[bus]);
      add(remainder + 1, voltage, layout.imbalanceRows + Math.max(problem.balance.group[bus], 0));
      add(remainder + 2, voltage);
    }
    for (const { row, remainder } of layout.controls) add(remainder, row);
    return matrix.build();
  };
  return { lower: factorsOf('lower'), upper: factorsOf('upper'), stretch: (outer) => stretchOf(system, outer) };
}

/** sin t and 1 - e^(-2δρ) are concave, so they are bounded by their tangents t and 2δρ. */
function stretchOf({ layout, problem }: PowerFlowSystem, { lower, upper }: Intervals): Float64Array {
  const stretch = new Float64Array(layout.remainders).fill(1);
  for (let angle = 0; angle < layout.corridors.count; angle++) {
    const size = Math.max(upper[angle], -lower[angle]);
    stretch[4 * angle + SINH_SIN] = stretch[4 * angle + COSH_SIN] = size / Math.sin(size) || 1;
  }
  const ofBus = (bus: number): number => {
    const size = 2 * upper[layout.voltageRow[bus]];
    return size / -Math.expm1(-size) || 1;
  };
  layout.inputRemainder.forEach((remainder, i) => {
    if (remainder !== NONE) stretch[remainder] = ofBus(problem.inputs[i].busIndex);
  });
  for (const { bus, remainder } of layout.setPoints) stretch.fill(ofBus(bus), remainder, remainder + 2);
  return stretch;
}
