/*
 * Past its corner, a piecewise linear remainder moves in step with its own row. In a cluster of such rows each passes
 * nearly all of a change on to the others, so that plain steps would take hundreds of rounds to add up. But the block
 * of those rows is small, and linear on each piece, so it is solved directly.
 */
import { SparseLu } from '../../../linalg/lu.js';
import { SparseBuilder } from '../../../linalg/sparse.js';
import type { Corner } from '../system.js';
import type { Response } from './response.js';

/** One side of a row, and the end of its remainder that moves with it. A `side` of 0 stands for both, and ignores signs. */
export interface Link extends Corner {
  readonly side: -1 | 0 | 1;
  /** How far the remainder's end moves as the row's side moves outward. */
  readonly slope: number;
}

/** Weaker couplings are left to the plain steps, which keeps the block sparse. */
const NEGLIGIBLE = 1e-4;

export class CornerBlock {
  /** By remainder: the corners' rows that it moves, with their entries of C. */
  private readonly columns: Map<number, [row: number, value: number][]> = new Map();
  private last?: { readonly key: string; readonly lu?: SparseLu };

  constructor(
    private readonly corners: readonly Corner[],
    private readonly toRemainders: Response,
  ) {}

  /** Turns the links' own steps into their sums, with all that they cause one another. False if those have no end. */
  addUp(links: readonly Link[], steps: Float64Array): boolean {
    const key = links.map(({ row, side, slope }) => `${row} ${side} ${slope.toPrecision(6)}`).join();
    if (this.last?.key !== key) this.last = { key, lu: this.factor(links) };
    this.last.lu?.solve(steps);
    return this.last.lu !== undefined;
  }

  private factor(links: readonly Link[]): SparseLu | undefined {
    const onRow = new Map(links.map(({ row }) => [row, [] as number[]]));
    links.forEach(({ row }, i) => onRow.get(row)?.push(i));
    const builder = new SparseBuilder(links.length, links.length);
    links.forEach(({ remainder, slope }, j) => {
      builder.add(j, j, 1);
      for (const [row, value] of this.column(remainder)) {
        for (const i of onRow.get(row) ?? []) {
          if (links[i].side * value * slope >= 0) builder.add(i, j, -Math.abs(value * slope));
        }
      }
    });
    const matrix = builder.build();
    const lu = new SparseLu(matrix);
    if (!lu.factor(matrix.values)) return undefined;
    // The rounds add up exactly if positive steps have positive sums.
    const sums = new Float64Array(links.length).fill(1);
    lu.solve(sums);
    return sums.every((sum) => sum > 0) ? lu : undefined;
  }

  private column(remainder: number): [row: number, value: number][] {
    const known = this.columns.get(remainder);
    if (known) return known;
    const all = this.toRemainders.column(remainder);
    const column = this.corners
      .filter(({ row }) => Math.abs(all[row]) > NEGLIGIBLE)
      .map(({ row }): [number, number] => [row, all[row]]);
    this.columns.set(remainder, column);
    return column;
  }
}
