// What only a dispatch reads: poly_cost, pwl_cost, and the controllable parts of loads and infeeds.
import { InputError } from '../../errors.js';
import type { Case, Cost, Flexible } from '../case.js';
import type { CaseBuilder, Source } from './builder.js';
import type { Document } from './document.js';
import type { Element } from './table.js';

type Power = 'p' | 'q';

const FREE: Cost = { coefficients: [0] };

/** The cost of an element that counts what it draws as positive, by the power that it puts in. */
function mirrored(cost: Cost): Cost {
  if ('points' in cost) return { points: cost.points.map(([power, value]) => [-power, value] as const).reverse() };
  return { coefficients: cost.coefficients.map((c, i, all) => ((all.length - i) % 2 === 0 ? -c : c)) };
}

/** Each segment is [from, to, price]. The first one's line passes through zero. */
function piecewise(row: Element): Cost {
  const segments = row.cell('points');
  const points: [number, number][] = [];
  for (const segment of Array.isArray(segments) && segments.length > 0 ? segments : [undefined]) {
    const [from, to, price] = (Array.isArray(segment) ? segment : []) as number[];
    if (points.length === 0) points.push([from, from * price]);
    const [end, cost] = points[points.length - 1];
    if (![from, to, price].every(Number.isFinite) || from !== end || to <= from) {
      row.fail('points must be a list of [from, to, price] that rises without a gap');
    }
    points.push([to, cost + (to - from) * price]);
  }
  return { points };
}

/** By power and element, such as "p gen 3". */
function readCosts(document: Document): Map<string, Cost> {
  const costs = new Map<string, Cost>();
  const add = (row: Element, power: Power, cost: Cost): void => {
    const table = row.cell('et');
    const element = `${String(table)} ${row.number('element')}`;
    if (costs.has(`${power} ${element}`)) row.fail(`${element} has a cost already`);
    costs.set(`${power} ${element}`, table === 'load' || table === 'storage' ? mirrored(cost) : cost);
  };
  for (const row of document.rows('poly_cost')) {
    for (const [power, unit] of [['p', 'mw'] as const, ['q', 'mvar'] as const]) {
      const columns = [`c${power}2_eur_per_${unit}2`, `c${power}1_eur_per_${unit}`, `c${power}0_eur`];
      const coefficients = columns.map((column) => row.optional(column) ?? 0);
      if (coefficients.some(Boolean)) add(row, power, { coefficients });
    }
  }
  for (const row of document.rows('pwl_cost')) add(row, row.choice('power_type', ['p', 'q']) ?? 'p', piecewise(row));
  return costs;
}

/** `infeeds` are the sources that count as their bus's fixed infeed. */
export function dispatchData(net: CaseBuilder, infeeds: readonly Source[]): Pick<Case, 'costs' | 'flexible'> {
  let costs: Map<string, Cost>;
  try {
    costs = readCosts(net.document);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { costs: { fault: error.detail, line: error.line } };
  }
  // As in runopp, a source of constant power that cannot move has no cost.
  const costOf = ({ row, regulates, controllable }: Source, power: Power): Cost | undefined =>
    regulates || controllable?.p || controllable?.q ? costs.get(`${power} ${row.id}`) : undefined;
  const flexible = [...infeeds, ...net.flexibleLoads].flatMap((source): Flexible[] => {
    const { row, pg, qg, pmin, pmax, qmin, qmax, curve, controllable } = source;
    if (!controllable?.p && !controllable?.q) return [];
    const place = {
      name: row.label(),
      bus: row.number('bus'),
      partOf: row.table === 'load' ? 'load' : 'infeed',
    } as const;
    const active = controllable.p ? { pmin, pmax } : { pmin: pg, pmax: pg };
    const reactive = controllable.q ? { qmin, qmax, ...(curve && { curve }) } : { qmin: qg, qmax: qg };
    return [{ ...place, pg, qg, ...active, ...reactive, cost: costOf(source, 'p'), reactiveCost: costOf(source, 'q') }];
  });
  const powers: Power[] = net.sources.some((source) => costOf(source, 'q')) ? ['p', 'q'] : ['p'];
  const rows = powers.flatMap((power) => net.sources.map((source) => costOf(source, power) ?? FREE));
  return { ...(costs.size > 0 && { costs: rows }), ...(flexible.length > 0 && { flexible }) };
}
