// The base point after a contingency, for a study that holds the limits which are broken there.
import type { Case } from '../../case/case.js';
import type { Contingency } from '../../network/contingency.js';
import type { Study } from '../../study/study.js';
import { applyContingency } from '../model/contingency.js';
import { modelsOf } from '../model/devices/index.js';
import { type GuessedSolution, Point } from '../model/point.js';
import { pose } from '../model/posed.js';
import { type AskedLimit, readingAt } from './asked-limits.js';
import { scheduleOf, sharesOf } from './balance.js';
import { devicesOf } from './devices.js';

/** What a limit bounds there. Undefined for one that may not be held. */
export type OutageReading = (limit: AskedLimit) => { value: number; noise: number } | undefined;

/** `base` is the intact base point of `c`. */
export function readingsAfter(
  c: Case,
  base: Point,
  study: Study,
  lost: Contingency,
  guess: GuessedSolution,
): OutageReading {
  const survivors = applyContingency(c, base.posed.grid, lost);
  const { grid, wired, rows, dead } = survivors;
  const schedule = scheduleOf(base, wired).map((p, k) => ({ bus: grid.nodes[k].number, p }));
  const shares = sharesOf(base, wired, study).flatMap(({ share }, k) =>
    share > 0 ? { bus: grid.nodes[k].number, share } : [],
  );
  const devices = modelsOf(devicesOf(c, survivors, study), grid);
  const point = new Point(pose(grid, { effects: [], schedule, shares }, devices), devices, [], guess).confirmSolved();
  return (limit) => {
    const node = limit.node && grid.nodes[limit.node.index];
    if (node ? dead.has(node.index) : rows.has(limit.branch as number)) return undefined;
    // A bus that may let go of its voltage does so at its own range, so that range cannot be moved.
    if (limit.limit === 'reactive' && point.posed.freed.has(node)) return undefined;
    return readingAt(point, { ...limit, members: limit.members?.filter((row) => !rows.has(Math.abs(row))) });
  };
}
