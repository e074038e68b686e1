// The inequalities of the optimal power flow: the study's limits, and the ranges within which units can be set.
import { rangeAt, withLevelRanges } from '../../case/capability.js';
import { DEFAULT_VOLTAGE_LIMITS } from '../../case/case.js';
import { type Network, PQ, REFERENCE } from '../../network/network.js';
import { AT_QMAX, holdsVoltage, switchingByBus } from '../../solver/control.js';
import { fileState, slackBalance } from '../../solver/schedule.js';
import { resolveBalance } from '../../study/balance.js';
import type { Side } from '../../study/study.js';
import { withResolvedControls } from '../../study/controls.js';
import { devicesOf } from '../../study/devices.js';
import { atEmergencyLimits } from '../../study/emergency.js';
import { resolveInputs } from '../../study/inputs.js';
import { interfaceLimits } from '../../study/interfaces.js';
import { type Exposure, exposureOf, listLimits } from '../../study/limits.js';
import { SIDES, TOUCHING } from '../../study/sides.js';
import type { Limit } from '../../study/problem.js';
import { baseReadings } from '../../study/readings.js';
import type { Study } from '../../study/study.js';
import { requireMonitored } from '../../study/selector.js';
import { resolveWaivers } from '../../study/waivers.js';
import { type Corner, type Segment, segmentsAbove } from './hull.js';
import { intactState, type Multiple, type NetworkState, type OutageState } from './states.js';
import { refuse, type Unit } from './units.js';
import { angleOf, magnitudeOf, type Variables } from './variables.js';

/** In p.u. or radians. Kept from every limit, so that the base point does not count as touching it. */
export const CLEARANCE = 3 * TOUCHING;

/**
 * - `limit`: in force in the study, so it leaves room for the range.
 * - `shared`: an active limit that is in force only while its bus has a share, which depends on the dispatch.
 * - `reserve`: room at a reactive limit where the bus may let go of its voltage. It is wanted, not needed.
 * - `range`: what a unit can be set to. It holds at the base point alone.
 * - `mode`: after an outage, a bus that may let go of its voltage keeps to what it did at the last dispatch.
 * - `cost`: a segment of a piecewise linear cost.
 */
export type Role = 'limit' | 'shared' | 'reserve' | 'range' | 'mode' | 'cost';

/** Σ weights·variables ≤ bound. For a thermal limit the left side is instead flow² / (2·rating), at `end`. */
export interface Constraint {
  readonly role: Role;
  readonly variables: readonly number[];
  readonly weights: readonly number[];
  readonly bound: number;
  readonly end?: number;
  /** For an interface, the left side is Σ weight·P at these branch ends. `variables` has the four of each in turn. */
  readonly flows?: readonly { readonly end: number; readonly weight: number }[];
  /** What to call it. A segment has no name. */
  readonly name?: { readonly state: NetworkState; readonly limit: Limit; readonly side: Side };
}

