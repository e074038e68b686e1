// The inequalities of the optimal power flow: the study's limits, and the ranges within which generators can be set.
import { InputError } from '../../errors.js';
import { type Network, PQ, REFERENCE } from '../../network/network.js';
import { switchingByBus } from '../../solver/control.js';
import { fileState, slackBalance } from '../../solver/schedule.js';
import { resolveBalance } from '../../study/balance.js';
import type { Side } from '../../study/study.js';
import { devicesOf } from '../../study/devices.js';
import { resolveInputs } from '../../study/inputs.js';
import { type Exposure, exposureOf, listLimits, SIDES, TOUCHING } from '../../study/limits.js';
import type { Limit } from '../../study/problem.js';
import { baseReadings } from '../../study/readings.js';
import type { Study } from '../../study/study.js';
import { resolveWaivers } from '../../study/waivers.js';
import type { Curves } from './costs.js';
import { angleOf, magnitudeOf, type Variables } from './variables.js';

/** In p.u. or radians. Kept from every limit, so that the base point does not count as touching it. */
export const CLEARANCE = 3 * TOUCHING;
/** In p.u., for a set point whose bus has no limit on that side. */
const USUAL_VOLTAGES = { lower: 0.9, upper: 1.1 };

/**
 * - `limit`: in force in the study, so it leaves room for the range.
 * - `shared`: an active limit that is in force only while its bus has a share, which depends on the dispatch.
 * - `reserve`: room at a reactive limit where the bus may let go of its voltage. It is wanted, not needed.
 * - `range`: what a generator can be set to. It holds at the base point alone.
 * - `cost`: a segment of a piecewise linear cost.
 */
export type Role = 'limit' | 'shared' | 'reserve' | 'range' | 'cost';

/** Σ weights·variables ≤ bound. For a thermal limit the left side is instead flow² / (2·rating), at `end`. */
export interface Constraint {
  readonly role: Role;
  readonly variables: readonly number[];
  readonly weights: readonly number[];
  readonly bound: number;
  readonly end?: number;
  /** What to call it. A segment has no name. */
  readonly name?: { readonly limit: Limit; readonly side: Side };
}

export interface Constraints {
  readonly list: readonly Constraint[];
  /** The variables that have one value only. */
  readonly fixed: ReadonlyMap<number, number>;
  /** Per bus: the voltages that its set point may take. */
  readonly setPoints: ReadonlyMap<number, Limit>;
  /** Limits in force whose two sides leave no room between them. */
  readonly closed: readonly Limit[];
}

const EVERYWHERE: Exposure = { voltage: () => true, active: () => true, reactive: () => true };

/** Throws an InputError if the study does not fit the network. Needs no solution of the power flow. */
export function listConstraints(
  network: Network,
  study: Study,
  at: Variables,
  curves: Curves,
  file?: string,
): Constraints {
  const { buses } = network;
  const inputs = resolveInputs(network, study, file);
  const isWaived = resolveWaivers(network, study.limits.waive, file);
  const switching = switchingByBus(network, devicesOf(network, study.limits));
  const byHeadroom = study.balance !== 'slack' && study.balance.participation === 'headroom';
  const balance = byHeadroom ? slackBalance(network) : resolveBalance(network, study.balance, file)(buses.generationP);
  const exposure = exposureOf({ inputs, balance, switching });
  // Only limits that are relative to the base point read these, and a dispatch refuses those.
  const readings = baseReadings(network, fileState(network));

  const builder = new Builder(network, at);
  for (const limit of listLimits(
    network,
    study.limits,
    readings,
    { ...exposure, active: () => true, reactive: () => true },
    isWaived,
  )) {
    const { kind, element: k } = limit;
    if (kind === 'reactive' && !exposure.reactive(k)) {
      builder.addRange(at.reactive[k], limit, CLEARANCE);
      if (limit.lower < limit.upper) builder.addLimit('reserve', limit);
    } else if (kind !== 'active' || buses.kind[k] === REFERENCE || exposure.active(k)) builder.addLimit('limit', limit);
    else if (byHeadroom && buses.kind[k] !== PQ) builder.addLimit('shared', limit);
  }
  const voltage = study.limits.voltage === 'off' ? 'case' : study.limits.voltage;
  const ranges = listLimits(network, { ...study.limits, voltage }, readings, EVERYWHERE);
  builder.addSetPoints(new Map(ranges.filter(({ kind }) => kind === 'voltage').map((limit) => [limit.element, limit])));
  builder.addGenerators(curves);
  return builder;
}

