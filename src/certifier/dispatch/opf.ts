/*
 * The AC optimal power flow, in angles and logarithms of voltages. The size of the range is one of its variables, t, and
 * each limit leaves room for it:
 *
 *     minimise cost - reward·t    subject to the power flow,  quantity + linear·t + quadratic·t² ≤ limit,  0 ≤ t ≤ most
 *
 * So one program gives the cheapest dispatch for a whole range, the largest range within a cap on the cost, and the
 * largest share of a range that cannot be had whole. The multipliers then say which limits hold t back.
 */
import type { Ordering } from '../../linalg/ordering.js';
import type { SparseMatrix } from '../../linalg/sparse.js';
import type { Network } from '../../network/network.js';
import type { Constraint, Constraints } from './constraints.js';
import { type CostFunction, polynomial } from './costs.js';
import { EndPower } from './end-power.js';
import type { Derivatives, Evaluation, Point, Program } from './program.js';
import { outputOf } from './units.js';
import { angleOf, magnitudeOf, type Variables } from './variables.js';

/** Per constraint, the room that it leaves at t = 1, in two parts. */
export interface BackOffs {
  readonly linear: Float64Array;
  readonly quadratic: Float64Array;
}

/** What changes from one solution to the next. Costs are in the cost function's own measure. */
export interface Terms {
  readonly backOffs?: BackOffs;
  readonly most: number;
  readonly reward: number;
  readonly costWeight: number;
  readonly costCap?: number;
  priceOf(constraint: Constraint, index: number): number;
}

/** The longest steps in an angle, in radians, and in ln V. */
const LONGEST_STEPS = [1, 0.2];
/** The cost's equation touches every generator. A large entry on `spare` keeps the LU from pivoting on it early. */
const SPARE_UNIT = 1e6;

export class OptimalPowerFlow implements Program {
  readonly variables: number;
  readonly equations: number;
  readonly fixed: Uint8Array;
  readonly longestStep: Float64Array;
  /** The constraints', then those of t ≥ 0, t ≤ most and spare ≥ 0. */
  readonly prices: Float64Array;
  readonly ordering: Ordering;
  private terms: Terms = { most: 1, reward: 0, costWeight: 1, priceOf: () => Infinity };
  /** What the units put into the buses' balances. */
  private readonly supplies: { equation: number; variable: number; weight: number }[] = [];
  /** Per equation: the demand that no unit accounts for. */
  private readonly demand: Float64Array;
  private readonly slopes: SparseMatrix;
  /** Per branch end: its thermal constraint, or -1. */
  private readonly thermal: Int32Array;
  private readonly power: EndPower;
  private readonly current: EndPower;

  constructor(
    readonly network: Network,
    readonly at: Variables,
    readonly constraints: Constraints,
    private readonly costs: CostFunction['terms'],
  ) {
    const { source, baseMVA, buses, branches } = network;
    const { list, fixed } = constraints;
    this.variables = at.count;
    this.equations = at.equations;
    this.ordering = at.ordering();
    this.fixed = new Uint8Array(at.count).map((_, variable) => Number(fixed.has(variable)));
    this.longestStep = new Float64Array(at.count).fill(Infinity);
    for (let k = 0; k < buses.count; k++) this.longestStep.set(LONGEST_STEPS, angleOf(k));
    this.prices = new Float64Array(list.length + 3);
    this.demand = new Float64Array(at.equations);
    at.reactive.forEach((variable, k) => {
      this.demand.set([buses.demandP[k], buses.demandQ[k]], angleOf(k));
      if (variable >= 0) this.supplies.push({ equation: magnitudeOf(k), variable, weight: 1 });
    });
    at.units.forEach((unit, u) => {
      const k = unit.busIndex;
      this.supplies.push({ equation: angleOf(k), variable: at.active[u], weight: 1 });
      if (!unit.regulates) this.supplies.push({ equation: magnitudeOf(k), ...at.reactiveOf(u) });
      if (unit.table !== 'flexible') return;
      const { pg, qg } = outputOf(unit, source);
      this.demand[angleOf(k)] += pg / baseMVA;
      this.demand[magnitudeOf(k)] += qg / baseMVA;
    });
    this.slopes = slopePattern(list, at);
    this.thermal = new Int32Array(2 * branches.count).fill(-1);
    list.forEach(({ end }, i) => end !== undefined && (this.thermal[end] = i));
    this.power = new EndPower(branches);
    this.current = new EndPower(branches, true);
  }

