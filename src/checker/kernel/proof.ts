// The theorem, for any model: in each cell a solution exists within the bounds and meets the model's limits. With links,
// it is also the only one there, and follows continuously from the base point. docs/proof.md has the argument.
import type { Cell } from '../../certificate/certificate.js';
import { forksOf, rangeOver } from './cells.js';
import type { Cover, Link } from './chain.js';
import { boundByExtent, rowConditions, type Condition, type Conditions, type InputBound } from './conditions.js';
import { Reducer, type GuessMultipliers } from './elimination.js';
import type { Interval } from './interval.js';
import { LANES } from './lanes.js';
import { demand, Refusal } from './refusal.js';
import type { System } from './system.js';

export interface Model {
  readonly inputs: number;
  /**
   * The equations about the cell's centre, for Δu in `deviations`. Their coefficients must also take in equations that the
   * solution at each link solves exactly, and those must mean the same in every cell that has the link.
   */
  expand(cell: Cell, deviations: readonly Interval[], links: readonly Link[]): Expansion;
}

export interface Expansion {
  readonly system: System;
  /** What must hold for the equations to be the model's. Unlike the limits, that is proved on the approach too. */
  readonly premises: Conditions;
  limits(bound: InputBound): Conditions;
  /** Conditions that cannot fail. `bound` is the one that the limits are proved with, and `ofExtent` serves any row. */
  observations?(bound: InputBound, ofExtent: InputBound): Conditions;
}

/** A receipt for a stretch of one cell's list of conditions. `from` and `to` are fractions of its length. */
export type Batch = Readonly<{
  cell: number;
  from: number;
  to: number;
  failure?: string;
  observed?: readonly number[];
}>;

export class Proof {
  /** The claim's, and then those of the approach, in which no limit is proved. */
  readonly cells: readonly Cell[];
  /** The cell that was last worked on. */
  private current?: { cell: number; conditions: Conditions; reducer?: Reducer };

  /** Without `links`, only existence is proved. */
  constructor(
    private readonly model: Model,
    private readonly multipliers: GuessMultipliers,
    private readonly claim: Cover,
    private readonly chain?: { readonly links: readonly Link[]; readonly approach?: Cover },
  ) {
    this.cells = [...claim.cells, ...(chain?.approach?.cells ?? [])];
  }

  /** Completes the proof. `checkAll` may call `checkBatch` on any threads, but its receipts must leave no gap. */
  async confirm(checkAll: () => Promise<readonly Batch[]>): Promise<readonly Batch[]> {
    for (const cover of [this.claim, this.chain?.approach]) if (cover) forksOf(cover.cells);
    const batches = await checkAll();
    let nextCell = 0;
    let reached = 0;
    for (const { cell, from, to, failure } of batches) {
      if (cell !== nextCell || from !== reached) break;
      demand(failure === undefined, `cell ${cell + 1}: ${failure}`);
      if (to === 1) nextCell++;
      reached = to === 1 ? 0 : to;
    }
    demand(nextCell === this.cells.length, 'part of the proof was not checked');
    return batches;
  }

  checkBatch(cell: number, from: number, to: number): Batch {
    const observed: number[] = [];
    try {
      for (const { name, margin } of this.margins(cell, from, to, observed)) {
        if (!(margin > 0)) throw new Refusal(`${name} fails, with margin ${margin.toPrecision(3)}`);
      }
      return { cell, from, to, observed };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { cell, from, to, failure: error.message };
    }
  }

  *margins(
    cell: number,
    from: number = 0,
    to: number = 1,
    observed: number[] = [],
  ): Generator<{ name: string; margin: number }> {
    if (this.current?.cell !== cell) {
      // One cell's equations are let go before the next are built.
      this.current = undefined;
      this.current = { cell, ...this.open(cell) };
    }
    const { conditions, reducer } = this.current;
    const end = Math.floor(conditions.length * to);
    for (let next = Math.floor(conditions.length * from); reducer && next < end;) {
      // As many conditions as have their rows fit in the lanes, or a larger one alone.
      const block: Condition[] = [];
      for (let lanes = 0; next < end; next++) {
        const condition = conditions[next]();
        if ((lanes += condition.rows.length) > LANES && block.length > 0) break;
        block.push(condition);
      }
      const reduced = reducer.reduce(block.flatMap(({ rows }) => rows));
      for (const { name, rows, margin, observe } of block) {
        const own = reduced.splice(0, rows.length);
        if (observe) observed.push(...observe(own));
        yield { name, margin: margin(own) };
      }
    }
  }

  private open(index: number): { conditions: Conditions; reducer?: Reducer } {
    const { model, claim, chain } = this;
    const cell = this.cells[index];
    const isClaimed = index < claim.cells.length;
    const { set } = isClaimed ? claim : (chain?.approach as Cover);
    const { deviation } = cell.centre;
    demand(deviation.length === model.inputs, `the centre's deviation needs ${model.inputs} entries`);
    const extent = set.extentOf(cell.cuts, deviation);
    const axis = new Float64Array(model.inputs);
    const deviations = deviation.map((_, i) => rangeOver(extent, axis.fill(0).fill(1, i, i + 1)));
    // An empty cell has nothing to prove.
    if (deviations.some(({ lo, hi }) => lo > hi)) return { conditions: [] };

    const links = chain?.links.filter(({ cells }) => cells.includes(cell)) ?? [];
    const { system, premises, limits, observations } = model.expand(cell, deviations, links);
    system.confirmSquare();
    const ofExtent = boundByExtent(extent);
    const build = (bound: InputBound): Conditions =>
      rowConditions(system, bound, chain !== undefined).concat(premises, isClaimed ? limits(bound) : []);
    const { bound, conditions } = set.boundRows?.(system, build) ?? { bound: ofExtent, conditions: build(ofExtent) };
    const observing = (isClaimed && observations?.(bound, ofExtent)) || [];
    return { conditions: conditions.concat(observing), reducer: new Reducer(system, this.multipliers) };
  }
}
