// Bounds on every voltage and flow of the solution that the proof finds, over the whole claimed set. They extend each
// cell's list of conditions, one entry for each bus and each branch end, so receipts with no gap leave none out.
import type { LimitName } from '../study/study.js';
import type { Condition, Conditions, InputBound } from './kernel/conditions.js';
import type { Reduced } from './kernel/elimination.js';
import type { Form } from './kernel/form.js';
import { complex } from './kernel/complex.js';
import { real, type Interval } from './kernel/interval.js';
import { hyperbolic } from './kernel/primitives.js';
import type { Batch, Expansion } from './kernel/proof.js';
import { demand } from './kernel/refusal.js';
import { expMinusOne } from './kernel/series.js';
import type { Equations } from './model/equations.js';
import type { End } from './model/grid.js';
import { voltageRange } from './model/limits.js';
import { flowPolygon, rangeOfX, ratingAt, thermalCondition, type Rating } from './model/thermal.js';
import type { Confirmed } from './study/known-case.js';

/** `fine` bounds every flow by a polygon. `coarse` takes those far from any rating from the cell's bounds, with no row. */
export type Detail = 'fine' | 'coarse';

/** For every deviation in the claimed set, one solution meets the limits and all of these. NaN bounds nothing. */
export interface ProvedBands {
  readonly detail: Detail;
  /** In p.u., by bus number. */
  readonly voltages: ReadonlyMap<number, Readonly<{ lowest: number; highest: number }>>;
  /** At either end, by 1-based row. In MVA, or where a current is rated in MVA at 1 p.u., over the end's factor. */
  readonly flows: ReadonlyMap<number, Readonly<{ greatest: number; isCurrent: boolean }>>;
}

/** Even with coarse detail, a flow gets a polygon if its plain bound is above this share of its rating. */
const NEAR_RATING = 0.8;

/** Observations are pairs: a place, and an upper bound there. Places are each node's voltage and its negative, then the rows. */
export class Bands {
  /** By row. */
  private readonly ratings: ReadonlyMap<number, number | null>;
  private readonly currents: ReadonlySet<number | undefined>;

  constructor(
    private readonly confirmed: Confirmed,
    dropped: readonly LimitName[],
    private readonly detail: Detail,
  ) {
    const { thermal, current } = confirmed.numbers.limits;
    this.ratings = new Map([thermal, current].flatMap(({ at, upper }) => at.map((row, i) => [row, upper[i]] as const)));
    this.currents = new Set([...current.at, ...dropped.filter(({ as }) => as).map(({ branch }) => branch)]);
  }

  readonly observer =
    (equations: Equations): Expansion['observations'] =>
    (bound, ofExtent): Conditions[] => {
      const { nodes, branches } = this.confirmed.grid;
      const ends = [...branches.values()].flat();
      const voltage = (index: number): Condition => {
        const { lo, hi } = voltageRange(equations, nodes[index]);
        return observation([], () => [2 * index, hi, 2 * index + 1, -lo]);
      };
      const name = (): string => 'a band';
      return [
        { length: nodes.length, at: voltage, name },
        { length: ends.length, at: (i) => this.flow(equations, ends[i], bound, ofExtent), name },
      ];
    };

  /** From the receipts of a whole proof. What an outage takes out of service is left out. */
  of(batches: readonly Batch[]): ProvedBands {
    const { grid, rows, dead } = this.confirmed;
    const most: number[] = [];
    for (const { observed } of batches) {
      demand(observed, 'part of the proof came back without its bands');
      for (let i = 0; i < observed.length; i += 2)
        most[observed[i]] = Math.max(most[observed[i]] ?? -Infinity, observed[i + 1]);
    }
    const voltages = grid.nodes
      .filter(({ index }) => !dead.has(index))
      .map(({ number, index }) => [number, { lowest: -most[2 * index + 1], highest: most[2 * index] }] as const);
    const flows = [...grid.branches.keys()]
      .filter((row) => !rows.has(row))
      .map(
        (row) =>
          [
            row,
            { greatest: real(most[this.placeOf(row)]).times(grid.baseMVA).hi, isCurrent: this.currents.has(row) },
          ] as const,
      );
    return { detail: this.detail, voltages: new Map(voltages), flows: new Map(flows) };
  }

  private placeOf(row: number): number {
    return 2 * this.confirmed.grid.nodes.length + row - 1;
  }

  private flow(equations: Equations, end: End, bound: InputBound, ofExtent: InputBound): Condition {
    const limit = this.ratings.get(end.row);
    const isCurrent = this.currents.has(end.row);
    const rating = ratingAt(equations, end, limit ?? 0, isCurrent);
    const divisor = isCurrent ? real(end.currentFactor).times(equations.centre.vm[end.node.index]) : 1;
    const rated = (squared: Interval): number => squared.root().plus(rating.spare).over(divisor).hi;
    const place = this.placeOf(end.row);
    const plain = rated(corridorBound(equations, rating));
    if (this.detail === 'coarse' && !(limit && plain > NEAR_RATING * limit))
      return observation([], () => [place, plain]);
    const { rows, turn, corners } = limit
      ? thermalCondition(equations, bound, rating)
      : flowPolygon(equations, ofExtent, '', rating);
    return observation(rows, (reduced) => {
      const bounds = [...corners(reduced)].map((corner) => rated(real(corner).over(turn.squaredNorm())));
      return [place, bounds.reduce((least, own) => (own < least ? own : least), plain)];
    });
  }
}

function observation(rows: readonly Form[], observe: (reduced: readonly Reduced[]) => readonly number[]): Condition {
  return { rows, margin: () => Infinity, observe };
}

/**
 * Its upper end bounds |S|², from the cell's bounds alone. In the terms of thermal.ts, conj(S) = eˣ·(W + coupling·E),
 * where E = e^(±z) - 1 lies in a rectangle. The modulus is convex in E, so it is greatest at a corner.
 */
function corridorBound(equations: Equations, rating: Rating): Interval {
  const { coupling, flow } = equations.flows.at(rating.end);
  const [r, t] = equations.across(rating.end).map((range) => ({ range, weight: 0 }));
  const [evenRe, evenIm, oddRe, oddIm] = hyperbolic(r, t).map(({ range }) => range);
  const re = r.range.plus(evenRe).plus(oddRe);
  const im = t.range.plus(evenIm).plus(oddIm);
  const squared = (a: number, b: number): number => flow.plus(coupling.times(complex(a, b))).squaredNorm().hi;
  const farthest = Math.max(squared(re.lo, im.lo), squared(re.lo, im.hi), squared(re.hi, im.lo), squared(re.hi, im.hi));
  const growth = expMinusOne(rangeOfX(equations, rating)).plus(1);
  return growth.times(growth).times(farthest);
}