export interface Constraints {
  readonly intact: NetworkState;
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
  segments: readonly Constraint[],
  { file, hasOutages }: { readonly file?: string; readonly hasOutages?: boolean },
): Constraints {
  const { buses } = network;
  const inputs = resolveInputs(network, study, file);
  requireMonitored(network, study, file);
  const isWaived = resolveWaivers(network, study.limits.waive, file);
  const devices = devicesOf(network, withResolvedControls(network, study, file));
  const switching = switchingByBus(network, devices);
  const byHeadroom = study.balance !== 'slack' && study.balance.participation === 'headroom';
  const balance = byHeadroom ? slackBalance(network) : resolveBalance(network, study.balance, file)(buses.generationP);
  const exposure = exposureOf({ network, devices, inputs, balance, switching });
  // Only limits that are relative to the base point read these, and a dispatch refuses those.
  const readings = baseReadings(network, fileState(network));

  const builder = new Builder(network, at);
  // Curves are constraints of their own here, since the outputs are not known yet.
  const level = { ...network, source: withLevelRanges(network.source, () => []) };
  for (const limit of listLimits(
    level,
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
  for (const limit of interfaceLimits(network, study.limits, isWaived, file)) {
    if (limit.sum?.terms.length) builder.addLimit('limit', limit);
  }
  const setPointsOf = ({ network: own, study: { limits } }: { network: Network; study: Study }): Limit[] => {
    const voltage = limits.voltage === 'off' ? 'case' : limits.voltage;
    return listLimits(own, { ...limits, voltage, monitor: undefined }, readings, EVERYWHERE).filter(
      ({ kind }) => kind === 'voltage',
    );
  };
  const setPoints = new Map(setPointsOf({ network, study }).map((limit) => [limit.element, limit]));
  // A set point stays after an outage, when its limits may be narrower.
  for (const after of hasOutages ? setPointsOf(atEmergencyLimits({ network, study, case: network.source })) : []) {
    const { lower, upper } = setPoints.get(after.element) ?? after;
    setPoints.set(after.element, {
      ...after,
      lower: Math.max(lower, after.lower),
      upper: Math.min(upper, after.upper),
    });
  }
  builder.addSetPoints(setPoints);
  builder.addUnits();
  at.unitsAt.forEach((units, k) => {
    if (study.limits.reactive === 'off' || !units.some((u) => at.units[u].curve)) return;
    // A bus whose output moves may not let go of its voltage along a curve.
    const moves = byHeadroom || buses.kind[k] === REFERENCE || exposure.active(k);
    const roles: Role[] = exposure.reactive(k) || moves ? ['limit'] : ['range', 'reserve'];
    for (const side of SIDES) if (!isWaived('reactive', k, side)) builder.addCapability(k, side, roles);
  });
  builder.list.push(...segments);
  return builder;
}

class Builder implements Constraints {
  readonly intact: NetworkState;
  readonly list: Constraint[] = [];
  readonly fixed: Map<number, number> = new Map();
  readonly setPoints: Map<number, Limit> = new Map();
  readonly closed: Limit[] = [];

  constructor(
    private readonly network: Network,
    private readonly at: Variables,
  ) {
    this.intact = intactState(network, at);
    this.fixed.set(at.one, 1);
    const { kind, va } = network.buses;
    kind.forEach((own, k) => own === REFERENCE && this.fixed.set(angleOf(k), va[k]));
  }

  addLimit(role: Role, limit: Limit): void {
    if (role === 'limit' && !(limit.upper - limit.lower > 3 * CLEARANCE)) this.closed.push(limit);
    this.list.push(...constraintsOf(this.intact, role, limit));
  }

  /** Keeps `clearance` from both ends, as far as the range allows. */
  addRange(variable: number, limit: Limit, clearance: number = 0): void {
    const width = limit.upper - limit.lower;
    const terms = [{ variable, weight: 1 }];
    if (width > CLEARANCE)
      this.list.push(...sidesOf(this.intact, 'range', limit, terms, Math.min(clearance, width / 4)));
    else this.fixed.set(variable, inVariables(limit, limit.lower + width / 2));
  }

  addSetPoints(voltages: ReadonlyMap<number, Limit>): void {
    const { source, buses } = this.network;
    const { kind, vm, number } = buses;
    kind.forEach((own, k) => {
      if (own === PQ) return;
      const isKept = this.at.unitsAt[k].some((u) => this.at.units[u].keepsVoltage);
      const { lower: least = 0, upper: most = Infinity } =
        (isKept ? { lower: vm[k], upper: vm[k] } : voltages.get(k)) ?? {};
      const lower = least > 0 ? least : Math.min(DEFAULT_VOLTAGE_LIMITS.vmin, vm[k], most);
      const upper = most < Infinity ? most : Math.max(DEFAULT_VOLTAGE_LIMITS.vmax, vm[k], least);
      if (!(lower > 0 && lower <= upper))
        refuse(source, `bus ${number[k]} has Vmin ${least} and Vmax ${most}, which leave no set point`);
      const limit = { kind: 'voltage', element: k, lower, upper } as const;
      this.setPoints.set(k, limit);
      this.addRange(magnitudeOf(k), limit);
    });
  }

  addUnits(): void {
    const { at } = this;
    const { buses, baseMVA } = this.network;
    at.units.forEach((unit, u) => {
      const { pmin, pmax, qmin, qmax, regulates, busIndex: element } = unit;
      // A reference's output is solved for again, and must not then come out beyond its range.
      const clearance = regulates && buses.kind[element] === REFERENCE ? TOUCHING : 0;
      this.addRange(at.active[u], { kind: 'active', element, lower: pmin / baseMVA, upper: pmax / baseMVA }, clearance);
      const reactive = at.ownReactive[u];
      if (reactive < 0) return;
      const limit = { kind: 'reactive', element, lower: qmin / baseMVA, upper: qmax / baseMVA } as const;
      this.addRange(reactive, limit);
      for (const side of unit.curve ? SIDES : []) {
        for (const { slope, intercept } of capabilityLines(unit, side, baseMVA)) {
          // A level line is no more than the range, if the reactive output is fixed, and it may lie exactly on it.
          if (slope === 0 && qmin === qmax) continue;
          const variables = [reactive, at.active[u]];
          const weights = [signOf(side), -slope];
          this.list.push({
            role: 'range',
            name: { state: this.intact, limit, side },
            variables,
            weights,
            bound: intercept,
          });
        }
      }
    });
  }

  /**
   * One side of a regulated bus whose units have capability curves. Each unit gets a variable for how far it can go
   * toward that side, which stays below its curve's lines. The bus's reactive output stays within their sum.
   */
  addCapability(k: number, side: Side, roles: readonly Role[]): void {
    const { at } = this;
    const lines = at.unitsAt[k].map((u) => capabilityLines(at.units[u], side, this.network.baseMVA));
    if (lines.some((own) => own.length === 0)) return;
    const capabilities = at.unitsAt[k].map((u, i) => {
      const capability = at.add(k);
      for (const { slope, intercept } of lines[i]) {
        const line = { variables: [capability, at.active[u]], weights: [1, -slope], bound: intercept };
        this.list.push({ role: roles[0], ...line });
      }
      return capability;
    });
    const limit = { kind: 'reactive', element: k, lower: -Infinity, upper: Infinity } as const;
    const name = { state: this.intact, limit, side };
    const sum = {
      variables: [at.reactive[k], ...capabilities],
      weights: [signOf(side), ...capabilities.map(() => -1)],
    };
    for (const role of roles) this.list.push({ role, name, ...sum, bound: role === 'reserve' ? 0 : -CLEARANCE });
  }
}

/** About how many p.u. of reactive power move a generator's voltage by 1 p.u. */
const STIFFNESS = 20;

/** The limits that are in force after an outage, and what keeps each bus that may let go in its mode. */
export function outageConstraints(state: OutageState): Constraint[] {
  const { limits, switching, base, network } = state.problem;
  const list = limits.flatMap((limit) => constraintsOf(state, 'limit', limit));
  switching?.switches.forEach((switches, k) => {
    if (!switches) return;
    const limit = { kind: 'reactive', element: k, lower: switching.qmin[k], upper: switching.qmax[k] } as const;
    if (holdsVoltage(network.buses.kind, base.mode, k)) {
      list.push(...constraintsOf(state, 'mode', limit));
      return;
    }
    // At Qmax the voltage is below the set point, and at Qmin above it.
    const weight = base.mode[k] === AT_QMAX ? STIFFNESS : -STIFFNESS;
    const variables = [state.voltages[magnitudeOf(k)], magnitudeOf(k)];
    const name = { state, limit, side: base.mode[k] === AT_QMAX ? 'upper' : 'lower' } as const;
    list.push({ role: 'mode', name, variables, weights: [weight, -weight], bound: -CLEARANCE });
  });
  return list;
}

function constraintsOf(state: NetworkState, role: Role, limit: Limit): Constraint[] {
  const { network, voltages, outputs } = state;
  const { kind, element: k, upper } = limit;
  const { from, to } = network.branches;
  const clearance = role === 'limit' || role === 'mode' ? CLEARANCE : 0;
  const sides = (terms: readonly Multiple[]): Constraint[] => sidesOf(state, role, limit, terms, clearance);
  const across = (near: number, far: number): number[] =>
    [near, far].flatMap((bus) => [voltages[angleOf(bus)], voltages[magnitudeOf(bus)]]);
  if (kind === 'interface') {
    const terms = limit.sum?.terms ?? [];
    const variables = terms.flatMap(({ element }) => across(from[element], to[element]));
    return sides(variables.map((variable) => ({ variable, weight: 0 }))).map((constraint) => {
      const sign = signOf(constraint.name?.side as Side);
      return {
        ...constraint,
        flows: terms.map(({ element, factor }) => ({ end: 2 * element, weight: sign * factor })),
      };
    });
  }
  if (limit.sum) {
    const terms = limit.sum.terms.flatMap(({ of, element, factor }) =>
      outputs[of === 'active' ? angleOf(element) : magnitudeOf(element)].map(({ variable, weight }) => ({
        variable,
        weight: factor * weight,
      })),
    );
    return sides(terms);
  }
  switch (kind) {
    case 'thermal':
      return [from[k], to[k]].map((bus, i) => ({
        role,
        name: { state, limit, side: 'upper' },
        variables: across(bus, from[k] + to[k] - bus),
        weights: [0, 0, 0, 0],
        bound: upper / 2 - clearance,
        end: 2 * k + i,
      }));
    case 'angle':
      return sides([
        { variable: voltages[angleOf(from[k])], weight: 1 },
        { variable: voltages[angleOf(to[k])], weight: -1 },
      ]);
    case 'voltage':
      return sides([{ variable: voltages[magnitudeOf(k)], weight: 1 }]);
    case 'active':
      return sides(outputs[angleOf(k)]);
    case 'reactive':
      return sides(outputs[magnitudeOf(k)]);
  }
}

function sidesOf(
  state: NetworkState,
  role: Role,
  limit: Limit,
  terms: readonly Multiple[],
  clearance: number,
): Constraint[] {
  const variables = terms.map(({ variable }) => variable);
  return SIDES.flatMap((side) => {
    const sign = signOf(side);
    const bound = sign * (inVariables(limit, limit[side]) - (limit.sum?.constant ?? 0)) - clearance;
    const weights = terms.map(({ weight }) => sign * weight);
    return bound < Infinity ? { role, name: { state, limit, side }, variables, weights, bound } : [];
  });
}

const signOf = (side: Side): number => (side === 'upper' ? 1 : -1);

/** In p.u.: lines in the active output, whose least bounds how far the reactive output can go toward a side. */
function capabilityLines(unit: Unit, side: Side, baseMVA: number): Segment[] {
  const { curve = [], pmin, pmax } = unit;
  const limit = side === 'upper' ? 'qmax' : 'qmin';
  const level = { slope: 0, intercept: (signOf(side) * unit[limit]) / baseMVA };
  // A curve is level beyond its ends, so any point out there shows it to the hull.
  const lowest = Number.isFinite(pmin) ? pmin : Math.min(curve.at(0)?.p ?? 0, pmax) - baseMVA;
  const highest = Number.isFinite(pmax) ? pmax : Math.max(curve.at(-1)?.p ?? 0, pmin) + baseMVA;
  const outputs = new Set([lowest, ...curve.map(({ p }) => p).filter((p) => p > lowest && p < highest), highest]);
  const corners = (curve.length > 0 ? [...outputs] : []).map((p): Corner => [
    p / baseMVA,
    (-signOf(side) * rangeAt(curve, p)[limit]) / baseMVA,
  ]);
  const bounded = corners.filter(([, height]) => Number.isFinite(height));
  const sloping = segmentsAbove(bounded).map(({ slope, intercept }) => ({ slope: -slope, intercept: -intercept }));
  return Number.isFinite(level.intercept) ? [level, ...sloping] : sloping;
}

/** A value of the limited quantity as the variables measure it: voltages are logarithmic. */
function inVariables({ kind }: Limit, value: number): number {
  return kind === 'voltage' ? Math.log(Math.max(value, 0)) : value;
}
