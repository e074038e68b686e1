import { SparseBuilder } from '../../linalg/sparse.js';
import type { Network } from '../../network/network.js';
import type { State } from '../../solver/state.js';
import { COSH_COS, COSH_SIN, NONE, SINH_COS, SINH_SIN, type Layout } from './layout.js';

export type Complex = readonly [re: number, im: number];

export function times([a, b]: Complex, [c, d]: Complex): Complex {
  return [a * c - b * d, a * d + b * c];
}

/** At one end of a branch, conj(S) · V(centre)² / V² = own + mutual·e^(sign·z), with z that of its corridor. */
export interface BranchEnd {
  readonly bus: number;
  readonly corridor: number;
  readonly sign: number;
  readonly own: Complex;
  readonly mutual: Complex;
}

export function branchEnds(
  { branches }: Network,
  layout: Layout,
  { vm, va }: State,
  branch: number,
): [BranchEnd, BranchEnd] {
  const [from, to] = [branches.from[branch], branches.to[branch]];
  const corridor = layout.corridors.ofBranch[branch];
  const sign = layout.reversed(branch) ? -1 : 1;
  const [cos, sin] = [vm[from] * vm[to] * Math.cos(va[from] - va[to]), vm[from] * vm[to] * Math.sin(va[from] - va[to])];
  return [
    {
      bus: from,
      corridor,
      sign: -sign,
      own: [vm[from] ** 2 * branches.gff[branch], vm[from] ** 2 * branches.bff[branch]],
      mutual: times([branches.gft[branch], branches.bft[branch]], [cos, -sin]),
    },
    {
      bus: to,
      corridor,
      sign,
      own: [vm[to] ** 2 * branches.gtt[branch], vm[to] ** 2 * branches.btt[branch]],
      mutual: times([branches.gtf[branch], branches.btf[branch]], [cos, sin]),
    },
  ];
}

/** Expressions that are linear in the state, the remainders and the inputs. A complex one takes two successive rows. */
export class Terms {
  readonly state: SparseBuilder;
  readonly remainder: SparseBuilder;
  readonly input: SparseBuilder;

  constructor(
    private readonly layout: Layout,
    rows: number,
    inputs: number,
  ) {
    this.state = new SparseBuilder(rows, layout.states);
    this.remainder = new SparseBuilder(rows, layout.remainders);
    this.input = new SparseBuilder(rows, inputs);
  }

  /** Adds (re + j·im)·(e^(sign·z) - 1), by e^(±z) = cosh z ± sinh z. */
  addExponential(row: number, { corridor, sign }: BranchEnd, [re, im]: Complex): void {
    const { corridors, angleState, voltageState } = this.layout;
    const [from, to] = [corridors.from[corridor], corridors.to[corridor]];
    const [a, b] = [sign * re, sign * im];
    addComplex(this.state, row, voltageState[from], a, b);
    addComplex(this.state, row, voltageState[to], -a, -b);
    addComplex(this.state, row, angleState[from], -b, a);
    addComplex(this.state, row, angleState[to], b, -a);
    addComplex(this.remainder, row, 4 * corridor + COSH_COS, re, im);
    addComplex(this.remainder, row, 4 * corridor + SINH_SIN, -im, re);
    addComplex(this.remainder, row, 4 * corridor + SINH_COS, a, b);
    addComplex(this.remainder, row, 4 * corridor + COSH_SIN, -b, a);
  }
}

/** Does nothing for a column that does not exist, such as a fixed voltage's. */
export function addComplex(matrix: SparseBuilder, row: number, column: number, re: number, im: number): void {
  if (column === NONE) return;
  matrix.add(row, column, re);
  matrix.add(row + 1, column, im);
}
