// The power flow about one cell's centre, for the states δθ, δρ = δ ln V, the imbalance δλ and the reactive output δq:
//
//   vm²·(shunt + Σ self) + Σ coupling·e^(±z) = conj(s + Σ κ·Δu + share·δλ + j·δq)·e^(-2δρ)    at each bus
//   vm·e^δρ = Vg + Σ κ·u                                                    at each regulated bus whose voltage moves
//
// A device adds states, terms and equations of its own through the public members.
import type { Cell } from '../../certificate/certificate.js';
import { ComplexForm, Form } from '../kernel/form.js';
import { complex, real, up, within, type Complex, type Interval } from '../kernel/interval.js';
import { exponential, hyperbolic, product, scaled } from '../kernel/primitives.js';
import { demand } from '../kernel/refusal.js';
import { logarithm, RADIANS_PER_DEGREE } from '../kernel/series.js';
import { System, type Bounded } from '../kernel/system.js';
import { CellReader } from './cell-reader.js';
import { Flows } from './flows.js';
import type { End, Node } from './grid.js';
import type { Point } from './point.js';
import type { Posed } from './posed.js';

/** A variable that injects power: its column, and its value at the centre. `change` may be narrower than its bounds. */
export interface Source {
  readonly column: number;
  readonly centre: number;
  change: Bounded;
}

/** One bus's part. A state that it does not have is 0. */
export interface BusEquations {
  theta?: number;
  rho?: number;
  imbalance?: Source;
  reactive?: Source;
  /** The active and the reactive balance, with every term moved to the left. */
  readonly balance: ComplexForm;
  /** By n, all that is injected with Vⁿ: its power at the centre, and the factor κ of each source's change. */
  readonly injections: { power: Complex; sources: [Complex, Source][] }[];
  /** For a regulated bus whose voltage moves: its voltage less its set point. */
  setPoint?: Form;
  /** Where a device bounds the voltage of a solution more closely than δρ does. */
  voltage?: Interval;
  /** The set point, unrounded, on each side to which the generators never let go. A limit may lie exactly there. */
  exactVoltage?: Interval;
}

/** A bus or a device: its part of a name in a polytope, and what messages call it. */
export type Place = Readonly<{ label: string; called: string }>;

/** A branch whose ratio e^τ moves at one end. Its r, from that end to the other, has the four `remainders` with t. */
export interface MovingTap {
  readonly end: End;
  readonly tau: number;
  readonly r: Bounded;
  readonly remainders: readonly number[];
  /** The part of that end's own admittance that lies before the tap changer. */
  readonly outside: Complex;
  /** What the factor e^(-2δτ) adds to the flow at that end. */
  readonly terms: readonly (readonly [column: number, factor: Complex])[];
}

export const MOST_EXPONENT = 1.5;

export class Equations {
  readonly system: System;
  readonly stated: CellReader;
  readonly centre: Cell['centre'];
  /** At the centre. */
  readonly flows: Flows;
  readonly buses: readonly BusEquations[];
  /** Each corridor's t and r, and the columns of its four remainders. */
  readonly angle: readonly Bounded[];
  readonly ratio: readonly Bounded[];
  /** By row. */
  readonly taps: Map<number, MovingTap> = new Map();
  readonly metered: Map<number, Source> = new Map();
  /** GuessedSolution that must stay in a band for these equations to hold, as where a tap changer is taken as still. */
  readonly premises: { place: Place; node: Node; lower: number | null; upper: number | null }[] = [];
  private readonly remainders: readonly (readonly number[])[];

