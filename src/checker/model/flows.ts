import { Accumulator, complex, ComplexList, type Complex } from '../kernel/complex.js';
import { real, type Interval, type Real } from '../kernel/interval.js';
import { phasor } from '../kernel/series.js';
import { endsOf, type End, type Grid, type Node } from './grid.js';

/** `coupling` is the term of `flow` that turns with the angle: mutual·v_other·conj(v_node). */
type EndFlow = Readonly<{ flow: Complex; coupling: Complex }>;

/** Room to work in. */
const term = new Accumulator();
const total = new Accumulator();

/** The flows at given voltages, in p.u. and degrees. Each is conj(S), for power that leaves the bus. */
export class Flows {
  /** By end. */
  readonly couplings: ComplexList;
  private readonly flows: ComplexList;
  /** By node, once they are asked for. */
  private outflows?: ComplexList;
  private hasRatios: boolean = false;

  /** `same` must be of this grid, and at these very voltages. */
  constructor(
    private readonly grid: Grid,
    private readonly vm: readonly Real[],
    private readonly va: ArrayLike<number>,
    same?: Flows,
  ) {
    const { nodeOfEnd, self, mutual } = grid;
    const known = same?.hasRatios ? undefined : same;
    this.flows = new ComplexList(known?.flows ?? nodeOfEnd.length);
    this.couplings = new ComplexList(known?.couplings ?? nodeOfEnd.length);
    this.outflows = known?.outflows;
    if (!known)
      for (let end = 0; end < nodeOfEnd.length; end += 2)
        if (nodeOfEnd[end] >= 0) this.addBranch(end, self, mutual, end);
  }

  /** Puts an ideal transformer between that end of a branch and its bus. The admittance `outside` stays at the bus. */
  setRatio({ index, row }: End, ratio: Interval, outside: Complex): void {
    const [self, mutual] = [0, 1].map(() => new ComplexList(2));
    const ends = endsOf(this.grid, row);
    ends.forEach((end, side) => {
      const own = this.grid.self.at(end.index);
      self.set(side, end.index === index ? own.plus(outside.negated()).over(ratio).over(ratio).plus(outside) : own);
      mutual.set(side, this.grid.mutual.at(end.index).over(ratio));
    });
    this.addBranch(ends[0].index, self, mutual, 0);
    this.hasRatios = true;
    this.outflows = undefined;
  }

  at({ index }: End): EndFlow {
    return { flow: this.flows.at(index), coupling: this.couplings.at(index) };
  }

  /** Into the node's branches and its shunt. */
  outflow({ index }: Node): Complex {
    return (this.outflows ??= this.addUp()).at(index);
  }

  private addUp(): ComplexList {
    const { nodes, nodeOfEnd, baseMVA } = this.grid;
    const outflows = new ComplexList(nodes.length);
    const perUnit = real(1).over(baseMVA);
    nodes.forEach(({ gs, bs }, node) => {
      if (gs !== 0 || bs !== 0)
        outflows.set(node, total.set(complex(gs, bs)).scale(perUnit).scale(this.vm[node]).scale(this.vm[node]));
    });
    nodeOfEnd.forEach((node, end) => {
      if (node >= 0) outflows.set(node, outflows.at(node, total).add(this.flows.at(end, term)));
    });
    return outflows;
  }

  /** For the branch whose from end is `first`. Its two ends' admittances are at `place` and the next. */
  private addBranch(first: number, self: ComplexList, mutual: ComplexList, place: number): void {
    const { vm, va } = this;
    const { nodeOfEnd } = this.grid;
    const f = nodeOfEnd[first];
    const t = nodeOfEnd[first + 1];
    // v_other·conj(v_node), at the from end.
    const product = phasor(real(va[t]).minus(va[f])).copy();
    product.scale(vm[f]).scale(vm[t]);
    for (let side = 0; side < 2; side++) {
      const near = vm[nodeOfEnd[first + side]];
      const coupling = mutual.at(place + side, term).multiply(side ? product.conjugate() : product);
      const own = self.at(place + side, total);
      this.couplings.set(first + side, coupling);
      this.flows.set(first + side, own.scale(near).scale(near).add(coupling));
    }
  }
}
