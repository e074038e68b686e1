// The power flow about one cell's centre, for the states δθ, δρ = δ ln V, the imbalance δλ and the reactive output δq:
//
//   vm²·(shunt + Σ self) + Σ coupling·e^(±z) = conj(s + Σ κ·Δu + share·δλ + j·δq)·e^(-2δρ)    at each bus
//   vm·e^δρ = Vg + Σ κ·u                                                    at each regulated bus whose voltage moves
//
// A device adds states, terms and equations of its own through the public members.
import type { Cell } from '../../certificate/certificate.js';
import { ComplexForm, Form } from '../kernel/form.js';
import { Accumulator, complex, type Complex } from '../kernel/complex.js';
import { real, up, within, type Interval } from '../kernel/interval.js';
import { exponential, hyperbolic, product, scaled } from '../kernel/primitives.js';
import { demand, refuse } from '../kernel/refusal.js';
import { logarithm, RADIANS_PER_DEGREE } from '../kernel/series.js';
import { NONE, orZero, type Bounded, type Place, type System } from '../kernel/system.js';
import { CellReader } from './cell-reader.js';
import { Flows } from './flows.js';
import type { Corridor, End, Node } from './grid.js';
import type { Point } from './point.js';
import type { Posed } from './posed.js';

/** A variable that injects power: its column, and its value at the centre. `change` may be narrower than its bounds. */
export interface Source {
  readonly column: number;
  readonly centre: number;
  change: Bounded;
}

/** Power at the centre, and the factor κ of each source's change. */
type Injection = { power: Complex; readonly sources: [Complex, Source][] };

/** One bus's part. A state that it does not have is 0. */
export interface BusEquations {
  theta?: number;
  rho?: number;
  imbalance?: Source;
  reactive?: Source;
  /** By n, all that is injected with Vⁿ, until the bus's balance is written. */
  injections?: Injection[];
  /** For a regulated bus whose voltage moves: its voltage less its set point. */
  setPoint?: Form;
  /** Where a device bounds the voltage of a solution more closely than δρ does. */
  voltage?: Interval;
  /** The set point, unrounded, on each side to which the generators never let go. A limit may lie exactly there. */
  exactVoltage?: Interval;
}

class CorridorPlace implements Place {
  constructor(private readonly corridor: Corridor) {}

  get label(): string {
    return `${this.corridor.from.label}_${this.corridor.to.label}`;
  }
  get called(): string {
    return `buses ${this.corridor.from.label} and ${this.corridor.to.label}`;
  }
}

/**
 * A branch whose ratio e^τ moves at one end. Its r, from that end to the other, has four remainders with t, of which
 * `remainders` is the first one's column.
 */
export interface MovingTap {
  readonly end: End;
  readonly tau: number;
  readonly r: Bounded;
  readonly remainders: number;
  /** The part of that end's own admittance that lies before the tap changer. */
  readonly outside: Complex;
  /** What the factor e^(-2δτ) adds to the flow at that end. */
  readonly terms: readonly (readonly [column: number, factor: Complex])[];
}

export const MOST_EXPONENT = 1.5;

/** Room to work in. */
const term = new Accumulator();

export class Equations {
  readonly stated: CellReader;
  readonly centre: Cell['centre'];
  /** At the centre. */
  readonly flows: Flows;
  readonly buses: readonly BusEquations[];
  /** By corridor, the columns of its t, of its r and of the first of its four remainders. */
  readonly angle: Int32Array;
  readonly ratio: Int32Array;
  private readonly remainders: Int32Array;
  /** By row. */
  readonly taps: Map<number, MovingTap> = new Map();
  readonly metered: Map<number, Source> = new Map();
  /** Voltages that must stay in a band for these equations to hold, as where a tap changer is taken as still. */
  readonly premises: { place: Place; node: Node; lower: number | null; upper: number | null }[] = [];
  /** A cell that is centred on the base point has its flows from there. */
  private readonly pointAtCentre?: Point;
  private readonly otherEquations: { group: string; place: Place; form: Form }[] = [];

