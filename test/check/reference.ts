// A second, dense evaluation of docs/proof.md in plain floating point. It starts from the solver's network and the
// resolved study, and shares no code with the checker.
import { inverse, Matrix } from 'ml-matrix';
import type { Cell, Ranges } from '../../src/certificate/certificate.js';
import { PQ, REFERENCE } from '../../src/network/network.js';
import type { Problem } from '../../src/study/problem.js';

type Pair = readonly [number, number];
type Terms = Map<Variable, Pair>;
interface Variable {
  readonly range: Pair;
  /** For remainders: the true value, given those of the states and the inputs. */
  readonly value?: (of: (variable?: Variable) => number) => number;
}

const times = ([a, b]: Pair, [c, d]: Pair): Pair => [a * c - b * d, a * d + b * c];
const polar = (size: number, angle: number): Pair => [size * Math.cos(angle), size * Math.sin(angle)];
const span = (values: number[]): Pair => [Math.min(...values), Math.max(...values)];
const product = (a: Pair, b: Pair) => span(a.flatMap((x) => b.map((y) => x * y)));
const plus = (a: Pair, b: Pair): Pair => [a[0] + b[0], a[1] + b[1]];
const image = (range: Pair, f: (x: number) => number) => span([0, ...range].map(f));
const dot = (a: readonly number[], b: readonly number[]) => a.reduce((total, x, i) => total + x * b[i], 0);
const clamp = (x: number, [lo, hi]: Pair) => Math.min(Math.max(x, lo), hi);
const pairs = ({ lower, upper }: Ranges = { lower: [], upper: [] }) => lower.map((lo, i): Pair => [lo, upper[i]]);
const add = (terms: Terms, variable: Variable | undefined, value: Pair) =>
  variable && terms.set(variable, plus(terms.get(variable) ?? [0, 0], value));
const RADIANS = Math.PI / 180;
const { cos, sin, cosh, sinh, exp } = Math;

export function corridorsOf({ network: { branches } }: Problem) {
  const corridors: Pair[] = [];
  const ofBranch = [...branches.from].map((f, l) => {
    const t = branches.to[l];
    const known = corridors.findIndex(([a, b]) => (a === f && b === t) || (a === t && b === f));
    return known < 0 ? corridors.push([f, t]) - 1 : known;
  });
  return { corridors, ofBranch };
}

/** Each effect at a bus, with its input. */
const effectsAt = ({ inputs }: Pick<Problem, 'inputs'>, k: number) =>
  inputs.flatMap(({ effects }, i) => effects.filter(({ busIndex }) => busIndex === k).map((own) => ({ ...own, i })));

export function busGroups({ network: { buses }, inputs, switching }: Problem) {
  const all = [...buses.kind.keys()];
  const steered = (k: number) => effectsAt({ inputs }, k).some(({ dvm }) => dvm !== 0);
  return {
    voltage: all.filter((k) => buses.kind[k] === PQ || steered(k) || switching?.switches[k]),
    imbalance: all.filter((k) => buses.kind[k] === REFERENCE),
    reactive: all.filter((k) => buses.kind[k] !== PQ),
    control: all.filter((k) => switching?.switches[k]),
  };
}

/** `vertices` are those of the cell, in u. */
export class Reference {
  readonly one: Variable = { range: [1, 1] };
  readonly theta: (Variable | undefined)[];
  readonly state: Record<keyof ReturnType<typeof busGroups>, (Variable | undefined)[]>;
  readonly inputs: Variable[];
  /** One complex equation per bus, then one real equation per set point, then one per bus that switches. */
  readonly equations: Terms[];
  private readonly remainders: Variable[][];
  private readonly layout: ReturnType<typeof corridorsOf>;
  private readonly offsets: number[][];

