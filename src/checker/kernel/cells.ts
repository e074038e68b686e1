// Cells: that they cover the claimed set, and how far a linear function of the inputs can reach in one.
import type { Cell, Cut } from '../../certificate/certificate.js';
import { Interval } from './interval.js';
import { demand, Refusal } from './refusal.js';

export type Vector = Readonly<Float64Array>;

/**
 * Bounds sign·c·Δu from above over a cell, where Δu = u - centre, even if each entry of c has been rounded once. `only`
 * says that every other entry of c is 0.
 */
export type Extent = (c: Vector, sign: 1 | -1, only?: number) => number;

/** Encloses c·Δu. Only an empty cell can give lo > hi. */
export const rangeOver = (extent: Extent, c: Vector, only?: number): Interval =>
  new Interval(-extent(c, -1, only), extent(c, 1, only));

export function sameNormal({ normal: a }: Cut, { normal: b }: Cut): boolean {
  if (typeof a === 'number' || typeof b === 'number') return a === b;
  return a.length === b.length && a.every((entry, i) => entry === b[i]);
}

/** A place where the cells below one cut part from those above it. `path` holds the cuts that lead there. */
export type Fork<Leaf> = Readonly<{ path: readonly Cut[]; below: readonly Leaf[]; above: readonly Leaf[] }>;

/** Confirms that the cells cover the set: their cuts form a binary tree, and the sides of each fork meet or overlap. */
export function forksOf<Leaf extends Pick<Cell, 'cuts'>>(cells: readonly Leaf[]): Fork<Leaf>[] {
  demand(cells.length > 0, 'the proof has no cells');
  const forks: Fork<Leaf>[] = [];
  const groups = [{ depth: 0, members: cells }];
  for (const { depth, members } of groups) {
    const cut = members[0].cuts[depth];
    if (members.length === 1 && !cut) continue;
    const refuse = (cause: string): never => {
      throw new Refusal(
        `the cells do not cover the claim: cut ${depth + 1} of cell ${cells.indexOf(members[0]) + 1} ${cause}`,
      );
    };
    const odd = members.find(({ cuts }) => !(cut && cuts[depth] && sameNormal(cuts[depth], cut)));
    if (odd) refuse(`does not match that of cell ${cells.indexOf(odd) + 1}`);
    const [below, above] = ['below', 'above'].map((side) => members.filter(({ cuts }) => cuts[depth].side === side));
    const top = below.reduce((least, { cuts }) => Math.min(least, cuts[depth].at), Infinity);
    const bottom = above.reduce((most, { cuts }) => Math.max(most, cuts[depth].at), -Infinity);
    if (below.length === 0 || above.length === 0) refuse('has no cell on its other side');
    if (!(bottom <= top)) refuse(`leaves a gap from ${top} to ${bottom}`);
    forks.push({ path: members[0].cuts.slice(0, depth), below, above });
    groups.push({ depth: depth + 1, members: below }, { depth: depth + 1, members: above });
  }
  return forks;
}
