// The room that the next dispatch should leave at each limit. Swings change with the dispatch, so a round leaves a little
// more than the last one measured: enough for the change that is still to come, which shrinks as the rounds settle.
import type { Constraint } from './constraints.js';
import type { BackOffs } from './opf.js';
import { sideKey } from './swings.js';
import type { Trial } from './trial.js';

/** Shares of a swing: in the first round, and in any. */
const FIRST_MARGIN = 0.01;
const LEAST_MARGIN = 3e-4;
/** The share of a swing's last change that is expected again. */
const EXPECTED_CHANGE = 0.2;

/** Back-offs whose t = 1 stands for the study's `scale`. */
export interface Scaled extends BackOffs {
  readonly scale: number;
}

export function backOffAt({ linear, quadratic, scale }: Scaled, i: number, at: number): number {
  const t = at / scale;
  return t * (linear[i] + t * quadratic[i]);
}

/** Exactly what the trial found. */
export function measuredBackOffs(constraints: readonly Constraint[], { swings, scale }: Trial): Scaled {
  const found = constraints.map(({ role, name }) =>
    name && role !== 'range' ? swings.get(sideKey(name.limit, name.side)) : undefined,
  );
  return {
    scale,
    linear: Float64Array.from(found, (swing) => swing?.linear ?? 0),
    quadratic: Float64Array.from(found, (swing) => (swing ? swing.total - swing.linear : 0)),
  };
}

/**
 * `last` is the round before. `misses` counts the rounds in a row whose dispatch left too little room. Each makes the
 * margins wider, and from the second on no back-off shrinks, so that two dispatches cannot take turns for ever.
 */
export function nextBackOffs(
  measured: Scaled,
  last: { measured: Scaled; used: Scaled } | undefined,
  misses: number,
): Scaled {
  const { scale, quadratic } = measured;
  const linear = measured.linear.slice();
  const caution = Math.min(1 + misses, 4);
  for (let i = 0; i < linear.length; i++) {
    const swing = linear[i] + quadratic[i];
    const change = last ? Math.abs(swing - backOffAt(last.measured, i, scale)) : 0;
    const margin = last
      ? caution * (LEAST_MARGIN * swing + EXPECTED_CHANGE * Math.min(change, swing))
      : FIRST_MARGIN * swing;
    const least = last && misses > 1 ? backOffAt(last.used, i, scale) : 0;
    linear[i] += Math.max(margin, least - swing);
  }
  return { scale, linear, quadratic };
}
