// The limits of a claim. What is held or dropped is decided on the case itself: intact, and before any move.
import { InputError } from '../errors.js';
import { NoAnswerError } from '../errors.js';
import { REFERENCE } from '../network/network.js';
import { soleRegulators } from '../solver/control.js';
import { alongCurves, curvedPlants, slopes } from './capability.js';
import { describeReading } from './describe.js';
import { frozenAtBase } from '../solver/grid.js';
import { fixedLimits, type PosedStudy, splitOneWay, TIE, withSaturation } from './fixed-limits.js';
import { interfaceLimits } from './interfaces.js';
import { isAwayFromBase } from './inputs.js';
import { InsecureBaseError, remedyFor } from './insecure.js';
import {
  type Breach,
  breachesOf,
  exposureOf,
  isRelative,
  listLimits,
  replacing,
  siftLimits,
  withinBand,
} from './limits.js';
import { OPEN, SIDES, TOUCHING } from './sides.js';
import type { FixedLimit, Limit, Problem } from './problem.js';
import { baseReadings, limitedValue, type Readings } from './readings.js';
import { type Relaxed, relaxLimits, type ValueOf, valuesIn } from './relax.js';
import { isOnBranch, type Side, type StudyLimits } from './study.js';
import { resolveWaivers } from './waivers.js';

export type InForce = Pick<Problem, 'inputs' | 'limits' | 'held' | 'dropped' | 'droppedLimits' | 'nearlyReached'>;

/** A study on a network, with the readings of its base point. */
export interface Solved extends PosedStudy {
  readonly readings: Readings;
}

export interface LimitOptions {
  /** Keeps every side in force that an input can move toward, for a claim that need not keep to the study's directions. */
  readonly anyDirection?: boolean;
  /** For a study with moves: the same on the case as it was read. Undefined if that has no solution. */
  readonly beforeMoves?: () => Solved | undefined;
}

/** The limits on the intact network. Throws InsecureBaseError if the base point breaks or touches one that is left. */
export function intactLimits(posed: Solved, { anyDirection, beforeMoves }: LimitOptions = {}): InForce {
  const { network, study, readings } = posed;
  const { violatedAtBase, relaxAfterMoves } = study.limits;
  const { all, onCurves, inputs } = everyLimit(posed, anyDirection);
  requireRegulating(posed, onCurves);
  const hasMoved = beforeMoves !== undefined && !relaxAfterMoves;
  const relaxedInCase = (rule: StudyLimits['violatedAtBase']): Relaxed => {
    const own = beforeMoves?.();
    const limits = own ? everyLimit(own, anyDirection).all : [];
    return relaxLimits(network, limits, { ...study.limits, violatedAtBase: rule }, ownValue(own?.readings ?? readings));
  };

  const inCase = hasMoved && violatedAtBase !== 'error' ? relaxedInCase(violatedAtBase) : undefined;
  const atBase = ownValue(readings);
  const asInCase = inCase ? valuesIn(network, inCase) : atBase;
  // A band or a multiple of the base flow is about the base point that the moves make, so that is where it is judged.
  const valueOf: ValueOf = (limit, side) => (isRelative(network, study.limits, limit) ? atBase : asInCase)(limit, side);
  const relaxed = relaxLimits(network, all, study.limits, valueOf);
  const { limits, broken } = withoutFixed(posed, relaxed);

  const breaches = [
    ...broken,
    ...(isAwayFromBase(posed) ? [] : siftLimits(network, limits, readings, TOUCHING).breaches),
  ];
  if (breaches.length === 0)
    return {
      ...relaxed,
      limits: completed(posed, [...limits, ...onCurves]),
      inputs,
      nearlyReached: (inCase ?? relaxed).nearlyReached,
    };
  const { name } = network.source;
  if (!hasMoved) {
    throw new InsecureBaseError(
      `The base point of ${name} already breaks or touches`,
      breaches,
      remedyFor(study, breaches),
    );
  }
  const asHeld = violatedAtBase === 'error' ? valuesIn(network, relaxedInCase('hold')) : undefined;
  const holdingHelps = breaches.some(({ limit, reading }) => asHeld?.(limit, reading.side) !== undefined);
  const remedy = holdingHelps ? remedyFor(study, breaches) : undefined;
  throw new InsecureBaseError(`After the moves, the base point of ${name} breaks or touches`, breaches, remedy);
}

/**
 * Lists the limits anew on `posed`, which has every branch but may have lost generators and buses. A side is held or
 * dropped if the intact network's is, and if its value there breaks the new bound too. Where units are lost, that is
 * judged by the others' active output, and their reactive range is not relaxed. Any side that is left is then held if
 * `toHold` gives a value that breaks it.
 */
