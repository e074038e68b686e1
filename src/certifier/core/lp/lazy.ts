/*
 * The dense LP has two rows and a column for each state row: 5·10⁷ entries at 1,354 buses. So it starts empty. A limit
 * gets a row when a solution breaks it. A state row's bounds stay at their outer values, where they need no rows, until
 * they weigh on such a limit.
 */
import { checkTime } from '../deadline.js';
import { everyStrain, facetsOf } from '../proof/strain.js';
import { dot, total } from '../dense.js';
import { copyIntervals, SIDES, type Facet, type RowSide } from '../system.js';
import { solveLp, type Inequality } from './glpk.js';
import type { Restriction, Shares } from './restriction.js';

type Named<T> = T & { readonly name: RowSide };

export interface LpSolution {
  /** Of the target scale. 0 if the LP is infeasible. */
  readonly share: number;
  /** The limit that stops it short of 1. */
  readonly binding?: RowSide;
}

/** The share of each limit's headroom that is left for the fixed-box test's widening. */
const MARGIN = 2e-4;
const MOST_ROUNDS = 40;
const LIMITS_PER_ROUND = 12;
const BOUNDS_PER_ROUND = 80;
const MOST_BOUNDS = 120;
/** Prefers the least bounds among solutions of one scale. */
const BOUND_COST = 1e-6;

/** Throws OutOfTime past the deadline, unless the whole target breaks no limit and so needs no LP. */
export async function solveRestriction(restriction: Restriction, deadline: number): Promise<LpSolution> {
  const { last } = restriction;
  const rows: Inequality[] = [];
  const limits: Named<Inequality>[] = [];
  const columns = [last];
  let shares: Shares = new Float64Array(last + 1).fill(1);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const added = brokenLimits(restriction, shares).map(({ name, usage, pairs }) => {
      checkTime(deadline);
      const slopes = restriction.slopes(pairs);
      return { name, slopes, most: 1 - MARGIN - usage + dot(slopes, shares) };
    });
    if (added.length === 0) return { share: shares[last], binding: tightest(limits, shares) };
    limits.push(...added);
    for (const row of heaviestBounds(added, columns)) {
      checkTime(deadline);
      columns.push(row);
      for (const side of SIDES) {
        const { value, slopes } = restriction.selfMap(row, side);
        rows.push({ slopes, most: total(slopes) - value });
      }
    }
    const solved = await solve([...limits, ...rows], columns, deadline);
    if (!solved) break;
    shares = solved;
  }
  return { share: 0, binding: tightest(limits, shares) };
}

/** The worst facet of each of the most broken limits. A joint limit is convex, and gets one tangent at a time. */
function brokenLimits(restriction: Restriction, shares: Shares): Named<Facet>[] {
  const { map, outer, last } = restriction;
  const ranges = restriction.ranges(shares);
  const level = 1 - MARGIN / 2;
  const suspects = everyStrain(map, ranges).filter(({ usage }) => usage > level);
  // A joint limit's dependence on the state rows is not linear, so for it they are at their outer bounds.
  const widened = copyIntervals(ranges);
  for (const side of SIDES) widened[side].set(outer[side].subarray(0, last));
  const ofState = facetsOf(map, ranges);
  const ofOutput = facetsOf(map, widened);
  const broken: Named<Facet>[] = [];
  for (const { row, side } of suspects) {
    const worst = (row < last ? ofState : ofOutput)(row).reduce((a, b) => (b.usage > a.usage ? b : a));
    if (worst.usage > level && broken.push({ ...worst, name: { row, side } }) === LIMITS_PER_ROUND) break;
  }
  return broken;
}

/** The state rows, not yet columns, whose bounds take the largest share of these limits' room. */
function heaviestBounds(limits: readonly Inequality[], columns: readonly number[]): number[] {
  const weights = new Float64Array(limits[0].slopes.length);
  for (const { slopes } of limits) slopes.forEach((slope, row) => (weights[row] += slope));
  for (const column of columns) weights[column] = 0;
  return [...weights.keys()]
    .filter((row) => weights[row] > MARGIN / 10)
    .sort((a, b) => weights[b] - weights[a])
    .slice(0, Math.min(BOUNDS_PER_ROUND, MOST_BOUNDS + 1 - columns.length));
}

/** The first column is the scale's. Shares without a column stay at 1. */
async function solve(
  rows: readonly Inequality[],
  columns: readonly number[],
  deadline: number,
): Promise<Shares | undefined> {
  const values = await solveLp(
    columns.map((_, c) => (c === 0 ? 1 : -BOUND_COST)),
    rows.map(({ slopes, most }) => {
      const kept = Float64Array.from(columns, (column) => slopes[column]);
      return { slopes: kept, most: most - total(slopes) + total(kept) };
    }),
    deadline,
  );
  if (!values) return undefined;
  const shares = new Float64Array(columns[0] + 1).fill(1);
  columns.forEach((column, c) => (shares[column] = values[c]));
  return shares;
}

function tightest(limits: readonly Named<Inequality>[], shares: Shares): RowSide | undefined {
  const slack = ({ slopes, most }: Inequality): number => most - dot(slopes, shares);
  return limits.toSorted((a, b) => slack(a) - slack(b)).at(0)?.name;
}
