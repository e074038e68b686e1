// Guesses, which need no trust: the base point's residual is confirmed, and the proof holds for any multipliers.
import type { Case } from '../case/case.js';
import { instantiate, LANES, type Arena } from '../linalg/arena.js';
import { SparseLu } from '../linalg/lu.js';
import type { Ordering } from '../linalg/ordering.js';
import { SparseBuilder } from '../linalg/sparse.js';
import { buildNetwork, withoutBranch } from '../network/build.js';
import { prepareGrid } from '../powerflow/grid.js';
import { NewtonSolver } from '../powerflow/newton.js';
import { solveBase } from '../powerflow/base.js';
import { slackBalance } from '../powerflow/schedule.js';
import type { Form, System } from './form.js';
import { demand } from './refusal.js';
import type { Box, Slab } from './region.js';

/** The solved voltages of the energised buses, in p.u. and degrees. */
export interface BaseGuess {
  readonly vm: Float64Array;
  readonly va: Float64Array;
  /** The change of each angle that takes up a shortfall of active power at each bus. */
  fineAngles(shortfall: readonly number[]): number[];
}

export function guessBase(c: Case, outage: number | undefined, firstRoot: boolean): BaseGuess {
  const network = buildNetwork(outage === undefined ? c : withoutBranch(c, outage));
  const grid = prepareGrid(network);
  const { state } = solveBase(grid, { firstRoot });
  const degrees = (radians: number): number => radians * (180 / Math.PI);
  const fineAngles = (shortfall: readonly number[]): number[] => {
    const solver = new NewtonSolver(grid, slackBalance(network));
    const step = Float64Array.from(shortfall.flatMap((p) => [p, 0]));
    if (solver.linearise(state)) solver.solveLinear(step);
    return shortfall.map((_, k) => degrees(step[2 * k]));
  };
  return { vm: state.vm, va: state.va.map(degrees), fineAngles };
}

/** Solves Jᵀy ≈ c for 8 rows at a time, where J and c are the states' part of the equations and of a row. */
export class Multipliers {
  /** It depends on the pattern alone, so it serves every cell of a certificate. */
  readonly ordering: Ordering;
  private readonly block: Float64Array;
  private readonly lineOfState: Int32Array;
  private readonly lineOfEquation: Int32Array;
  private readonly run: (first: number) => void;

  constructor({ forms }: System, arena: Arena, ordering?: Ordering) {
    const size = forms.length;
    const builder = new SparseBuilder(size, size);
    forms.forEach((form, k) => form.forEach(({ mid }, column) => column < size && builder.add(k, column, mid)));
    const jacobian = builder.build();
    const lu = new SparseLu(jacobian, ordering);
    demand(lu.factor(jacobian.values), 'the Jacobian at the centre is singular');
    const factors = lu.factors();
    const address = arena.copyFactors(factors);
    this.ordering = lu.ordering;
    this.block = arena.float64(LANES * size);
    [this.lineOfState, this.lineOfEquation] = [new Int32Array(size), new Int32Array(size)];
    for (let i = 0; i < size; i++)
      this.lineOfState[factors.columnOrder[i]] = this.lineOfEquation[factors.rowOrder[i]] = i;
    const kernels = instantiate<{ solveTransposedBlock(...words: number[]): void }>('kernels.wasm', arena.memory);
    this.run = (first) => kernels.solveTransposedBlock(address, this.block.byteOffset, first);
  }

  /** Where `solve` leaves the 8 multipliers of an equation. */
  addressOf(equation: number): number {
    return this.block.byteOffset + 8 * LANES * this.lineOfEquation[equation];
  }

  solve(rows: readonly Form[]): void {
    const { block, lineOfState } = this;
    let first = lineOfState.length;
    block.fill(0);
    rows.forEach((row, lane) =>
      row.forEach(({ mid }, column) => {
        if (column >= lineOfState.length) return;
        block[LANES * lineOfState[column] + lane] = mid;
        first = Math.min(first, lineOfState[column]);
      }),
    );
    this.run(first);
  }
}

let [kinks, weights] = [new Float64Array(0), new Float64Array(0)];

/**
 * The μ that makes sup (sign·c - μ·normal)·Δu + sup μ·slab least. That function is convex, with a kink at 0 and at each
 * c/normal. Its slope starts at -target and rises by each kink's weight, so a weighted quickselect finds the bottom.
 */
export function guessMultiplier({ lo, hi }: Box, { normal, range }: Slab, c: Float64Array, sign: number): number {
  if (kinks.length <= c.length) [kinks, weights] = [new Float64Array(c.length + 1), new Float64Array(c.length + 1)];
  [kinks[0], weights[0]] = [0, range.hi - range.lo];
  let [count, target] = [1, -range.lo];
  for (let i = 0; i < c.length; i++) {
    if (normal[i] === 0) continue;
    kinks[count] = (sign * c[i]) / normal[i];
    weights[count++] = Math.abs(normal[i]) * (hi[i] - lo[i]);
    target += Math.max(normal[i] * lo[i], normal[i] * hi[i]);
  }
  return select(kinks, weights, count, target);
}

/** The least of the first `count` values at which their weights, summed from below, reach `target`. */
function select(values: Float64Array, masses: Float64Array, count: number, target: number): number {
  let pivot = 0;
  while (count > 0) {
    pivot = values[count >> 1];
    let [below, at] = [0, 0];
    for (let i = 0; i < count; i++) {
      below += masses[i] * +(values[i] < pivot);
      at += masses[i] * +(values[i] === pivot);
    }
    if (below <= target && target <= below + at) break;
    const side = target < below ? -1 : 1;
    if (side > 0) target -= below + at;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      values[kept] = values[i];
      masses[kept] = masses[i];
      kept += +(side * (values[i] - pivot) > 0);
    }
    count = kept;
  }
  return pivot;
}
