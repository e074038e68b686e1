// The optimal power flows that a search asks for, on one network and study.
import type { Case } from '../../case/case.js';
import { NoAnswerError } from '../../errors.js';
import type { Network } from '../../network/network.js';
import { solveBase } from '../../solver/base.js';
import { prepareGrid } from '../../solver/grid.js';
import type { State } from '../../solver/state.js';
import { tabulate } from '../../solver/tables.js';
import type { Problem } from '../../study/problem.js';
import type { Study } from '../../study/study.js';
import { dispatchedCase, startingPoint, variablesAt } from './apply.js';
import { keyOf } from './back-offs.js';
import { closedLimits, NO_SOLUTION, NoDispatchError, weightiest } from './conflicts.js';
import { type Constraint, listConstraints } from './constraints.js';
import { leastChange, moneyCost } from './costs.js';
import { minimise } from './interior-point.js';
import { NewtonSystem } from './newton-system.js';
import { OptimalPowerFlow, type Terms } from './opf.js';
import type { Point } from './program.js';
import type { NetworkState } from './states.js';
import { type Output, outputOf, unitsOf } from './units.js';
import { Variables } from './variables.js';

/** An optimum, with the program that it solves. */
export interface Solved extends Point {
  readonly opf: OptimalPowerFlow;
  /** Per inequality: how far it is broken, or if negative, its slack. */
  readonly excesses: Float64Array;
}

type Start = Pick<Point, 'x'> & Partial<Point>;

export const NO_RANGE = { most: 1, reward: 0, costWeight: 1 };
/** Beside a price of 1 on every excess, the cost only breaks ties. */
const TIE_BREAK = 1e-5;
/** In p.u. or radians. */
export const BROKEN = 1e-6;
/** In MW, MVAr or p.u.: what writing a case may change. */
const ROUNDING = 1e-7;
const NOT_EVEN_NOMINAL =
  'No dispatch was found that meets the limits even with no range, so 0% of the range is secured.';

const isNeeded = ({ role }: Constraint): boolean => role !== 'shared' && role !== 'reserve';
export const hardPrice = (constraint: Constraint): number => (isNeeded(constraint) ? Infinity : 0);

export class Optimiser {
  /** What 1 of the optimiser's cost is worth per hour. Absent if cost plays no part. */
  readonly money?: number;
  /** Per unit, as the file has them. A regulating unit's are those of the power flow, if there is one. */
  readonly ownOutputs: readonly Output[];
  private readonly ownState?: State;
  /** Of the intact network alone. */
  readonly opf: OptimalPowerFlow;
  private readonly system: NewtonSystem;

  constructor(
    readonly network: Network,
    study: Study,
    private readonly deadline: number,
    file?: string,
    hasOutages?: boolean,
  ) {
    const at = new Variables(network, unitsOf(network));
    this.ownState = solvedState(network);
    const { generators } = this.ownState ? tabulate(network, this.ownState) : network.source;
    this.ownOutputs = at.units.map((unit) => outputOf(unit, { ...network.source, generators }));
    const { terms, segments, money } = moneyCost(network, at) ?? leastChange(network, at, this.ownOutputs);
    this.money = money;
    this.opf = new OptimalPowerFlow(at, listConstraints(network, study, at, segments, { file, hasOutages }), terms);
    this.system = new NewtonSystem(this.opf);
  }

  get constraints(): readonly Constraint[] {
    return this.opf.constraints.list;
  }

  caseAt({ x }: Point): Case {
    return dispatchedCase(this.opf, x);
  }

  /** The file's own dispatch with its solution, if it has one and everything lies where a dispatch could set it. */
  unchanged(): Case | undefined {
    const { opf, ownState } = this;
    if (!ownState) return undefined;
    const x = variablesAt(opf, ownState, this.ownOutputs);
    const after = dispatchedCase(opf, x);
    const isSame = opf.at.units.every((unit, u) => {
      const { pg, qg } = outputOf(unit, after);
      const own = this.ownOutputs[u];
      const moved = unit.regulates ? after.generators[unit.row].vg - ownState.vm[unit.busIndex] : qg - own.qg;
      return Math.abs(pg - own.pg) + Math.abs(moved) < ROUNDING;
    });
    return isSame ? after : undefined;
  }

  /** The optimum with no range. Throws NoDispatchError, with the limits in conflict, if none is found. */
  nominal(): Solved {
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
    if (!elastic) throw new NoDispatchError(NOT_EVEN_NOMINAL, [NO_SOLUTION], 0);
    const { excesses } = elastic;
    if (excesses.every((excess, i) => excess < BROKEN || opf.prices[i] === 0)) {
      return this.solve(hard, [elastic, { x: elastic.x }]) ?? elastic;
    }
    // A broken limit has the multiplier 1. Those that keep it broken have less.
    const weights = elastic.z.map((z, i) => z + (z > 0 && excesses[i] > BROKEN ? 1 + Math.min(excesses[i], 1) : 0));
    throw new NoDispatchError(NOT_EVEN_NOMINAL, weightiest(this.constraints, weights, excesses), 0);
  }

  /** The optimum under these outages, which are posed at the dispatch of `from` or near it. */
  solveUnder(outages: readonly Problem[], from: Solved, terms: Terms): Solved | undefined {
    const { at, constraints, costs } = this.opf;
    const opf = outages.length > 0 ? new OptimalPowerFlow(at, constraints, costs, outages) : this.opf;
    const x = new Float64Array(opf.variables);
    x.set(from.x.subarray(0, at.count));
    x[at.scale] = Math.min(1, terms.most);
    opf.outages.forEach(({ start }, i) => x.set(start, at.count - at.equations + opf.flows[i + 1].first));
    const multipliers = multipliersFor(opf, from);
    const starts = multipliers ? [{ x, ...multipliers }, { x }] : [{ x }];
    return this.solve(terms, starts, opf);
  }

  /** From each start in turn, until one leads to an optimum. */
  private solve(terms: Terms, starts: readonly Start[], opf: OptimalPowerFlow = this.opf): Solved | undefined {
    const system = opf === this.opf ? this.system : new NewtonSystem(opf);
    opf.pose(terms);
    for (const start of starts) {
      const optimum = minimise(system, start, this.deadline);
      if (optimum.converged) return { ...optimum, opf, excesses: opf.evaluate(optimum.x).inequalities };
    }
    return undefined;
  }
}

/** Those of an earlier optimum, in the order of `opf`. They are no start for a program with other outages. */
function multipliersFor(opf: OptimalPowerFlow, { opf: earlier, y, z }: Solved): Omit<Point, 'x'> | undefined {
  if (opf === earlier) return { y, z };
  const isSame = ({ contingency }: NetworkState, i: number): boolean => contingency === earlier.outages[i]?.contingency;
  if (opf.equations !== earlier.equations || !opf.outages.every(isSame)) return undefined;
  const shared = opf.constraints.list.length;
  const idOf = (each: Constraint): string => `${keyOf(each)} ${each.role} ${each.end}`;
  const byId = new Map(earlier.list.slice(shared).map((each, i) => [idOf(each), z[shared + i]]));
  const ofOutages = opf.list.slice(shared).map((each) => byId.get(idOf(each)) ?? 0);
  return { y, z: Float64Array.from([...z.subarray(0, shared), ...ofOutages, ...z.subarray(earlier.list.length)]) };
}

function solvedState(network: Network): State | undefined {
  try {
    return solveBase(prepareGrid(network)).state;
  } catch (error) {
    if (error instanceof NoAnswerError) return undefined;
    throw error;
  }
}
