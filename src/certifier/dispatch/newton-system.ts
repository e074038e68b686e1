/*
 * The linear system of one interior point step, with the inequalities eliminated:
 *
 *     | W + Hᵀ·D·H + δ   Jᵀ | | dx |
 *     | J                0  | | dy |
 *
 * W is the Hessian of the Lagrangian, J and H are the Jacobians of the equations and the inequalities, and D is each
 * inequality's stiffness.
 */
import { SparseLu } from '../../linalg/lu.js';
import { addProduct, SparseBuilder, type SparseMatrix } from '../../linalg/sparse.js';
import type { Derivatives, Point, Program } from './program.js';

/** On the diagonal, so that a free direction or a redundant equation leaves the matrix regular. */
const PRIMAL_FLOOR = 1e-9;
const DUAL_FLOOR = 1e-14;

/** The pattern is found at the first assembly, and serves every later solution of the same program. */
export class NewtonSystem implements Derivatives {
  /** Jᵀ·y at the point of the last assembly. */
  readonly pull: Float64Array;
  private readonly size: number;
  private multipliers: Float64Array = new Float64Array(0);
  private layout?: { readonly matrix: SparseMatrix; readonly slots: Int32Array; readonly lu: SparseLu };
  /** The row and the column of each entry, until there is a layout. */
  private places: number[] = [];
  private cursor: number = 0;

  constructor(readonly program: Program) {
    this.size = program.variables + program.equations;
    this.pull = new Float64Array(program.variables);
  }

  slope(equation: number, variable: number, value: number): void {
    const { fixed, variables } = this.program;
    if (fixed[variable]) return;
    this.pull[variable] += this.multipliers[equation] * value;
    this.add(variables + equation, variable, value);
    this.add(variable, variables + equation, value);
  }

  curvature(first: number, second: number, value: number): void {
    const { fixed } = this.program;
    if (!fixed[first] && !fixed[second]) this.add(first, second, value);
  }

  assemble(point: Point, slopes: SparseMatrix, stiffness: Float64Array): void {
    if (!this.layout) {
      this.addEntries(point, slopes, stiffness);
      this.layOut();
    }
    this.layout?.matrix.values.fill(0);
    this.addEntries(point, slopes, stiffness);
  }

  /** Adds `shift` to δ first. False if the matrix is singular. */
  factor(shift: number): boolean {
    if (!this.layout) return false;
    const { matrix, slots, lu } = this.layout;
    for (let i = 0; i < this.program.variables; i++) matrix.values[slots[i]] += shift;
    return lu.factor(matrix.values);
  }

  /** Stiff inequalities cost digits, which one round of refinement wins back. */
  solve(rightSide: Float64Array): Float64Array {
    const step = rightSide.slice();
    const residual = rightSide.slice();
    if (!this.layout) return step;
    const { matrix, lu } = this.layout;
    lu.solve(step);
    addProduct(matrix, step, residual, -1);
    lu.solve(residual);
    for (let i = 0; i < step.length; i++) step[i] += residual[i];
    return step;
  }

  /** dxᵀ·(W + Hᵀ·D·H + δ)·dx */
  curvatureAlong(step: Float64Array): number {
    const dx = step.slice().fill(0, this.program.variables);
    const product = new Float64Array(this.size);
    if (this.layout) addProduct(this.layout.matrix, dx, product);
    return dx.reduce((sum, value, i) => sum + value * product[i], 0);
  }

  /** The diagonal comes first, so that slot i is that of entry (i, i). */
  private addEntries(point: Point, { rows, start, index, values }: SparseMatrix, stiffness: Float64Array): void {
    const { program } = this;
    this.cursor = 0;
    this.multipliers = point.y;
    this.pull.fill(0);
    for (let i = 0; i < this.size; i++) {
      this.add(i, i, i >= program.variables ? -DUAL_FLOOR : program.fixed[i] ? 1 : PRIMAL_FLOOR);
    }
    program.differentiate(point, this);
    for (let row = 0; row < rows; row++) {
      for (let p = start[row], end = start[row + 1]; p < end; p++) {
        const weight = stiffness[row] * values[p];
        for (let q = start[row]; q < end; q++) this.curvature(index[p], index[q], weight * values[q]);
      }
    }
  }

  private add(row: number, column: number, value: number): void {
    if (this.layout) this.layout.matrix.values[this.layout.slots[this.cursor++]] += value;
    else this.places.push(row, column);
  }

  private layOut(): void {
    const { places, size } = this;
    const builder = new SparseBuilder(size, size);
    for (let p = 0; p < places.length; p += 2) builder.add(places[p], places[p + 1], 0);
    const matrix = builder.build();
    const slots = new Int32Array(places.length / 2);
    for (let entry = 0; entry < slots.length; entry++)
      slots[entry] = slotOf(matrix, places[2 * entry], places[2 * entry + 1]);
    this.layout = { matrix, slots, lu: new SparseLu(matrix, this.program.ordering) };
    this.places = [];
  }
}

function slotOf({ start, index }: SparseMatrix, row: number, column: number): number {
  let low = start[row];
  let high = start[row + 1] - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (index[middle] < column) low = middle + 1;
    else high = middle;
  }
  return low;
}
