import type { Branch } from '../case/case.js';
import type { Network } from '../network/network.js';
import { computeFlows, createFlows, type Flows } from '../solver/flows.js';
import type { State } from '../solver/state.js';
import type { CurrentFactors, Limit, Sum, Term } from './problem.js';
import type { ElementLimit, StudyLimits } from './study.js';

/** What each kind of limit bounds, by bus or by branch, in p.u. or radians. */
export type Readings = Readonly<Record<ElementLimit | Term['of'], Float64Array>>;

export function sumOf({ terms, constant }: Sum, readings: Readonly<Record<Term['of'], Float64Array>>): number {
  return terms.reduce((total, { of, element, factor }) => total + factor * readings[of][element], constant);
}

/** The value of what a limit bounds. */
export function limitedValue({ kind, element, sum }: Limit, readings: Readings): number {
  return sum ? sumOf(sum, readings) : readings[kind as ElementLimit][element];
}

/** Undefined if the branch's rating limits apparent power, and not current. */
export function currentFactors({ currentRating }: Branch, thermal: StudyLimits['thermal']): CurrentFactors | undefined {
  return currentRating ?? (typeof thermal === 'object' && thermal.as ? { from: 1, to: 1 } : undefined);
}

/** What the rating of branch `b` limits, at the end where that is larger. */
export function loading(
  { branches }: Network,
  { vm }: State,
  flows: Flows,
  b: number,
  current?: CurrentFactors,
): number {
  const atFrom = Math.sqrt(flows.pf[b] ** 2 + flows.qf[b] ** 2);
  const atTo = Math.sqrt(flows.pt[b] ** 2 + flows.qt[b] ** 2);
  if (!current) return Math.max(atFrom, atTo);
  return Math.max(atFrom / (current.from * vm[branches.from[b]]), atTo / (current.to * vm[branches.to[b]]));
}

/** The readings of a solution with the case's own loads. */
export function baseReadings(network: Network, state: State, thermal: StudyLimits['thermal'] = 'case'): Readings {
  const { source, buses, branches } = network;
  const flows = createFlows(network);
  computeFlows(network, state, flows);
  const angle = new Float64Array(branches.count);
  const loadings = new Float64Array(branches.count);
  for (let b = 0; b < branches.count; b++) {
    angle[b] = state.va[branches.from[b]] - state.va[branches.to[b]];
    loadings[b] = loading(network, state, flows, b, currentFactors(source.branches[branches.row[b]], thermal));
  }
  const { p: active, q: reactive } = flows;
  for (let k = 0; k < buses.count; k++) {
    active[k] += buses.demandP[k];
    reactive[k] += buses.demandQ[k];
  }
  return { voltage: state.vm, angle, active, reactive, flow: flows.pf, thermal: loadings };
}
