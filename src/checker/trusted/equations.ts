// The power flow about one cell's centre. Each term that is not linear becomes a variable of its own, a remainder.
//
//   vm²·(shunt + Σ self) + Σ coupling·e^(±z) = conj(s + Σ κ·Δu + share·δλ + j·δq)·e^(-2δρ)    at each bus
//   vm·e^δρ = Vg + Σ u                                                                        at each voltage input
//
// A bus that switches has the second equation too, with k·(signal - q) on its left, and the law of switching.ts.
import type { Cell, StateBounds } from '../../certificate/certificate.js';
import { roundedSum } from './bounds.js';
import { Flows, type End, type Node } from './grid.js';
import { complex, Interval, real, up, within, type Complex } from './interval.js';
import { demand } from './refusal.js';
import { ComplexForm, Form, type System } from './form.js';
import { corridorRemainders, expMinusOne, expRemainder } from './series.js';
import type { Setting } from './setting.js';
import { clippedChange, controlRemainder, type ControlLaw } from './switching.js';

/** The states that a cell bounds bus by bus. */
export const BUS_STATES = ['voltage', 'imbalance', 'reactive', 'control'] as const;

export class Equations implements System {
  /** At the centre. */
  readonly flows: Flows;
  readonly forms: Form[] = [];
  readonly ranges: Interval[] = [];
  /** The column of the number 1. */
  readonly constant: number;
  /** The columns of δθ, δρ, δλ, δq and δs, for the nodes that have them, in node order. */
  readonly theta: Map<Node, number> = new Map();
  readonly voltage: Map<Node, number> = new Map();
  readonly imbalance: Map<Node, number> = new Map();
  readonly reactive: Map<Node, number> = new Map();
  readonly control: Map<Node, number> = new Map();
  /** For each bus that switches. */
  readonly laws: Map<Node, ControlLaw> = new Map();
  /** The bounds on each corridor's t and r. */
  readonly angle: readonly Interval[];
  readonly ratio: readonly Interval[];
  /** By column: the centre's imbalance, reactive output or deviation. */
  readonly atCentre: Map<number, number> = new Map();
  /** The column of each input, and of each corridor's four remainders. */
  readonly inputs: readonly number[];
  private readonly remainders: readonly (readonly number[])[];

  /** `deviations` are the ranges of Δu in the cell. */
  constructor(
    readonly setting: Setting,
    { centre, bounds }: Cell,
    deviations: readonly Interval[],
  ) {
    const { grid } = setting;
    this.angle = boundsOf(bounds, 'angle', grid.corridors.length);
    this.ratio = boundsOf(bounds, 'ratio', grid.corridors.length);
    this.addStates(bounds);
    this.inputs = deviations.map((range) => this.variable(range));
    this.constant = this.variable(real(1));
    this.remainders = this.angle.map((t, i) => corridorRemainders(this.ratio[i], t).map((r) => this.variable(r)));
    this.flows = this.readCentre(centre);
    this.readLaws(centre);
    for (const node of grid.nodes) this.addBus(node);
    for (const node of this.reactive.keys()) this.addVoltageControl(node, centre);
  }

  /** Adds coupling·(e^(±z) - 1) for one end, where e^(±z) = 1 ± z + (cosh z - 1) ± (sinh z - z). */
  addCouplingChange(form: ComplexForm, { node, other, corridor }: End, coupling: Complex): void {
    const turned = coupling.timesJ();
    form.add(this.voltage.get(other), coupling);
    form.add(this.voltage.get(node), coupling.negated());
    form.add(this.theta.get(other), turned);
    form.add(this.theta.get(node), turned.negated());
    // The corridor's remainders are the real and imaginary parts of cosh z - 1, then of sinh z - z, which is odd.
    const odd = node === corridor.from ? coupling.negated() : coupling;
    [coupling, turned, odd, odd.timesJ()].forEach((value, i) => form.add(this.remainders[corridor.index][i], value));
  }

  /** The places of a bus's voltage inputs in the study's list. */
  voltageInputs(node: Node): number[] {
    return this.setting.inputsAt[node.index].filter((i) => !this.setting.inputs[i].power);
  }

  private variable(range: Interval): number {
    return this.ranges.push(range) - 1;
  }

  /** Bus k has the states and the equations 2k and 2k + 1. A set point adds one of each at the end, and so does a law. */
  private addStates(bounds: StateBounds): void {
    const { grid, switching } = this.setting;
    this.ranges.length = 2 * grid.nodes.length;
    for (const node of grid.nodes) {
      (node.kind === 'reference' ? this.imbalance : this.theta).set(node, 2 * node.index);
      (node.kind === 'PQ' ? this.voltage : this.reactive).set(node, 2 * node.index + 1);
      if (switching.has(node) || this.voltageInputs(node).length > 0) this.voltage.set(node, this.ranges.length++);
      if (switching.has(node)) this.control.set(node, this.ranges.length++);
    }
    for (const group of BUS_STATES) {
      const stated = boundsOf(bounds, group, this[group].size);
      [...this[group].values()].forEach((column, i) => (this.ranges[column] = stated[i]));
    }
    // δθ has no bound of its own, but those of the corridors add up along a path from the reference.
    for (const { node, other, corridor } of grid.tree) {
      const [near, far] = [this.theta.get(node), this.theta.get(other)];
      const reach = near === undefined ? 0 : this.ranges[near].hi;
      if (far !== undefined) this.ranges[far] = within(up(reach + this.angle[corridor.index].size));
    }
  }

