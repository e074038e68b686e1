// The states of the network that one dispatch has to serve, intact and after each outage, in the optimiser's variables.
import { type Contingency, INTACT } from '../../network/contingency.js';
import { type Network, PQ, REFERENCE } from '../../network/network.js';
import { AT_QMAX, holdsVoltage } from '../../solver/control.js';
import type { Problem } from '../../study/problem.js';
import { baseReadings } from '../../study/readings.js';
import { outputOf } from './units.js';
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

/** It has one variable of its own for each of its equations, in the same order. */
export interface OutageState extends NetworkState {
  readonly problem: Problem;
  /** Their values at the problem's base point. */
  readonly start: Float64Array;
  /** Per bus: the variable that is ln of its set point. */
  readonly setPoints: readonly number[];
}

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
 * The shares, and which buses are at a reactive limit, stay as `problem` has them. Its variables count from `first`.
 */
export function outageState(intact: NetworkState, at: Variables, problem: Problem, first: number): OutageState {
  const { network, contingency, balance, base, switching } = problem;
  const { kind, number } = network.buses;
  const lostUnits = [...at.units.keys()].filter(
    (u) => at.units[u].table === 'generators' && contingency.generators.includes(at.units[u].row + 1),
  );
  const lost = new Set(lostUnits.flatMap((u) => [at.active[u], at.ownReactive[u]]));
  const isLeft = ({ variable }: Multiple): boolean => !lost.has(variable);
  const references = [...kind.keys()].filter((k) => kind[k] === REFERENCE);
  const { reactive } = baseReadings(network, base);
  const before = Array.from(number, (bus) => intact.network.buses.indexOf.get(bus) as number);

  const outputs = emptyLists(network);
  const infeeds = emptyLists(network);
  const demand = new Float64Array(outputs.length);
  const start = new Float64Array(outputs.length);
  const voltages = Int32Array.from(demand.keys(), (i) => first + i);
  before.forEach((own, k) => {
    const p = angleOf(k);
    const q = magnitudeOf(k);
    demand.set(intact.demand.subarray(angleOf(own), magnitudeOf(own) + 1), p);
    start.set([base.va[k], Math.log(base.vm[k])], p);
    infeeds[p] = intact.infeeds[angleOf(own)].filter(isLeft);
    infeeds[q] = intact.infeeds[magnitudeOf(own)].filter(isLeft);
    outputs[p] = intact.outputs[angleOf(own)].filter(isLeft);
    if (balance.share[k] > 0) {
      outputs[p].push({ variable: first + angleOf(references[balance.group[k]]), weight: balance.share[k] });
    }
    if (kind[k] === REFERENCE) {
      voltages[p] = angleOf(own);
      start[p] = base.imbalance[references.indexOf(k)];
    }
    if (holdsVoltage(kind, base.mode, k)) {
      voltages[q] = magnitudeOf(own);
      outputs[q].push(whole(first + q));
      start[q] = reactive[k];
    } else if (switching && kind[k] !== PQ) {
      demand[q] -= base.mode[k] === AT_QMAX ? switching.qmax[k] : switching.qmin[k];
    }
  });
  const setPoints = before.map(magnitudeOf);
  return { network, contingency, voltages, outputs, infeeds, demand, problem, start, setPoints };
}
