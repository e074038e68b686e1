import { Accumulator, ComplexList, type Complex } from '../kernel/complex.js';
import { real, type Interval, type Real } from '../kernel/interval.js';
import { phasor } from '../kernel/series.js';
import { endsOf, type End, type Grid, type Node } from './grid.js';

/** `coupling` is the term of `flow` that turns with the angle: mutual·v_other·conj(v_node). */
type EndFlow = Readonly<{ flow: Complex; coupling: Complex }>;

/** Room to work in. No value is kept here from one call to the next. */
const term = new Accumulator();
const total = new Accumulator();

/** The flows at given voltages, in p.u. and degrees. Each is conj(S), for power that leaves the bus. */
export class Flows {
  /** By end. */
  readonly couplings: ComplexList;
  private readonly flows: ComplexList;
  private readonly perUnit: Interval;
  private readonly rowsWithRatio: number[] = [];

  /** `same` must be of this grid, and at these very voltages. */
  constructor(
    private readonly grid: Grid,
    private readonly vm: readonly Real[],
    private readonly va: ArrayLike<number>,
    same?: Flows,
  ) {
    this.perUnit = real(1).over(grid.baseMVA);
    this.flows = new ComplexList(same?.flows ?? 2 * grid.rowCount);
    this.couplings = new ComplexList(same?.couplings ?? 2 * grid.rowCount);
    if (same) for (const row of same.rowsWithRatio) this.addBranch(endsOf(grid, row));
    else grid.branches.forEach((ends) => this.addBranch(ends));
  }

  /** Puts an ideal transformer between that end of a branch and its bus. The admittance `outside` stays at the bus. */
  setRatio(end: End, ratio: Interval, outside: Complex): void {
    const self = end.self.plus(outside.negated()).over(ratio).over(ratio).plus(outside);
    const ends = endsOf(this.grid, end.row);
    this.rowsWithRatio.push(end.row);
    this.addBranch(
      ends.map((own) => ({ ...own, self: own === end ? self : own.self, mutual: own.mutual.over(ratio) })),
    );
  }

  at({ index }: End): EndFlow {
    return { flow: this.flows.at(index), coupling: this.couplings.at(index) };
  }

  /** Into the node's branches and its shunt. */
  outflow({ index, gs, bs }: Node): Complex {
    const outflow = new Accumulator(gs, bs);
    if (gs !== 0 || bs !== 0) outflow.scale(this.perUnit).scale(this.vm[index]).scale(this.vm[index]);
    for (const end of this.grid.endsAt[index]) outflow.add(this.flows.at(end.index, term));
    return outflow;
  }

  private addBranch(ends: readonly End[]): void {
    const { vm, va } = this;
    const f = ends[0].node.index;
    const t = ends[1].node.index;
    const product = phasor(real(va[t]).minus(va[f])).copy().scale(vm[f]).scale(vm[t]);
    this.addEnd(ends[0], product);
    this.addEnd(ends[1], product.conjugate());
  }

  /** `product` is v_other·conj(v_node). */
  private addEnd({ index, node, self, mutual }: End, product: Complex): void {
    const vm = this.vm[node.index];
    this.couplings.set(index, term.set(mutual).multiply(product));
    this.flows.set(index, total.set(self).scale(vm).scale(vm).add(term));
  }
}
