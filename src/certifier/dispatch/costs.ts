// What a dispatch costs, and the same in the optimiser's variables.
import type { Case, Cost } from '../../case/case.js';
import type { Network } from '../../network/network.js';
import type { Constraint } from './constraints.js';
import { heightAt, segmentsBelow, segmentThrough } from './hull.js';
import { type Output, refuse, type Unit } from './units.js';
import { magnitudeOf, type Variables } from './variables.js';

/** What the optimiser minimises. A typical unit's slope is 1 per p.u. */
export interface CostFunction {
  /** The sum of these polynomials, each in one variable and with its highest power first. */
  readonly terms: readonly { readonly variable: number; readonly coefficients: readonly number[] }[];
  /** A piecewise linear cost is a variable that these keep above each of its lines. */
  readonly segments: readonly Constraint[];
  /** What 1 is worth in the case's money per hour. Absent if cost plays no part. */
  readonly money?: number;
}

/** In the least change, 0.01 p.u. of a set point weighs as much as 0.1 p.u. of output. */
const SET_POINT_WEIGHT = 100;

/** A polynomial's value, or its first or second derivative. */
export function polynomial(coefficients: readonly number[], x: number, order: 0 | 1 | 2 = 0): number {
  let value = 0;
  let slope = 0;
  let half = 0;
  for (const coefficient of coefficients) {
    half = half * x + slope;
    slope = slope * x + value;
    value = value * x + coefficient;
  }
  return order === 0 ? value : order === 1 ? slope : 2 * half;
}

/** Per hour, at `output` MW or MVAr. The first and last segments go on beyond their ends, as in MATPOWER. */
function costAt(cost: Cost | undefined, output: number): number {
  if (!cost) return 0;
  if ('coefficients' in cost) return polynomial(cost.coefficients, output);
  const { points } = cost;
  const end = points.findIndex(([at], i) => i > 0 && (output <= at || i === points.length - 1));
  return heightAt(segmentThrough(points[end - 1], points[end]), output);
}

export function unitCost({ cost, reactiveCost }: Unit, { pg, qg }: Output): number {
  return costAt(cost, pg) + costAt(reactiveCost, qg);
}

/** How far the unit's cost lies above its convex hull, which is what the optimiser follows. */
export function dentOf({ cost, reactiveCost }: Unit, { pg, qg }: Output): number {
  const dent = (own: Cost | undefined, output: number): number => {
    if (!own || !('points' in own)) return 0;
    return costAt(own, output) - Math.max(...segmentsBelow(own.points).map((line) => heightAt(line, output)));
  };
  return dent(cost, pg) + dent(reactiveCost, qg);
}

/** The mean size of a cost's slope over a range of outputs. */
function steepness(cost: Cost | undefined, min: number, max: number, { baseMVA }: Case): number {
  const low = Number.isFinite(min) ? min : 0;
  const high = Number.isFinite(max) && max > low ? max : low + baseMVA;
  const [first, middle, last] = [low, (low + high) / 2, high].map((output) => costAt(cost, output));
  return (Math.abs(middle - first) + Math.abs(last - middle)) / (high - low);
}

/** Undefined if the case has no costs, or none that depends on an output. */
export function moneyCost({ source, baseMVA }: Network, at: Variables): CostFunction | undefined {
  const priced = at.units.flatMap((unit, u) => {
    const { cost, reactiveCost, busIndex } = unit;
    const reactive = steepness(reactiveCost, unit.qmin, unit.qmax, source);
    const isShared = unit.regulates && at.unitsAt[busIndex].length > 1 && unit.qPerP === undefined;
    if (reactive > 0 && isShared) {
      const cause = `its reactive power has a cost, but a power flow fixes only the sum of the units at bus ${unit.bus}`;
      refuse(source, `${unit.name}: ${cause}. Join them into one unit, or take that cost out`);
    }
    return [
      { cost, busIndex, variable: at.active[u], weight: 1, slope: steepness(cost, unit.pmin, unit.pmax, source) },
      { cost: reactiveCost, busIndex, ...at.reactiveOf(u), slope: reactive },
    ];
  });
  const slopes = priced.map(({ slope }) => slope).filter((slope) => slope > 0);
  if (slopes.length === 0) return undefined;
  const money = slopes.sort((a, b) => a - b)[slopes.length >> 1] * baseMVA;
  const segments: Constraint[] = [];
  const terms = priced.flatMap(({ cost, busIndex, variable, weight }) => {
    if (!cost) return [];
    const scale = weight * baseMVA;
    if ('coefficients' in cost) {
      return {
        variable,
        coefficients: cost.coefficients.map((c, i, all) => (c * scale ** (all.length - 1 - i)) / money),
      };
    }
    const value = at.add(busIndex);
    for (const { slope, intercept } of segmentsBelow(cost.points)) {
      const weights = [(slope * scale) / money, -1];
      segments.push({ role: 'cost', variables: [variable, value], weights, bound: -intercept / money });
    }
    return { variable: value, coefficients: [1, 0] };
  });
  return { terms, segments, money };
}

/** The sum of the squared moves away from the units' `outputs`, and from the network's set points. */
export function leastChange({ buses, baseMVA }: Network, at: Variables, outputs: readonly Output[]): CostFunction {
  const near = (variable: number, own: number, weight: number = 1): CostFunction['terms'][number] => ({
    variable,
    coefficients: [weight, -2 * weight * own, weight * own * own],
  });
  const terms = outputs.map(({ pg }, u) => near(at.active[u], pg / baseMVA));
  outputs.forEach(({ qg }, u) => at.ownReactive[u] >= 0 && terms.push(near(at.ownReactive[u], qg / baseMVA)));
  buses.vm.forEach((vm, k) => at.reactive[k] >= 0 && terms.push(near(magnitudeOf(k), Math.log(vm), SET_POINT_WEIGHT)));
  return { terms, segments: [] };
}
