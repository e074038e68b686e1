// The links that tie every cell's solution to the base point. Two cells that hold the same solution at one shared input
// do so wherever they meet, since each holds only one, and never on its bounds. So one link serves each fork of the cuts.
import type { Cell, Cut } from '../../certificate/certificate.js';
import { forksOf } from './cells.js';
import type { ClaimedSet, Position } from './claimed-set.js';
import { real, sum, type Interval } from './interval.js';
import { demand } from './refusal.js';

/** A set, and the cells that cover it. */
export interface Cover {
  readonly set: ClaimedSet;
  readonly cells: readonly Cell[];
}

/** A deviation at which each of `cells` must hold one and the same solution. With one cell, that is the base point. */
export interface Link {
  readonly cells: readonly Cell[];
  readonly deviation: readonly Interval[];
}

/** `approach` leads from zero deviation to its `end`, for a claim that does not contain zero. */
export function linksOf(claim: Cover, inputs: number, approach?: Cover & { readonly end: readonly number[] }): Link[] {
  const joint = (deviation: readonly number[], covers: readonly Cover[]): Link => ({
    cells: covers.map(({ set, cells }) => {
      const position = set.positionOf(deviation);
      demand(position, 'the proof has no chain of cells from the base point to the claim');
      return cellAt(cells, position, 0);
    }),
    deviation: deviation.map(real),
  });
  const first = joint(new Array<number>(inputs).fill(0), [approach ?? claim]);
  if (!approach) return [first, ...forkLinks(claim)];
  return [first, ...forkLinks(approach), joint(approach.end, [approach, claim]), ...forkLinks(claim)];
}

function forkLinks({ set, cells }: Cover): Link[] {
  return forksOf(cells).flatMap(({ path, below, above }) => {
    const cuts = [below, above].map(([first]) => first.cuts[path.length]);
    const meet = [...below, ...above].every((cell) => cell.cuts[path.length].at === cuts[0].at);
    demand(meet, `the cells on the two sides of cut ${path.length + 1} must meet exactly`);
    // The set is convex. So if no point of it lies on this cut, one side is empty and needs no link.
    const position = set.pointWithin([...path, ...cuts]);
    if (!position) return [];
    const linked = [below, above].map((side) => cellAt(side, position, path.length + 1));
    return { cells: linked, deviation: set.deviationAt?.(position) ?? position };
  });
}

/** A cell whose cuts, from that depth on, hold at the position for certain. */
function cellAt(cells: readonly Cell[], position: Position, depth: number): Cell {
  const holds = ({ normal, at, side }: Cut): boolean => {
    const terms = typeof normal === 'number' ? [position[normal]] : position.map((u, i) => u.times(normal[i]));
    // Adding would widen what is exact: a single coordinate, and the position 0.
    const exact = terms.length === 1 ? terms[0] : position.every(({ size }) => size === 0) ? real(0) : undefined;
    const { lo, hi } = exact ?? sum(terms);
    return side === 'below' ? hi <= at : at <= lo;
  };
  const cell = cells.find(({ cuts }) => cuts.slice(depth).every(holds));
  demand(cell, 'a link of the chain to the base point lies too close to a cut to tell its cell');
  return cell;
}
