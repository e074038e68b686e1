// The states of the network that one dispatch has to serve, intact and after each outage, in the optimiser's variables.
import { type Contingency, INTACT } from '../../network/contingency.js';
import { type Network, PQ, REFERENCE, summedLimit } from '../../network/network.js';
import { AT_QMAX, holdsVoltage } from '../../solver/control.js';
import type { Problem } from '../../study/problem.js';
import { baseReadings } from '../../study/readings.js';
import { clip, outputOf } from './units.js';
import { angleOf, magnitudeOf, type Variables } from './variables.js';

export interface Multiple {
  readonly variable: number;
  readonly weight: number;
}

/** A bus's entries in its arrays are at `angleOf` and `magnitudeOf`, which stand for active and reactive power too. */
export interface NetworkState {
  readonly network: Network;
  readonly contingency: Contingency;
  /** The variables that are its buses' θ and ρ. */
  readonly voltages: Int32Array;
  /** The output of the generators that hold a bus's voltage. */
  readonly outputs: readonly (readonly Multiple[])[];
  /** What other units put in, and the demand that no unit accounts for. */
  readonly infeeds: readonly (readonly Multiple[])[];
  readonly demand: Float64Array;
}

/** It has the intact network's buses, and one variable of its own for each of its equations, in the same order. */
export interface OutageState extends NetworkState {
  readonly problem: Problem;
  /** Their values at the problem's base point. */
  readonly start: Float64Array;
}

/** Once an outage takes all the room that there is, the true slope would only ask for less room. */
const MOST_DRIFT = 0.9;

const whole = (variable: number): Multiple => ({ variable, weight: 1 });
const emptyLists = ({ buses }: Network): Multiple[][] => Array.from({ length: 2 * buses.count }, () => []);

export function intactState(network: Network, at: Variables): NetworkState {
  const { source, baseMVA, buses } = network;
  const outputs = emptyLists(network);
  const infeeds = emptyLists(network);
  const demand = new Float64Array(2 * buses.count);
  at.reactive.forEach((variable, k) => {
    demand.set([buses.demandP[k], buses.demandQ[k]], angleOf(k));
    if (variable >= 0) outputs[magnitudeOf(k)].push(whole(variable));
  });
  at.units.forEach((unit, u) => {
    const k = unit.busIndex;
    (unit.regulates ? outputs : infeeds)[angleOf(k)].push(whole(at.active[u]));
    if (!unit.regulates) infeeds[magnitudeOf(k)].push(at.reactiveOf(u));
    if (unit.table !== 'flexible') return;
    const { pg, qg } = outputOf(unit, source);
    demand[angleOf(k)] += pg / baseMVA;
    demand[magnitudeOf(k)] += qg / baseMVA;
  });
  return { network, contingency: INTACT, voltages: Int32Array.from(demand.keys()), outputs, infeeds, demand };
}

/**
 * A power flow that the dispatch decides: the units that are left keep their outputs and set points. So at a bus that
 * holds its voltage the unknown is the reactive output in place of ρ, and at a reference the imbalance in place of θ.
 * The buses that are at a reactive limit in `problem` stay there. Its variables count from `first`.
 */
export function outageState(intact: NetworkState, at: Variables, problem: Problem, first: number): OutageState {
  const { network, contingency, balance, base, switching } = problem;
  const { kind } = network.buses;
  const isDead = (k: number): boolean => network.lost?.buses.has(k) === true;
  const lostUnits = [...at.units.keys()].filter((u) => {
    const { table, row, busIndex } = at.units[u];
    return isDead(busIndex) || (table === 'generators' && network.lost?.generatorRows.has(row));
  });
  const lost = new Set(lostUnits.flatMap((u) => [at.active[u], at.ownReactive[u]]));
  const isLeft = ({ variable }: Multiple): boolean => !lost.has(variable);
  const references = [...kind.keys()].filter((k) => kind[k] === REFERENCE);
  const { reactive } = baseReadings(network, base);
  const drift = shareDrift(problem, references);

  const outputs = emptyLists(network);
  const infeeds = emptyLists(network);
  const demand = new Float64Array(outputs.length);
  const start = new Float64Array(outputs.length);
  const voltages = Int32Array.from(demand.keys(), (i) => first + i);
  kind.forEach((_, k) => {
    const p = angleOf(k);
    const q = magnitudeOf(k);
    if (!isDead(k)) demand.set(intact.demand.subarray(p, q + 1), p);
    start.set([base.va[k], Math.log(base.vm[k])], p);
    infeeds[p] = intact.infeeds[p].filter(isLeft);
    infeeds[q] = intact.infeeds[q].filter(isLeft);
    outputs[p] = intact.outputs[p].filter(isLeft).map(({ variable }) => ({ variable, weight: 1 + drift[k] }));
    if (drift[k] !== 0) outputs[p].push({ variable: at.one, weight: -drift[k] * scheduledAt(problem, k) });
    if (balance.share[k] > 0) {
      outputs[p].push({ variable: first + angleOf(references[balance.group[k]]), weight: balance.share[k] });
    }
    if (kind[k] === REFERENCE) {
      voltages[p] = p;
      start[p] = base.imbalance[references.indexOf(k)];
    }
    if (holdsVoltage(kind, base.mode, k)) {
      voltages[q] = q;
      outputs[q].push(whole(first + q));
      start[q] = reactive[k];
    } else if (switching && kind[k] !== PQ) {
      demand[q] -= base.mode[k] === AT_QMAX ? switching.qmax[k] : switching.qmin[k];
    }
  });
  return { network, contingency, voltages, outputs, infeeds, demand, problem, start };
}

const scheduledAt = ({ schedule, network }: Problem, k: number): number => schedule.p[k] + network.buses.demandP[k];

/**
 * Per bus: how much more of the imbalance it takes for each p.u. that it is dispatched higher. Under shares by headroom
 * every bus gives the same fraction of its room, and the dispatch changes that room. Other shares are fixed.
 */
function shareDrift(problem: Problem, references: readonly number[]): Float64Array {
  const { network, study, balance, base } = problem;
  const { kind, island } = network.buses;
  if (study.balance === 'slack' || study.balance.participation !== 'headroom') return new Float64Array(kind.length);
  const above = summedLimit(network, 'pmax').map((pmax, k) => pmax - scheduledAt(problem, k));
  const below = summedLimit(network, 'pmin').map((pmin, k) => scheduledAt(problem, k) - pmin);
  const rooms = above.map((room, k) => (balance.share[k] > 0 ? Math.min(room, below[k]) : 0));
  const fractions = new Map(
    references.map((reference, group) => {
      const total = rooms.reduce((sum, room, k) => (balance.group[k] === group ? sum + room : sum), 0);
      return [island[reference], total > 0 ? clip(base.imbalance[group] / total, -MOST_DRIFT, MOST_DRIFT) : 0];
    }),
  );
  return above.map((room, k) => (kind[k] === PQ ? 0 : (fractions.get(island[k]) ?? 0) * (room < below[k] ? -1 : 1)));
}
