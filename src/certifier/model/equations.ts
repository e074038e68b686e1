/*
 * Power flow as an input-affine system. With ρ = ln V, and z = (δρ_f - δρ_t) + j(δθ_f - δθ_t) for a corridor, the
 * balance at bus k, divided by the square of its voltage's change, is
 *
 *     shunt + Σ (own + mutual·e^(±z)) = conj(s + Σ κ Δu + share·δλ + j δq) · e^(-2δρ)
 *
 * where s is the injection at the centre. Keeping e^(-2δρ) on the right makes the loads constant-power. Each
 * exponential is split into its linear part, which goes to J, and remainders, which go to M.
 */
import type { SparseMatrix } from '../../linalg/sparse.js';
import type { Expansion } from '../core/system.js';
import {
  Composite,
  growthOf,
  type Operand,
  operandOf,
  partOf,
  productOf,
  weightedSum,
} from '../primitives/composite.js';
import { Exponential } from '../primitives/exponential.js';
import type { Primitive } from '../primitives/primitive.js';
import { Product, type Span } from '../primitives/product.js';
import type { Layout, Variable } from './layout.js';
import { Remainders } from './remainders.js';
import type { Solution } from './solution.js';
import { addComplex, type BranchEnd, type Complex, Terms } from './terms.js';

/** Rounding, relative to the size of an equation's terms. About 1,000 ulps: more than the checker's enclosures lose. */
export const ROUNDING = 2 ** -42;

/** The checker allows for the mismatch of the centre, and of the solutions that link a cell to the base point. */
const SOLUTIONS = 3;

/** In the balance above, power that goes with Vⁿ has the factor e^((n - 2)·δρ). This is for constant power. */
const CONSTANT_POWER = -2;

/** What an injection may change with. */
export type Source = Variable | { readonly input: number };

/** Builds the equations about one centre. Each is a sum that equals 0, and the balance at bus k is 2k and 2k + 1. */
export class Equations {
  readonly remainders: Remainders = new Remainders();
  private readonly terms: Terms;
  private readonly mismatch: Float64Array;
  private readonly size: Float64Array;
  private readonly spans: Map<Source, Span> = new Map();
  /** By bus, and then by source: what devices add to the network's own injections. */
  private readonly amendments: Map<Source | undefined, Complex>[] = [];

  constructor(
    private readonly layout: Layout,
    private readonly centre: Solution,
  ) {
    this.terms = new Terms(layout, layout.states.length);
    this.mismatch = new Float64Array(layout.states.length);
    this.size = new Float64Array(layout.states.length);
    for (const { hyperbolic } of [...layout.corridors, ...layout.taps.values()]) this.remainders.add(hyperbolic);
  }

  add(equation: number, { row }: Variable, factor: number): void {
    this.terms.row.add(equation, row, factor);
  }

  /** `size` is that of the numbers that the value was formed from, to which its rounding is proportional. */
  addConstant(equation: number, value: number, size: number): void {
    this.mismatch[equation] += value;
    this.size[equation] += size;
  }

  /** Returns the remainder's place. */
  addRemainder(equation: number, primitive: Primitive, factor: number): number {
    const place = this.remainders.add(primitive);
    this.terms.remainder.add(equation, place, factor);
    return place;
  }

  /** Adds the bus's voltage less a level, V·e^δρ - level. */
  addVoltage(equation: number, bus: number, level: number): void {
    const voltage = this.layout.voltage[bus];
    const vm = this.centre.state.vm[bus];
    this.addConstant(equation, vm - level, 2 * vm);
    if (!voltage) return;
    this.add(equation, voltage, vm);
    this.addRemainder(equation, new Exponential(voltage.row, 1), vm);
  }

  /** Adds the bus's voltage less its set point, which inputs may move. */
  addVoltageError(equation: number, bus: number): void {
    this.addVoltage(equation, bus, this.centre.schedule.vm[bus]);
    for (const { input, dvm } of this.layout.effectsAt[bus]) if (dvm !== 0) this.terms.input.add(equation, input, -dvm);
  }

  /** Says that in every solution the variable stays within this span of the centre, which tightens its products. */
  confine(variable: Variable, [least, most]: Span): void {
    this.spans.set(variable, [Math.min(least, 0), Math.max(most, 0)]);
  }

  /** The bus takes in this complex power at the centre. The exponent says how that changes with the voltage. */
  inject(bus: number, [p, q]: Complex, exponent: number = CONSTANT_POWER): void {
    this.addPower(bus, -p, q);
    const voltage = this.layout.voltage[bus];
    if (!voltage || exponent === 0) return;
    addComplex(this.terms.row, 2 * bus, voltage.row, -exponent * p, exponent * q);
    this.addToBalance(bus, new Exponential(voltage.row, exponent), [-p, q]);
  }

  /** The same for the power that comes with each unit by which the source moves from the centre. */
  injectChange(bus: number, source: Source, [p, q]: Complex, exponent: number = CONSTANT_POWER): void {
    if ('input' in source) addComplex(this.terms.input, 2 * bus, source.input, -p, q);
    else addComplex(this.terms.row, 2 * bus, source.row, -p, q);
    const voltage = this.layout.voltage[bus];
    if (!voltage || exponent === 0) return;
    this.addToBalance(bus, new Product(source, voltage.row, exponent, this.spans.get(source)), [-p, q]);
  }

  /** The same for constant power that comes with each unit of a remainder. */
  injectRemainder(bus: number, remainder: Operand, [p, q]: Complex): void {
    this.addToBalance(bus, new Composite(remainder), [-p, q]);
    const voltage = this.layout.voltage[bus];
    if (!voltage) return;
    this.addToBalance(bus, new Composite(productOf(remainder, growthOf(voltage.row, CONSTANT_POWER))), [-p, q]);
  }

