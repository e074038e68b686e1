import type { GuessSlabMultiplier } from '../sets/box.js';

let kinks = new Float64Array(0);
let weights = new Float64Array(0);

/**
 * The μ that makes sup (sign·c - μ·normal)·Δu + sup μ·slab least. That function is convex, with a kink at 0 and at each
 * c/normal. Its slope starts at -target and rises by each kink's weight, so a weighted quickselect finds the bottom.
 */
export const slabMultiplier: GuessSlabMultiplier = ({ lo, hi }, normal, slab, c, sign) => {
  if (kinks.length <= c.length) {
    kinks = new Float64Array(c.length + 1);
    weights = new Float64Array(c.length + 1);
  }
  kinks[0] = 0;
  weights[0] = slab.hi - slab.lo;
  let count = 1;
  let target = -slab.lo;
  for (let i = 0; i < c.length; i++) {
    if (normal[i] === 0) continue;
    kinks[count] = (sign * c[i]) / normal[i];
    weights[count++] = Math.abs(normal[i]) * (hi[i] - lo[i]);
    target += Math.max(normal[i] * lo[i], normal[i] * hi[i]);
  }
  let pivot = 0;
  while (count > 0) {
    pivot = kinks[count >> 1];
    let below = 0;
    let at = 0;
    for (let i = 0; i < count; i++) {
      below += weights[i] * +(kinks[i] < pivot);
      at += weights[i] * +(kinks[i] === pivot);
    }
    if (below <= target && target <= below + at) break;
    const side = target < below ? -1 : 1;
    if (side > 0) target -= below + at;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      kinks[kept] = kinks[i];
      weights[kept] = weights[i];
      kept += +(side * (kinks[i] - pivot) > 0);
    }
    count = kept;
  }
  return pivot;
};