  constructor(
    private readonly problem: Problem,
    private readonly cell: Cell,
    vertices: readonly (readonly number[])[],
  ) {
    const groups = busGroups(problem);
    const stateOf = (group: keyof typeof groups) => {
      const variables: Variable[] = [];
      pairs(cell.bounds[group]).forEach((range, i) => (variables[groups[group][i]] = { range }));
      return variables;
    };
    this.state = {
      voltage: stateOf('voltage'),
      imbalance: stateOf('imbalance'),
      reactive: stateOf('reactive'),
      control: stateOf('control'),
    };
    this.theta = [...problem.network.buses.kind].map((kind) => (kind === REFERENCE ? undefined : { range: [0, 0] }));
    this.offsets = vertices.map((vertex) => vertex.map((u, i) => u - cell.centre.deviation[i]));
    this.inputs = problem.inputs.map((_, i) => ({ range: span(this.offsets.map((offset) => offset[i])) }));
    this.layout = corridorsOf(problem);
    this.remainders = this.layout.corridors.map((_, i) => this.corridorRemainders(i));
    const steered = groups.voltage.filter((k) => groups.reactive.includes(k));
    this.equations = [
      ...this.theta.map((_, k) => this.busEquation(k)),
      ...steered.map((k) => this.setPoint(k)),
      ...groups.control.map((k) => this.controlEquation(k)),
    ];
  }

  /** Undefined unless the bus switches. */
  lawAt(k: number) {
    const { switching, schedule, inputs } = this.problem;
    const { gain, slope, vm, deviation } = this.cell.centre;
    const i = busGroups(this.problem).control.indexOf(k);
    if (i < 0) return undefined;
    const setPoint =
      schedule.vm[k] +
      dot(
        deviation,
        inputs.map(({ effects }) => effects.find(({ busIndex, dvm }) => busIndex === k && dvm)?.dvm ?? 0),
      );
    const range: Pair = [switching!.qmin[k], switching!.qmax[k]];
    const output = this.reactiveAt(k);
    const signal = output - (vm[k] - setPoint) / gain![i];
    return { gain: gain![i], slope: slope![i], output, signal, range, clip: (s: number) => clamp(s, range) };
  }

  private controlEquation(k: number): Terms {
    const [{ slope, output, signal, range, clip }, s] = [this.lawAt(k)!, this.state.control[k]!];
    const rest = (x: number) => clip(signal + x) - output - slope * x;
    const extremes = [...s.range, ...range.map((corner) => clamp(corner - signal, s.range))];
    return new Map<Variable, Pair>([
      [this.state.reactive[k]!, [1, 0]],
      [s, [-slope, 0]],
      [{ range: span(extremes.map(rest)), value: (of) => rest(of(s)) }, [-1, 0]],
    ]);
  }

  private corridorRemainders(i: number): Variable[] {
    const [f, to] = this.layout.corridors[i];
    const [r, t] = [pairs(this.cell.bounds.ratio)[i], pairs(this.cell.bounds.angle)[i]];
    const rho = this.state.voltage;
    const variable = (range: Pair, formula: (r: number, t: number) => number): Variable => ({
      range,
      value: (of) => formula(of(rho[f]) - of(rho[to]), of(this.theta[f]) - of(this.theta[to])),
    });
    const [cosLess, coshLess] = [image(t, (x) => cos(x) - 1), image(r, (x) => cosh(x) - 1)];
    const [sinLess, sinhLess] = [image(t, (x) => sin(x) - x), image(r, (x) => sinh(x) - x)];
    return [
      variable([cosLess[0], coshLess[1]], (r, t) => cosh(r) * cos(t) - 1),
      variable(product(image(r, sinh), image(t, sin)), (r, t) => sinh(r) * sin(t)),
      variable(plus(product(image(r, sinh), cosLess), sinhLess), (r, t) => sinh(r) * cos(t) - r),
      variable(plus(product(coshLess, image(t, sin)), sinLess), (r, t) => cosh(r) * sin(t) - t),
    ];
  }

  /** Adds factor·V²·(W - W0) for the end of branch l that is side 0 (from) or 1 (to), and returns V²·W0. */
  private addEnd(terms: Terms, l: number, side: number, factor: Pair): Pair {
    const { from, to, gff, bff, gft, bft, gtf, btf, gtt, btt } = this.problem.network.branches;
    const { vm, va } = this.cell.centre;
    const [k, other] = side ? [to[l], from[l]] : [from[l], to[l]];
    const mutual: Pair = side ? [gtf[l], btf[l]] : [gft[l], bft[l]];
    const a = times(mutual, polar(vm[k] * vm[other], (va[other] - va[k]) * RADIANS));
    const corridor = this.layout.ofBranch[l];
    const [f, t] = this.layout.corridors[corridor];
    const sign = k === f ? -1 : 1;
    const [rho, [r1, r2, r3, r4]] = [this.state.voltage, this.remainders[corridor]];
    const parts = [rho[f], this.theta[f], rho[t], this.theta[t], r1, r2, r3, r4];
    [sign, sign, -sign, -sign, 1, 1, sign, sign].forEach((unit, i) =>
      add(terms, parts[i], times(times(a, factor), i % 2 ? [0, unit] : [unit, 0])),
    );
    return plus(a, times(side ? [gtt[l], btt[l]] : [gff[l], bff[l]], [vm[k] ** 2, 0]));
  }

