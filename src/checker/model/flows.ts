import { complex, ComplexList, real, type Complex, type Interval, type Real } from '../kernel/interval.js';
import { phasor } from '../kernel/series.js';
import { endsOf, type End, type Grid, type Node } from './grid.js';

/** `coupling` is the term of `flow` that turns with the angle: mutual·v_other·conj(v_node). */
type EndFlow = Readonly<{ flow: Complex; coupling: Complex }>;

/** The flows at given voltages, in p.u. and degrees. Each is conj(S), for power that leaves the bus. */
export class Flows {
  /** By end. */
  private readonly flows: ComplexList;
  private readonly couplings: ComplexList;

  constructor(
    private readonly grid: Grid,
    private readonly vm: readonly Real[],
    private readonly va: ArrayLike<number>,
  ) {
    const rowCount = [...grid.branches.keys()].reduce((a, b) => Math.max(a, b), 0);
    this.flows = new ComplexList(2 * rowCount);
    this.couplings = new ComplexList(2 * rowCount);
    for (const ends of grid.branches.values()) this.addBranch(ends);
  }

  /** Puts an ideal transformer between that end of a branch and its bus. The admittance `outside` stays at the bus. */
  setRatio(end: End, ratio: Interval, outside: Complex): void {
    const self = end.self.plus(outside.negated()).over(ratio).over(ratio).plus(outside);
    const ends = endsOf(this.grid, end.row);
    this.addBranch(
      ends.map((own) => ({ ...own, self: own === end ? self : own.self, mutual: own.mutual.over(ratio) })),
    );
  }

  at({ index }: End): EndFlow {
    return { flow: this.flows.at(index), coupling: this.couplings.at(index) };
  }

  /** Into the node's branches and its shunt. */
  outflow({ index, gs, bs }: Node): Complex {
    let total = complex(gs, bs);
    if (gs !== 0 || bs !== 0) total = total.over(this.grid.baseMVA).scaled(this.vm[index]).scaled(this.vm[index]);
    for (const end of this.grid.endsAt[index]) total = total.plus(this.flows.at(end.index));
    return total;
  }

  private addBranch(ends: readonly End[]): void {
    const { vm, va } = this;
    const f = ends[0].node.index;
    const t = ends[1].node.index;
    const product = phasor(real(va[t]).minus(va[f])).scaled(vm[f]).scaled(vm[t]);
    this.addEnd(ends[0], product);
    this.addEnd(ends[1], product.conjugate());
  }

  /** `product` is v_other·conj(v_node). */
  private addEnd({ index, node, self, mutual }: End, product: Complex): void {
    const vm = this.vm[node.index];
    const coupling = mutual.times(product);
    this.couplings.set(index, coupling);
    this.flows.set(index, self.scaled(vm).scaled(vm).plus(coupling));
  }
}
