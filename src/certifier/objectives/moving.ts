/*
 * Which taps and shunts move in a proof. One that moves may rest anywhere in its band, which costs range. One that stands
 * still costs none, but the range then ends where its voltage would leave the band. So a question is first asked with
 * all of them still, and then again with those set free that stop the range. The best answer is kept.
 */
import { NoAnswerError } from '../../errors.js';
import { holdsVoltage } from '../../solver/control.js';
import { type BandController, hasBand } from '../../solver/devices/positions.js';
import type { Problem } from '../../study/problem.js';
import { SIDES } from '../core/system.js';
import { huntingBands } from '../devices/hunting.js';
import { bandLimit, type BandLimit, isBand } from '../model/positions.js';
import { PowerFlowSystem } from '../model/system.js';
import type { Answer } from './question.js';

type Judged = Pick<Answer, 'proved' | 'merit' | 'witness' | 'verdict'>;

export interface Attempt<Found> {
  readonly system: PowerFlowSystem;
  readonly answer: Found;
}

const MOST_ROUNDS = 8;
/** A proof that takes a voltage this share of the way to the edge of a band would soon be stopped by it. */
const PRESSED = 0.9;
/** In p.u. A voltage that is this near an edge at the base point leaves a still controller no range. */
const NO_ROOM = 1e-6;

export async function askWithControllers<Found extends Judged>(
  problem: Problem,
  ask: (system: PowerFlowSystem) => Promise<Found>,
): Promise<Attempt<Found>> {
  const bandOf = huntingBands(problem);
  const attempts: Attempt<Found>[] = [];
  let refusal: unknown;
  const moving = new Map(restless(problem).map((device) => [device, bandOf(device)]));
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const system = new PowerFlowSystem(problem, new Map(moving));
    try {
      attempts.push({ system, answer: await ask(system) });
    } catch (error) {
      if (!(error instanceof NoAnswerError)) throw error;
      refusal = error;
      break;
    }
    const freed = pressed(attempts[round]);
    if (freed.length === 0) break;
    for (const device of freed) moving.set(device, bandOf(device));
  }
  if (attempts.length === 0) throw refusal;
  const best = attempts.reduce((one, other) => (meritOf(other) > meritOf(one) ? other : one));
  // A witness is a real resting state, whichever attempt met it.
  const refuted = attempts.find(({ answer }) => answer.verdict === 'refuted')?.answer;
  if (!refuted || best.answer.verdict !== 'unknown') return best;
  return { ...best, answer: { ...best.answer, verdict: refuted.verdict, witness: refuted.witness } };
}

const meritOf = ({ answer }: Attempt<Judged>): number => (answer.proved.cells.length > 0 ? answer.merit : -Infinity);

/** Those that cannot stand still in any range: they hold a voltage at the edge of their band, or hunt about it. */
function restless(problem: Problem): BandController[] {
  const { network, devices, base } = problem;
  return devices.flatMap((device, place) => {
    if (!hasBand(device)) return [];
    const { element, lower, upper } = bandLimit(problem, device, place);
    const room = Math.min(base.vm[element] - lower, upper - base.vm[element]);
    return room < NO_ROOM && (room < 0 || !holdsVoltage(network.buses.kind, base.mode, element)) ? device : [];
  });
}

/** The still controllers whose bands stop this answer's range, or nearly do. */
function pressed({ system, answer: { proved } }: Attempt<Judged>): BandController[] {
  const { layout, limitRows } = system;
  const { cells, approach = [], obstacle } = proved;
  if (obstacle === 'none') return [];
  const { base } = layout.problem;
  const isPressed = (limit: BandLimit): boolean => {
    const { element: bus } = limit;
    const row = layout.voltage[bus]?.row;
    if (row === undefined) return false;
    return [...cells, ...approach].some(({ centre, bounds }) =>
      SIDES.some((side) => {
        const change = centre.state.vm[bus] * Math.exp(bounds[side][row]) - base.vm[bus];
        return change / (limit[side] - base.vm[bus]) > PRESSED;
      }),
    );
  };
  return layout.problem.limits.flatMap((limit, i) =>
    isBand(limit) && ((typeof obstacle === 'object' && limitRows.has(i, obstacle.row)) || isPressed(limit))
      ? limit.controller
      : [],
  );
}
