// Factorises J, the equations' part in the states, and solves with it and with its transpose.
import { type Arena, LANES } from '../../linalg/arena.js';
import { SparseLu } from '../../linalg/lu.js';
import { invert, SparseBuilder, type LuFactors, type SparseMatrix } from '../../linalg/sparse.js';
import type { GuessLinear, LinearGuess } from '../kernel/guess.js';
import { demand } from '../kernel/refusal.js';
import { NONE, type System } from '../kernel/system.js';

type Kernels = Record<'solveBlock' | 'solveTransposedBlock', (...words: number[]) => void>;
type Analysed = Readonly<{ matrix: SparseMatrix; lu: SparseLu }>;

/** Most systems of one network fit in the pattern of the first, and the cells of one certificate in that of their first. */
export class Jacobians {
  private first?: Analysed;
  private latest?: Analysed;

  solverIn(arena: Arena): GuessLinear {
    return (system) => {
      const placeOf = new Int32Array(system.unknowns.length);
      system.states.forEach((state, place) => (placeOf[state] = place));
      const factors = this.factorise(system, placeOf);
      return solverOf(system, placeOf, factors, arena, arena.kernels<Kernels>());
    };
  }

  /** `placeOf` has each state's column in J, by unknown. */
  private factorise(system: System, placeOf: Int32Array): LuFactors {
    let own = [this.first, this.latest].find((known) => known && refill(known.matrix, system, placeOf));
    if (!own) {
      const matrix = jacobianOf(system, placeOf);
      const similar = [this.first, this.latest].find((known) => known?.matrix.rows === matrix.rows);
      own = { matrix, lu: new SparseLu(matrix, similar?.lu.ordering) };
      this.latest?.lu.free();
      if (this.first) this.latest = own;
      else this.first = own;
    }
    demand(own.lu.factor(own.matrix.values), 'the Jacobian at the centre is singular');
    return own.lu.factors();
  }
}

function jacobianOf(system: System, placeOf: Int32Array): SparseMatrix {
  const { equations, start, termColumns, termMids, unknownAt, plus, minus } = system;
  const builder = new SparseBuilder(equations, equations);
  for (let k = 0; k < equations; k++) {
    for (let p = start[k]; p < start[k + 1]; p++) {
      const unknown = unknownAt[termColumns[p]];
      if (unknown === NONE) continue;
      if (plus[unknown] !== NONE) builder.add(k, placeOf[plus[unknown]], termMids[p]);
      if (minus[unknown] !== NONE) builder.add(k, placeOf[minus[unknown]], -termMids[p]);
    }
  }
  return builder.build();
}

/** Writes the same J into a matrix that is there. False if its pattern has no room for it. */
function refill({ rows, start: slots, index, values }: SparseMatrix, system: System, placeOf: Int32Array): boolean {
  const { equations, start, termColumns, termMids, unknownAt, plus, minus } = system;
  if (rows !== equations) return false;
  const slotOf = new Int32Array(rows).fill(-1);
  values.fill(0);
  for (let k = 0; k < rows; k++) {
    for (let slot = slots[k]; slot < slots[k + 1]; slot++) slotOf[index[slot]] = slot;
    for (let p = start[k], end = start[k + 1]; p < end; p++) {
      const unknown = unknownAt[termColumns[p]];
      for (let part = 0; part < 2 && unknown !== NONE; part++) {
        const state = part ? minus[unknown] : plus[unknown];
        if (state === NONE) continue;
        const slot = slotOf[placeOf[state]];
        if (slot < slots[k]) return false;
        values[slot] += part ? -termMids[p] : termMids[p];
      }
    }
  }
  return true;
}

function solverOf(
  system: System,
  placeOf: Int32Array,
  factors: LuFactors,
  arena: Arena,
  kernels: Kernels,
): LinearGuess {
  const size = system.equations;
  arena.reset();
  const address = arena.copyFactors(factors);
  const addresses = [(8 * LANES + 1) * size, 4 * LANES * size, 8 * LANES * size].map((bytes) => arena.reserve(bytes));
  const block = new Float64Array(arena.memory.buffer, addresses[0], LANES * size);
  const places = new Int32Array(arena.memory.buffer, addresses[1], LANES * size);
  const values = new Float64Array(arena.memory.buffer, addresses[2], LANES * size);
  const stepOf = invert(factors.columnOrder);
  const entryOfState = placeOf.map((place) => stepOf[place]);
  const entryOfEquation = invert(factors.rowOrder);
  let count = 0;
  const put = (entry: number, lane: number, value: number): void => {
    places[count] = LANES * entry + lane;
    values[count++] = value;
  };
  const solve = (kernel: Kernels['solveBlock']): Float64Array => {
    kernel(address, ...addresses, count);
    count = 0;
    return block;
  };
  return {
    entryOfEquation,
    entryOfState,
    multipliers(rows): Float64Array {
      rows.forEach(({ columns, mids }, lane) =>
        columns.forEach((column, i) => {
          if (system.unknownAt[column] !== NONE) put(entryOfState[system.unknownAt[column]], lane, mids[i]);
        }),
      );
      return solve(kernels.solveTransposedBlock);
    },
    solutions(sides): Float64Array {
      sides.forEach(({ equations, values: own }, lane) => {
        for (let i = 0; i < equations.length; i++) put(entryOfEquation[equations[i]], lane, own[i]);
      });
      return solve(kernels.solveBlock);
    },
  };
}