  private readCentre(centre: Cell['centre']): Flows {
    const { grid } = this.setting;
    const { vm, va } = centre;
    demand(vm.length === grid.nodes.length && va.length === vm.length, 'the centre needs one voltage for each bus');
    for (const node of grid.nodes) {
      const magnitude = this.voltage.has(node) ? vm[node.index] > 0 : vm[node.index] === node.setPoint;
      const angle = this.theta.has(node) || va[node.index] === node.va;
      demand(magnitude && angle, `the centre's voltage at bus ${node.number} contradicts the case`);
    }
    const groups = { deviation: this.inputs, imbalance: this.imbalance, reactive: this.reactive };
    for (const group of ['deviation', 'imbalance', 'reactive'] as const) {
      const columns = [...groups[group].values()];
      demand(centre[group].length === columns.length, `the centre's ${group} needs ${columns.length} entries`);
      columns.forEach((column, i) => this.atCentre.set(column, centre[group][i]));
    }
    return new Flows(grid, vm, va);
  }

  private readLaws({ gain = [], slope = [], vm, deviation }: Cell['centre']): void {
    const { switching } = this.setting;
    const complete = gain.length === switching.size && slope.length === switching.size;
    demand(complete, `the centre's gain and slope need ${switching.size} entries each`);
    [...switching].forEach(([node, bounds], i) => {
      demand(gain[i] > 0, `the gain of bus ${node.number} must be positive`);
      const output = this.atCentre.get(this.reactive.get(node) ?? NaN) ?? NaN;
      const setPoint = roundedSum([node.setPoint ?? NaN, ...this.voltageInputs(node).map((own) => deviation[own])]);
      // This only fixes where δs is measured from, so its rounding does no harm.
      const signal = output - (vm[node.index] - setPoint) / gain[i];
      this.laws.set(node, { bounds, gain: gain[i], slope: slope[i], signal, output });
    });
  }

  /** The active and the reactive balance of a bus, with every term moved to the left. */
  private addBus(node: Node): void {
    const { grid, schedule, shares, inputs, inputsAt } = this.setting;
    const form = new ComplexForm();
    for (const end of grid.endsAt[node.index]) this.addCouplingChange(form, end, this.flows.at(end).coupling);

    // With x = -2δρ, each source enters as κ·(centre + change)·eˣ, and change·(eˣ - 1) is a remainder.
    const rho = this.voltage.get(node);
    const x = rho === undefined ? undefined : this.ranges[rho].times(-2);
    let injection = schedule[node.index];
    const addSource = (column: number | undefined, kappa: Complex | undefined, law?: ControlLaw): void => {
      if (column === undefined || !kappa) return;
      injection = injection.plus(kappa.scaled(this.atCentre.get(column) ?? NaN));
      const coefficient = kappa.conjugate().negated();
      form.add(column, coefficient);
      // A law keeps q within its range, so clipping δq in this remainder changes no solution.
      const change = law ? clippedChange(law, this.ranges[column]) : this.ranges[column];
      if (x) form.add(this.variable(change.times(expMinusOne(x))), coefficient);
    };
    const participant = shares.get(node);
    for (const i of inputsAt[node.index]) addSource(this.inputs[i], inputs[i].power);
    if (participant) addSource(this.imbalance.get(participant.reference), complex(participant.share));
    addSource(this.reactive.get(node), complex(0, 1), this.laws.get(node));

    const coefficient = injection.conjugate().negated();
    form.add(this.constant, this.flows.outflow(node).plus(coefficient));
    form.add(rho, coefficient.scaled(-2));
    if (x) form.add(this.variable(expRemainder(x)), coefficient);
    this.forms.push(form.re, form.im);
  }

  /** A regulated bus needs an equation for its voltage only where δρ is a state. Elsewhere δρ = 0. */
  private addVoltageControl(node: Node, { deviation }: Cell['centre']): void {
    const rho = this.voltage.get(node);
    if (rho === undefined) return;
    const vm = real(this.flows.vm[node.index]);
    const form = new Form().add(rho, vm).add(this.variable(expRemainder(this.ranges[rho])), vm);
    form.add(this.constant, vm.minus(node.setPoint ?? NaN));
    for (const i of this.voltageInputs(node))
      form.add(this.inputs[i], real(-1)).add(this.constant, real(-deviation[i]));
    this.forms.push(form);
    const law = this.laws.get(node);
    if (!law) return;
    const [q, s] = [this.reactive.get(node), this.control.get(node) as number];
    form.add(s, real(law.gain)).add(q, real(-law.gain));
    form.add(this.constant, real(law.signal).minus(law.output).times(law.gain));
    // δq = slope·δs + remainder
    const remainder = this.variable(controlRemainder(law, this.ranges[s]));
    this.forms.push(new Form().add(q, real(1)).add(s, real(-law.slope)).add(remainder, real(-1)));
  }
}

function boundsOf(bounds: StateBounds, group: keyof StateBounds, count: number): Interval[] {
  const { lower, upper } = bounds[group] ?? { lower: [], upper: [] };
  demand(lower.length === count && upper.length === count, `the ${group} bounds need ${count} entries on each side`);
  // The enclosures of the remainders hold up to 1.5.
  const most = group === 'angle' || group === 'ratio' || group === 'voltage' ? 1.5 : Infinity;
  const ranges = lower.map((lo, i) => new Interval(lo, upper[i]));
  const bad = ranges.findIndex(({ lo, hi }) => !(-most <= lo && lo < 0 && 0 < hi && hi <= most));
  demand(bad < 0, `${group} bound ${bad + 1} must have lower < 0 < upper${most < Infinity ? ', within ±1.5' : ''}`);
  return ranges;
}