  pose(terms: Terms): void {
    this.terms = terms;
    const prices = this.constraints.list.map(terms.priceOf);
    this.prices.set([...prices, Infinity, Infinity, terms.costCap === undefined ? 0 : Infinity]);
  }

  cost(x: Float64Array): number {
    return this.costs.reduce((sum, { variable, coefficients }) => sum + polynomial(coefficients, x[variable]), 0);
  }

  evaluate(x: Float64Array): Evaluation {
    const { at, slopes } = this;
    const { reward, costWeight, costCap } = this.terms;
    const cost = this.cost(x);
    const gradient = new Float64Array(at.count);
    for (const { variable, coefficients } of this.costs)
      gradient[variable] = costWeight * polynomial(coefficients, x[variable], 1);
    gradient[at.scale] = -reward;
    const equations = this.mismatches(x);
    equations[at.equations - 1] = SPARE_UNIT * x[at.spare] + (costCap === undefined ? 0 : cost - costCap);
    const size = Math.abs(costWeight * cost) + Math.abs(reward * x[at.scale]);
    return { size, gradient, equations, inequalities: this.inequalities(x), slopes };
  }

  differentiate({ x, y, z }: Point, out: Derivatives): void {
    const { at, power, terms } = this;
    const { buses } = this.network;
    const { variables, dp, dq } = power;
    for (let end = 0; end < this.thermal.length; end++) {
      const bus = power.at(end, x);
      const row = this.thermal[end];
      const flow = row < 0 ? power : this.limitedFlow(row, x, true);
      const weight = row < 0 ? 0 : z[row] * this.flowWeight(row);
      for (let i = 0; i < 4; i++) {
        out.slope(angleOf(bus), variables[i], dp[i]);
        out.slope(magnitudeOf(bus), variables[i], dq[i]);
        for (let j = 0; j < 4; j++) {
          const ofFlow = flow.curvature(i, j, flow.p, flow.q) + flow.dp[i] * flow.dp[j] + flow.dq[i] * flow.dq[j];
          out.curvature(
            variables[i],
            variables[j],
            power.curvature(i, j, y[angleOf(bus)], y[magnitudeOf(bus)]) + weight * ofFlow,
          );
        }
      }
    }
    for (let k = 0; k < buses.count; k++) {
      const rho = magnitudeOf(k);
      const squared = Math.exp(2 * x[rho]);
      out.slope(angleOf(k), rho, 2 * squared * buses.shuntG[k]);
      out.slope(rho, rho, -2 * squared * buses.shuntB[k]);
      out.curvature(rho, rho, 4 * squared * (y[angleOf(k)] * buses.shuntG[k] - y[rho] * buses.shuntB[k]));
    }
    for (const { equation, variable, weight } of this.supplies) out.slope(equation, variable, -weight);

    const last = at.equations - 1;
    const capped = Number(terms.costCap !== undefined);
    out.slope(last, at.spare, SPARE_UNIT);
    for (const { variable, coefficients } of this.costs) {
      out.slope(last, variable, capped * polynomial(coefficients, x[variable], 1));
      out.curvature(
        variable,
        variable,
        (terms.costWeight + capped * y[last]) * polynomial(coefficients, x[variable], 2),
      );
    }
    const { list } = this.constraints;
    const bend = terms.backOffs?.quadratic.reduce(
      (sum, c, i) => (growsWithRange(list[i]) ? sum + 2 * c * z[i] : sum),
      0,
    );
    out.curvature(at.scale, at.scale, bend ?? 0);
  }

