// The steps of the proof. docs/proof.md states the theorem, and gives the order in which to read this folder.
import type { Case } from '../../case/case.js';
import type { Cell, Certificate } from '../../certificate/certificate.js';
import { confirmCover, rangeOver } from './cells.js';
import { claimedSetOf } from './claim.js';
import { conditionsOf } from './conditions.js';
import { Equations } from './equations.js';
import { KnownCase } from './known-case.js';
import type { Limits } from './limits.js';
import { reachOf, type Reach } from './reach.js';
import { demand, Refusal } from './refusal.js';
import { LANES } from './kernel.js';
import { Reducer, type Condition, type GuessMultipliers } from './rows.js';
import type { GuessBase, Setting } from './setting.js';
import type { GuessSlabMultiplier } from './shapes/box.js';
import { Survey, type Detail, type Figures, type ProvedBands } from './survey.js';
import type { ClaimedSet } from './shapes/claimed-set.js';

/** All that the proof takes from outside. A bad guess can only make it fail. */
export interface Guesses {
  readonly base: GuessBase;
  readonly multipliers: GuessMultipliers;
  readonly slabMultiplier: GuessSlabMultiplier;
}

/** A receipt for a stretch of one cell's list of conditions. `from` and `to` are fractions of its length. */
export type Batch = Readonly<{ cell: number; from: number; to: number; failure?: string; figures?: Figures }>;

export class Proof {
  readonly setting: Setting;
  readonly limits: Limits;
  private readonly claimed: ClaimedSet;
  private readonly survey?: Survey;
  /** The cell that was last worked on. */
  private current?: { cell: Cell; conditions: readonly (() => Condition)[]; reducer: Reducer };

  /** Confirms everything but the cells. With a `detail`, the proof also keeps its bounds on voltages and flows. */
  constructor(
    subject: Case | KnownCase,
    readonly certificate: Certificate,
    private readonly guesses: Guesses,
    readonly detail?: Detail,
  ) {
    const { setting, limits } = KnownCase.of(subject).read(certificate, guesses.base);
    [this.setting, this.limits] = [setting, limits];
    this.claimed = claimedSetOf(certificate, this.setting, guesses.slabMultiplier);
    this.survey = detail && new Survey(this.setting, this.limits, detail);
  }

  /** Completes the proof. `checkAll` may call `checkBatch` on any threads, but its receipts must leave no gap. */
  async confirmCells(checkAll: () => Promise<readonly Batch[]>): Promise<ProvedBands | undefined> {
    const { cells } = this.certificate.proof;
    confirmCover(cells);
    let [nextCell, reached] = [0, 0];
    for (const { cell, from, to, failure, figures } of await checkAll()) {
      if (cell !== nextCell || from !== reached) break;
      demand(failure === undefined, `cell ${cell + 1}: ${failure}`);
      this.survey?.join(figures);
      [nextCell, reached] = to === 1 ? [cell + 1, 0] : [cell, to];
    }
    demand(nextCell === cells.length, 'part of the proof was not checked');
    return this.survey?.bands();
  }

  checkBatch(cell: number, from: number, to: number): Batch {
    try {
      for (const { name, margin } of this.margins(this.certificate.proof.cells[cell], from, to)) {
        if (!(margin > 0)) throw new Refusal(`${name} fails, with margin ${margin.toPrecision(3)}`);
      }
      return { cell, from, to, figures: this.survey?.take() };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { cell, from, to, failure: error.message };
    }
  }

  *margins(cell: Cell, from: number = 0, to: number = 1): Generator<{ name: string; margin: number }> {
    if (this.current?.cell !== cell) this.current = this.open(cell);
    if (!this.current) return;
    const { conditions, reducer } = this.current;
    const [first, end] = [from, to].map((fraction) => Math.floor(conditions.length * fraction));
    for (let next = first; next < end;) {
      // As many conditions as have their rows fit in one block of the kernel, or a larger one alone.
      const block: Condition[] = [];
      for (let lanes = 0; next < end; next++) {
        const condition = conditions[next]();
        if ((lanes += condition.rows.length) > LANES && block.length > 0) break;
        block.push(condition);
      }
      const reduced = reducer.reduce(block.flatMap(({ rows }) => rows));
      for (const { name, rows, margin } of block) yield { name, margin: margin(reduced.splice(0, rows.length)) };
    }
  }

  /** Undefined for an empty cell, which has nothing to prove. */
  private open(cell: Cell): Proof['current'] {
    const [{ deviation }, count] = [cell.centre, this.setting.inputs.length];
    this.current = undefined;
    demand(deviation.length === count, `the centre's deviation needs ${count} entries`);
    const extent = this.claimed.extentOf(cell.cuts, deviation);
    const axis = new Float64Array(count);
    const deviations = deviation.map((_, i) => rangeOver(extent, axis.fill(0).fill(1, i, i + 1)));
    if (deviations.some(({ lo, hi }) => lo > hi)) return undefined;
    const equations = new Equations(this.setting, cell, deviations);
    const { inForce } = this.limits;
    const reach = reachOf(extent);
    const entries = (own: Reach): (() => Condition)[] => this.survey?.entries(equations, own, reach) ?? [];
    const conditions =
      this.claimed.conditionsOf?.(equations, inForce, entries) ??
      conditionsOf(equations, reach, inForce).concat(entries(reach));
    return { cell, conditions, reducer: new Reducer(equations, this.guesses.multipliers) };
  }
}
