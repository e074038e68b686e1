// Capability curves as limits. Until it is held or dropped, a bus's reactive limit is its range at the base point's
// active output. Where that output moves, each side that slopes then becomes a few straight lines in P and Q.
import { cornersOf, isSloping, levelEnd, type RangeEnd, reactiveRange } from '../case/capability.js';
import type { Generator } from '../case/case.js';
import { type Network, PV, REFERENCE } from '../network/network.js';
import type { Limit } from './problem.js';
import { OPEN, SIDES, TOUCHING } from './sides.js';
import type { Side, StudyLimits } from './study.js';

const END: Readonly<Record<Side, RangeEnd>> = { lower: 'qmin', upper: 'qmax' };

/** In MVAr per MW. A steeper piece of a curve is a step, whose own line would leave the output no room. */
const STEEPEST = 100;
/** In p.u. A line that passes the base point this closely goes through it. */
const ROUNDING = 1e-10;

/** How far a side of the range may lie beyond its base value once the output has changed by ΔP: offset + slope·ΔP, in p.u. */
interface Line {
  readonly offset: number;
  readonly slope: number;
}

/** The units at each bus that has a curve, at the base point. As in `pf`, a reference's first unit covers the balance. */
export function curvedPlants({ source, buses, generators, baseMVA }: Network, active?: Float64Array): Plants {
  const plants = new Map<number, Generator[]>();
  generators.bus.forEach((k, g) => source.generators[generators.row[g]].curve && plants.set(k, []));
  generators.bus.forEach((k, g) => {
    const units = plants.get(k);
    const unit = source.generators[generators.row[g]];
    const coversBalance = active && buses.kind[k] === REFERENCE && units?.length === 0;
    units?.push(coversBalance ? { ...unit, pg: unit.pg + (active[k] - buses.generationP[k]) * baseMVA } : unit);
  });
  return plants;
}
export type Plants = ReadonlyMap<number, readonly Generator[]>;

/** In MVAr. */
export function plantRange(units: readonly Generator[], side: Side): number {
  return units.reduce((sum, unit) => sum + reactiveRange(unit, unit.pg)[END[side]], 0);
}

/** Whether that side of a bus's range changes with its output. */
export function slopes(plants: Plants, k: number, side: Side): boolean {
  return plants.get(k)?.some((unit) => isSloping(unit, END[side])) ?? false;
}

/** The PV buses that have a curve, and that may let go of their voltage because the base point is at an end of it. */
export function exhaustedBuses(network: Network, rules: StudyLimits, reactive: Float64Array): Set<number> {
  if (rules.reactive !== 'switch') return new Set();
  const isExhausted = ([k, units]: [number, readonly Generator[]]): boolean => {
    const [lower, upper] = SIDES.map((side) => plantRange(units, side) / network.baseMVA);
    return network.buses.kind[k] === PV && Math.min(upper - reactive[k], reactive[k] - lower) < TOUCHING;
  };
  return new Set([...curvedPlants(network)].filter(isExhausted).map(([k]) => k));
}

/**
 * Puts lines in the place of each reactive side that slopes, at the buses whose output `moves` from `active`. A side that
 * was held takes its lines along. The range within which a bus `switches` is that at the base output, and is wrong at
 * any other, so such a bus must also stay short of its end.
 */
export function alongCurves(
  network: Network,
  limits: readonly Limit[],
  active: Float64Array,
  moves: (k: number) => boolean,
  switches?: Uint8Array,
): Limit[] {
  const plants = curvedPlants(network, active);
  if (plants.size === 0) return [...limits];
  return limits.flatMap((limit) => {
    const { kind, element: k } = limit;
    const units = kind === 'reactive' && (network.buses.kind[k] === REFERENCE || moves(k)) && plants.get(k);
    if (!units) return limit;
    const level = { ...limit };
    const lines = SIDES.filter((side) => Number.isFinite(limit[side]) && slopes(plants, k, side)).flatMap((side) => {
      const sign = side === 'upper' ? 1 : -1;
      level[side] = switches?.[k] && network.buses.kind[k] === PV ? limit[side] - (sign * TOUCHING) / 2 : OPEN[side];
      // Below every unit's lines, the bus is within its range however the units share a change.
      return lowest(units.flatMap((unit) => linesUnder(unit, side, network.baseMVA))).map(
        ({ offset, slope }): Limit => {
          const terms = [
            { of: 'reactive', element: k, factor: 1 },
            { of: 'active', element: k, factor: -sign * slope },
          ] as const;
          const sum = { terms, constant: sign * slope * active[k] };
          return { kind, element: k, ...OPEN, [side]: limit[side] + sign * offset, sum };
        },
      );
    });
    return level.lower > -Infinity || level.upper < Infinity ? [level, ...lines] : lines;
  });
}

/**
 * Lines whose least is nowhere beyond one side of a unit's range, and is that side at the base output, and everywhere if
 * it is concave. They are the pieces that do not pass below the base point: any other has such a line beneath it.
 */
function linesUnder(unit: Generator, side: Side, baseMVA: number): Line[] {
  const end = END[side];
  const sign = side === 'upper' ? 1 : -1;
  const heightOf = (q: number): number => (sign * (q - reactiveRange(unit, unit.pg)[end])) / baseMVA;
  const lines = [{ offset: heightOf(levelEnd(unit, end)), slope: 0 }];
  for (const sense of [1, -1]) {
    // Outward from the base output, with a level piece beyond each end.
    const corners = cornersOf(unit.curve, end)
      .map(({ p, q }) => ({ x: (sense * (p - unit.pg)) / baseMVA, y: heightOf(q) }))
      .sort((a, b) => a.x - b.x);
    const last = corners.at(-1);
    if (!last) break;
    const own = corners.flatMap((far, i): Line[] => {
      const near = corners[i - 1] ?? { x: far.x - 1, y: far.y };
      const slope = (far.y - near.y) / (far.x - near.x);
      if (far.x <= 0) return [];
      if (slope > STEEPEST) return [{ offset: near.x > 0 ? near.y : 0, slope: 0 }];
      return [slope < -STEEPEST ? { offset: 0, slope: far.y / far.x } : { offset: near.y - slope * near.x, slope }];
    });
    lines.push(...own.map(({ offset, slope }) => ({ offset, slope: sense * slope })), { offset: last.y, slope: 0 });
  }
  return lines.filter(({ offset }) => offset >= -ROUNDING && offset < Infinity);
}

/** Of parallel lines, only the lowest. */
function lowest(lines: readonly Line[]): Line[] {
  const kept: Line[] = [];
  for (const line of lines.toSorted((a, b) => a.offset - b.offset)) {
    if (!kept.some(({ slope }) => Math.abs(slope - line.slope) <= 1e-13 * Math.abs(slope))) kept.push(line);
  }
  return kept;
}
