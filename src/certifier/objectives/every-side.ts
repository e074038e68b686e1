// The search for every side of a box, which chance and volume share.
import { boxFamily } from '../core/geometry/family.js';
import { proveFamily } from '../core/search/prove.js';
import type { SidesSearch } from '../core/sides/best-box.js';
import { sidesOf } from '../core/sides/measure.js';
import { bySide } from '../core/system.js';
import type { PowerFlowSystem } from '../model/system.js';
import { boxClaim, horizonOf, type Answer, type Settings } from './question.js';
import { upToTarget } from './target.js';

type SidesQuestion = Omit<SidesSearch, 'horizon' | 'factors'> & Pick<Settings, 'target' | 'shared'>;

/** The target's box if that can be proved, and otherwise the best that can. With it, the objective's value. */
export async function proveSides(system: PowerFlowSystem, search: SidesQuestion): Promise<[Answer, number]> {
  return (await targetSides(system, search)) ?? bestSides(system, search);
}

async function targetSides(system: PowerFlowSystem, search: SidesQuestion): Promise<[Answer, number] | undefined> {
  const { target, measure, threads, shared } = search;
  const sides = target?.box;
  if (!sides) return undefined;
  const box = bySide((side) => Float64Array.from(sides[side]));
  const value = measure.value(sidesOf(box));
  // A certificate cannot state the value of a box that has no width.
  if (!Number.isFinite(value)) return undefined;
  const rates = bySide((side) => box[side].map(Math.abs));
  const family = boxFamily(system.base.input, rates, box, horizonOf(system.problem));
  const whole = { scale: family.maxScale };
  const proved = await upToTarget(family, whole, (part) => proveFamily(system, part, { threads, shared }));
  if (proved.scale < whole.scale || proved.cells.length === 0) return undefined;
  return [
    { claim: boxClaim(system.problem, box), proved: { ...proved, atLeast: true }, unlimited: [], merit: value },
    value,
  ];
}

async function bestSides(system: PowerFlowSystem, search: SidesQuestion): Promise<[Answer, number]> {
  // Loaded late, so that the other objectives start sooner.
  const { bestBox } = await import('../core/sides/best-box.js');
  const horizon = horizonOf(system.problem);
  const proved = await bestBox(system, { ...search, horizon, factors: system.remainderFactors() });
  const sides = sidesOf(proved.box);
  const caps = sidesOf(search.caps);
  const endless = (j: number): boolean => caps[j] === Infinity && sides[j] >= (1 - 1e-9) * horizon[j >> 1];
  const unlimited = [...horizon.keys()].filter((i) => endless(2 * i) || endless(2 * i + 1));
  const refinement = proved.stop && { stop: proved.stop };
  const merit = search.measure.value(sides);
  return [{ claim: boxClaim(system.problem, proved.box), proved, unlimited, refinement, merit }, merit];
}
