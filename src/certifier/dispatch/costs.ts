// What a dispatch costs, and the same as curves that the optimiser can follow.
import type { Case, Cost } from '../../case/case.js';
import { InputError } from '../../errors.js';
import type { Network } from '../../network/network.js';

type Corner = readonly [output: number, cost: number];

/** A polynomial, highest power first, or the largest of several lines. */
export type Curve =
  | { readonly coefficients: readonly number[] }
  | { readonly lines: readonly (readonly [slope: number, intercept: number])[] };

/** What the optimiser minimises. Outputs are in p.u., and a typical generator's slope is 1. */
export interface Curves {
  /** Per generator of the network. */
  readonly active: readonly Curve[];
  /** Per bus, for the least change: the ln V that its set point should stay near. */
  readonly setPoints?: Float64Array;
  /** What 1 is worth in the case's money per hour. Absent if cost plays no part. */
  readonly unit?: number;
}

/** A polynomial's value, or its first or second derivative. */
export function polynomial(coefficients: readonly number[], x: number, order: 0 | 1 | 2 = 0): number {
  let [value, slope, half] = [0, 0, 0];
  for (const coefficient of coefficients) {
    half = half * x + slope;
    slope = slope * x + value;
    value = value * x + coefficient;
  }
  return order === 0 ? value : order === 1 ? slope : 2 * half;
}

const slopeBetween = (from: Corner, to: Corner): number => (to[1] - from[1]) / (to[0] - from[0]);

/** Per hour, at `output` MW. The first and last segments go on beyond their ends, as in MATPOWER. */
export function costAt(cost: Cost, output: number): number {
  if ('coefficients' in cost) return polynomial(cost.coefficients, output);
  const { points } = cost;
  const end = points.findIndex(([at], i) => i > 0 && (output <= at || i === points.length - 1));
  return points[end][1] + slopeBetween(points[end - 1], points[end]) * (output - points[end][0]);
}

/** One for each row of the case's generators, or undefined if it has none. Refuses costs that cannot be used. */
export function costsOf({ costs, generators, file, name }: Case): readonly Cost[] | undefined {
  if (costs === undefined) return undefined;
  if ('fault' in costs) throw new InputError(costs.fault, { file: file ?? name, line: costs.line });
  if (costs.length === generators.length || costs.length === 2 * generators.length)
    return costs.slice(0, generators.length);
  const cause = `gencost has ${costs.length} rows for ${generators.length} generators; it needs one for each`;
  throw new InputError(cause, { file: file ?? name });
}

/** The corners of the lower convex hull. */
function convexCorners(points: readonly Corner[]): Corner[] {
  const hull: Corner[] = [];
  for (const point of points) {
    const isAbove = (last: number): boolean =>
      slopeBetween(hull[last - 1], hull[last]) >= slopeBetween(hull[last], point);
    while (hull.length > 1 && isAbove(hull.length - 1)) hull.pop();
    hull.push(point);
  }
  return hull;
}

/** Undefined if the case has no costs, or none that depends on the output. */
export function costCurves({ source, generators, baseMVA }: Network): Curves | undefined {
  const costs = costsOf(source);
  if (!costs) return undefined;
  const slopes = Array.from(generators.row, (row) => {
    const { pmin, pmax } = source.generators[row];
    const low = Number.isFinite(pmin) ? pmin : 0;
    const high = Number.isFinite(pmax) && pmax > low ? pmax : low + baseMVA;
    const [first, middle, last] = [low, (low + high) / 2, high].map((output) => costAt(costs[row], output));
    return (Math.abs(middle - first) + Math.abs(last - middle)) / (high - low);
  });
  const rising = slopes.filter((slope) => slope > 0).sort((a, b) => a - b);
  if (rising.length === 0) return undefined;
  const unit = rising[rising.length >> 1] * baseMVA;
  const active = Array.from(generators.row, (row): Curve => {
    const cost = costs[row];
    if ('coefficients' in cost) {
      return { coefficients: cost.coefficients.map((c, i, all) => (c * baseMVA ** (all.length - 1 - i)) / unit) };
    }
    const corners = convexCorners(cost.points);
    return {
      lines: corners.slice(1).map(([output, value], i) => {
        const slope = slopeBetween(corners[i], corners[i + 1]);
        return [(slope * baseMVA) / unit, (value - slope * output) / unit];
      }),
    };
  });
  return { active, unit };
}

/** The sum of the squared moves away from these outputs, in p.u., and from the network's set points. */
export function changeCurves({ buses }: Network, outputs: Float64Array): Curves {
  return {
    active: Array.from(outputs, (own) => ({ coefficients: [1, -2 * own, own * own] })),
    setPoints: buses.vm.map(Math.log),
  };
}

/** Where the optimiser does not follow the case's costs. */
export function costWarnings({ source, generators }: Network): string[] {
  const costs = costsOf(source);
  if (!costs) return [];
  const dented = generators.row.filter((row) => {
    const cost = costs[row];
    if (!('points' in cost)) return false;
    const hull = { points: convexCorners(cost.points) };
    // Files round their corners, which dents a straight line a little.
    return cost.points.some(([output, value]) => value - costAt(hull, output) > 1e-4 * Math.abs(value) + 1e-9);
  });
  const rows = `${dented.length === 1 ? 'row' : `${dented.length} rows, the first of them`} ${dented[0] + 1}`;
  return [
    ...(dented.length > 0
      ? [
          `the cost is not convex in gencost ${rows}; the search follows its convex hull, so a cheaper dispatch may exist`,
        ]
      : []),
    ...(Array.isArray(source.costs) && source.costs.length > costs.length
      ? ['the costs of reactive power are left out']
      : []),
  ];
}
