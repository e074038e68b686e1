// That the stated schedule is the base point's, and the stated shares are the study's.
import type { StatedNumbers } from '../../certificate/certificate.js';
import type { Side, Study } from '../../study/study.js';
import { demand, refuse } from '../kernel/refusal.js';
import { nodeAt, type Grid, type Node } from '../model/grid.js';
import type { Point } from '../model/point.js';
import { injectionAt, outputAt } from './base-point.js';
import { capabilityOf } from './capability.js';
import { agrees, ROUNDING } from './inputs.js';
import { allowanceOf, summed, TIE, TOUCHING } from './rules.js';

/**
 * By node of `wired`: each reference injects what it does at the base point, and every unit that is left keeps its
 * output. At a reference, the first unit is the one that covers the balance.
 */
export function scheduleOf(base: Point, wired: Grid): number[] {
  return wired.nodes.map((node) => {
    const before = base.posed.grid.nodes[node.index];
    const coversBalance = before.kind === 'reference' && before.generators[0] === node.generators[0];
    return node.injection.re.mid + (coversBalance ? injectionAt(base, before) - before.injection.re.mid : 0);
  });
}

export function confirmBalance(stated: StatedNumbers, base: Point, wired: Grid, study: Study): void {
  const schedule = scheduleOf(base, wired);
  const intact = base.posed.grid;
  const noiseAt = ({ index }: Node): number =>
    intact.nodes[index].kind === 'reference' ? base.noiseAt(intact.nodes[index]) : ROUNDING;
  const scheduled = new Map(stated.schedule.map(({ bus, p }) => [nodeAt(wired, bus), p]));
  const shares = new Map(stated.shares.map(({ bus, share }) => [nodeAt(wired, bus), share]));

  const asked = sharesOf(base, wired, study);
  for (const node of wired.nodes) {
    const p = scheduled.get(node) ?? node.injection.re.mid;
    if (!agrees(p, schedule[node.index], noiseAt(node)))
      refuse(`the stated schedule of bus ${node.number} is not the base point's`);
    const { share, total } = asked[node.index];
    const noise = total && share > 0 && isByHeadroom(study) ? (2 * noiseAt(wired.root[node.index])) / total : 0;
    if (!agrees(shares.get(node) ?? 0, share, noise))
      refuse(`the stated share of bus ${node.number} is not the study's`);
  }
}

/** By node, with the total of its island's factors. Where an island lists no bus, each reference covers its own. */
export function sharesOf(base: Point, wired: Grid, study: Study): { share: number; total?: number }[] {
  const factors = factorsOf(base, wired, study);
  const totals = new Map<Node, number>();
  for (const [{ index }, factor] of factors)
    totals.set(wired.root[index], factor + (totals.get(wired.root[index]) ?? 0));
  return wired.nodes.map((node) => {
    const reference = wired.root[node.index];
    const total = totals.get(reference);
    const shared = total === undefined || (total > 0 && (node.kind !== 'reference' || node === reference));
    if (!shared) refuse(`the island of bus ${node.number} needs one reference and a positive participation factor`);
    return { share: total ? (factors.get(node) ?? 0) / total : Number(node.kind === 'reference'), total };
  });
}

const isByHeadroom = ({ balance }: Study): boolean => balance !== 'slack' && balance.participation === 'headroom';

/** After generators are lost, a listed bus that has none left, or no factor, drops out. */
export function factorsOf(base: Point, grid: Grid, { balance, limits }: Study): Map<Node, number> {
  const afterLoss = grid !== base.posed.grid;
  const listed = balance === 'slack' ? {} : balance.participation;
  if (listed === 'headroom') {
    const factors = headroomOf(grid, scheduleOf(base, grid));
    for (const node of limits.reactive === 'switch' ? factors.keys() : []) {
      if (node.kind === 'PV' && isExhausted(base, base.posed.grid.nodes[node.index])) factors.delete(node);
    }
    return factors;
  }
  const entries =
    listed === 'pmax'
      ? grid.nodes.filter(({ kind }) => kind !== 'PQ').map((node) => [node, summed(node, 'pmax')] as const)
      : Object.entries(listed).map(([bus, factor]) => [nodeAt(grid, Number(bus)), factor] as const);
  const factors = new Map<Node, number>();
  for (const [node, factor] of entries) {
    if (afterLoss && (node.kind === 'PQ' || !(factor > 0))) continue;
    demand(node.kind !== 'PQ', 'the study shares the imbalance with a bus that is not PV or reference');
    demand(!factors.has(node), `bus ${node.number} has two participation factors`);
    demand(factor < Infinity, `the participation factor of bus ${node.number} is infinite`);
    factors.set(node, Math.max(factor, 0));
  }
  return factors;
}

/** A bus that is at an end of its capability curve has no headroom. */
function isExhausted(base: Point, node: Node): boolean {
  const room = (side: Side): number =>
    capabilityOf(node.generators, side) / base.posed.grid.baseMVA - base.reactiveAt(node).mid;
  return node.generators.some(({ curve }) => curve) && Math.min(room('upper'), -room('lower')) < TOUCHING;
}

/**
 * The buses with room to move either way by a tenth of the default allowance, and that room in p.u., up to 1e6. An island
 * with several references lists none.
 */
function headroomOf(grid: Grid, schedule: readonly number[]): Map<Node, number> {
  const { nodes, root, baseMVA } = grid;
  const further = nodes.filter((node) => node.kind === 'reference' && node !== root[node.index]);
  const unshared = new Set(further.map(({ index }) => root[index]));
  const factors = new Map<Node, number>();
  for (const node of nodes.filter(({ kind, index }) => kind !== 'PQ' && !unshared.has(root[index]))) {
    const p = node.kind === 'reference' ? outputAt(grid, node, schedule[node.index]) : summed(node, 'pg') / baseMVA;
    const room = Math.min(summed(node, 'pmax') / baseMVA - p, p - summed(node, 'pmin') / baseMVA, 1e6);
    if (room >= allowanceOf('active', p) / 10 - TIE) factors.set(node, room);
  }
  return factors;
}