  private imbalanceAt(k: number) {
    const group = this.problem.balance.group[k];
    const variable = this.state.imbalance[busGroups(this.problem).imbalance[group]];
    return { variable, centre: this.cell.centre.imbalance[group] ?? 0 };
  }

  private reactiveAt(k: number) {
    return this.cell.centre.reactive[busGroups(this.problem).reactive.indexOf(k)] ?? 0;
  }

  private busEquation(k: number): Terms {
    const { network, schedule, balance, inputs } = this.problem;
    const { vm, deviation } = this.cell.centre;
    const terms: Terms = new Map();
    add(terms, this.one, times([network.buses.shuntG[k], network.buses.shuntB[k]], [vm[k] ** 2, 0]));
    [network.branches.from, network.branches.to].forEach((buses, side) =>
      buses.forEach((bus, l) => bus === k && add(terms, this.one, this.addEnd(terms, l, side, [1, 0]))),
    );
    const imbalance = this.imbalanceAt(k);
    const sources: [Variable | undefined, Pair, number][] = [
      [imbalance.variable, [-balance.share[k], 0], imbalance.centre],
      [this.state.reactive[k], [0, 1], this.reactiveAt(k)],
    ];
    effectsAt({ inputs }, k).forEach(({ dp, dq, i }) => sources.push([this.inputs[i], [-dp, dq], deviation[i]]));
    const rho = this.state.voltage[k];
    let load: Pair = [-schedule.p[k], schedule.q[k]];
    for (const [variable, coefficient, centre] of sources) {
      load = plus(load, times(coefficient, [centre, 0]));
      add(terms, variable, coefficient);
      if (!rho || !variable) continue;
      const factor = (x: number) => exp(-2 * x) - 1;
      const law = variable === this.state.reactive[k] ? this.lawAt(k) : undefined;
      const change = (x: number) => (law ? law.clip(centre + x) - centre : x);
      const range = product(span(variable.range.map(change)), image(rho.range, factor));
      add(terms, { range, value: (of) => change(of(variable)) * factor(of(rho)) }, coefficient);
    }
    add(terms, this.one, load);
    add(terms, rho, times(load, [-2, 0]));
    const rest = (x: number) => exp(-2 * x) - 1 + 2 * x;
    if (rho) add(terms, { range: image(rho.range, rest), value: (of) => rest(of(rho)) }, load);
    return terms;
  }

  private setPoint(k: number): Terms {
    const { vm, deviation } = this.cell.centre;
    const [terms, rho] = [new Map(), this.state.voltage[k]!];
    const rest = (x: number) => exp(x) - 1 - x;
    add(terms, this.one, [vm[k] - this.problem.schedule.vm[k], 0]);
    add(terms, rho, [vm[k], 0]);
    add(terms, { range: image(rho.range, rest), value: (of) => rest(of(rho)) }, [vm[k], 0]);
    effectsAt(this.problem, k).forEach(({ dvm, i }) => {
      add(terms, this.inputs[i], [-dvm, 0]);
      add(terms, this.one, [-dvm * deviation[i], 0]);
    });
    const law = this.lawAt(k);
    if (!law) return terms;
    add(terms, this.state.control[k], [law.gain, 0]);
    add(terms, this.state.reactive[k], [-law.gain, 0]);
    add(terms, this.one, [law.gain * (law.signal - law.output), 0]);
    return terms;
  }

