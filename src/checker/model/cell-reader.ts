import type { Cell } from '../../certificate/certificate.js';
import { Interval } from '../kernel/interval.js';
import { demand, refuse } from '../kernel/refusal.js';
import type { Bounded } from '../kernel/system.js';

/** One of a cell's lists, and how far it has been read. */
class Cursor {
  private count: number = 0;

  constructor(
    private readonly name: string,
    private readonly list: readonly number[] = [],
  ) {}

  next(): number {
    return this.count < this.list.length ? this.list[this.count++] : refuse(`too few entries in ${this.name}`);
  }

  confirmAllRead(): void {
    demand(this.count === this.list.length, `too many entries in ${this.name}`);
  }
}

/** Hands out the entries of a cell's named lists in turn. */
export class CellReader {
  /** By group. The bounds have their lower sides, their upper sides and any weights. */
  private readonly centres: Map<string, Cursor> = new Map();
  private readonly sides: Map<string, readonly Cursor[]> = new Map();

  /** Without `weighted`, every weight is 0. */
  constructor(
    private readonly cell: Cell,
    private readonly weighted: boolean,
  ) {}

  centre(group: string): number {
    if (!this.centres.has(group)) this.centres.set(group, new Cursor(`the centre's ${group}`, this.cell.centre[group]));
    return (this.centres.get(group) as Cursor).next();
  }

  /** The enclosures of exponentials hold up to 1.5, which is then `most`. */
  bounds(group: string, most: number = Infinity): Bounded {
    const sides = this.sides.get(group) ?? this.openBounds(group);
    const range = new Interval(sides[0].next(), sides[1].next());
    if (!(-most <= range.lo && range.hi <= most)) refuse(`the ${group} bounds must be within ±${most}`);
    return { range, weight: this.weighted ? sides[2].next() : 0 };
  }

  confirmAllRead(): void {
    for (const cursor of [...this.sides.values(), ...this.centres.values()].flat()) cursor.confirmAllRead();
  }

  private openBounds(group: string): readonly Cursor[] {
    const { bounds, weights } = this.cell;
    const sides = [bounds[group]?.lower, bounds[group]?.upper].map((list) => new Cursor(`the ${group} bounds`, list));
    if (this.weighted) sides.push(new Cursor(`the ${group} weights`, weights?.[group]));
    this.sides.set(group, sides);
    return sides;
  }
}
