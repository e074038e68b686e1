// The search for every side of a box, which chance and volume share.
import type { SidesSearch } from '../certify/sides/best-box.js';
import { sidesOf } from '../certify/sides/objective.js';
import { remainderFactors } from '../model/linear.js';
import type { PowerFlowSystem } from '../model/system.js';
import { boxClaim, horizonOf, type Answer } from './question.js';

/** The best box that can be proved, and the objective's value for it. */
export async function proveSides(
  system: PowerFlowSystem,
  search: Omit<SidesSearch, 'horizon' | 'factors'>,
): Promise<[Answer, number]> {
  // Loaded late, so that the other objectives start sooner.
  const { bestBox } = await import('../certify/sides/best-box.js');
  const horizon = horizonOf(system.problem);
  const proved = await bestBox(system, { ...search, horizon, factors: remainderFactors(system) });
  const [sides, caps] = [sidesOf(proved.box), sidesOf(search.caps)];
  const endless = (j: number): boolean => caps[j] === Infinity && sides[j] >= (1 - 1e-9) * horizon[j >> 1];
  const unlimited = [...horizon.keys()].filter((i) => endless(2 * i) || endless(2 * i + 1));
  const refinement = proved.stop && { stop: proved.stop };
  return [
    { claim: boxClaim(system.problem, proved.box), proved, unlimited, refinement },
    search.objective.value(sides),
  ];
}
