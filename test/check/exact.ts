import { Decimal } from 'decimal.js';
import type { Certificate, Cut } from '../../src/certificate/certificate.js';

export const Precise = Decimal.clone({ precision: 150 });

/** A double's own value, which is not that of its shortest decimal. */
export function exact(x: number): Decimal {
  const [digits, ...rest] = Math.abs(x).toString(2).split('.');
  return new Precise(`${x < 0 ? '-' : ''}0b${[digits, ...rest].join('.')}`);
}

export function encloses({ lo, hi }: { lo: number; hi: number }, value: Decimal): boolean {
  return (
    (lo === -Infinity || (lo < Infinity && exact(lo).lte(value))) &&
    (hi === Infinity || (hi > -Infinity && exact(hi).gte(value)))
  );
}

/** Uniform numbers from a seed. */
export type Draw = (lo: number, hi: number) => number;
export function drawsFrom(seed: number): Draw {
  let state = 1 + (seed % 2147483646);
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  next();
  return (lo, hi) => lo + (hi - lo) * next();
}

/** Points whose convex hull is the cell, by brute force: each cut keeps its side, and adds where any chord crosses it. */
export function verticesOf({ box, polygon, direction, scale }: Partial<Certificate>, cuts: readonly Cut[]): number[][] {
  let points = polygon?.map((vertex) => [...vertex]) ?? (direction ? [[0], [scale!]] : [[]]);
  box?.forEach(({ lower, upper }, i) => {
    const ends = (side: string) => cuts.filter((cut) => cut.normal === i && cut.side === side).map(({ at }) => at);
    const range = [Math.max(lower, ...ends('above')), Math.min(upper, ...ends('below'))];
    points = points.flatMap((point) => range.map((u) => [...point, u]));
  });
  const slanted = cuts.filter(({ normal }) => !box || typeof normal !== 'number');
  const height = ({ normal, at, side }: Cut, point: number[]) =>
    (side === 'above' ? 1 : -1) *
    (point.reduce((total, u, i) => total + u * (typeof normal === 'number' ? 1 : normal[i]), 0) - at);
  const crossings = (cut: Cut, from: number[][]) =>
    from.flatMap((p) =>
      from.flatMap((q) => {
        const [a, b] = [height(cut, p), height(cut, q)];
        const isEdge = !box || p.filter((u, i) => u !== q[i]).length === 1;
        return a > 0 && b < 0 && isEdge ? [p.map((u, i) => u + ((q[i] - u) * a) / (a - b))] : [];
      }),
    );
  // The slanted cuts of a box are parallel, so they meet its own edges only.
  const corners = points;
  for (const cut of slanted) {
    points = [...points.filter((point) => height(cut, point) >= 0), ...crossings(cut, box ? corners : points)];
  }
  return direction ? points.map(([t]) => direction.map(({ weight }) => t * weight)) : points;
}