  /** `deviations` are the ranges of Δu in the cell, and `points` the solutions at its links. */
  constructor(
    readonly posed: Posed,
    devices: readonly { add(equations: Equations): void }[],
    cell: Cell,
    deviations: readonly Interval[],
    private readonly points: readonly Point[],
    weighted: boolean,
  ) {
    const { grid } = posed;
    const system = (this.system = new System(deviations, points.length));
    this.stated = new CellReader(cell, weighted);
    this.centre = cell.centre;
    const { vm, va } = cell.centre;
    demand(vm.length === grid.nodes.length && va.length === vm.length, 'the centre needs one voltage for each bus');
    this.flows = new Flows(grid, vm, va);
    this.angle = grid.corridors.map(() => this.stated.bounds('angle', MOST_EXPONENT));
    this.ratio = grid.corridors.map(() => this.stated.bounds('ratio', MOST_EXPONENT));
    this.buses = grid.nodes.map(() => ({ balance: new ComplexForm(), injections: [] }));
    this.addCorridorRows();
    this.addStates();
    this.remainders = this.angle.map((t, i) => hyperbolic(this.ratio[i], t).map((part) => system.remainder(part)));
    for (const node of grid.nodes) this.addSetPoint(node);
    for (const device of devices) device.add(this);
    for (const node of grid.nodes) this.addBalance(node);
    this.stated.confirmAllRead();
  }

  /** A state with the next bounds of its group. `at` gives its value at a solution. */
  state(
    group: string,
    { label, called }: Place,
    at: (point: Point) => Interval,
    bounds: Bounded = this.stated.bounds(group),
  ): number {
    return this.system.state(`${group}_${label}`, `the ${group} row of ${called}`, bounds, this.points.map(at));
  }

