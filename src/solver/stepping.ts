// Controllers that move in steps come to rest in rounds: in each, every one whose voltage is outside its band takes a step.
import { changeModes, type ModeChange, modeKey, TYPICAL_STIFFNESS } from './modes.js';
import type { State } from './state.js';

/** Enough for every controller of a large grid to take a few steps alone. */
const MOST_ROUNDS = 5000;

/**
 * Takes `state` from a solution to one at which `wanted` asks for no step. False if a power flow on the way fails.
 *
 * Once a set of positions comes again, some controllers hunt. From then on only the one that is furthest from its band
 * moves. If that would step straight back, its step is wider than its band. It stays, and its setting widens the band on
 * both sides by the difference.
 */
export function settlePositions(state: State, wanted: () => ModeChange[], solveAtPositions: () => boolean): boolean {
  const visited = new Set<string>();
  const widen = (slot: number, excess: number): number =>
    (state.settings[slot - state.vm.length] += excess / TYPICAL_STIFFNESS);
  let alone = false;
  let last: ModeChange | undefined;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const steps = wanted().sort((a, b) => b.excess - a.excess);
    if (steps.length === 0) return true;
    const before = last;
    const back = before && steps.find(({ slot, mode }) => slot === before.slot && mode === before.mode);
    const isAgain = visited.has(modeKey(state));
    last = undefined;
    if (back || isAgain) {
      // Controllers may also chase one another round a longer circle.
      if (back) widen(back.slot, back.excess + before.excess);
      else if (alone) widen(steps[0].slot, 2 * steps[0].excess);
      alone ||= !back;
      visited.clear();
      continue;
    }
    visited.add(modeKey(state));
    const taken = alone ? steps.slice(0, 1) : steps;
    if (taken.length === 1) last = { ...taken[0], mode: state.mode[taken[0].slot] };
    changeModes(state, taken);
    if (!solveAtPositions()) return false;
  }
  return false;
}