  /** What leaves each bus, less what its units put in. */
  private mismatches(x: Float64Array): Float64Array {
    const { power } = this;
    const { buses } = this.network;
    const out = this.demand.slice();
    for (let k = 0; k < buses.count; k++) {
      const squared = Math.exp(2 * x[magnitudeOf(k)]);
      out[angleOf(k)] += squared * buses.shuntG[k];
      out[magnitudeOf(k)] -= squared * buses.shuntB[k];
    }
    for (const { equation, variable, weight } of this.supplies) out[equation] -= weight * x[variable];
    for (let end = 0; end < this.thermal.length; end++) {
      const bus = power.at(end, x);
      out[angleOf(bus)] += power.p;
      out[magnitudeOf(bus)] += power.q;
    }
    return out;
  }

  /** Also brings `slopes` up to date. */
  private inequalities(x: Float64Array): Float64Array {
    const { at } = this;
    const { backOffs, most } = this.terms;
    const { list } = this.constraints;
    const { start, values } = this.slopes;
    const t = x[at.scale];
    const out = new Float64Array(this.prices.length);
    list.forEach(({ variables, weights, bound, end }, row) => {
      let value = -bound;
      if (end === undefined) for (let i = 0; i < variables.length; i++) value += weights[i] * x[variables[i]];
      else {
        const { p, q, dp, dq } = this.limitedFlow(row, x, false);
        const weight = this.flowWeight(row);
        value += (weight * (p * p + q * q)) / 2;
        for (let i = 0; i < 4; i++) values[start[row] + i] = weight * (p * dp[i] + q * dq[i]);
      }
      const linear = backOffs?.linear[row] ?? 0;
      const quadratic = backOffs?.quadratic[row] ?? 0;
      const scales = growsWithRange(list[row]);
      out[row] = value + (scales ? t * (linear + t * quadratic) : linear + quadratic);
      if (scales) values[start[row] + variables.length] = linear + 2 * t * quadratic;
    });
    out.set([-t, t - most, -SPARE_UNIT * x[at.spare]], list.length);
    return out;
  }

  /** The power or the current that a thermal constraint limits. `isThere` says that `power` is at its end already. */
  private limitedFlow(row: number, x: Float64Array, isThere: boolean): EndPower {
    const { name, end = 0 } = this.constraints.list[row];
    const flow = name?.limit.current ? this.current : this.power;
    if (flow === this.current || !isThere) flow.at(end, x);
    return flow;
  }

  /** A thermal constraint bounds this times half the squared flow. */
  private flowWeight(row: number): number {
    const { name, end = 0 } = this.constraints.list[row];
    const { upper = 1, current } = name?.limit ?? {};
    return 1 / (upper * (current ? (end % 2 === 0 ? current.from : current.to) : 1) ** 2);
  }
}

/** A reserve stays as it is at t = 1. Otherwise the optimiser would give up range to save a reserve that is only wanted. */
function growsWithRange({ role }: Constraint): boolean {
  return role === 'limit' || role === 'shared';
}

/** Each row has its constraint's variables in their own order, and then t if it leaves room for the range. */
function slopePattern(list: readonly Constraint[], at: Variables): SparseMatrix {
  const rows = [
    ...list.map((each) =>
      growsWithRange(each) ? { variables: [...each.variables, at.scale], weights: [...each.weights, 0] } : each,
    ),
    { variables: [at.scale], weights: [-1] },
    { variables: [at.scale], weights: [1] },
    { variables: [at.spare], weights: [-SPARE_UNIT] },
  ];
  const start = new Int32Array(rows.length + 1);
  rows.forEach(({ variables }, row) => (start[row + 1] = start[row] + variables.length));
  const index = Int32Array.from(rows.flatMap(({ variables }) => variables));
  return {
    rows: rows.length,
    columns: at.count,
    start,
    index,
    values: Float64Array.from(rows.flatMap(({ weights }) => weights)),
  };
}
