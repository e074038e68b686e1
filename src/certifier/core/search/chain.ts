/*
 * Each cell holds one solution for each of its inputs, but nothing in it says that this is the solution which the base
 * point leads to. Newton's method may have taken its centre to another. So the cell that holds the start must hold the
 * solution there, and cells that touch must hold the same solution at a point that they share.
 */
import { dot } from '../dense.js';
import { type Cut, normalVector, type Region } from '../geometry/region.js';
import type { InputAffineSystem, SolvedPoint } from '../system.js';
import type { ProvedCell } from './result.js';
import { secureAt } from './walk.js';

/** How far Newton's method may leave a solution outside bounds that hold it: a share of their width, and in p.u. */
const TOLERANCE = { relative: 1e-4, absolute: 1e-7 };

export function holdsSolution<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  { centre, bounds: { lower, upper } }: Pick<ProvedCell<P>, 'centre' | 'bounds'>,
  point: P,
): boolean {
  if (point === centre) return true;
  return system.distances(centre, point).every((distance, row) => {
    const slack = TOLERANCE.relative * (upper[row] - lower[row]) + TOLERANCE.absolute;
    return lower[row] - slack < distance && distance < upper[row] + slack;
  });
}

/** The solution that a cell holds at one of its inputs. Undefined if Newton's method does not find it. */
export function solutionIn<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  cell: ProvedCell<P>,
  input: Float64Array,
): P | undefined {
  const point = secureAt(system, cell.centre, input);
  return point && holdsSolution(system, cell, point) ? point : undefined;
}

/** Whether the cells, which cover the region, all hold the solution that continues from `start`. */
export function isChained<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  cells: readonly ProvedCell<P>[],
  region: Region,
  start: P,
): boolean {
  const level = (cut: Cut, input: Float64Array): number =>
    dot(input, Float64Array.from(normalVector(cut, input.length))) - cut.at;
  const cellAt = (among: readonly ProvedCell<P>[], depth: number, input: Float64Array): ProvedCell<P> =>
    among.find(({ cuts }) =>
      cuts.slice(depth).every((cut) => (cut.side === 'below' ? level(cut, input) <= 0 : level(cut, input) >= 0)),
    ) as ProvedCell<P>;

  /** `group` are the cells of one node of the tree of cuts, which cover `part`. */
  const agree = (group: readonly ProvedCell<P>[], depth: number, part: Region): boolean => {
    if (group.length === 1) return true;
    const halves = (['below', 'above'] as const).map((side) => group.filter(({ cuts }) => cuts[depth].side === side));
    const parts = halves.map(([{ cuts }]) => part.clip(cuts[depth]));
    const [low, high] = parts.map((half) => half.middle());
    const cut = group[0].cuts[depth];
    const share = level(cut, low) / (level(cut, low) - level(cut, high)) || 0;
    const shared = low.map((value, i) => value + share * (high[i] - value));
    const [one, other] = halves.map((half) => cellAt(half, depth + 1, shared));
    const point = solutionIn(system, one, shared);
    const isLinked = point !== undefined && holdsSolution(system, other, point);
    return isLinked && halves.every((half, k) => agree(half, depth + 1, parts[k]));
  };
  return holdsSolution(system, cellAt(cells, 0, start.input), start) && agree(cells, 0, region);
}
