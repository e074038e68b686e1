// The theorem, for any model: in each cell a solution exists within the bounds and meets the model's limits. With links,
// it is also the only one there, and follows continuously from the base point. docs/proof.md has the argument.
import type { Cell } from '../../certificate/certificate.js';
import { forksOf, rangeOver } from './cells.js';
import type { Cover, Link } from './chain.js';
import {
  boundByExtent,
  rowConditions,
  sweepRows,
  type Condition,
  type Conditions,
  type InputBound,
} from './conditions.js';
import type { ClaimedSet } from './claimed-set.js';
import { Reducer } from './elimination.js';
import type { GuessLinear } from './guess.js';
import { demand, Refusal, refuse } from './refusal.js';
import { LANES, Scratch } from './scratch.js';
import { FEW_INPUTS, Sweep, type SharedSweep } from './sweep.js';
import { System } from './system.js';

export interface Model {
  readonly inputs: number;
  /**
   * Adds the equations about the cell's centre to the system. Their coefficients must also take in equations that the
   * solution at each link solves exactly, and those must mean the same in every cell that has the link.
   */
  expand(cell: Cell, system: System, links: readonly Link[]): Expansion;
}

export interface Expansion {
  /** What must hold for the equations to be the model's. Unlike the limits, that is proved on the approach too. */
  readonly premises: Conditions;
  limits(bound: InputBound): Conditions[];
  /** Conditions that cannot fail. `bound` is the one that the limits are proved with, and `ofExtent` serves any row. */
  observations?(bound: InputBound, ofExtent: InputBound): Conditions[];
}

/** A receipt for a stretch of one cell's list of conditions. `from` and `to` are fractions of its length. */
export type Batch = Readonly<{
  cell: number;
  from: number;
  to: number;
  failure?: string;
  observed?: readonly number[];
}>;

/** A cell's conditions, in lists. Laying the equations out for rows is put off until a condition has one. */
type OpenCell = Readonly<{ lists: readonly Conditions[]; reducer(): Reducer }>;

/** Is told each margin, and where its condition is. */
export type Judge = (margin: number, list: Conditions, i: number) => void;

/** A thread has one cell open at a time, whatever its proofs, and the next cell takes over its memory. */
let current: (OpenCell & { proof: Proof; cell: number }) | undefined;
let scratch: Scratch | undefined;
/** Between proofs, a larger memory is let go. */
const MOST_BYTES_KEPT = 2 ** 27;

export class Proof {
  /** The claim's, and then those of the approach, in which no limit is proved. */
  readonly cells: readonly Cell[];

  /** Without `links`, only existence is proved. */
  constructor(
    private readonly model: Model,
    private readonly guess: GuessLinear,
    private readonly shared: SharedSweep,
    private readonly claim: Cover,
    private readonly chain?: { readonly links: readonly Link[]; readonly approach?: Cover },
  ) {
    this.cells = [...claim.cells, ...(chain?.approach?.cells ?? [])];
  }

