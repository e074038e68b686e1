/*
 * The AC optimal power flow, in angles and logarithms of voltages. The size of the range is one of its variables, t, and
 * each limit leaves room for it:
 *
 *     minimise cost - reward·t    subject to the power flow,  quantity + linear·t + quadratic·t² ≤ limit,  0 ≤ t ≤ most
 *
 * So one program gives the cheapest dispatch for a whole range, the largest range within a cap on the cost, and the
 * largest share of a range that cannot be had whole. The multipliers then say which limits hold t back. Each outage
 * adds one more power flow with its own limits, which the same outputs and set points decide.
 */
import type { Ordering } from '../../linalg/ordering.js';
import type { SparseMatrix } from '../../linalg/sparse.js';
import type { Network } from '../../network/network.js';
import { type Constraint, type Constraints, outageConstraints } from './constraints.js';
import { type CostFunction, polynomial } from './costs.js';
import type { Problem } from '../../study/problem.js';
import type { Derivatives, Evaluation, Point, Program } from './program.js';
import { StateEquations } from './state-equations.js';
import { type OutageState, outageState } from './states.js';
import type { Variables } from './variables.js';

/** The room that a constraint leaves at t = 1, in parts by their power of t. */
export interface BackOff {
  readonly constant?: number;
  readonly linear: number;
  readonly quadratic: number;
}

/** What changes from one solution to the next. Costs are in the cost function's own measure. */
export interface Terms {
  readonly most: number;
  readonly reward: number;
  readonly costWeight: number;
  readonly costCap?: number;
  readonly priceOf: (constraint: Constraint) => number;
  readonly backOffOf?: (constraint: Constraint) => BackOff | undefined;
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
  readonly network: Network;
  /** The intact network's constraints, and then the outages'. */
  readonly list: readonly Constraint[];
  readonly outages: readonly OutageState[];
  /** The intact network's, and then the outages'. */
  readonly flows: readonly StateEquations[];
  private backOffs: readonly (BackOff | undefined)[] = [];
  private readonly slopes: SparseMatrix;

  /** The variables and equations of `outages` follow those that `at` has numbered. */
  constructor(
    readonly at: Variables,
    readonly constraints: Constraints,
    readonly costs: CostFunction['terms'],
    outages: readonly Problem[] = [],
  ) {
    const { intact, fixed } = constraints;
    this.network = intact.network;
    const offsets = [0];
    for (const { network } of outages) offsets.push(offsets[offsets.length - 1] + 2 * network.buses.count);
    this.outages = outages.map((problem, i) => outageState(intact, at, problem, at.count + offsets[i]));
    this.list = [...constraints.list, ...this.outages.flatMap(outageConstraints)];
    this.flows = [
      new StateEquations(intact, 0, this.list),
      ...this.outages.map((state, i) => new StateEquations(state, at.equations + offsets[i], this.list)),
    ];
    this.variables = at.count + offsets[outages.length];
    this.equations = at.equations + offsets[outages.length];
    this.fixed = new Uint8Array(this.variables).map((_, variable) => Number(fixed.has(variable)));
    this.ordering = at.ordering(
      outages.map(({ network }) => network),
      this.fixed,
    );
    this.longestStep = new Float64Array(this.variables).fill(Infinity);
    for (const { state } of this.flows) {
      state.voltages.forEach((variable, i) => (this.longestStep[variable] = LONGEST_STEPS[i % 2]));
    }
    this.prices = new Float64Array(this.list.length + 3);
    this.slopes = slopePattern(this.list, at, this.variables);
  }

  pose(terms: Terms): void {
    this.terms = terms;
    this.backOffs = terms.backOffOf ? this.list.map(terms.backOffOf) : [];
    const prices = this.list.map(terms.priceOf);
    this.prices.set([...prices, Infinity, Infinity, terms.costCap === undefined ? 0 : Infinity]);
  }

  cost(x: Float64Array): number {
    return this.costs.reduce((sum, { variable, coefficients }) => sum + polynomial(coefficients, x[variable]), 0);
  }

  evaluate(x: Float64Array): Evaluation {
    const { at, slopes } = this;
    const { reward, costWeight, costCap } = this.terms;
    const cost = this.cost(x);
    const gradient = new Float64Array(this.variables);
    for (const { variable, coefficients } of this.costs)
      gradient[variable] = costWeight * polynomial(coefficients, x[variable], 1);
    gradient[at.scale] = -reward;
    const equations = new Float64Array(this.equations);
    for (const flow of this.flows) flow.mismatches(x, equations);
    equations[at.equations - 1] = SPARE_UNIT * x[at.spare] + (costCap === undefined ? 0 : cost - costCap);
    const size = Math.abs(costWeight * cost) + Math.abs(reward * x[at.scale]);
    return { size, gradient, equations, inequalities: this.inequalities(x), slopes };
  }

  differentiate(point: Point, out: Derivatives): void {
    const { at, list, terms } = this;
    const { x, y, z } = point;
    for (const flow of this.flows) flow.differentiate(point, out);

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
    const bend = this.backOffs.reduce(
      (sum, backOff, i) => (backOff && growsWithRange(list[i]) ? sum + 2 * backOff.quadratic * z[i] : sum),
      0,
    );
    out.curvature(at.scale, at.scale, bend);
  }

  /** Also brings `slopes` up to date. */
  private inequalities(x: Float64Array): Float64Array {
    const { at, list, backOffs } = this;
    const { most } = this.terms;
    const { start, values } = this.slopes;
    const t = x[at.scale];
    const out = new Float64Array(this.prices.length);
    list.forEach(({ variables, weights, bound, end }, row) => {
      let value = (backOffs[row]?.constant ?? 0) - bound;
      if (end === undefined) for (let i = 0; i < variables.length; i++) value += weights[i] * x[variables[i]];
      const linear = backOffs[row]?.linear ?? 0;
      const quadratic = backOffs[row]?.quadratic ?? 0;
      const scales = growsWithRange(list[row]);
      out[row] = value + (scales ? t * (linear + t * quadratic) : linear + quadratic);
      if (scales) values[start[row] + variables.length] = linear + 2 * t * quadratic;
    });
    for (const flow of this.flows) flow.addFlows(x, out, start, values);
    out.set([-t, t - most, -SPARE_UNIT * x[at.spare]], list.length);
    return out;
  }
}

/** A reserve stays as it is at t = 1. Otherwise the optimiser would give up range to save a reserve that is only wanted. */
function growsWithRange({ role }: Constraint): boolean {
  return role === 'limit' || role === 'shared';
}

/** Each row has its constraint's variables in their own order, and then t if it leaves room for the range. */
function slopePattern(list: readonly Constraint[], at: Variables, columns: number): SparseMatrix {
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
    columns,
    start,
    index,
    values: Float64Array.from(rows.flatMap(({ weights }) => weights)),
  };
}
