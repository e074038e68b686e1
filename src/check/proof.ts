// One certificate's proof, in parts that can be checked in any order.
import type { Case } from '../case/case.js';
import { caseHash } from '../case/hash.js';
import { FIRST_FORMAT, type Cell, type Certificate } from '../certificate/certificate.js';
import { Arena, LANES } from '../linalg/arena.js';
import type { Ordering } from '../linalg/ordering.js';
import { claimOf, type Claim } from './claim.js';
import { conditionsOf, type Condition } from './conditions.js';
import { Equations } from './equations.js';
import { Multipliers } from './hints.js';
import { limitsOf, type Limit } from './limits.js';
import { demand, Refusal } from './refusal.js';
import { confirmCover, Region } from './region.js';
import { Reducer } from './rows.js';
import { settingOf, type Setting } from './setting.js';

interface OpenCell {
  readonly cell: Cell;
  readonly conditions: readonly (() => Condition)[];
  readonly reducer: Reducer;
}

export class Proof {
  readonly setting: Setting;
  readonly limits: readonly Limit[];
  readonly claim: Claim;
  private readonly arena: Arena = new Arena();
  private ordering?: Ordering;
  private current?: OpenCell;

  /** Confirms everything but the cells' own conditions. */
  constructor(c: Case, certificate: Certificate) {
    const { study, outage, dropped, proof } = certificate;
    demand(caseHash(c) === certificate.case.sha256, `the data of ${c.name} are not those that were certified`);
    this.setting = settingOf(c, study, outage, certificate.format === FIRST_FORMAT);
    this.limits = limitsOf(c, this.setting, study, dropped);
    this.claim = claimOf(certificate, this.setting.inputs);
    confirmCover(proof.cells);
  }

  /** The margins of one of a cell's `parts` runs of conditions. */
  *margins(cell: Cell, part: number = 0, parts: number = 1): Generator<{ name: string; margin: number }> {
    if (this.current?.cell !== cell) this.current = this.open(cell);
    if (!this.current) return;
    const { conditions, reducer } = this.current;
    const [first, end] = [part, part + 1].map((k) => Math.floor((conditions.length * k) / parts));
    for (let next = first; next < end;) {
      const block: Condition[] = [];
      for (let lanes = 0; next < end; next++) {
        const condition = conditions[next]();
        if ((lanes += condition.rows.length) > LANES) break;
        block.push(condition);
      }
      const reduced = reducer.reduce(block.flatMap(({ rows }) => rows));
      for (const { name, rows, margin } of block) yield { name, margin: margin(reduced.splice(0, rows.length)) };
    }
  }

  confirm(cell: Cell, part: number, parts: number): void {
    for (const { name, margin } of this.margins(cell, part, parts)) {
      if (!(margin > 0)) throw new Refusal(`${name} fails, with margin ${margin.toPrecision(3)}`);
    }
  }

  /** Undefined for an empty cell, which has nothing to prove. */
  private open(cell: Cell): OpenCell | undefined {
    const { setting, arena } = this;
    const { deviation } = cell.centre;
    this.current = undefined;
    demand(deviation.length === setting.inputs.length, `the centre's deviation needs ${setting.inputs.length} entries`);
    const region = new Region(this.claim, cell.cuts, deviation);
    const unit = new Float64Array(deviation.length);
    const deviations = deviation.map((_, i) => region.range(unit.fill(0).fill(1, i, i + 1)));
    if (deviations.some(({ lo, hi }) => lo > hi)) return undefined;

    const equations = new Equations(setting, cell, deviations);
    arena.reset();
    const multipliers = new Multipliers(equations, arena, this.ordering);
    this.ordering = multipliers.ordering;
    const conditions = conditionsOf({ setting, equations, region }, this.limits);
    return { cell, conditions, reducer: new Reducer(equations, multipliers, arena) };
  }
}
