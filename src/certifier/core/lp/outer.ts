import type { Region } from '../geometry/region.js';
import type { Rigour } from '../proof/coupling.js';
import type { SelfMap } from '../proof/self-map.js';
import { holds } from '../proof/trial.js';
import { copyIntervals, intervals, SIDES, sizesOf, type Intervals } from '../system.js';

/** Chords lose little to this much room, and it ends the iteration after a few steps. */
const WIDENING = 1.01;
const MOST_STEPS = 30;

/**
 * The paper's outer bounds δθᵁ and δρᵁ for boxes up to this one: rough bounds that map into themselves, whatever the
 * limits say. So a bound that is left at its outer value needs no row in the LP.
 */
export async function outerBounds(map: SelfMap, box: Region): Promise<Intervals | undefined> {
  map.setRegion(box);
  if (map.isWhole) return iterate(map, 'proved', map.linear);
  // A large system's bounds are sharp only near the radii of its last sweep, and before the first there are none.
  for (let sweeps = 0; sweeps < 2; sweeps++) {
    const estimate = iterate(map, 'estimated', map.linear);
    if (!estimate) return undefined;
    const neverSwept = !map.isSwept;
    await map.sweepFor(estimate, sizesOf(estimate));
    if (!neverSwept) return iterate(map, 'proved', estimate);
  }
  return undefined;
}

function iterate(map: SelfMap, rigour: Rigour, start: Intervals): Intervals | undefined {
  const { stateRows } = map.expansion;
  const bounds = copyIntervals(start);
  const image = intervals(bounds.upper.length);
  for (let row = 0; row < stateRows; row++) {
    bounds.lower[row] = Math.min(bounds.lower[row], 0);
    bounds.upper[row] = Math.max(bounds.upper[row], 0);
  }
  for (let steps = 0; steps < MOST_STEPS && map.apply(bounds, image, rigour); steps++) {
    if (holds(bounds, image, stateRows)) return bounds;
    for (const side of SIDES) bounds[side].set(image[side].map((end) => WIDENING * end));
  }
  return undefined;
}
