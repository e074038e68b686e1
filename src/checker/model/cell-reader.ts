import type { Cell } from '../../certificate/certificate.js';
import { Interval } from '../kernel/interval.js';
import { demand } from '../kernel/refusal.js';
import type { Bounded } from '../kernel/system.js';

/** Hands out the entries of a cell's named lists in turn. */
export class CellReader {
  private readonly taken: Map<readonly number[], { name: string; count: number }> = new Map();

  /** Without `weighted`, every weight is 0. */
  constructor(
    private readonly cell: Cell,
    private readonly weighted: boolean,
  ) {}

  centre(group: string): number {
    return this.next(this.cell.centre[group], `the centre's ${group}`);
  }

  /** The enclosures of exponentials hold up to 1.5, which is then `most`. */
  bounds(group: string, most: number = Infinity): Bounded {
    const { bounds, weights } = this.cell;
    const lower = this.next(bounds[group]?.lower, `the ${group} bounds`);
    const upper = this.next(bounds[group]?.upper, `the ${group} bounds`);
    demand(-most <= lower && upper <= most, `the ${group} bounds must be within ±${most}`);
    const weight = this.weighted ? this.next(weights?.[group], `the ${group} weights`) : 0;
    return { range: new Interval(lower, upper), weight };
  }

  confirmAllRead(): void {
    for (const [list, { name, count }] of this.taken) demand(count === list.length, `too many entries in ${name}`);
  }

  private next(list: readonly number[] = [], name: string): number {
    const place = this.taken.get(list) ?? { name, count: 0 };
    this.taken.set(list, place);
    demand(place.count < list.length, `too few entries in ${name}`);
    return list[place.count++];
  }
}
