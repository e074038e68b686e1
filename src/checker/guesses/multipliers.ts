import { type Arena, instantiate, KERNEL_FILE } from '../../linalg/arena.js';
import { SparseLu } from '../../linalg/lu.js';
import type { Ordering } from '../../linalg/ordering.js';
import { invert, SparseBuilder } from '../../linalg/sparse.js';
import type { GuessMultipliers } from '../kernel/elimination.js';
import type { Form } from '../kernel/form.js';
import { LANES } from '../kernel/lanes.js';
import { demand } from '../kernel/refusal.js';

/** Solves Jᵀy ≈ c, where J and c are the states' part of the equations and of a row. */
export function multiplierSolver(arena: Arena): GuessMultipliers {
  // Every cell of a certificate has the same pattern, so the ordering is kept.
  let ordering: Ordering | undefined;
  return ({ forms, stateAt }) => {
    const size = forms.length;
    const builder = new SparseBuilder(size, size);
    forms.forEach((form, k) =>
      form.forEach(({ mid }, column) => stateAt[column] >= 0 && builder.add(k, stateAt[column], mid)),
    );
    const jacobian = builder.build();
    const lu = new SparseLu(jacobian, ordering);
    demand(lu.factor(jacobian.values), 'the Jacobian at the centre is singular');
    ordering = lu.ordering;
    const factors = lu.factors();
    arena.reset();
    const address = arena.copyFactors(factors);
    const places = arena.int32(LANES * size);
    const values = arena.float64(LANES * size);
    const block = arena.float64((LANES + 1) * size).subarray(0, LANES * size);
    const kernels = instantiate<{ solveTransposedBlock(...words: number[]): void }>(KERNEL_FILE, arena.memory);
    const placeOfState = invert(factors.columnOrder);
    const place = invert(factors.rowOrder);
    const solve = (rows: readonly Form[]): Float64Array => {
      let count = 0;
      rows.forEach((row, lane) =>
        row.forEach(({ mid }, column) => {
          if (stateAt[column] < 0) return;
          places[count] = LANES * placeOfState[stateAt[column]] + lane;
          values[count++] = mid;
        }),
      );
      kernels.solveTransposedBlock(address, block.byteOffset, places.byteOffset, values.byteOffset, count);
      return block;
    };
    return { place, solve };
  };
}
