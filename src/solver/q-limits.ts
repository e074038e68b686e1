// Reactive limits as MATPOWER enforces them: every generator beyond a limit is fixed at it, all at once, and its bus
// becomes PQ for good. A reference that turns PQ keeps its last output and hands over to its island's first PV bus.
import type { Bus, Case } from '../case/case.js';
import { referenceBuses } from '../network/build.js';
import { PQ, PV, REFERENCE, type Network } from '../network/network.js';
import { AT_QMAX, AT_QMIN } from './control.js';
import type { SwitchingBus } from './devices/device.js';
import { freezeDevices } from './devices/terms.js';
import type { Grid } from './grid.js';
import { NewtonSolver } from './newton.js';
import { slackBalance } from './schedule.js';
import { risingBuses, suspicionOf } from './stability.js';
import type { Schedule, State } from './state.js';
import { tabulate, type Tables } from './tables.js';

/** In MVAr; MATPOWER's `opf.violation`. */
const SLACK = 5e-6;

/** The ranges are endless until generators are fixed, since the rule looks at each generator and not at their sum. */
export function everyRegulatedBus({ buses: { kind, number } }: Network): SwitchingBus[] {
  const regulated = number.filter((_, k) => kind[k] !== PQ);
  return Array.from(regulated, (bus) => ({ type: 'switching', bus, qmin: -Infinity, qmax: Infinity }));
}

/** Switches buses in `state` and `schedule` until none is beyond a limit. Not `settled` if a reference is, or no solution is found. */
export function switchAtLimits(
  grid: Grid,
  schedule: Schedule,
  state: State,
): { tables: Tables; limited: Set<number>; steps: number; settled: boolean } {
  const { source, buses, generators, baseMVA } = grid.network;
  // A fixed output goes into the schedule, so the devices have none to add.
  const devices = grid.devices.map((device) =>
    device.type === 'switching' ? { ...device, qmin: 0, qmax: 0 } : device,
  );
  const solver = new NewtonSolver({ ...grid, devices }, slackBalance(grid.network));
  const limited = new Set<number>();
  const fixed = new Map<number, number>();
  for (let steps = 0; ; steps += solver.iterations) {
    const tables = tabulate(freezeDevices(grid.network, solver.devices, schedule, state), state, fixed);
    const allowed = tables.generators.map(({ qg }, row) => withinLimits(qg, source.generators[row]));
    const beyond = new Set<number>();
    generators.row.forEach((row, g) => {
      const excess = tables.generators[row].qg - allowed[row];
      if (excess !== 0) beyond.add(generators.bus[g]);
      if (excess !== 0) state.mode[generators.bus[g]] = excess > 0 ? AT_QMAX : AT_QMIN;
    });
    generators.row.forEach((row, g) => {
      const k = generators.bus[g];
      if (!beyond.has(k)) return;
      limited.add(k);
      fixed.set(row, allowed[row]);
      schedule.q[k] += allowed[row] / baseMVA;
    });
    const inPlace = beyond.size > 0 && [...beyond].every((k) => buses.kind[k] === PV);
    const solved = inPlace && solver.solveInModes(schedule, state);
    if (solved) solver.polish(schedule, state);
    if (!solved || suspicionOf(grid.network, state) || risingBuses(solver, state.mode).length > 0) {
      return { tables, limited, steps, settled: beyond.size === 0 };
    }
  }
}

function withinLimits(qg: number, { qmin, qmax }: { qmin: number; qmax: number }): number {
  // Where the limits are the wrong way round no output meets both, so the lower one wins and the rounds still end.
  if (qg < qmin - SLACK) return qmin;
  return qg > Math.max(qmax, qmin) + SLACK ? Math.max(qmax, qmin) : qg;
}

/**
 * A new reference, or a start from scratch, needs a new case: this one starts from `solved`, with the `beyond` buses
 * made PQ. Undefined if an island is left unregulated.
 */
export function restartAtLimits(network: Network, solved: Tables, beyond: ReadonlySet<number>): Case | undefined {
  const { source, buses } = network;
  const kind = buses.kind.map((busKind, k) => (beyond.has(k) ? PQ : busKind));
  const led = new Set(buses.island.filter((_, k) => kind[k] === REFERENCE));
  for (let k = 0; k < buses.count; k++) {
    if (kind[k] !== PV || led.has(buses.island[k])) continue;
    kind[k] = REFERENCE;
    led.add(buses.island[k]);
  }
  if (buses.island.some((island) => !led.has(island))) return undefined;
  return {
    ...source,
    buses: source.buses.map((bus, row) => {
      const k = buses.indexOf.get(bus.number);
      const { vm, va } = solved.buses[row];
      return k === undefined ? bus : { ...bus, type: kind[k] as Bus['type'], vm, va };
    }),
    generators: source.generators.map((generator, row) => {
      const { pg, qg } = solved.generators[row];
      return { ...generator, pg, qg: withinLimits(qg, generator) };
    }),
  };
}

/** Turns each island that lost its references, so that the first of them has the file's angle again. */
export function restoreAngles(original: Network, final: Network, { va }: State): void {
  const { island } = original.buses;
  const turn = new Map<number, number>();
  for (const k of referenceBuses(original.buses)) {
    if (final.buses.kind[k] === REFERENCE || !turn.has(island[k])) turn.set(island[k], original.buses.va[k] - va[k]);
  }
  for (let k = 0; k < va.length; k++) va[k] += turn.get(island[k]) ?? 0;
}
