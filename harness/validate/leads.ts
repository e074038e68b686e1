import { PQ } from '../../src/network/network.js';
import type { Family } from '../claim/family.js';
import { edgesOf } from '../claim/geometry.js';
import type { Growth, PolygonClaim } from '../claim/types.js';
import { UNSOLVED } from '../probe/ray.js';
import type { Prober } from '../probe/prober.js';
import type { Aim, Sensitivities } from '../probe/sensitivities.js';

/** A direction of a claim's family that is worth a try. */
export interface Lead {
  readonly direction: Float64Array;
  /** What the direction was chosen for. */
  readonly goal?: Goal;
}

/** An aim with its distance: `sign·reading` runs from `start` to `limit`, where a flow's sign is always +1. */
export interface Goal extends Aim {
  readonly start: number;
  readonly limit: number;
}

/** Up to this many moving inputs, every corner is tried, and no sensitivity is needed. */
const ALL_CORNERS = 8;
/** The most directions in a grid over a box's surface, and the least around a polygon. */
const GRID_POINTS = 256;
const RIM_POINTS = 128;
/** Sensitivity corners are limited to this many bus solutions, though never to fewer than the least. */
const BUS_SOLUTIONS = 600_000;
const LEAST_CORNERS = 200;
/** Stand-ins for the nose: a voltage this far down, relatively, or this many radians more across a branch. */
const COLLAPSE_SAG = 0.3;
const COLLAPSE_ANGLE = 0.8;

/** The directions to try first. */
export function firstLeads(family: Family, prober: Prober, sensitivities: Sensitivities): Lead[] {
  const { claim } = family;
  if (claim.shape === 'segment') return [{ direction: Float64Array.from(claim.direction) }];
  if (claim.shape === 'polygon') return rim(claim, family.anchor);
  const { growth } = claim;
  const moving = [...growth.up.keys()].filter((i) => growth.down[i] < growth.up[i]);
  if (moving.length <= ALL_CORNERS) return surfaceGrid(growth, moving);

  if (prober.probe(family.anchor) === UNSOLVED) return [];
  const goals = listGoals(prober);
  if (!sensitivities.linearise(prober.state)) return [];
  const [down, up] = [growth.down, growth.up].map((rates) =>
    family.point(Float64Array.from(rates), claim.scale || 1).map((u, i) => u - family.anchor[i]),
  );
  const ranked = rank(goals, prober, sensitivities.swings(prober.dispatch, down, up));
  const most = Math.max(LEAST_CORNERS, BUS_SOLUTIONS / prober.problem.network.buses.count);
  const corners = ranked
    .slice(0, most)
    .map((goal) => ({ goal, direction: cornerOf(growth, sensitivities.gradient(goal)) }));
  return distinct([...corners, ...[1, -1].flatMap((sign) => towardNose(growth, family, prober, sensitivities, sign))]);
}

/** The corner at which a linear function is largest. */
export function cornerOf({ down, up }: Growth, gradient: Float64Array): Float64Array {
  return gradient.map((slope, i) => (slope > 0 ? up[i] : down[i]));
}

/** The share of the way to its limit that a goal has gone, at the gauge's latest measurement. */
export function progressOf({ kind, element, sign, start, limit }: Goal, { gauge }: Prober): number {
  return ((kind === 'thermal' ? 1 : sign) * gauge.readings[gauge.offsets[kind] + element] - start) / (limit - start);
}

/** Every side of every limit, and the stand-ins for the nose. The gauge must hold the start. */
function listGoals({ gauge, problem }: Prober): Goal[] {
  const { readings, offsets, excess } = gauge;
  const goals = gauge.bounds.flatMap(({ limit: { kind, element }, side }, j): Goal[] => {
    const sign = side === 'upper' ? 1 : -1;
    const start = sign * readings[offsets[kind] + element];
    const goal = { kind, element, sign, start, limit: start + Math.max(-excess[j], 1e-12) };
    if (kind !== 'thermal') return [goal];
    return [goal, { ...goal, sign: -1 }, { ...goal, across: true }, { ...goal, sign: -1, across: true }];
  });
  const { buses, branches } = problem.network;
  for (let k = 0; k < buses.count; k++) {
    if (buses.kind[k] !== PQ) continue;
    goals.push({ kind: 'voltage', element: k, sign: -1, start: -readings[k], limit: (COLLAPSE_SAG - 1) * readings[k] });
  }
  for (let l = 0; l < branches.count; l++) {
    for (const sign of [1, -1]) {
      const start = sign * readings[offsets.angle + l];
      goals.push({ kind: 'angle', element: l, sign, start, limit: Math.max(start, 0) + COLLAPSE_ANGLE });
    }
  }
  return goals;
}

