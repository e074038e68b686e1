// The optimal power flows that a search asks for, on one network and study.
import type { Case } from '../../case/case.js';
import { NoAnswerError } from '../../errors.js';
import type { Network } from '../../network/network.js';
import { solveBase } from '../../solver/base.js';
import { prepareGrid } from '../../solver/grid.js';
import { tabulate } from '../../solver/tables.js';
import type { Study } from '../../study/study.js';
import { dispatchedCase, startingPoint } from './apply.js';
import { closedLimits, NoDispatchError, weightiest } from './conflicts.js';
import { type Constraint, listConstraints } from './constraints.js';
import { changeCurves, costCurves, type Curves } from './costs.js';
import { minimise, type Optimum } from './interior-point.js';
import { NewtonSystem } from './newton-system.js';
import { OptimalPowerFlow, type Terms } from './opf.js';
import type { Point } from './program.js';
import { Variables } from './variables.js';

const NO_RANGE = { most: 1, reward: 0, costWeight: 1 };
/** Beside a price of 1 on every excess, the cost only breaks ties. */
const TIE_BREAK = 1e-5;
/** In p.u. or radians. */
const BROKEN = 1e-6;
const NOT_EVEN_NOMINAL =
  'No dispatch was found that meets the limits even with no range, so 0% of the range is secured.';

const isNeeded = ({ role }: Constraint): boolean => role !== 'shared' && role !== 'reserve';
const hardPrice = (constraint: Constraint): number => (isNeeded(constraint) ? Infinity : 0);

export class Optimiser {
  readonly curves: Curves;
  readonly opf: OptimalPowerFlow;
  private readonly system: NewtonSystem;

  constructor(
    readonly network: Network,
    study: Study,
    private readonly deadline: number,
    file?: string,
  ) {
    const curves = (this.curves = costCurves(network) ?? changeCurves(network, ownOutputs(network)));
    const at = new Variables(network, (g) => 'lines' in curves.active[g]);
    this.opf = new OptimalPowerFlow(network, at, listConstraints(network, study, at, curves, file), curves);
    this.system = new NewtonSystem(this.opf);
  }

  get constraints(): readonly Constraint[] {
    return this.opf.constraints.list;
  }

  caseAt({ x }: Point): Case {
    return dispatchedCase(this.opf, x);
  }

  /** The optimum with no range. Throws NoDispatchError, with the limits in conflict, if none is found. */
  nominal(): Point {
    const { opf, network } = this;
    const { closed } = opf.constraints;
    if (closed.length > 0) {
      throw new NoDispatchError(NOT_EVEN_NOMINAL, closedLimits(network, closed), 0, [
        'Give such a bus no share (--participation), let it go of its voltage (--reactive switch), or --waive the limit.',
      ]);
    }
    const starts = [false, true].map((flat) => ({ x: startingPoint(opf, flat) }));
    const hard = { ...NO_RANGE, priceOf: hardPrice };
    const direct = this.solve(hard, starts);
    if (direct) return direct;

    // The elastic form breaks as little as it can. If that is nothing, it has found a start for the hard one.
    const priceOf = (each: Constraint): number => (each.role === 'cost' ? Infinity : Number(isNeeded(each)));
    const elastic = this.solve({ ...NO_RANGE, costWeight: TIE_BREAK, priceOf }, starts);
    if (!elastic) {
      throw new NoDispatchError(NOT_EVEN_NOMINAL, [{ stop: { limit: 'solvability' }, words: UNSOLVED }], 0);
    }
    const excesses = opf.evaluate(elastic.x).inequalities;
    if (excesses.every((excess, i) => excess < BROKEN || opf.prices[i] === 0)) {
      return this.solve(hard, [elastic, { x: elastic.x }]) ?? elastic;
    }
    // A broken limit has the multiplier 1. Those that keep it broken have less.
    const weights = elastic.z.map((z, i) => z + (z > 0 && excesses[i] > BROKEN ? 1 + Math.min(excesses[i], 1) : 0));
    throw new NoDispatchError(NOT_EVEN_NOMINAL, weightiest(network, this.constraints, weights, excesses), 0);
  }

  /** From each start in turn, until one leads to an optimum. */
  solve(terms: Terms, starts: readonly (Pick<Point, 'x'> & Partial<Point>)[]): Optimum | undefined {
    this.opf.pose(terms);
    for (const start of starts) {
      const optimum = minimise(this.system, start, this.deadline);
      if (optimum.converged) return optimum;
    }
    return undefined;
  }
}

const UNSOLVED = 'solvability: the search found no solution of the power flow, even with every limit set aside';

/** In p.u., as the file has them. A reference's is that of the power flow, if there is one. */
function ownOutputs(network: Network): Float64Array {
  const { source, generators, baseMVA } = network;
  let table: readonly { readonly pg: number }[] = source.generators;
  try {
    table = tabulate(network, solveBase(prepareGrid(network)).state).generators;
  } catch (error) {
    if (!(error instanceof NoAnswerError)) throw error;
  }
  return Float64Array.from(generators.row, (row) => table[row].pg / baseMVA);
}