  /** Injects (power + Σ κ·source)·(V/vm)ⁿ, for n of 0, 1 or 2. */
  inject({ index }: Node, power: Complex, n: number, sources: readonly (readonly [Complex, Source])[] = []): void {
    const { injections } = this.buses[index];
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
  addCouplingChange(form: ComplexForm, { row, node, other, corridor }: End, coupling: Complex): void {
    const near = this.buses[node.index];
    const far = this.buses[other.index];
    const tap = this.taps.get(row);
    const turned = coupling.timesJ();
    form.add(far.rho, coupling);
    form.add(near.rho, coupling.negated());
    form.add(far.theta, turned);
    form.add(near.theta, turned.negated());
    // The remainders are the real and imaginary parts of cosh z - 1, then of sinh z - z, which is odd.
    const odd = node === (tap?.end.node ?? corridor.from) ? coupling.negated() : coupling;
    const remainders = tap?.remainders ?? this.remainders[corridor.index];
    form.add(tap?.tau, odd.negated());
    [coupling, turned, odd, odd.timesJ()].forEach((value, i) => form.add(remainders[i], value));
  }

  /** Adds the whole change of the flow at one end, over the square of the change of its bus's voltage. */
  addFlowChange(form: ComplexForm, end: End): void {
    this.addCouplingChange(form, end, this.flows.at(end).coupling);
    const tap = this.taps.get(end.row);
    if (tap?.end === end) for (const [column, factor] of tap.terms) form.add(column, factor);
  }

  /** The ranges of the real and imaginary parts of the z in that term's e^z, which runs from the other end to this one. */
  across({ row, node, corridor }: End): Interval[] {
    const tap = this.taps.get(row);
    const toward = ({ range }: Bounded, start: Node): Interval => (node === start ? range.negated() : range);
    const r = tap ? toward(tap.r, tap.end.node) : toward(this.ratio[corridor.index], corridor.from);
    return [r, toward(this.angle[corridor.index], corridor.from)];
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
  addInjection(
    { balance, rho }: Pick<BusEquations, 'balance' | 'rho'>,
    n: number,
    { power, sources }: BusEquations['injections'][number],
  ): void {
    const { system } = this;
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

  private addCorridorRows(): void {
    for (const { index, from, to } of this.posed.grid.corridors) {
      for (const [group, state] of [
        ['angle', 'theta'],
        ['ratio', 'rho'],
      ] as const) {
        this.system.rows.push(() => ({
          name: `the ${group} row of buses ${from.label} and ${to.label}`,
          face: `${group}_${from.label}_${to.label}`,
          form:
            from === to
              ? new Form()
              : new Form().add(this.buses[from.index][state], real(1)).add(this.buses[to.index][state], real(-1)),
          ...this[group][index],
        }));
      }
    }
  }

  private addStates(): void {
    const { grid, effectsAt, freed, released } = this.posed;
    const { vm, va } = this.centre;
    const turns = this.angleBounds();
    // Two states of each bus come first, side by side, because the sums over the columns take them in pairs.
    const later: (() => void)[] = [];
    for (const node of grid.nodes) {
      const { index, kind, label } = node;
      const bus = this.buses[index];
      const source = (group: 'imbalance' | 'reactive'): Source => {
        const centre = this.stated.centre(group);
        const column = this.state(group, node, (point) =>
          (group === 'reactive' ? point.reactiveAt(node) : real(point.imbalanceAt(node))).minus(centre),
        );
        return { column, centre, change: this.system.at(column) };
      };
      const turn = (point: Point): Interval => real(point.va[index]).minus(va[index]).times(RADIANS_PER_DEGREE);
      if (kind === 'reference') bus.imbalance = source('imbalance');
      else bus.theta = this.system.impliedState(`theta_${label}`, turns[index], this.points.map(turn));
      if (kind !== 'PQ') bus.reactive = source('reactive');

      const moves =
        kind === 'PQ' || freed.has(node) || released.has(node) || effectsAt[index].some((effect) => effect.vm !== 0);
      const fits =
        (moves ? vm[index] > 0 : vm[index] === node.setPoint) && (kind !== 'reference' || va[index] === node.va);
      demand(fits, `the centre's voltage at bus ${label} contradicts the case`);
      if (!moves) continue;
      const bounds = this.stated.bounds('voltage', MOST_EXPONENT);
      const add = (): number =>
        (bus.rho = this.state('voltage', node, (point) => logarithm(point.vm[index].over(vm[index])), bounds));
      if (kind === 'PQ') add();
      else later.push(add);
    }
    for (const add of later) add();
  }

  /** δθ has no bound of its own, but those of the corridors add up along a path from a reference. */
  private angleBounds(): Bounded[] {
    const { nodes, tree } = this.posed.grid;
    const bounds = nodes.map((): Bounded => ({ range: real(0), weight: 0 }));
    for (const { node, other, corridor } of tree) {
      if (other.kind === 'reference') continue;
      const near = bounds[node.index];
      const step = this.angle[corridor.index];
      bounds[other.index] = {
        range: within(up(near.range.hi + step.range.size)),
        weight: up(near.weight + step.weight),
      };
    }
    return bounds;
  }

  private addSetPoint(node: Node): void {
    const { system } = this;
    const { index, label, setPoint } = node;
    const bus = this.buses[index];
    if (bus.rho === undefined || setPoint === undefined || this.posed.released.has(node)) return;
    const form = this.voltageOf(node).add(system.constant, real(-setPoint));
    for (const { input, vm: rate } of this.posed.effectsAt[index].filter((effect) => effect.vm !== 0)) {
      form.add(input, real(-rate)).add(system.constant, real(-rate).times(this.centre.deviation[input]));
    }
    bus.setPoint = system.equation(`setpoint_${label}`, form);
  }

  private addBalance(node: Node): void {
    const { grid, schedule, shares, effectsAt } = this.posed;
    const { index, label } = node;
    const { balance, reactive } = this.buses[index];
    for (const end of grid.endsAt[index]) this.addFlowChange(balance, end);
    balance.add(this.system.constant, this.flows.outflow(node));

    const injecting = effectsAt[index].filter(({ p, q }) => p !== 0 || q !== 0);
    const sources = injecting.map(({ input, p, q }) => [complex(p, q), this.input(input)] as const);
    const part = shares.get(node);
    if (part) sources.push([complex(part.share), this.buses[part.reference.index].imbalance as Source]);
    if (reactive) sources.push([complex(0, 1), reactive]);
    // The solution at a link is exact only with its mismatch, so the cell is proved for every injection up to that.
    const most = (side: 're' | 'im'): Interval =>
      within(Math.max(...this.points.map(({ mismatch }) => mismatch[index][side].size)));
    const power = this.points.length > 0 ? schedule[index].plus(complex(most('re'), most('im'))) : schedule[index];
    this.inject(node, power, 0, sources);
    this.buses[index].injections.forEach((injection, n) => this.addInjection(this.buses[index], n, injection));
    this.system.equation(`p_${label}`, balance.re);
    this.system.equation(`q_${label}`, balance.im);
  }
}
