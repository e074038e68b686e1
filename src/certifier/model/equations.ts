/*
 * Power flow as an input-affine system. With ρ = ln V, and z = (δρ_f - δρ_t) + j(δθ_f - δθ_t) for a corridor, the
 * balance at bus k, divided by the square of its voltage's change, is
 *
 *     shunt + Σ (own + mutual·e^(±z)) = conj(s + Σ κ Δu + share·δλ + j δq) · e^(-2δρ)
 *
 * where s is the injection at the centre. Keeping e^(-2δρ) on the right makes the loads constant-power. Each
 * exponential is split into its linear part, which goes to J, and remainders, which go to M.
 */
import type { Expansion } from '../core/system.js';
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

  constructor(
    private readonly layout: Layout,
    private readonly centre: Solution,
  ) {
    this.terms = new Terms(layout, layout.states.length);
    this.mismatch = new Float64Array(layout.states.length);
    this.size = new Float64Array(layout.states.length);
    for (const { hyperbolic } of layout.corridors) this.remainders.add(hyperbolic);
  }

  add(equation: number, { state }: Variable, factor: number): void {
    this.terms.state.add(equation, state, factor);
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

  /** Adds the bus's voltage less its set point, V·e^δρ - (Vset + Σ Δu). */
  addVoltageError(equation: number, bus: number): void {
    const voltage = this.layout.voltage[bus] as Variable;
    const vm = this.centre.state.vm[bus];
    this.add(equation, voltage, vm);
    this.addRemainder(equation, new Exponential(voltage.row, 1), vm);
    this.addConstant(equation, vm - this.centre.schedule.vm[bus], 2 * vm);
    for (const { input, dvm } of this.layout.effectsAt[bus]) if (dvm !== 0) this.terms.input.add(equation, input, -dvm);
  }

  /** Says that in every solution the variable stays within this span of the centre, which tightens its products. */
  confine(variable: Variable, [least, most]: Span): void {
    this.spans.set(variable, [Math.min(least, 0), Math.max(most, 0)]);
  }

  /** The bus takes in this complex power at the centre. The exponent says how that changes with the voltage. */
  inject(bus: number, [p, q]: Complex, exponent: number = CONSTANT_POWER): void {
    this.addToBalance(bus, -p, q);
    const voltage = this.layout.voltage[bus];
    if (!voltage || exponent === 0) return;
    addComplex(this.terms.state, 2 * bus, voltage.state, -exponent * p, exponent * q);
    addComplex(this.terms.remainder, 2 * bus, this.remainders.add(new Exponential(voltage.row, exponent)), -p, q);
  }

  /** The same for the power that comes with each unit by which the source moves from the centre. */
  injectChange(bus: number, source: Source, [p, q]: Complex, exponent: number = CONSTANT_POWER): void {
    if ('input' in source) addComplex(this.terms.input, 2 * bus, source.input, -p, q);
    else addComplex(this.terms.state, 2 * bus, source.state, -p, q);
    const voltage = this.layout.voltage[bus];
    if (!voltage || exponent === 0) return;
    const product = new Product(source, voltage.row, exponent, this.spans.get(source));
    addComplex(this.terms.remainder, 2 * bus, this.remainders.add(product), -p, q);
  }

  /** Makes the variable the change of the active flow at that end, which is `p` at the centre. */
  addMeter(flow: Variable, end: BranchEnd, p: number): void {
    const { equation } = flow;
    this.terms.addRealPart(equation, end, ...end.mutual);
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
    const { network, balance } = layout.problem;
    const { state, schedule, reactive } = this.centre;
    for (const pair of ends) {
      for (const end of pair) {
        this.addToBalance(end.bus, end.own[0], end.own[1]);
        this.addToBalance(end.bus, end.mutual[0], end.mutual[1]);
        this.terms.addBranchEnd(2 * end.bus, end, end.mutual);
      }
    }
    state.vm.forEach((vm, bus) => {
      const share = balance.share[bus];
      const shared = share > 0 ? share * state.imbalance[balance.group[bus]] : 0;
      const output = layout.reactive[bus];
      this.addToBalance(bus, vm ** 2 * network.buses.shuntG[bus], vm ** 2 * network.buses.shuntB[bus]);
      this.inject(bus, [schedule.p[bus] + shared, schedule.q[bus] + reactive[bus]]);
      if (share > 0) this.injectChange(bus, layout.imbalance[balance.group[bus]], [share, 0]);
      if (output) this.injectChange(bus, output, [0, 1]);
      for (const effect of layout.effectsAt[bus]) {
        if (effect.dp !== 0 || effect.dq !== 0) this.injectChange(bus, effect, [effect.dp, effect.dq]);
      }
    });
    for (const bus of layout.steered) {
      if (!layout.released.has(bus)) this.addVoltageError((layout.voltage[bus] as Variable).equation, bus);
    }
  }

  build(): Pick<Expansion, 'jacobian' | 'inputs' | 'remainders' | 'noise'> {
    const { state, remainder, input } = this.terms.matrices(this.remainders.count);
    return {
      jacobian: state,
      inputs: { ...input, values: input.values.map((value) => -value) },
      remainders: remainder,
      noise: this.mismatch.map((value, equation) => SOLUTIONS * (Math.abs(value) + ROUNDING * this.size[equation])),
    };
  }

  private addToBalance(bus: number, re: number, im: number): void {
    const size = Math.abs(re) + Math.abs(im);
    this.addConstant(2 * bus, re, size);
    this.addConstant(2 * bus + 1, im, size);
  }
}