/**
 * Nearest first, by the share of its room that each goal uses to first order. Those that nothing moves are left out.
 */
function rank(goals: readonly Goal[], { gauge }: Prober, swings: { rise: Float64Array; fall: Float64Array }): Goal[] {
  const shares = goals.map(({ kind, element, sign, across, start, limit }) => {
    const swing = (sign > 0 ? swings.rise : swings.fall)[
      (across ? gauge.readings.length : gauge.offsets[kind]) + element
    ];
    if (across) return swing / Math.sqrt(limit ** 2 - start ** 2);
    return swing / (kind === 'thermal' && sign < 0 ? limit + start : limit - start);
  });
  return [...goals.keys()]
    .filter((g) => shares[g] > 1e-9)
    .sort((a, b) => shares[b] - shares[a])
    .map((g) => goals[g]);
}

/** The corner of most (or least) demand, and those that the normal at each one's nose leads on to. */
function towardNose(
  growth: Growth,
  family: Family,
  prober: Prober,
  sensitivities: Sensitivities,
  sign: number,
): Lead[] {
  const { p, q, vm } = prober.deviations.effect;
  const leads = [
    {
      direction: cornerOf(
        growth,
        p.map((_, i) => -sign * (p[i] || q[i] || vm[i])),
      ),
    },
  ];
  for (let round = 0; round < 2; round++) {
    const { direction } = leads[round];
    if (direction.every((rate) => rate === 0) || prober.glance(family.anchor) === UNSOLVED) break;
    if (prober.follow(family.anchor, prober.state, direction, prober.reach(direction), false) !== UNSOLVED) break;
    if (!sensitivities.linearise(prober.end.state)) break;
    leads.push({ direction: cornerOf(growth, sensitivities.noseNormal(prober.heading, direction)) });
  }
  return leads;
}

/** The corners, and as many evenly spaced points between them as the number of inputs allows. */
function surfaceGrid({ down, up }: Growth, moving: readonly number[]): Lead[] {
  const surface = (levels: number): number => levels ** moving.length - (levels - 2) ** moving.length;
  const levels = [17, 7, 3].find((count) => surface(count) <= GRID_POINTS) ?? 2;
  const leads: Lead[] = [];
  for (let code = 0; code < levels ** moving.length; code++) {
    const places = moving.map((_, n) => Math.floor(code / levels ** n) % levels);
    if (!places.some((place) => place === 0 || place === levels - 1)) continue;
    const direction = new Float64Array(up.length);
    moving.forEach((i, n) => {
      const share = places[n] / (levels - 1);
      direction[i] = (1 - share) * down[i] + share * up[i];
    });
    leads.push({ direction });
  }
  return leads;
}

function rim({ axes, vertices }: PolygonClaim, anchor: Float64Array): Lead[] {
  const pieces = Math.max(2, Math.ceil(RIM_POINTS / vertices.length));
  return edgesOf(vertices).flatMap(([a, b]) =>
    Array.from({ length: pieces }, (_, piece) => {
      const direction = new Float64Array(anchor.length);
      axes.forEach((i, axis) => (direction[i] = a[axis] + (piece / pieces) * (b[axis] - a[axis]) - anchor[i]));
      return { direction };
    }),
  );
}

/** The first lead to each corner. */
function distinct(leads: readonly Lead[]): Lead[] {
  const seen = new Set<string>();
  return leads.filter(({ direction }) => {
    const key = Buffer.from(Uint8Array.from(direction, (rate) => Number(rate > 0))).toString('latin1');
    return !seen.has(key) && seen.add(key);
  });
}