class Builder implements Constraints {
  readonly list: Constraint[] = [];
  readonly fixed: Map<number, number> = new Map();
  readonly setPoints: Map<number, Limit> = new Map();
  readonly closed: Limit[] = [];

  constructor(
    private readonly network: Network,
    private readonly at: Variables,
  ) {
    const { kind, va } = network.buses;
    kind.forEach((own, k) => own === REFERENCE && this.fixed.set(angleOf(k), va[k]));
  }

  addLimit(role: Role, limit: Limit): void {
    const { at } = this;
    const { kind, element: k, lower, upper } = limit;
    const { from, to } = this.network.branches;
    const clearance = role === 'limit' ? CLEARANCE : 0;
    if (role === 'limit' && !(upper - lower > 3 * CLEARANCE)) this.closed.push(limit);
    if (kind === 'thermal') {
      const name = { limit, side: 'upper' } as const;
      [from[k], to[k]].forEach((bus, i) => {
        const variables = [bus, from[k] + to[k] - bus].flatMap((each) => [angleOf(each), magnitudeOf(each)]);
        this.list.push({ role, name, variables, weights: [0, 0, 0, 0], bound: upper / 2 - clearance, end: 2 * k + i });
      });
    } else if (kind === 'angle') this.addSides(role, limit, [angleOf(from[k]), angleOf(to[k])], clearance, [1, -1]);
    else if (kind === 'active')
      this.addSides(
        role,
        limit,
        at.unitsAt[k].map((g) => at.active[g]),
        clearance,
      );
    else this.addSides(role, limit, [kind === 'voltage' ? magnitudeOf(k) : at.reactive[k]], clearance);
  }

  /** Keeps `clearance` from both ends, as far as the range allows. */
  addRange(variable: number, limit: Limit, clearance: number = 0): void {
    const width = limit.upper - limit.lower;
    if (width > CLEARANCE) this.addSides('range', limit, [variable], Math.min(clearance, width / 4));
    else this.fixed.set(variable, inVariables(limit, limit.lower + width / 2));
  }

  addSetPoints(voltages: ReadonlyMap<number, Limit>): void {
    const { kind, vm, number } = this.network.buses;
    kind.forEach((own, k) => {
      if (own === PQ) return;
      const { lower: least = 0, upper: most = Infinity } = voltages.get(k) ?? {};
      const lower = least > 0 ? least : Math.min(USUAL_VOLTAGES.lower, vm[k], most);
      const upper = most < Infinity ? most : Math.max(USUAL_VOLTAGES.upper, vm[k], least);
      if (!(lower > 0 && lower <= upper))
        this.refuse(`bus ${number[k]} has Vmin ${least} and Vmax ${most}, which leave no set point`);
      const limit = { kind: 'voltage', element: k, lower, upper } as const;
      this.setPoints.set(k, limit);
      this.addRange(magnitudeOf(k), limit);
    });
  }

  addGenerators(curves: Curves): void {
    const { at } = this;
    const { source, generators, buses, baseMVA } = this.network;
    generators.row.forEach((row, g) => {
      const { pmin, pmax } = source.generators[row];
      if (pmin > pmax) this.refuse(`gen row ${row + 1}: Pmin ${pmin} is above Pmax ${pmax}`);
      const element = generators.bus[g];
      // A reference's output is solved for again, and must not then come out beyond its range.
      const clearance = buses.kind[element] === REFERENCE ? TOUCHING : 0;
      this.addRange(at.active[g], { kind: 'active', element, lower: pmin / baseMVA, upper: pmax / baseMVA }, clearance);
      const curve = curves.active[g];
      for (const [slope, intercept] of 'lines' in curve ? curve.lines : []) {
        this.list.push({
          role: 'cost',
          variables: [at.active[g], at.cost[g]],
          weights: [slope, -1],
          bound: -intercept,
        });
      }
    });
  }

  private addSides(role: Role, limit: Limit, variables: number[], clearance: number, weights?: number[]): void {
    for (const side of SIDES) {
      const sign = side === 'upper' ? 1 : -1;
      const bound = sign * inVariables(limit, limit[side]) - clearance;
      const signed = variables.map((_, i) => sign * (weights?.[i] ?? 1));
      if (bound < Infinity) this.list.push({ role, name: { limit, side }, variables, weights: signed, bound });
    }
  }

  private refuse(cause: string): never {
    const { file, name } = this.network.source;
    throw new InputError(cause, { file: file ?? name });
  }
}

/** A value of the limited quantity as the variables measure it: voltages are logarithmic. */
function inVariables({ kind }: Limit, value: number): number {
  return kind === 'voltage' ? Math.log(Math.max(value, 0)) : value;
}
