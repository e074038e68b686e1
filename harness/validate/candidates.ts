import { PQ } from '../../src/network/network.js';
import type { State } from '../../src/solver/state.js';
import { shapeOf } from '../claim/claim.js';
import type { NestedSets } from '../claim/nested-sets.js';
import { Random } from '../claim/random.js';
import type { Vertices } from '../claim/shape.js';
import { sumEffects } from '../probe/deviations.js';
import type { LimitMonitor } from '../probe/monitor.js';
import type { Prober, Solution } from '../probe/prober.js';
import type { Aim, Sensitivities } from '../probe/sensitivities.js';
import { dot } from '../probe/vectors.js';

/** A direction from the claim's anchor that is worth a try. */
export interface Candidate {
  readonly direction: Float64Array;
  /** What the direction was chosen for. */
  readonly goal?: Goal;
}

/** An aim with its room: `sign·reading` may rise from `start` to `limit`. A flow's room is that of its magnitude. */
export interface Goal extends Aim {
  readonly start: number;
  readonly limit: number;
  /** For a voltage whose bus switches: the reading is V - softness·Q, which moves in every mode. */
  readonly softness?: number;
}

/** At most this number ÷ the number of buses of corners are tried, but never fewer than LEAST_CORNERS. */
const BUS_SOLUTIONS = 600_000;
const LEAST_CORNERS = 200;
/** On a polytope, this many of the nearest goals are also aimed at aslant: in so many pairs of ways, by this slope. */
const TILTED_GOALS = 8;
const TILTS = 6;
const TILT = 0.3;
/** Signs of voltage collapse: a voltage down by this share, or this many radians more across a branch. */
const COLLAPSE_SAG = 0.3;
const COLLAPSE_ANGLE = 0.8;
/** Only to rank goals: the p.u. of voltage that a bus typically loses for each p.u. of reactive power that it lacks. */
const SOFTNESS = 0.05;

/** The directions that the shape lists or, if there would be too many, the corners that the sensitivities choose. */
export function firstCandidates(
  sets: NestedSets,
  prober: Prober,
  sensitivities: Sensitivities,
  vertices?: Vertices,
): Candidate[] {
  const { claim, anchor, corner } = sets;
  const listed = shapeOf(claim).directions(claim, anchor);
  if (listed || !corner) return (listed ?? []).map((direction) => ({ direction }));

  const start = prober.probe(anchor);
  if (start.kind === 'unsolved' || !sensitivities.linearise(start.solution)) return [];
  const [down, up] = spansOf(sets, corner);
  const corners = pressingGoals(prober, sensitivities, start.solution, down, up).map((goal) => {
    const gradient = sensitivities.gradient(goal);
    const direction = corner(gradient);
    return { goal, direction, used: dot(gradient, direction) / roomOf(goal) };
  });
  const nearestFirst = corners.toSorted((a, b) => b.used - a.used);
  const tilted = (vertices ? nearestFirst.slice(0, TILTED_GOALS) : []).flatMap(({ goal }, n) =>
    tiltsOf(sensitivities.gradient(goal), down, up, n).map((gradient) => ({ goal, direction: corner(gradient) })),
  );
  const exact = nearestFirst
    .slice(0, vertices?.affordable ?? 0)
    .map(({ goal, direction }) => ({ goal, direction: vertices?.toward(sensitivities.gradient(goal)) ?? direction }));

  const byDemand = demandGradients(prober).map((gradient) => ({ direction: corner(gradient) }));
  return distinct([...corners, ...exact, ...tilted, ...byDemand]);
}

/**
 * From the corners of most and of least demand, twice over the corner that the normal at their nose points to. A corner
 * that still solves at the scale `far` is not followed to its nose.
 */
export function noseCandidates(
  { claim, anchor, corner }: NestedSets,
  prober: Prober,
  sensitivities: Sensitivities,
  start: State,
  far: number,
): Candidate[] {
  if (!corner || shapeOf(claim).directions(claim, anchor)) return [];
  return demandGradients(prober).flatMap((gradient) => {
    const directions = [corner(gradient)];
    if (far < Infinity && prober.solves(directions[0].map((rate, i) => anchor[i] + far * rate))) return [];
    for (let round = 0; round < 2 && directions[round].some(Boolean); round++) {
      const direction = directions[round];
      const end = prober.follow(anchor, start, direction, prober.searchLength(direction), false);
      if (end.kind !== 'unsolved' || !sensitivities.linearise(end)) break;
      directions.push(corner(sensitivities.edgeNormal(end, direction)));
    }
    return distinct(directions.map((direction) => ({ direction }))).slice(1);
  });
}

/**
 * A polytope's face is often a limit made linear. The gradient then cannot tell its corners apart, and the limit's
 * curvature decides which is worst. These gradients lean off the face's normal, each toward another of its corners.
 */
function tiltsOf(gradient: Float64Array, down: Float64Array, up: Float64Array, sample: number): Float64Array[] {
  const widths = up.map((high, i) => high - down[i]);
  const size = TILT * Math.sqrt(gradient.reduce((sum, slope, i) => sum + (slope * widths[i]) ** 2, 0) / widths.length);
  const random = new Random(1, 4);
  random.restart(sample);
  return Array.from({ length: TILTS }).flatMap(() => {
    const lean = widths.map((width) => (width > 0 ? (size * random.normal()) / width : 0));
    return [1, -1].map((sign) => gradient.map((slope, i) => slope + sign * lean[i]));
  });
}

