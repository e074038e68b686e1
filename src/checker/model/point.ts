// Guessed voltages, made into an exact solution: each bus is given whatever extra injection that takes, its mismatch.
import { Accumulator, complex, ComplexList, type Complex } from '../kernel/complex.js';
import { EPS, real, sum, type Interval } from '../kernel/interval.js';
import { refuse } from '../kernel/refusal.js';
import { RADIANS_PER_DEGREE } from '../kernel/series.js';
import { Flows } from './flows.js';
import type { Node } from './grid.js';
import type { Posed } from './posed.js';

export interface GuessedSolution {
  /** By node, in p.u. and degrees. */
  readonly vm: ArrayLike<number>;
  readonly va: ArrayLike<number>;
  /** Of each tap changer and shunt, as its declaration has them. */
  readonly positions: readonly number[];
  /** For each reference. Without it, each takes what its own bus lacks. */
  readonly imbalance?: ArrayLike<number>;
}

/** In p.u. A mismatch this far beyond rounding is none. */
const TOLERANCE = 1e-9;
/** A guess this close to a set point is at it. A bus that has only just let go must stay where it is, or it would not balance. */
const AT_SET_POINT = 1e-13;

/** Room to work in. */
const term = new Accumulator();

export class Point {
  /** By node. A bus that holds its voltage has the very same interval in `vm` as in `setPoints`. */
  readonly setPoints: readonly (Interval | undefined)[];
  readonly vm: readonly Interval[];
  readonly va: readonly number[];
  readonly flows: Flows;
  readonly mismatch: ComplexList;
  /** The generators' reactive output at each PV and reference bus, and the imbalance that is kept at each reference. */
  private readonly reactive: Map<Node, Interval> = new Map();
  readonly imbalance: Map<Node, number> = new Map();

  constructor(
    readonly posed: Posed,
    devices: readonly { settle?(point: Point): void; generate?(point: Point): void }[],
    readonly deviation: readonly Interval[],
    readonly guess: GuessedSolution,
  ) {
    const { grid, schedule, effectsAt, shares, freed, released } = posed;
    this.setPoints = grid.nodes.map((node) => {
      const { index } = node;
      if (node.setPoint === undefined || released.has(node)) return undefined;
      const steps = effectsAt[index].flatMap(({ input, vm }) => (vm === 0 ? [] : deviation[input].times(vm)));
      return steps.reduce((total, step) => total.plus(step), real(node.setPoint));
    });
    this.vm = grid.nodes.map((node) => {
      const setPoint = this.setPoints[node.index];
      const vm = guess.vm[node.index];
      if (!(vm > 0)) refuse(`no solution was found at bus ${node.number}`);
      return setPoint && (!freed.has(node) || Math.abs(vm - setPoint.mid) < AT_SET_POINT) ? setPoint : real(vm);
    });
    this.va = grid.nodes.map(({ kind, index, va }) => (kind === 'reference' ? va : guess.va[index]));
    this.flows = new Flows(grid, this.vm, this.va);
    this.mismatch = new ComplexList(grid.nodes.length);
    for (const node of grid.nodes) this.inject(node, schedule[node.index]);

    const references = grid.nodes.filter(({ kind }) => kind === 'reference');
    references.forEach((node, i) => this.imbalance.set(node, guess.imbalance?.[i] ?? 0));
    for (const device of devices) device.settle?.(this);
    for (const node of grid.nodes) {
      this.inject(node, this.flows.outflow(node).conjugate().negated());
      for (const { input, p, q } of effectsAt[node.index]) this.inject(node, complex(p, q).scaled(deviation[input]));
    }
    for (const device of devices) device.generate?.(this);
    for (const node of grid.nodes) {
      if (node.kind !== 'PQ' && !this.reactive.has(node)) this.generate(node, real(this.mismatch.at(node.index).y));
    }
    if (!guess.imbalance) for (const node of references) this.imbalance.set(node, this.mismatch.at(node.index).x);
    for (const [node, { reference, share }] of shares) {
      this.inject(node, complex(real(share).times(this.imbalanceAt(reference))));
    }
  }

  inject({ index }: Node, power: Complex): void {
    this.mismatch.set(index, this.mismatch.at(index, term).add(power, -1));
  }

  generate(node: Node, reactive: Interval): void {
    this.reactive.set(node, reactive);
    this.inject(node, complex(0, reactive));
  }

  /** Whether it has exactly these voltages. */
  isAt(vm: readonly number[], va: readonly number[]): boolean {
    return this.vm.every(({ lo, hi }, index) => lo === vm[index] && hi === lo && this.va[index] === va[index]);
  }

  reactiveAt(node: Node): Interval {
    return this.reactive.get(node) as Interval;
  }

  imbalanceAt(reference: Node): number {
    return this.imbalance.get(reference) as number;
  }

  /** The mismatch that counts as none at a bus. Across a line of almost no impedance, rounding an angle moves power. */
  noiseAt({ index }: Node): number {
    const { dx, dy } = this.mismatch.at(index);
    const { grid } = this.posed;
    const turned = grid.endsAt[index].map(({ index: end, other }) => {
      const mutual = grid.mutual.at(end);
      const degrees = Math.abs(this.va[index]) + Math.abs(this.va[other.index]);
      return (mutual.re.size + mutual.im.size) * degrees * RADIANS_PER_DEGREE.hi * EPS;
    });
    return TOLERANCE + 4 * sum([Math.max(dx, dy), ...turned]).hi;
  }

  confirmSolved(): this {
    for (const node of this.posed.grid.nodes) {
      const { x, y } = this.mismatch.at(node.index);
      const size = Math.max(Math.abs(x), Math.abs(y));
      const solved = size < TOLERANCE || size < this.noiseAt(node);
      if (!solved) refuse(`the base point does not solve the power flow at bus ${node.number}`);
    }
    return this;
  }
}