  /** Completes the proof. `checkAll` may call `checkBatch` on any threads, but its receipts must leave no gap. */
  async confirm(checkAll: () => Promise<readonly Batch[]>): Promise<readonly Batch[]> {
    for (const cover of [this.claim, this.chain?.approach]) if (cover) forksOf(cover.cells);
    const batches = await checkAll().finally(() => {
      current = undefined;
      if (scratch && scratch.bytes > MOST_BYTES_KEPT) scratch = undefined;
    });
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
      this.judge(cell, from, to, observed, (margin, list, i) => {
        if (!(margin > 0)) refuse(`${list.name(i)} fails, with margin ${margin.toPrecision(3)}`);
      });
      return { cell, from, to, observed };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { cell, from, to, failure: error.message };
    }
  }

  /** If `judge` refuses several conditions, it is the first of them whose refusal comes out. */
  judge(cell: number, from: number, to: number, observed: number[], judge: Judge): void {
    if (current?.proof !== this || current.cell !== cell) {
      current = undefined;
      current = { proof: this, cell, ...this.open(cell) };
    }
    const { lists, reducer } = current;
    const length = lists.reduce((total, list) => total + list.length, 0);
    // As many conditions wait as have their rows fit in the lanes, or a larger one alone.
    const waiting: { condition: Condition; list: Conditions; i: number }[] = [];
    let lanes = 0;
    const finish = (): void => {
      const block = waiting.splice(0);
      const rows = block.flatMap(({ condition }) => condition.rows);
      const reduced = rows.length > 0 ? reducer().reduce(rows) : [];
      lanes = 0;
      for (const { condition, list, i } of block) {
        const own = reduced.splice(0, condition.rows.length);
        if (condition.observe) observed.push(...condition.observe(own));
        judge(condition.margin(own), list, i);
      }
    };
    try {
      let before = 0;
      for (const list of lists) {
        const end = Math.min(Math.floor(length * to) - before, list.length);
        for (let i = Math.max(Math.floor(length * from) - before, 0); i < end; i++) {
          const condition = list.at(i);
          if (typeof condition === 'number') judge(condition, list, i);
          else {
            if (lanes + condition.rows.length > LANES) finish();
            waiting.push({ condition, list, i });
            lanes += condition.rows.length;
          }
        }
        before += list.length;
      }
    } finally {
      // Those that wait are earlier than one that was just refused.
      finish();
    }
  }

  /** The hint only picks the way. With many inputs a sweep takes the cell's box, which is too wide for other shapes. */
  sharesSweep(index: number): boolean {
    const { columns, cuts } = this.cells[index];
    const set = this.setOf(index);
    return columns !== undefined && !set.boundRows && (this.model.inputs <= FEW_INPUTS || !!set.leavesBox?.(cuts));
  }

  private setOf(index: number): ClaimedSet {
    return (index < this.claim.cells.length ? this.claim : (this.chain?.approach as Cover)).set;
  }

  private open(index: number): OpenCell {
    const { model, claim, chain } = this;
    const cell = this.cells[index];
    const isClaimed = index < claim.cells.length;
    const set = this.setOf(index);
    const { deviation } = cell.centre;
    demand(deviation.length === model.inputs, `the centre's deviation needs ${model.inputs} entries`);
    const extent = set.extentOf(cell.cuts, deviation);
    const axis = new Float64Array(model.inputs);
    const deviations = deviation.map((_, i) => {
      axis[i] = 1;
      const range = rangeOver(extent, axis, i);
      axis[i] = 0;
      return range;
    });
    // An empty cell has nothing to prove.
    if (deviations.some(({ lo, hi }) => lo > hi))
      return { lists: [], reducer: () => refuse('an empty cell has no rows') };

    const links = chain?.links.filter(({ cells }) => cells.includes(cell)) ?? [];
    const system = new System((scratch ??= new Scratch()).reset(), deviations, links.length);
    const { premises, limits, observations } = model.expand(cell, system, links);
    system.confirmSquare();
    const guess = this.guess(system);
    const unique = chain !== undefined;
    const swept = this.sharesSweep(index)
      ? sweepRows(system, new Sweep(system, guess, extent, this.shared), cell.columns as number, unique)
      : undefined;
    const ofExtent = boundByExtent(extent);
    const build = (bound: InputBound): Conditions[] =>
      rowConditions(system, bound, unique, swept).concat(premises, isClaimed ? limits(bound) : []);
    const { bound, lists } = set.boundRows?.(system, build) ?? { bound: ofExtent, lists: build(ofExtent) };
    const observing = (isClaimed && observations?.(bound, ofExtent)) || [];
    let reducer: Reducer | undefined;
    return { lists: lists.concat(observing), reducer: () => (reducer ??= new Reducer(system, guess)) };
  }
}