  /** Adds them all to the system. `points` are the solutions at the cell's links. */
  constructor(
    readonly posed: Posed,
    devices: readonly { add(equations: Equations): void }[],
    cell: Cell,
    readonly system: System,
    private readonly points: readonly Point[],
    weighted: boolean,
  ) {
    const { grid } = posed;
    this.stated = new CellReader(cell, weighted);
    this.centre = cell.centre;
    const { vm, va } = cell.centre;
    demand(vm.length === grid.nodes.length && va.length === vm.length, 'the centre needs one voltage for each bus');
    this.pointAtCentre = points.find((point) => point.isAt(vm, va));
    this.flows = new Flows(grid, vm, va, this.pointAtCentre?.flows);
    this.angle = system.scratch.integers(grid.rowCount);
    this.ratio = system.scratch.integers(grid.rowCount);
    this.remainders = system.scratch.integers(grid.rowCount);
    this.buses = grid.nodes.map(() => ({
      theta: undefined,
      rho: undefined,
      reactive: undefined,
      injections: undefined,
    }));
    // Two states of each bus come first, side by side, because the sums over the columns take them in pairs.
    const later: [Node, Bounded][] = [];
    grid.nodes.forEach((node) => this.addStates(node, later));
    for (const [node, bounds] of later) this.addVoltage(node, bounds);
    grid.corridors.forEach((corridor) => this.addCorridor(corridor));
    grid.tree.forEach((end) => this.boundAngle(end));
    grid.nodes.forEach((node) => this.addSetPoint(node));
    for (const device of devices) device.add(this);
    const balance = new ComplexForm();
    grid.nodes.forEach((node) => this.addBalance(node, balance));
    for (const { group, place, form } of this.otherEquations) system.equation(group, place, form);
    this.stated.confirmAllRead();
  }

  /** A state with the next bounds of its group. `at` gives its value at a solution. */
  state(
    group: string,
    place: Place,
    at: (point: Point) => Interval,
    bounds: Bounded = this.stated.bounds(group),
  ): number {
    return this.system.state(group, place, bounds, (link) => at(this.points[link]));
  }

  /** Such a state that is measured from the next centre of its group. `at` gives the quantity itself. */
  source(group: string, place: Place, at: (point: Point) => Interval, most?: number): Source {
    const centre = this.stated.centre(group);
    const change = this.stated.bounds(group, most);
    return { column: this.state(group, place, (point) => at(point).minus(centre), change), centre, change };
  }

  /** Any but a bus's balance. Terms may be added to the form until every device has had its turn. */
  equation(group: string, place: Place, form: Form): Form {
    this.otherEquations.push({ group, place, form });
    return form;
  }

  /** Adds the four remainders of `hyperbolic` side by side, and returns the first one's column. */
  addRemainders(parts: readonly Bounded[]): number {
    const first = this.system.columns;
    for (const part of parts) this.system.remainder(part);
    return first;
  }

  /** Injects (power + Σ κ·source)·(V/vm)ⁿ, for n of 0, 1 or 2. */
  inject({ index }: Node, power: Complex, n: number, sources: readonly (readonly [Complex, Source])[] = []): void {
    const injections = (this.buses[index].injections ??= []);
    const own = (injections[n] = {
      power: injections[n]?.power.plus(power) ?? power,
      sources: injections[n]?.sources ?? [],
    });
    for (const [kappa, source] of sources) {
      own.power = own.power.plus(kappa.scaled(source.centre));
      const same = own.sources.find(([, { column }]) => column === source.column);
      if (same) same[0] = same[0].plus(kappa);
      else own.sources.push([kappa, source]);
    }
  }