export function outageLimits(intact: Problem, posed: Problem, toHold?: ValueOf): InForce {
  const { network, schedule, study } = posed;
  const active = schedule.p.map((p, k) => p + network.buses.demandP[k]);
  const solved = {
    ...posed,
    readings: { ...baseReadings(frozenAtBase(intact), intact.base, study.limits.thermal), active },
  };
  const { all, onCurves, inputs } = everyLimit(solved);
  const { lost } = network;
  const { generators } = intact.network;
  const lostAt = generators.bus.filter((_, g) => lost?.generatorRows.has(generators.row[g]));
  const left = all.filter(({ kind, element }) => kind === 'interface' || isOnBranch(kind) || !lost?.buses.has(element));
  const asIntact = valuesIn(network, intact);
  const relaxed = relaxLimits(network, left, study.limits, (limit, side) => {
    const { kind, element: k } = limit;
    const value = asIntact(limit, side);
    if (value === undefined || 'generator' in limit || !lostAt.includes(k)) return value;
    return kind === 'reactive' ? undefined : kind === 'active' ? active[k] : value;
  });
  const further = toHold && relaxLimits(network, relaxed.limits, { ...study.limits, violatedAtBase: 'hold' }, toHold);
  const { limits, broken } = withoutFixed(posed, further ?? relaxed);
  if (broken.length > 0) throw new InsecureBaseError(`After the outage, ${network.source.name} breaks`, broken);
  return {
    ...relaxed,
    limits: completed(solved, [...limits, ...onCurves]),
    held: [...relaxed.held, ...(further?.held ?? []).map((side) => ({ ...side, afterOutage: true as const }))],
    inputs,
    nearlyReached: intact.nearlyReached,
  };
}

/** `onCurves` are the sides at which a bus whose output moves would let go of its voltage. They are never relaxed. */
function everyLimit(
  posed: Solved,
  anyDirection: boolean = false,
): { all: (Limit | FixedLimit)[]; onCurves: Limit[]; inputs: Problem['inputs'] } {
  const { network, study, readings } = posed;
  const exposure = exposureOf(posed);
  const isWaived = resolveWaivers(network, study.limits.waive);
  const plants = curvedPlants(network);
  const sole = soleRegulators(network);
  const isOnCurve = (k: number, side: Side): boolean =>
    study.limits.reactive === 'switch' &&
    !sole.has(k) &&
    (network.buses.kind[k] === REFERENCE || exposure.active(k)) &&
    slopes(plants, k, side);
  const reactive = (k: number): boolean => exposure.reactive(k) || plants.has(k);
  const asked = listLimits(network, study.limits, readings, { ...exposure, reactive }, isWaived);
  const hasCurve = ({ kind, element }: Limit): boolean => kind === 'reactive' && plants.has(element);
  const onCurves = asked
    .filter(hasCurve)
    .flatMap((limit) => onlySides(limit, (side) => isOnCurve(limit.element, side)));
  const listed = replacing(asked, hasCurve, (limit) =>
    onlySides(limit, (side) => exposure.reactive(limit.element) && !isOnCurve(limit.element, side)),
  );
  const { moving, fixed, inputs } = anyDirection
    ? { moving: listed, fixed: [], inputs: posed.inputs }
    : splitOneWay(posed, listed);
  const interfaces = interfaceLimits(network, study.limits, isWaived).map((limit) =>
    limit.sum?.terms.length ? limit : { ...limit, fixedAt: 0 },
  );
  return {
    all: [
      ...withSaturation(posed, readings, moving),
      ...interfaces,
      ...fixed,
      ...fixedLimits(posed, readings, exposure, isWaived),
    ],
    onCurves,
    inputs,
  };
}

function onlySides(limit: Limit, keeps: (side: Side) => boolean): Limit[] {
  const [lower, upper] = SIDES.map((side) => (keeps(side) ? limit[side] : OPEN[side]));
  return lower > -Infinity || upper < Infinity ? [{ ...limit, lower, upper }] : [];
}

/** A bus that has let go would follow its curve as its output moves, and no side models that. */
function requireRegulating({ network, readings }: Solved, onCurves: readonly Limit[]): void {
  const [first] = siftLimits(network, onCurves, readings, TOUCHING).breaches;
  if (!first) return;
  throw new NoAnswerError(
    `In ${network.source.name}, a bus whose active output moves is at the end of its capability curve, and switching along a curve is not modelled:\n` +
      `  ${describeReading(first.reading)}\n` +
      'Keep that output fixed, or let the bus hold its voltage: --reactive case --hold-violated.',
  );
}

/** Adds what comes after holding and dropping: a band beside other voltage limits, and the lines of capability curves. */
function completed(posed: Solved, limits: readonly Limit[]): Limit[] {
  const { network, study, balance, readings, switching } = posed;
  const exposure = exposureOf(posed);
  const banded = withinBand(
    network,
    limits,
    study.limits,
    readings,
    exposure,
    resolveWaivers(network, study.limits.waive),
  );
  const all = alongCurves(network, banded, readings.active, exposure.active, switching?.switches);
  const saturates = study.balance !== 'slack' && study.balance.saturate;
  const sharesPart = (k: number): boolean => balance.share[k] > 0 && balance.share[k] < 1;
  const line = saturates && all.find(({ kind, element, sum }) => kind === 'reactive' && sum && sharesPart(element));
  if (!line) return all;
  throw new InputError(
    `bus ${network.buses.number[line.element]} has a capability curve, along which a share that saturates is not modelled. Give that bus no share, or do not saturate`,
  );
}

function ownValue(readings: Readings): ValueOf {
  return (limit) => ('fixedAt' in limit ? limit.fixedAt : limitedValue(limit, readings));
}

/** A fixed quantity meets its limit everywhere or nowhere, so it is settled here and left out of the proof. */
function withoutFixed({ network }: PosedStudy, relaxed: Relaxed): { limits: Limit[]; broken: Breach[] } {
  const fixed = relaxed.limits.filter((limit) => 'fixedAt' in limit);
  const broken = fixed.flatMap((limit) => breachesOf(network, limit, limit.fixedAt, -TIE));
  return { limits: relaxed.limits.filter((limit) => !('fixedAt' in limit)), broken };
}
