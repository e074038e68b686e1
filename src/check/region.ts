// Cells: that they cover the claim, and how far a linear function of the inputs can reach in one.
import type { Cell, Cut } from '../certificate/certificate.js';
import type { Claim } from './claim.js';
import { guessMultiplier } from './hints.js';
import { EPS, Interval, real, sum, TINY, up } from './interval.js';
import { clip, encloseVertices } from './polygon.js';
import { demand } from './refusal.js';

function sameNormal(a: Cut['normal'], b: Cut['normal']): boolean {
  if (typeof a === 'number' || typeof b === 'number') return a === b;
  return a.length === b.length && a.every((entry, i) => entry === b[i]);
}

/** The cuts must form a binary tree in which the two sides of every node meet or overlap. */
export function confirmCover(cells: readonly Pick<Cell, 'cuts'>[]): void {
  demand(cells.length > 0, 'the proof has no cells');
  const nodes = [{ depth: 0, members: cells.map((_, i) => i) }];
  for (const { depth, members } of nodes) {
    const cuts = members.map((i) => cells[i].cuts.at(depth));
    if (members.length === 1 && !cuts[0]) continue;
    const fault = `the cells do not cover the claim: cut ${depth + 1} of cell ${members[0] + 1}`;
    const [below, above]: number[][] = [[], []];
    let [top, bottom] = [Infinity, -Infinity];
    cuts.forEach((cut, k) => {
      const matches = cut && cuts[0] && sameNormal(cut.normal, cuts[0].normal);
      demand(matches, `${fault} does not match that of cell ${members[k] + 1}`);
      (cut.side === 'below' ? below : above).push(members[k]);
      if (cut.side === 'below') top = Math.min(top, cut.at);
      else bottom = Math.max(bottom, cut.at);
    });
    demand(below.length > 0 && above.length > 0, `${fault} has no cell on its other side`);
    demand(bottom <= top, `${fault} leaves a gap from ${top} to ${bottom}`);
    nodes.push({ depth: depth + 1, members: below }, { depth: depth + 1, members: above });
  }
}

export interface Box {
  readonly lo: Float64Array;
  readonly hi: Float64Array;
}

/** normal·Δu lies in `range`. */
export interface Slab {
  readonly normal: Float64Array;
  readonly range: Interval;
}

const narrow = ({ lo, hi }: Interval, { at, side }: Cut): Interval =>
  side === 'below' ? new Interval(lo, Math.min(hi, at)) : new Interval(Math.max(lo, at), hi);

/** A cell, in Δu = u - centre. It lies in the convex hull of the boxes, and in the slab if there is one. */
export class Region {
  private readonly boxes: readonly Box[];
  private readonly slab?: Slab;

  constructor(claim: Claim, cuts: readonly Cut[], centre: readonly number[]) {
    this.boxes = cornersOf(claim, cuts).map((corner) => {
      const ranges = corner.map((range, i) => range.minus(centre[i]));
      return { lo: Float64Array.from(ranges, ({ lo }) => lo), hi: Float64Array.from(ranges, ({ hi }) => hi) };
    });
    const slanted = claim.shape === 'box' ? cuts.filter((cut) => typeof cut.normal !== 'number') : [];
    if (slanted.length === 0) return;
    const normal = slanted[0].normal as readonly number[];
    const parallel = normal.length === centre.length && slanted.every((cut) => sameNormal(cut.normal, normal));
    demand(parallel, 'the slanted cuts of a box need one normal, with an entry for each input');
    const offset = sum(normal.map((entry, i) => real(entry).times(centre[i])));
    const whole = this.range(Float64Array.from(normal)).plus(offset);
    this.slab = { normal: Float64Array.from(normal), range: slanted.reduce(narrow, whole).minus(offset) };
  }

  /** Encloses c·Δu over the cell. Only an empty cell can give lo > hi. */
  range(c: Float64Array): Interval {
    return new Interval(-this.sup(c, -1), this.sup(c, 1));
  }

  /** Bounds sign·c·Δu from above, even if each entry of c has been rounded once. */
  sup(c: Float64Array, sign: 1 | -1): number {
    const { boxes, slab } = this;
    let most = -Infinity;
    for (const box of boxes) most = Math.max(most, boxSup(box, c, sign, c, 0));
    if (!slab || boxes.length === 0) return most;
    // c·Δu = (c - μ·normal)·Δu + μ·(normal·Δu), whatever μ is.
    const mu = guessMultiplier(boxes[0], slab, c, sign);
    return Math.min(most, up(boxSup(boxes[0], c, sign, slab.normal, mu) + slab.range.times(mu).hi));
  }
}

/** Bounds (sign·c - μ·normal)·Δu. A term meets at most 4 roundings before the sum, and m in it. */
function boxSup({ lo, hi }: Box, c: Float64Array, sign: number, normal: Float64Array, mu: number): number {
  let [total, size] = [0, 0];
  for (let i = 0; i < lo.length; i++) {
    const slope = sign * c[i] - mu * normal[i];
    total += Math.max(slope * lo[i], slope * hi[i]);
    size += (Math.abs(c[i]) + Math.abs(mu * normal[i]) + TINY) * Math.max(Math.abs(lo[i]), Math.abs(hi[i]));
  }
  return up(total + (lo.length + 4) * EPS * size);
}

/** One box, or small boxes round the vertices. None if the cell is empty. */
function cornersOf(claim: Claim, cuts: readonly Cut[]): Interval[][] {
  if (claim.shape === 'polygon') return encloseVertices(cuts.reduce(clip, claim.ring));
  const ranges = [...claim.ranges];
  for (const cut of cuts) {
    if (claim.shape === 'box' && typeof cut.normal !== 'number') continue;
    demand(
      typeof cut.normal === 'number' && cut.normal < ranges.length,
      'a cut is not along a coordinate of the claim',
    );
    ranges[cut.normal] = narrow(ranges[cut.normal], cut);
  }
  if (ranges.some(({ lo, hi }) => lo > hi)) return [];
  if (claim.shape === 'box') return [ranges];
  return [ranges[0].lo, ranges[0].hi].map((t) => claim.weights.map((weight) => real(t).times(weight)));
}
