// The room that the next dispatch should leave at each limit. Swings change with the dispatch, so a round leaves a little
// more than the last one measured: enough for the change that is still to come, which shrinks as the rounds settle.
import { type Contingency, elementsKey } from '../../network/contingency.js';
import type { Constraint } from './constraints.js';
import type { BackOff } from './opf.js';
import { sideKey } from './swings.js';
import type { Trial } from './trial.js';

/** Shares of a swing: in the first round, and in any. */
const FIRST_MARGIN = 0.01;
const LEAST_MARGIN = 3e-4;
/** The share of a swing's last change that is expected again. */
const EXPECTED_CHANGE = 0.2;

/** Back-offs whose t = 1 stands for the study's `scale`. */
export interface Scaled {
  readonly scale: number;
  readonly byKey: ReadonlyMap<string, BackOff>;
}

export const keyIn = (contingency: Contingency, side: string): string => `${elementsKey(contingency)} ${side}`;

/** The same in every program that has this side of a limit, in this state of the network. */
export function keyOf({ name }: Constraint): string {
  return name ? keyIn(name.state.contingency, sideKey(name.limit, name.side)) : '';
}

export function backOffOf({ byKey }: Scaled, constraint: Constraint): BackOff | undefined {
  return constraint.role === 'range' || constraint.role === 'mode' ? undefined : byKey.get(keyOf(constraint));
}

/** The room that a back-off leaves at a multiple `t` of its own scale. */
export function roomAt(backOff: BackOff | undefined, t: number): number {
  return backOff ? t * (backOff.linear + t * backOff.quadratic) : 0;
}

/** Exactly what the trials found. */
export function measuredBackOffs(trials: readonly Trial[], scale: number): Scaled {
  const byKey = new Map<string, BackOff>();
  for (const trial of trials) {
    const t = scale / trial.scale;
    for (const [side, { linear, total }] of trial.swings) {
      const key = keyIn(trial.system.problem.contingency, side);
      byKey.set(key, { linear: t * linear, quadratic: t * t * (total - linear) });
    }
  }
  return { scale, byKey };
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
  const { scale } = measured;
  const caution = Math.min(1 + misses, 4);
  const byKey = new Map<string, BackOff>();
  for (const [key, { linear, quadratic }] of measured.byKey) {
    const before = (old: Scaled): number => roomAt(old.byKey.get(key), scale / old.scale);
    const swing = linear + quadratic;
    const change = last ? Math.abs(swing - before(last.measured)) : 0;
    const margin = last
      ? caution * (LEAST_MARGIN * swing + EXPECTED_CHANGE * Math.min(change, swing))
      : FIRST_MARGIN * swing;
    const least = last && misses > 1 ? before(last.used) : 0;
    byKey.set(key, { linear: linear + Math.max(margin, least - swing), quadratic });
  }
  return { scale, byKey };
}
