// Cells: that they cover the claimed set, and how far a linear function of the inputs can reach in one.
import type { Cell, Cut } from '../../certificate/certificate.js';
import { EPS, Interval, TINY, up } from './interval.js';
import { demand } from './refusal.js';

export type Vector = Readonly<Float64Array>;

/** Bounds sign·c·Δu from above over a cell, where Δu = u - centre, even if each entry of c has been rounded once. */
export type Extent = (c: Vector, sign: 1 | -1) => number;

/** Encloses c·Δu. Only an empty cell can give lo > hi. */
export const rangeOver = (extent: Extent, c: Vector): Interval => new Interval(-extent(c, -1), extent(c, 1));

export function sameNormal({ normal: a }: Cut, { normal: b }: Cut): boolean {
  if (typeof a === 'number' || typeof b === 'number') return a === b;
  return a.length === b.length && a.every((entry, i) => entry === b[i]);
}

/** The cuts must form a binary tree in which the two sides of every fork meet or overlap. */
export function confirmCover(cells: readonly Pick<Cell, 'cuts'>[]): void {
  demand(cells.length > 0, 'the proof has no cells');
  const forks = [{ depth: 0, members: cells.map((_, i) => i) }];
  for (const { depth, members } of forks) {
    const cutOf = (i: number): Cut => cells[i].cuts[depth];
    if (members.length === 1 && !cutOf(members[0])) continue;
    const fault = `the cells do not cover the claim: cut ${depth + 1} of cell ${members[0] + 1}`;
    const odd = members.find((i) => !(cutOf(i) && sameNormal(cutOf(i), cutOf(members[0])))) ?? -1;
    demand(odd < 0, `${fault} does not match that of cell ${odd + 1}`);
    const [below, above] = ['below', 'above'].map((side) => members.filter((i) => cutOf(i).side === side));
    const top = below.reduce((least, i) => Math.min(least, cutOf(i).at), Infinity);
    const bottom = above.reduce((most, i) => Math.max(most, cutOf(i).at), -Infinity);
    demand(below.length > 0 && above.length > 0, `${fault} has no cell on its other side`);
    demand(bottom <= top, `${fault} leaves a gap from ${top} to ${bottom}`);
    forks.push({ depth: depth + 1, members: below }, { depth: depth + 1, members: above });
  }
}

/** What a cut leaves of a range along its normal. */
export const narrow = ({ lo, hi }: Interval, { at, side }: Cut): Interval =>
  side === 'below' ? new Interval(lo, Math.min(hi, at)) : new Interval(Math.max(lo, at), hi);

/** What cuts along the coordinates leave of their ranges. Undefined if nothing. */
export function cutRanges(ranges: readonly Interval[], cuts: readonly Cut[]): Interval[] | undefined {
  const left = [...ranges];
  for (const cut of cuts) {
    demand(typeof cut.normal === 'number' && cut.normal < left.length, 'a cut is not along a coordinate of the claim');
    left[cut.normal] = narrow(left[cut.normal], cut);
  }
  return left.some(({ lo, hi }) => lo > hi) ? undefined : left;
}

/** lo ≤ Δu ≤ hi */
export type Box = Readonly<{ lo: Vector; hi: Vector }>;

export function aboutCentre(ranges: readonly Interval[], centre: readonly number[]): Box {
  const moved = ranges.map((range, i) => range.minus(centre[i]));
  return { lo: Float64Array.from(moved, ({ lo }) => lo), hi: Float64Array.from(moved, ({ hi }) => hi) };
}

/** Of the convex hull of the boxes. */
export function hullExtent(boxes: readonly Box[]): Extent {
  return (c, sign) => boxes.reduce((most, box) => Math.max(most, boxMaximum(box, c, sign, c, 0)), -Infinity);
}

/** Bounds (sign·c - μ·normal)·Δu from above. Each term is rounded at most 4 times, and then once for each input. */
export function boxMaximum({ lo, hi }: Box, c: Vector, sign: number, normal: Vector, mu: number): number {
  let [total, size] = [0, 0];
  for (let i = 0; i < lo.length; i++) {
    const slope = sign * c[i] - mu * normal[i];
    total += Math.max(slope * lo[i], slope * hi[i]);
    size += (Math.abs(c[i]) + Math.abs(mu * normal[i]) + TINY) * Math.max(Math.abs(lo[i]), Math.abs(hi[i]));
  }
  return up(total + (lo.length + 4) * EPS * size);
}
