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
import { NONE } from '../model/layout.js';
import { bandLimit, isBand } from '../model/positions.js';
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
  const moving = new Map<BandController, ReturnType<typeof bandOf>>();
  const held = heldBuses(problem);
  /** Two that hold one voltage may share the work in any way, so no proof would have one solution only. */
  const free = (device: BandController): boolean => {
    const bus = problem.network.buses.indexOf.get(device.regulates) as number;
    if (held.has(bus)) return false;
    held.add(bus);
    moving.set(device, bandOf(device));
    return true;
  };
  restless(problem).forEach(free);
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
    // If the one that stops the range cannot move, the others do not matter.
    if (freed.length === 0 || !free(freed[0])) break;
    freed.forEach(free);
  }
  if (attempts.length === 0) throw refusal;
  const best = attempts.reduce((one, other) => (meritOf(other) > meritOf(one) ? other : one));
  // A witness is a real resting state, whichever attempt met it.
  const refuted = attempts.find(({ answer }) => answer.verdict === 'refuted')?.answer;
  if (!refuted || best.answer.verdict !== 'unknown') return best;
  return { ...best, answer: { ...best.answer, verdict: refuted.verdict, witness: refuted.witness } };
}

const meritOf = ({ answer }: Attempt<Judged>): number => (answer.proved.cells.length > 0 ? answer.merit : -Infinity);

/** The buses whose voltage generators hold at the base point. */
function heldBuses({ network: { buses }, devices, base }: Problem): Set<number> {
  const own = [...buses.kind.keys()].filter((bus) => holdsVoltage(buses.kind, base.mode, bus));
  const regulated = devices
    .filter((device) => device.type === 'remote')
    .flatMap(({ regulates, setPoint }) => {
      const bus = buses.indexOf.get(regulates) as number;
      return Math.abs(base.vm[bus] - setPoint) < NO_ROOM ? bus : [];
    });
  return new Set([...own, ...regulated]);
}

/** Those that cannot stand still in any range: they hold a voltage at the edge of their band, or hunt about it. */
function restless(problem: Problem): BandController[] {
  const { devices, base } = problem;
  return devices.flatMap((device, place) => {
    if (!hasBand(device)) return [];
    const { element, lower, upper } = bandLimit(problem, device, place);
    return Math.min(base.vm[element] - lower, upper - base.vm[element]) < NO_ROOM ? device : [];
  });
}

/** The still controllers whose bands stop this answer's range or would soon, the most strained first. */
function pressed({ system, answer: { proved } }: Attempt<Judged>): BandController[] {
  const { cells, approach = [], obstacle } = proved;
  const bands = system.layout.problem.limits.flatMap((limit, i) =>
    isBand(limit) ? { controller: limit.controller, row: system.limitRows.first[i], usage: 0 } : [],
  );
  if (obstacle === 'none' || bands.length === 0) return [];
  let ofLimits = 0;
  for (const { centre, bounds } of [...cells, ...approach]) {
    const { limits, premises, headroom, jointLimits, stateRows } = system.expand(centre);
    for (const side of SIDES) {
      const usageOf = (row: number): number =>
        1 + ((side === 'upper' ? 1 : -1) * (bounds[side][row] - limits[side][row])) / headroom[side][row];
      const isEdge = (row: number): boolean => premises?.[side][row] === limits[side][row];
      for (const band of bands)
        if (band.row !== NONE && isEdge(band.row)) band.usage = Math.max(band.usage, usageOf(band.row));
      for (let row = 0; row < stateRows; row++) if (!isEdge(row)) ofLimits = Math.max(ofLimits, usageOf(row));
    }
    if (bounds.upper.length !== limits.upper.length) continue;
    for (const limit of jointLimits) ofLimits = Math.max(ofLimits, limit.usage(bounds));
  }
  const stops = bands.filter(({ row }) => typeof obstacle === 'object' && row === obstacle.row);
  for (const band of stops) band.usage = Infinity;
  // One at a time, many controllers would take too many rounds. So all go that would stop the range before a limit does.
  const least = bands.length > MOST_ROUNDS && stops.length > 0 ? PRESSED * Math.min(ofLimits, 1) : PRESSED;
  return bands
    .filter(({ usage }) => usage > least)
    .sort((a, b) => b.usage - a.usage || 0)
    .map(({ controller }) => controller);
}
