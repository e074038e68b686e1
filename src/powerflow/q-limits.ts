// Reactive limits as MATPOWER enforces them: every generator beyond a limit is fixed at it, all at once, and its bus
// becomes PQ for good. A reference that turns PQ keeps its last output and hands over to its island's first PV bus.
import type { Bus, Case } from '../case/case.js';
import { referenceBuses } from '../network/build.js';
import { PQ, PV, REFERENCE, type Network } from '../network/network.js';
import type { State } from './state.js';
import type { Tables } from './tables.js';

/** In MVAr; MATPOWER's `opf.violation`. */
const SLACK = 5e-6;

/** The buses, by index, at which a generator is beyond a reactive limit. */
export function busesBeyondLimits({ source, generators }: Network, solved: Tables): Set<number> {
  const beyond = new Set<number>();
  generators.row.forEach((row, g) => {
    const { qg } = solved.generators[row];
    if (qg !== withinLimits(qg, source.generators[row])) beyond.add(generators.bus[g]);
  });
  return beyond;
}

function withinLimits(qg: number, { qmin, qmax }: { qmin: number; qmax: number }): number {
  // Where the limits are the wrong way round no output meets both, so the lower one wins and the rounds still end.
  if (qg < qmin - SLACK) return qmin;
  return qg > Math.max(qmax, qmin) + SLACK ? Math.max(qmax, qmin) : qg;
}

/** The case that starts from `solved` with the `beyond` buses made PQ, or undefined if an island is left unregulated. */
export function fixAtLimits(network: Network, solved: Tables, beyond: ReadonlySet<number>): Case | undefined {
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