  /** Returns a function that replaces the states in one part of a row by their exact solution. */
  private eliminator() {
    const states = [...this.theta, ...Object.values(this.state).flat()].filter((state) => state !== undefined);
    const others = [...new Set(this.equations.flatMap((terms) => [...terms.keys()]))].filter(
      (v) => !states.includes(v),
    );
    const matrix = (columns: Variable[]) =>
      new Matrix(
        this.equations.flatMap((terms, k) =>
          (k < this.theta.length ? [0, 1] : [0]).map((part) => columns.map((v) => terms.get(v)?.[part] ?? 0)),
        ),
      );
    const solution = inverse(matrix(states)).mmul(matrix(others));
    return (row: Terms, part = 0) => {
      const entries = (columns: Variable[]) => Matrix.rowVector(columns.map((v) => row.get(v)?.[part] ?? 0));
      const coefficients = entries(others).sub(entries(states).mmul(solution)).getRow(0);
      const slopes = this.inputs.map((input) => coefficients[others.indexOf(input)] ?? 0);
      const rest = others
        .map((v, j): Pair => (this.inputs.includes(v) ? [0, 0] : product(v.range, [coefficients[j], coefficients[j]])))
        .reduce(plus);
      return { slopes, rest, range: plus(rest, this.reach(slopes)) };
    };
  }

  private reach(slopes: readonly number[]): Pair {
    return span(this.offsets.map((offset) => dot(slopes, offset)));
  }

  /** The margin of every condition, under the checker's names. */
  margins(): Map<string, number> {
    const margins = new Map<string, number>();
    const reduce = this.eliminator();
    const { buses, branches } = this.problem.network;
    const row = (name: string, bound: Pair, first?: Variable, second?: Variable) => {
      const terms: Terms = new Map();
      add(terms, first, [1, 0]);
      add(terms, second, [-1, 0]);
      const [lo, hi] = span([0, ...reduce(terms).range]);
      margins.set(name, Math.min(lo - bound[0], bound[1] - hi));
    };
    this.layout.corridors.forEach(([f, t], i) => {
      const where = `row of buses ${buses.number[f]} and ${buses.number[t]}`;
      row(`the angle ${where}`, pairs(this.cell.bounds.angle)[i], this.theta[f], this.theta[t]);
      row(`the ratio ${where}`, pairs(this.cell.bounds.ratio)[i], this.state.voltage[f], this.state.voltage[t]);
      const [near, far] = [f, t].map((k) => this.state.voltage[k]?.range ?? [0, 0]);
      const [lo, hi] = pairs(this.cell.bounds.ratio)[i];
      const spare = Math.min(near[0] - far[1] - lo, hi - (near[1] - far[0]));
      if (spare > 0) margins.set(`the ratio ${where}`, spare);
    });
    for (const [group, variables] of Object.entries(this.state)) {
      variables.forEach((variable, k) => row(`the ${group} row of bus ${buses.number[k]}`, variable!.range, variable));
    }
    for (const { kind, element, lower, upper } of this.problem.limits) {
      const ends = [branches.from[element], branches.to[element]].map((k) => buses.number[k]);
      const branch = `branch ${branches.row[element] + 1} (${ends.join(' to ')})`;
      const name = `${kind} limit of ${kind === 'angle' || kind === 'thermal' ? branch : `bus ${buses.number[element]}`}`;
      if (kind === 'thermal') {
        ends.forEach((bus, side) =>
          margins.set(
            `the ${name} at bus ${bus}`,
            Math.max(upper - this.roughFlow(element, side), 0) || this.thermal(reduce, element, side, upper),
          ),
        );
        continue;
      }
      const [lo, hi] = kind === 'active' ? reduce(this.activeRow(element)).range : this.rangeOf(kind, element);
      const [least, most] = kind === 'active' ? this.roughRange(this.activeRow(element)) : [lo, hi];
      margins.set(
        `the ${name}`,
        Math.max(Math.min(least - lower, upper - most), 0) || Math.min(lo - lower, upper - hi),
      );
    }
    return margins;
  }

