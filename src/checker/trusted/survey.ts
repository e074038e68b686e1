// Bounds on every voltage and flow of the solution that the proof finds, over the whole claimed set. They extend each
// cell's list of conditions, one entry for each bus and each branch end, so receipts with no gap leave none out.
import { voltageRange } from './conditions.js';
import type { Equations } from './equations.js';
import type { End } from './grid.js';
import { complex, real, type Interval } from './interval.js';
import type { Limit, Limits } from './limits.js';
import type { Reach } from './reach.js';
import { demand } from './refusal.js';
import type { Form } from './form.js';
import type { Condition, Reduced } from './rows.js';
import { corridorRemainders, expMinusOne } from './series.js';
import type { Setting } from './setting.js';
import { fenceOf, rangeOfX, thermalCondition } from './thermal.js';

/** `fine` fences every flow. `coarse` takes those far from any rating from the cell's bounds, which needs no row. */
export type Detail = 'fine' | 'coarse';

/** Pairs, one after another: a place in `Survey.most`, and an upper bound on that quantity in one cell. */
export type Figures = readonly number[];

/** For every deviation in the claimed set, one solution meets the limits and all of these. NaN bounds nothing. */
export interface ProvedBands {
  readonly detail: Detail;
  /** In p.u., by bus number. */
  readonly voltages: ReadonlyMap<number, Readonly<{ lowest: number; highest: number }>>;
  /** At either end, by 1-based row. In MVA, or where a current is rated in MVA at 1 p.u., over the end's factor. */
  readonly flows: ReadonlyMap<number, Readonly<{ greatest: number; isCurrent: boolean }>>;
}

/** One end of a branch. `factor` is the end's, where its current is rated. `limit` is its rating, if that is in force. */
type Gauge = Readonly<{ end: End; side: 'from' | 'to'; place: number; factor?: number; limit?: Limit }>;

/** Even a coarse survey fences a flow whose plain bound is above this share of its rating. */
const NEAR_RATING = 0.8;

export class Survey {
  /** Each node's voltage and its negative, then each branch's flow. */
  private readonly most: Float64Array;
  /** By row. */
  private readonly gauges: Map<number, Gauge[]> = new Map();
  private readonly figures: number[] = [];

  constructor(
    private readonly setting: Setting,
    { inForce, listed }: Limits,
    private readonly detail: Detail,
  ) {
    const { nodes, branches } = setting.grid;
    const byRow = (limits: readonly Limit[]): Map<number | undefined, Limit> =>
      new Map(limits.filter(({ limit }) => limit === 'thermal').map((limit) => [limit.branch, limit]));
    const [proved, relaxed] = [byRow(inForce), byRow([...listed.keys()])];
    [...branches].forEach(([row, ends], l) => {
      const [place, limit] = [2 * nodes.length + l, proved.get(row)];
      const current = (limit ?? relaxed.get(row))?.current;
      this.gauges.set(
        row,
        (['from', 'to'] as const).map((side, i) => ({ end: ends[i], side, place, limit, factor: current?.[side] })),
      );
    });
    this.most = new Float64Array(2 * nodes.length + branches.size).fill(-Infinity);
  }

  /** For one cell. `reach` is the one that its limits are proved with, and `ofExtent` serves for any row. */
  entries(equations: Equations, reach: Reach, ofExtent: Reach): (() => Condition)[] {
    const voltages = this.setting.grid.nodes.map((node) => (): Condition => {
      const { lo, hi } = voltageRange(equations, node);
      return this.entry([], () => [2 * node.index, hi, 2 * node.index + 1, -lo]);
    });
    const flows = [...this.gauges.values()].flat().map(({ end, side, place, factor, limit }) => (): Condition => {
      const exponent = factor === undefined ? 2 : 1;
      const divisor = factor === undefined ? 1 : real(factor).times(equations.flows.vm[end.node.index]);
      const rated = (squared: Interval): number => squared.root().over(divisor).hi;
      const plain = rated(corridorBound(equations, end, exponent));
      if (this.detail === 'coarse' && !(limit && plain > NEAR_RATING * limit.bound.lo))
        return this.entry([], () => [place, plain]);
      const { rows, turn, corners } = limit
        ? thermalCondition(equations, reach, limit, end, side).fence
        : fenceOf(equations, ofExtent, '', end, exponent, 0);
      return this.entry(rows, (reduced) => {
        const fenced = [...corners(reduced)].map((corner) => rated(real(corner).over(turn.squaredNorm())));
        return [place, fenced.reduce((least, bound) => (bound < least ? bound : least), plain)];
      });
    });
    return [...voltages, ...flows];
  }

  /** What this thread has noted since it was last asked. */
  take(): Figures {
    return this.figures.splice(0);
  }

  join(figures: Figures | undefined): void {
    demand(figures, 'part of the proof was not surveyed');
    for (let i = 0; i < figures.length; i += 2) this.most[figures[i]] = Math.max(this.most[figures[i]], figures[i + 1]);
  }

  /** Once every receipt is joined. What an outage takes out of service is left out. */
  bands(): ProvedBands {
    const { most, detail } = this;
    const { grid, device } = this.setting;
    const voltages = grid.nodes
      .filter(({ index }) => !device?.dead.has(index))
      .map(({ number, index }) => [number, { lowest: -most[2 * index + 1], highest: most[2 * index] }] as const);
    const flows = [...this.gauges]
      .filter(([row]) => !device?.rows.has(row))
      .map(([row, [{ place, factor }]]) => {
        return [row, { greatest: real(most[place]).times(grid.baseMVA).hi, isCurrent: factor !== undefined }] as const;
      });
    return { detail, voltages: new Map(voltages), flows: new Map(flows) };
  }

  /** A condition that cannot fail, and that notes figures when its turn comes. */
  private entry(rows: readonly Form[], figuresOf: (reduced: readonly Reduced[]) => Figures): Condition {
    const margin = (reduced: readonly Reduced[]): number => {
      this.figures.push(...figuresOf(reduced));
      return Infinity;
    };
    return { name: 'the survey', rows, margin };
  }
}

/**
 * Its upper end bounds |S|², from the cell's bounds alone. In the terms of thermal.ts, conj(S) = eˣ·(W + coupling·E),
 * where E = e^(±z) - 1 lies in a rectangle. The modulus is convex in E, so it is greatest at a corner.
 */
function corridorBound(equations: Equations, end: End, exponent: number): Interval {
  const { flows, ratio, angle } = equations;
  const { coupling, flow } = flows.at(end);
  const towardOther = (z: Interval): Interval => (end.node === end.corridor.from ? z.negated() : z);
  const [r, t] = [ratio[end.corridor.index], angle[end.corridor.index]].map(towardOther);
  const [evenRe, evenIm, oddRe, oddIm] = corridorRemainders(r, t);
  const [re, im] = [r.plus(evenRe).plus(oddRe), t.plus(evenIm).plus(oddIm)];
  const squared = (a: number, b: number): number => flow.plus(coupling.times(complex(a, b))).squaredNorm().hi;
  const farthest = Math.max(squared(re.lo, im.lo), squared(re.lo, im.hi), squared(re.hi, im.lo), squared(re.hi, im.hi));
  const growth = expMinusOne(rangeOfX(equations, end, exponent)).plus(1);
  return growth.times(growth).times(farthest);
}
