import { complex, real, type Complex, type Interval, type Real } from '../kernel/interval.js';
import { phasor } from '../kernel/series.js';
import { endsOf, type End, type Grid, type Node } from './grid.js';

/** `coupling` is the term of `flow` that turns with the angle: mutual·v_other·conj(v_node). */
type EndFlow = Readonly<{ flow: Complex; coupling: Complex }>;

/** The flows at given voltages, in p.u. and degrees. Each is conj(S), for power that leaves the bus. */
export class Flows {
  private readonly flows: EndFlow[] = [];

  constructor(
    private readonly grid: Grid,
    private readonly vm: readonly Real[],
    private readonly va: ArrayLike<number>,
  ) {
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

  at(end: End): EndFlow {
    return this.flows[end.index];
  }

  /** Into the node's branches and its shunt. */
  outflow({ index, gs, bs }: Node): Complex {
    const vm = this.vm[index];
    const shunt = complex(gs, bs).over(this.grid.baseMVA).scaled(real(vm).times(vm));
    return this.grid.endsAt[index].reduce((total, end) => total.plus(this.at(end).flow), shunt);
  }

  private addBranch(ends: readonly End[]): void {
    const { vm, va } = this;
    const [f, t] = ends.map(({ node }) => node.index);
    const product = phasor(real(va[t]).minus(va[f])).scaled(real(vm[f]).times(vm[t]));
    for (const end of ends) {
      const coupling = end.mutual.times(end.side === 'from' ? product : product.conjugate());
      const near = vm[end.node.index];
      this.flows[end.index] = { coupling, flow: end.self.scaled(real(near).times(near)).plus(coupling) };
    }
  }
}