  /** Adds to the bus's scheduled power, or to that of one of the network's own sources there. They then share remainders. */
  amend(bus: number, power: Complex, source?: Source): void {
    const sum = this.amended(bus, power, source);
    (this.amendments[bus] ??= new Map()).set(source, sum);
  }

  /** Makes the variable the change of the active flow at that end, which is `p` at the centre. */
  addMeter(flow: Variable, end: BranchEnd, p: number): void {
    const { equation } = flow;
    this.terms.addRealPart(equation, end, ...end.mutual);
    this.addRatioChange([equation], end);
    this.addConstant(equation, 0, 2 * (Math.hypot(...end.own) + Math.hypot(...end.mutual)));
    this.add(equation, flow, -1);
    const voltage = this.layout.voltage[end.bus];
    if (!voltage) return;
    this.add(equation, voltage, -CONSTANT_POWER * p);
    this.addRemainder(equation, new Exponential(voltage.row, CONSTANT_POWER), -p);
    this.addRemainder(equation, new Product(flow, voltage.row, CONSTANT_POWER), -1);
  }

  /** The branches, shunts, schedule, balance and inputs. It comes after the devices, which may confine its variables. */
  addNetwork(ends: readonly BranchEnd[][]): void {
    const { layout } = this;
    const { balance } = layout.problem;
    const { network, state, schedule, reactive } = this.centre;
    for (const pair of ends) {
      for (const end of pair) {
        this.addPower(end.bus, end.own[0], end.own[1]);
        this.addPower(end.bus, end.mutual[0], end.mutual[1]);
        this.terms.addBranchEnd(2 * end.bus, end, end.mutual);
        if (end.tap) this.addRatioChange([2 * end.bus, 2 * end.bus + 1], end);
      }
    }
    state.vm.forEach((vm, bus) => {
      const share = balance.share[bus];
      const shared = share > 0 ? share * state.imbalance[balance.group[bus]] : 0;
      const output = layout.reactive[bus];
      this.addPower(bus, vm ** 2 * network.buses.shuntG[bus], vm ** 2 * network.buses.shuntB[bus]);
      const addSource = (source: Source, power: Complex): void =>
        this.injectChange(bus, source, this.amended(bus, power, source));
      this.inject(bus, this.amended(bus, [schedule.p[bus] + shared, schedule.q[bus] + reactive[bus]]));
      if (share > 0) addSource(layout.imbalance[balance.group[bus]], [share, 0]);
      if (output) addSource(output, [0, 1]);
      for (const effect of layout.effectsAt[bus]) {
        if (effect.dp !== 0 || effect.dq !== 0) addSource(effect, [effect.dp, effect.dq]);
      }
    });
    for (const bus of layout.steered) {
      if (!layout.released.has(bus)) this.addVoltageError((layout.voltage[bus] as Variable).equation, bus);
    }
  }

  build(): Pick<Expansion, 'jacobian' | 'inputs' | 'remainders' | 'noise'> & { byRows: SparseMatrix } {
    const { row, state, remainder, input } = this.terms.matrices(this.remainders.count);
    return {
      jacobian: state,
      byRows: row,
      inputs: { ...input, values: input.values.map((value) => -value) },
      remainders: remainder,
      noise: this.mismatch.map((value, equation) => SOLUTIONS * (Math.abs(value) + ROUNDING * this.size[equation])),
    };
  }

  /** Adds a remainder to a bus's balance, on the side of its branches. */
  private addToBalance(bus: number, primitive: Primitive, [re, im]: Complex): void {
    addComplex(this.terms.remainder, 2 * bus, this.remainders.add(primitive), re, im);
  }

  /**
   * Behind a tap changer that moves, the flow W + mutual·(e^(-z) - 1) has the further factor e^(-2δτ). This adds what
   * that changes: its real part to the first of the equations, and its imaginary part to the second, if there is one.
   */
  private addRatioChange(equations: readonly number[], { bus, tap, own, mutual }: BranchEnd): void {
    if (tap?.bus !== bus) return;
    const { setting, hyperbolic, mirror, outside } = tap;
    const flow = own.map((part, k) => part + mutual[k] - this.centre.state.vm[bus] ** 2 * outside[k]);
    const addRemainder = (primitive: Primitive, factor: readonly number[]): void => {
      const place = this.remainders.add(primitive);
      equations.forEach((equation, k) => this.terms.remainder.add(equation, place, factor[k]));
    };
    // One part of e^(-z) - 1 = -z + (cosh z - 1) - (sinh z - z), times e^(-2δτ) - 1.
    const product = (row: number, part: number): Primitive => {
      const terms = [
        [-1, operandOf({ row })],
        [1, partOf(hyperbolic, part)],
        [-1, partOf(hyperbolic, part + 2)],
      ] as const;
      return new Composite(productOf(weightedSum(terms), growthOf(setting.row, -2)));
    };
    equations.forEach((equation, k) => this.add(equation, setting, -2 * flow[k]));
    addRemainder(new Exponential(setting.row, -2), flow);
    addRemainder(product(hyperbolic.ratio, 0), mutual);
    addRemainder(product(hyperbolic.angle, 1), [-mirror * mutual[1], mirror * mutual[0]]);
  }

  private amended(bus: number, power: Complex, source?: Source): Complex {
    const more = this.amendments[bus]?.get(source);
    return more ? [power[0] + more[0], power[1] + more[1]] : power;
  }

  private addPower(bus: number, re: number, im: number): void {
    const size = Math.abs(re) + Math.abs(im);
    this.addConstant(2 * bus, re, size);
    this.addConstant(2 * bus + 1, im, size);
  }
}