  private rangeOf(kind: 'voltage' | 'reactive' | 'angle', element: number): Pair {
    const { vm, va } = this.cell.centre;
    const law = kind === 'voltage' && this.lawAt(element);
    if (law && !effectsAt(this.problem, element).some(({ dvm }) => dvm !== 0)) {
      const voltage = (s: number) => this.problem.schedule.vm[element] - law.gain * (s - law.clip(s));
      return image(this.state.control[element]!.range, (x) => voltage(law.signal + x));
    }
    if (kind === 'voltage') return image(this.state.voltage[element]?.range ?? [0, 0], (x) => vm[element] * exp(x));
    if (kind === 'reactive') return image(this.state.reactive[element]!.range, (x) => this.reactiveAt(element) + x);
    const { from, to } = this.problem.network.branches;
    const corridor = this.layout.ofBranch[element];
    const sign = this.layout.corridors[corridor][0] === from[element] ? 1 : -1;
    const centre = (va[from[element]] - va[to[element]]) * RADIANS;
    return image(pairs(this.cell.bounds.angle)[corridor], (t) => centre + sign * t);
  }

  private activeRow(k: number): Terms {
    const { schedule, network, balance, inputs } = this.problem;
    const [terms, { variable, centre }] = [new Map(), this.imbalanceAt(k)];
    add(terms, this.one, [schedule.p[k] + network.buses.demandP[k] + balance.share[k] * centre, 0]);
    add(terms, variable, [balance.share[k], 0]);
    effectsAt({ inputs }, k).forEach(({ generated, dp, i }) => {
      if (!generated) return;
      add(terms, this.inputs[i], [dp, 0]);
      add(terms, this.one, [dp * this.cell.centre.deviation[i], 0]);
    });
    return terms;
  }

  private roughRange(terms: Terms): Pair {
    return [...terms].map(([{ range }, [factor]]) => product(range, [factor, factor])).reduce(plus);
  }

  private roughFlow(l: number, side: number): number {
    const { from, to, gft, bft, gtf, btf } = this.problem.network.branches;
    const { centre, bounds } = this.cell;
    const size = (ranges: Ranges) => Math.max(...pairs(ranges)[this.layout.ofBranch[l]].map(Math.abs));
    const mutual = Math.hypot(...(side ? [gtf[l], btf[l]] : [gft[l], bft[l]])) * centre.vm[from[l]] * centre.vm[to[l]];
    const change = mutual * (exp(Math.hypot(size(bounds.angle), size(bounds.ratio))) - 1);
    const rise = this.state.voltage[side ? to[l] : from[l]]?.range[1] ?? 0;
    return exp(2 * rise) * (Math.hypot(...this.addEnd(new Map(), l, side, [1, 0])) + change);
  }

  private thermal(reduce: ReturnType<Reference['eliminator']>, l: number, side: number, limit: number): number {
    const { from, to } = this.problem.network.branches;
    const flow = this.addEnd(new Map(), l, side, [1, 0]);
    const turn = polar(1, Math.hypot(...flow) > limit / 997 ? -Math.atan2(flow[1], flow[0]) : 0);
    const g: Terms = new Map();
    const w = times(this.addEnd(g, l, side, turn), turn);
    const rho = this.state.voltage[side ? to[l] : from[l]];
    add(g, rho, times(w, [2, 0]));
    const [phi, growth] = [(x: number) => exp(x) * (1 - x), exp].map((f) =>
      image(rho?.range ?? [0, 0], (x) => f(2 * x)),
    );
    const [along, across] = [reduce(g, 0), reduce(g, 1)];
    const support = ([a, b]: Pair) => {
      const slopes = along.slopes.map((slope, i) => a * slope + b * across.slopes[i]);
      const swing = this.reach(slopes)[1] + product(along.rest, [a, a])[1] + product(across.rest, [b, b])[1];
      const centre = dot([a, b], w);
      return product(phi, [centre, centre])[1] + product(growth, [swing, swing])[1];
    };
    const farthest = (quadrant: Pair[]) => {
      const all = [0, 1, 2, 3].flatMap((k) => quadrant.map((d) => times(d, polar(1, (k * Math.PI) / 2))));
      const corners = all.map((d, i) => {
        const lines = [d, all[(i + 1) % all.length]];
        return inverse(new Matrix(lines.map((line) => [...line])))
          .mmul(Matrix.columnVector(lines.map(support)))
          .norm();
      });
      return Math.max(...corners);
    };
    const coarse = farthest([[1, 0]]);
    return (
      limit -
      (coarse < limit
        ? coarse
        : farthest([
            [1, 0],
            [2, 1],
            [1, 1],
            [1, 2],
          ]))
    );
  }
}
