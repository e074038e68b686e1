// The limits after an outage, where they differ from the intact network's.
import { nameLimit } from './describe.js';
import { holdLimits } from './hold.js';
import { exposureOf, listLimits, siftLimits, type SideTest, TOUCHING } from './limits.js';
import type { Problem } from './problem.js';
import { baseReadings } from './readings.js';
import type { LimitName } from './study.js';
import { resolveWaivers } from './waivers.js';

export type LimitLists = Pick<Problem, 'limits' | 'held' | 'dropped' | 'droppedLimits'>;

/**
 * Lists the limits anew, at the outage ratings, on `posed`: the intact problem, or the one that has lost generators at
 * buses `lostAt`. A side is held or dropped only if the intact network's is, and if the intact base point breaks its new
 * bound too. At `lostAt`, that is judged by the remaining units' active output, and their reactive range always holds.
 */
export function outageLimits(intact: Problem, posed: Problem = intact, lostAt: readonly number[] = []): LimitLists {
  const { network, schedule, study } = posed;
  const { thermal, waive, violatedAtBase, allowance, outageRating } = study.limits;
  const readings = baseReadings(intact.network, intact.base, thermal);
  for (const k of lostAt) readings.active[k] = schedule.p[k] + network.buses.demandP[k];
  const isWaived = resolveWaivers(network, waive);
  // A bus that is left as the only regulated one returns to its set point, which may lie beyond its voltage limits.
  const exposure = { ...exposureOf(posed), voltage: exposureOf(intact).voltage };
  const limits = listLimits(network, study.limits, readings, exposure, isWaived, outageRating);

  const keyOf = ({ limit, side, bus, branch }: LimitName): string => `${limit} ${side} ${branch ?? bus}`;
  const relaxed = new Set([...intact.held, ...intact.dropped].map(keyOf));
  const mayRelax: SideTest = (limit, side) =>
    !(limit.kind === 'reactive' && lostAt.includes(limit.element)) &&
    relaxed.has(keyOf(nameLimit(network, limit, side)));
  if (violatedAtBase === 'hold') {
    return { ...holdLimits(network, limits, readings, allowance, mayRelax), dropped: [], droppedLimits: [] };
  }
  const { kept, breaches } = siftLimits(network, limits, readings, TOUCHING, mayRelax);
  const [dropped, droppedLimits] = [breaches.map(({ reading }) => reading), breaches.map(({ limit }) => limit)];
  return { limits: kept, held: [], dropped, droppedLimits };
}