/** How far each input goes down and up from the anchor. */
function spansOf(sets: NestedSets, corner: NonNullable<NestedSets['corner']>): Float64Array[] {
  const { claim, anchor } = sets;
  const shape = shapeOf(claim);
  return [-1, 1].map((sign, side) => {
    const ends = shape.independent
      ? sets.point(corner(anchor.map(() => sign)), claim.scale || 1)
      : anchor.map((_, i) => shape.extent(claim, i)[side]);
    return ends.map((u, i) => u - anchor[i]);
  });
}

/** The goals that are worth a try while input i moves by `down[i]` to `up[i]`. The sensitivities must be those at `start`. */
export function pressingGoals(
  prober: Prober,
  sensitivities: Sensitivities,
  start: Solution,
  down: Float64Array,
  up: Float64Array,
): Goal[] {
  const swings = sensitivities.swings(down, up);
  return rank(listGoals(prober, start), prober, swings).slice(0, mostCorners(prober));
}

/** Toward the most demand, and toward the least. */
export function demandGradients({ problem }: Prober): Float64Array[] {
  const support = Float64Array.from(problem.inputs, (input) => sumEffects(input, ({ dp, dq, dvm }) => dp || dq || dvm));
  return [support.map((rate) => -rate), support];
}

/** How far a goal's aim may rise. A flow may also grow at right angles to itself, or reverse. */
export function roomOf({ kind, sign, across, start, limit }: Goal): number {
  if (across) return Math.sqrt(limit ** 2 - start ** 2);
  return kind === 'thermal' && sign < 0 ? limit + start : limit - start;
}

/** The corners that push the dropped limits furthest from `start`, unless the shape's own list has covered them. */
export function droppedCandidates(
  { claim, anchor, corner }: NestedSets,
  prober: Prober,
  sensitivities: Sensitivities,
  start: Solution,
): Candidate[] {
  const { dropped } = prober;
  if (!dropped || !corner || shapeOf(claim).directions(claim, anchor) || !sensitivities.linearise(start)) return [];
  // They have no room left, so their progress is counted in p.u. or radians.
  const worstFirst = [...dropped.bounds.keys()].sort((a, b) => dropped.baseExcess[b] - dropped.baseExcess[a]);
  const goals = worstFirst.flatMap((j) => goalsAt(dropped, j, start, 1)).slice(0, mostCorners(prober));
  return distinct(goals.map((goal) => ({ goal, direction: corner(sensitivities.gradient(goal)) })));
}

function mostCorners({ problem }: Prober): number {
  return Math.max(LEAST_CORNERS, BUS_SOLUTIONS / problem.network.buses.count);
}

/** The share of a goal's room that a solution uses. */
export function progressOf(goal: Goal, { monitor }: Prober, { readings }: Solution): number {
  const { kind, element, sign, start, limit, softness } = goal;
  const reading =
    readings[monitor.placeOf(goal)] - (softness ? softness * readings[monitor.offsets.reactive + element] : 0);
  return ((kind === 'thermal' ? 1 : sign) * reading - start) / (limit - start);
}

/** Every side of every limit, and the signs of collapse, with the room that each has at a solution. */
function listGoals({ monitor, problem }: Prober, at: Solution): Goal[] {
  const { offsets } = monitor;
  const { readings, excess } = at;
  const goals = monitor.bounds.flatMap((_, j) => goalsAt(monitor, j, at, Math.max(-excess[j], 1e-12)));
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

/** The ways to press on bound `j`, which lies `room` beyond its reading. */
function goalsAt(
  { bounds, place, offsets, circuit }: LimitMonitor,
  j: number,
  { readings }: Solution,
  room: number,
): Goal[] {
  const { kind, element, sum } = bounds[j].limit;
  const sign = bounds[j].side === 'upper' ? 1 : -1;
  const start = sign * readings[place[j]];
  const goal = { kind, element, sum, sign, start, limit: start + room };
  const range = kind === 'voltage' && circuit.laws.ranges[element];
  const lastOutput = range ? (sign > 0 ? range.min : range.max) : Infinity;
  if (Number.isFinite(lastOutput)) {
    const [now, then] = [readings[offsets.reactive + element], lastOutput].map((output) => sign * SOFTNESS * output);
    return [
      { ...goal, softness: SOFTNESS, start: start - now, limit: Math.max(goal.limit - then, start - now + room) },
    ];
  }
  if (kind !== 'thermal') return [goal];
  return [goal, { ...goal, sign: -1 }, { ...goal, across: true }, { ...goal, sign: -1, across: true }];
}

/** Nearest first, by the share of its room that each goal uses to first order. Unmoved goals are left out. */
function rank(goals: readonly Goal[], { monitor }: Prober, swings: { rise: Float64Array; fall: Float64Array }): Goal[] {
  const shares = goals.map((goal) => {
    const { element, sign, across, softness } = goal;
    const [toward, away] = sign > 0 ? [swings.rise, swings.fall] : [swings.fall, swings.rise];
    const swing = toward[across ? monitor.readingCount + element : monitor.placeOf(goal)];
    return (softness ? swing + softness * away[monitor.offsets.reactive + element] : swing) / roomOf(goal);
  });
  return [...goals.keys()]
    .filter((g) => shares[g] > 1e-9)
    .sort((a, b) => shares[b] - shares[a])
    .map((g) => goals[g]);
}

/** The first candidate to each corner. */
function distinct(candidates: readonly Candidate[]): Candidate[] {
  const seen = new Set<string>();
  return candidates.filter(({ direction }) => {
    const key = keyOf(direction);
    return !seen.has(key) && seen.add(key);
  });
}

/** In single precision, so that a solver's rounding does not tell two directions apart. */
export function keyOf(direction: Float64Array): string {
  const rates = new Float32Array(direction);
  // Adding 0 turns -0 into 0.
  for (let i = 0; i < rates.length; i++) rates[i] += 0;
  return Buffer.from(rates.buffer).toString('latin1');
}
