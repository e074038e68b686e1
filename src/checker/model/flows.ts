import { complex, real, type Complex, type Real } from '../kernel/interval.js';
import { phasor } from '../kernel/series.js';
import type { End, Grid, Node } from './grid.js';

/** `coupling` is the term of `flow` that turns with the angle: mutual·v_other·conj(v_node). */
type EndFlow = Readonly<{ flow: Complex; coupling: Complex }>;

/** The flows at given voltages, in p.u. and degrees. Each is conj(S), for power that leaves the bus. */
export class Flows {
  private readonly flows: EndFlow[] = [];

  constructor(
    private readonly grid: Grid,
    private readonly vm: readonly Real[],
    va: ArrayLike<number>,
  ) {
    for (const [from, to] of grid.branches.values()) {
      const [f, t] = [from, to].map(({ node }) => node.index);
      const product = phasor(real(va[t]).minus(va[f])).scaled(real(vm[f]).times(vm[t]));
      for (const end of [from, to]) {
        const coupling = end.mutual.times(end === from ? product : product.conjugate());
        const near = vm[end.node.index];
        this.flows[end.index] = { coupling, flow: end.self.scaled(real(near).times(near)).plus(coupling) };
      }
    }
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
}