  /** Adds coupling·(e^(±z) - 1) for one end, where e^(±z) = 1 ± z + (cosh z - 1) ± (sinh z - z). */
  addCouplingChange(form: ComplexForm, { row, node, corridor }: End, coupling: Complex): void {
    const { index, from } = corridor;
    const tap = this.taps.get(row);
    form.addComplex(this.ratio[index], this.angle[index], coupling, node === from ? -1 : 1);
    // A branch with a tap changer has its own z, which starts from the tap changer's end, and there has δρ - δτ for δρ.
    const sign = node === (tap?.end.node ?? from) ? -1 : 1;
    form.add(tap?.tau, coupling, sign < 0 ? 1 : -1);
    const first = tap?.remainders ?? this.remainders[index];
    form.addComplex(first, first + 1, coupling, 1);
    form.addComplex(first + 2, first + 3, coupling, sign);
  }

  /** Adds the whole change of the flow at one end, over the square of the change of its bus's voltage. */
  addFlowChange(form: ComplexForm, end: End): void {
    this.addCouplingChange(form, end, this.flows.couplings.at(end.index, term));
    const tap = this.taps.get(end.row);
    if (tap?.end === end) for (const [column, factor] of tap.terms) form.add(column, factor);
  }

  /** The ranges of the real and imaginary parts of the z in that term's e^z, which runs from the other end to this one. */
  across({ row, node, corridor }: End): Interval[] {
    const tap = this.taps.get(row);
    const r = tap?.r.range ?? this.system.range(this.ratio[corridor.index]);
    const t = this.system.range(this.angle[corridor.index]);
    return [node === (tap?.end.node ?? corridor.from) ? r.negated() : r, node === corridor.from ? t.negated() : t];
  }

  /** A bus's voltage, vm·e^δρ. */
  voltageOf({ index }: Node): Form {
    const { system } = this;
    const { rho } = this.buses[index];
    const vm = real(this.centre.vm[index]);
    const form = new Form().add(system.constant, vm).add(rho, vm);
    return rho === undefined ? form : form.add(system.remainder(exponential(system.at(rho)).remainder), vm);
  }

  input(column: number): Source {
    return { column, centre: this.centre.deviation[column], change: this.system.at(column) };
  }

  remainder(change: Bounded): Source {
    return { column: this.system.remainder(change), centre: 0, change };
  }

  /** In the balance, power that goes with Vⁿ has the factor eˣ, with x = (n - 2)·δρ. */
  addInjection(balance: ComplexForm, { index }: Node, n: number, { power, sources }: Injection): void {
    const { system } = this;
    const { rho } = this.buses[index];
    const factor = rho === undefined || n === 2 ? undefined : exponential(scaled(system.at(rho), n - 2));
    for (const [kappa, { column, change }] of sources) {
      const coefficient = kappa.conjugate().negated();
      balance.add(column, coefficient);
      if (factor) balance.add(system.remainder(product(change, factor.growth)), coefficient);
    }
    const coefficient = power.conjugate().negated();
    balance.add(system.constant, coefficient);
    if (!factor) return;
    balance.add(rho, coefficient.scaled(n - 2));
    balance.add(system.remainder(factor.remainder), coefficient);
  }

  /** A regulated bus whose voltage moves has a third state, which is left for `later`. */
  private addStates(node: Node, later: [Node, Bounded][]): void {
    const { effectsAt, freed, released } = this.posed;
    const { vm, va } = this.centre;
    const { index, kind, label } = node;
    const bus = this.buses[index];
    const turn = (link: number): Interval =>
      real(this.points[link].va[index]).minus(va[index]).times(RADIANS_PER_DEGREE);
    if (kind === 'reference') bus.imbalance = this.source('imbalance', node, (point) => real(point.imbalanceAt(node)));
    else bus.theta = this.system.impliedState('theta', node, turn);
    if (kind !== 'PQ') bus.reactive = this.source('reactive', node, (point) => point.reactiveAt(node));

    const moves =
      kind === 'PQ' || freed.has(node) || released.has(node) || effectsAt[index].some((effect) => effect.vm !== 0);
    const fits =
      (moves ? vm[index] > 0 : vm[index] === node.setPoint) && (kind !== 'reference' || va[index] === node.va);
    if (!fits) refuse(`the centre's voltage at bus ${label} contradicts the case`);
    if (!moves) return;
    const bounds = this.stated.bounds('voltage', MOST_EXPONENT);
    if (kind === 'PQ') this.addVoltage(node, bounds);
    else later.push([node, bounds]);
  }

