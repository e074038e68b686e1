// A study posed on the network that has lost one generator.
import { InputError, NoAnswerError } from '../errors.js';
import { buildNetwork, referenceBuses } from '../network/build.js';
import { nameGenerator } from '../network/names.js';
import { type Network, PQ, PV } from '../network/network.js';
import { cutOffByGenerator, withoutGenerator } from '../network/outage.js';
import { REGULATING, switchingOf } from '../solver/control.js';
import { type Grid, prepareGrid } from '../solver/grid.js';
import { fileSchedule } from '../solver/schedule.js';
import { copyState, type Schedule, type State } from '../solver/state.js';
import { survivingBalance } from './balance.js';
import { outageLimits } from './outage-limits.js';
import type { Problem } from './problem.js';
import { resolveWaivers } from './waivers.js';

/**
 * The network is the case's with that unit's status 0, so a bus that loses its last unit becomes PQ, and a reference's
 * part then goes to the island's first PV bus. `base` is only a start for the solver. `without` begins a message.
 */
export function poseWithoutGenerator(intact: Problem, row: number): { posed: Problem; without: string } {
  const { source, generators } = intact.network;
  const { limits, balance } = intact.study;
  const lost = generators.row.indexOf(row - 1);
  if (lost < 0) throw new InputError(`${source.name} has no generator ${row} in service`);
  const without = `Without ${nameGenerator({ generator: row, ...source.generators[row - 1] })}`;
  if (cutOffByGenerator(intact.network, row)) {
    throw new NoAnswerError(`${without}, no generator is left to hold the voltage of its island.`);
  }

  const network = buildNetwork(withoutGenerator(source, row));
  const { kind, demandP } = network.buses;
  for (const { quantity, bus, busIndex: k } of intact.inputs) {
    if ((quantity !== 'gen-p' || kind[k] === PV) && (quantity !== 'voltage' || kind[k] !== PQ)) continue;
    const cause = kind[k] === PQ ? 'it has no generator left' : 'it takes over as the reference';
    throw new NoAnswerError(`${without}, the ${quantity} input at bus ${bus} has no meaning: ${cause}.`);
  }
  const isWaived = resolveWaivers(network, limits.waive);
  const switching =
    limits.reactive === 'switch' ? switchingOf(network, (k, side) => isWaived('reactive', k, side)) : undefined;
  const grid = prepareGrid(network, switching);
  const schedule = scheduleAfter(intact, network, lost);
  const posed = {
    ...intact,
    ...grid,
    generatorOutage: row,
    schedule,
    balance: survivingBalance(
      network,
      balance,
      schedule.p.map((p, k) => p + demandP[k]),
    ),
    base: startFrom(intact.base, grid),
    warnings: [...intact.warnings, ...network.warnings],
  };
  return { posed: { ...posed, ...outageLimits(intact, posed, generators.bus[lost]) }, without };
}

/** Every other unit keeps its output. As `pf` has it, the first unit at a reference is the one that covers the balance. */
function scheduleAfter(intact: Problem, network: Network, lost: number): Schedule {
  const { buses, generators } = intact.network;
  const schedule = fileSchedule(network);
  for (const k of referenceBuses(buses)) {
    if (generators.bus.indexOf(k) === lost) continue;
    schedule.p[k] = intact.schedule.p[k] - (buses.generationP[k] - network.buses.generationP[k]);
  }
  return schedule;
}

/** The intact solution, turned so that each island's reference has the file's angle. */
function startFrom(intact: State, { network: { buses }, switching }: Grid): State {
  const references = referenceBuses(buses);
  const turns = new Map(references.map((k) => [buses.island[k], buses.va[k] - intact.va[k]]));
  const start = { ...copyState(intact), imbalance: new Float64Array(references.length) };
  for (let k = 0; k < buses.count; k++) {
    start.va[k] += turns.get(buses.island[k]) ?? 0;
    if (!switching?.switches[k]) start.mode[k] = REGULATING;
  }
  for (const k of references) start.va[k] = buses.va[k];
  return start;
}
