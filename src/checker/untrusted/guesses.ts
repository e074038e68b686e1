// Guesses, which need no trust: the base point's residual is confirmed, and the proof holds for any multipliers.
import { Arena, instantiate, KERNEL_FILE } from '../../linalg/arena.js';
import { SparseLu } from '../../linalg/lu.js';
import type { Ordering } from '../../linalg/ordering.js';
import { invert, SparseBuilder } from '../../linalg/sparse.js';
import { buildNetwork } from '../../network/build.js';
import { applyContingency, contingencyOf } from '../../network/contingency.js';
import { prepareGrid } from '../../solver/grid.js';
import { NewtonSolver } from '../../solver/newton.js';
import { solveBase } from '../../solver/base.js';
import { slackBalance } from '../../solver/schedule.js';
import { devicesOf } from '../../study/devices.js';
import { demand } from '../trusted/refusal.js';
import type { Guesses } from '../trusted/proof.js';
import type { Form } from '../trusted/form.js';
import { LANES } from '../trusted/kernel.js';

/** For one certificate, on one thread. The multipliers of each cell take over the `arena` from those of the last. */
export function createGuesses(arena: Arena = new Arena()): Guesses {
  return { base, multipliers: multiplierSolver(arena), slabMultiplier };
}

const base: Guesses['base'] = (c, outage, firstRoot, limits) => {
  const network = buildNetwork(applyContingency(c, contingencyOf({ outage })).case);
  const grid = prepareGrid(network, devicesOf(network, limits));
  const { state } = solveBase(grid, { firstRoot });
  const degrees = (radians: number): number => radians * (180 / Math.PI);
  const correctAngles = (mismatch: readonly number[]): number[] => {
    const solver = new NewtonSolver(grid, slackBalance(grid.network));
    const step = Float64Array.from(mismatch.flatMap((p) => [p, 0]));
    if (solver.linearise(state)) solver.solveLinear(step);
    return mismatch.map((_, k) => degrees(step[2 * k]));
  };
  return { vm: state.vm, va: state.va.map(degrees), correctAngles };
};

/** Solves Jᵀy ≈ c, where J and c are the states' part of the equations and of a row. */
function multiplierSolver(arena: Arena): Guesses['multipliers'] {
  // Every cell of a certificate has the same pattern, so the ordering is kept.
  let ordering: Ordering | undefined;
  return ({ forms }) => {
    const size = forms.length;
    const builder = new SparseBuilder(size, size);
    forms.forEach((form, k) => form.forEach(({ mid }, column) => column < size && builder.add(k, column, mid)));
    const jacobian = builder.build();
    const lu = new SparseLu(jacobian, ordering);
    demand(lu.factor(jacobian.values), 'the Jacobian at the centre is singular');
    ordering = lu.ordering;
    const factors = lu.factors();
    arena.reset();
    const address = arena.copyFactors(factors);
    const [places, values] = [arena.int32(LANES * size), arena.float64(LANES * size)];
    const block = arena.float64((LANES + 1) * size).subarray(0, LANES * size);
    const kernels = instantiate<{ solveTransposedBlock(...words: number[]): void }>(KERNEL_FILE, arena.memory);
    const [placeOfState, place] = [invert(factors.columnOrder), invert(factors.rowOrder)];
    const solve = (rows: readonly Form[]): Float64Array => {
      let count = 0;
      rows.forEach((row, lane) =>
        row.forEach(({ mid }, column) => {
          if (column >= size) return;
          places[count] = LANES * placeOfState[column] + lane;
          values[count++] = mid;
        }),
      );
      kernels.solveTransposedBlock(address, block.byteOffset, places.byteOffset, values.byteOffset, count);
      return block;
    };
    return { place, solve };
  };
}

let [kinks, weights] = [new Float64Array(0), new Float64Array(0)];

/**
 * The μ that makes sup (sign·c - μ·normal)·Δu + sup μ·slab least. That function is convex, with a kink at 0 and at each
 * c/normal. Its slope starts at -target and rises by each kink's weight, so a weighted quickselect finds the bottom.
 */
const slabMultiplier: Guesses['slabMultiplier'] = ({ lo, hi }, normal, slab, c, sign) => {
  if (kinks.length <= c.length) [kinks, weights] = [new Float64Array(c.length + 1), new Float64Array(c.length + 1)];
  [kinks[0], weights[0]] = [0, slab.hi - slab.lo];
  let [count, target] = [1, -slab.lo];
  for (let i = 0; i < c.length; i++) {
    if (normal[i] === 0) continue;
    kinks[count] = (sign * c[i]) / normal[i];
    weights[count++] = Math.abs(normal[i]) * (hi[i] - lo[i]);
    target += Math.max(normal[i] * lo[i], normal[i] * hi[i]);
  }
  let pivot = 0;
  while (count > 0) {
    pivot = kinks[count >> 1];
    let [below, at] = [0, 0];
    for (let i = 0; i < count; i++) {
      below += weights[i] * +(kinks[i] < pivot);
      at += weights[i] * +(kinks[i] === pivot);
    }
    if (below <= target && target <= below + at) break;
    const side = target < below ? -1 : 1;
    if (side > 0) target -= below + at;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      kinks[kept] = kinks[i];
      weights[kept] = weights[i];
      kept += +(side * (kinks[i] - pivot) > 0);
    }
    count = kept;
  }
  return pivot;
};