  private addVoltage(node: Node, bounds: Bounded): void {
    const { index } = node;
    const at = (point: Point): Interval =>
      point === this.pointAtCentre ? real(0) : logarithm(point.vm[index].over(this.centre.vm[index]));
    this.buses[index].rho = this.state('voltage', node, at, bounds);
  }

  private addCorridor(corridor: Corridor): void {
    const { index } = corridor;
    const from = this.buses[corridor.from.index];
    const to = this.buses[corridor.to.index];
    const place = new CorridorPlace(corridor);
    const t = this.stated.bounds('angle', MOST_EXPONENT);
    const r = this.stated.bounds('ratio', MOST_EXPONENT);
    this.angle[index] = this.system.difference('angle', place, t, from.theta, to.theta);
    this.ratio[index] = this.system.difference('ratio', place, r, from.rho, to.rho);
    this.remainders[index] = this.addRemainders(hyperbolic(r, t));
  }

  /** δθ has no bound of its own, but those of the corridors add up along a path from a reference. */
  private boundAngle({ node, other, corridor }: End): void {
    const { spreads, weights } = this.system;
    const near = this.buses[node.index].theta ?? NONE;
    const far = this.buses[other.index].theta;
    const step = this.angle[corridor.index];
    const range = within(up(orZero(spreads, near) + spreads[step]));
    if (far !== undefined) this.system.imply(far, { range, weight: up(orZero(weights, near) + weights[step]) });
  }

  private addSetPoint(node: Node): void {
    const { system } = this;
    const { index, setPoint } = node;
    const bus = this.buses[index];
    if (bus.rho === undefined || setPoint === undefined || this.posed.released.has(node)) return;
    const form = this.voltageOf(node).add(system.constant, real(-setPoint));
    for (const { input, vm: rate } of this.posed.effectsAt[index].filter((effect) => effect.vm !== 0)) {
      form.add(input, real(-rate)).add(system.constant, real(-rate).times(this.centre.deviation[input]));
    }
    bus.setPoint = this.equation('setpoint', node, form);
  }

  /** The active and the reactive balance, with every term moved to the left. `balance` is only room to write in. */
  private addBalance(node: Node, balance: ComplexForm): void {
    const { grid, schedule, shares, effectsAt } = this.posed;
    const { index } = node;
    const bus = this.buses[index];
    balance.clear();
    for (const end of grid.endsAt[index]) this.addFlowChange(balance, end);
    balance.add(this.system.constant, this.flows.outflow(node));

    const sources: [Complex, Source][] = [];
    for (const { input, p, q } of effectsAt[index])
      if (p !== 0 || q !== 0) sources.push([complex(p, q), this.input(input)]);
    const part = shares.get(node);
    if (part) sources.push([complex(part.share), this.buses[part.reference.index].imbalance as Source]);
    if (bus.reactive) sources.push([complex(0, 1), bus.reactive]);
    this.inject(node, schedule[index].plus(this.mismatchAt(node)), 0, sources);
    bus.injections?.forEach((injection, n) => this.addInjection(balance, node, n, injection));
    bus.injections = undefined;
    this.system.equation('p', node, balance.re);
    this.system.equation('q', node, balance.im);
  }

  /** The solution at a link is exact only with its mismatch, so the cell is proved for every injection up to that. */
  private mismatchAt({ index }: Node): Complex {
    let active = 0;
    let reactive = 0;
    for (const { mismatch } of this.points) {
      const { x, y, dx, dy } = mismatch.at(index, term);
      active = Math.max(active, up(Math.abs(x) + dx));
      reactive = Math.max(reactive, up(Math.abs(y) + dy));
    }
    return new Accumulator(0, 0, active, reactive);
  }
}
