import { multiply, SparseBuilder, type SparseMatrix } from '../../linalg/sparse.js';
import type { Network } from '../../network/network.js';
import type { State } from '../../solver/state.js';
import type { Corridor, Layout, MovingTap } from './layout.js';

export type Complex = readonly [re: number, im: number];

export function times(a: Complex, b: Complex): Complex {
  return [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
}

/** At one end of a branch, conj(S) · V(centre)² / V² = own + mutual·e^(sign·z), with z that of its corridor, or of its tap. */
export interface BranchEnd {
  readonly bus: number;
  readonly corridor: Corridor;
  readonly tap?: MovingTap;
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
  const from = branches.from[branch];
  const to = branches.to[branch];
  const corridor = layout.corridorOf[branch];
  const tap = layout.taps.get(branch);
  const sign = layout.isReversed(branch) ? -1 : 1;
  const cos = vm[from] * vm[to] * Math.cos(va[from] - va[to]);
  const sin = vm[from] * vm[to] * Math.sin(va[from] - va[to]);
  return [
    {
      bus: from,
      corridor,
      tap,
      sign: -sign,
      own: [vm[from] ** 2 * branches.gff[branch], vm[from] ** 2 * branches.bff[branch]],
      mutual: times([branches.gft[branch], branches.bft[branch]], [cos, -sin]),
    },
    {
      bus: to,
      corridor,
      tap,
      sign,
      own: [vm[to] ** 2 * branches.gtt[branch], vm[to] ** 2 * branches.btt[branch]],
      mutual: times([branches.gtf[branch], branches.btf[branch]], [cos, sin]),
    },
  ];
}

/** Expressions that are linear in the layout's rows, the remainders and the inputs. A complex one takes two successive rows. */
export class Terms {
  readonly row: SparseBuilder;
  readonly remainder: SparseBuilder;
  readonly input: SparseBuilder;

  constructor(
    readonly layout: Layout,
    rows: number,
  ) {
    this.row = new SparseBuilder(rows, layout.rows.length);
    this.remainder = new SparseBuilder(rows, 0);
    this.input = new SparseBuilder(rows, layout.problem.inputs.length);
  }

  /** Adds (re + j·im)·(e^(sign·z) - 1). */
  addBranchEnd(target: number, end: BranchEnd, factor: Complex): void {
    this.addRealPart(target, end, factor[0], factor[1]);
    this.addRealPart(target + 1, end, factor[1], -factor[0]);
  }

  /** The real part of that, by e^(±z) = cosh z ± sinh z. The corridors' remainders come first of all. */
  addRealPart(target: number, { corridor, tap, sign }: BranchEnd, re: number, im: number): void {
    const { ratio, count } = (tap ?? corridor).hyperbolic;
    // What is odd in the ratio changes sign with it.
    const mirror = tap?.mirror ?? 1;
    this.row.add(target, ratio, mirror * sign * re);
    this.row.add(target, corridor.angle, -sign * im);
    const first = tap?.first ?? corridor.index * count;
    this.remainder.add(target, first, re);
    this.remainder.add(target, first + 1, -mirror * im);
    this.remainder.add(target, first + 2, mirror * sign * re);
    this.remainder.add(target, first + 3, -sign * im);
  }

  /** `state` is `row`, with each row put in terms of the states. */
  matrices(remainders: number): Record<'row' | 'state' | 'remainder' | 'input', SparseMatrix> {
    const row = this.row.build();
    const state = multiply(row, this.layout.definitions);
    return { row, state, remainder: this.remainder.build(remainders), input: this.input.build() };
  }
}

/** Does nothing for a column that does not exist, such as a fixed voltage's. */
export function addComplex(
  matrix: SparseBuilder,
  row: number,
  column: number | undefined,
  re: number,
  im: number,
): void {
  if (column === undefined) return;
  matrix.add(row, column, re);
  matrix.add(row + 1, column, im);
}
