// Limits on what the power flow does not decide: outputs and set points that are fixed, or that only an input moves.
// They need no proof and no margin. A value beyond its limit breaks it like any other, and one exactly on it is fine.
import { reactiveRange } from '../case/capability.js';
import { PQ, REFERENCE } from '../network/network.js';
import { type Exposure, listLimits, replacing } from './limits.js';
import { OPEN, SIDES } from './sides.js';
import { objectiveOf } from './objectives.js';
import type { Effect, FixedLimit, Input, Limit, Problem } from './problem.js';
import type { Readings } from './readings.js';
import { listedBuses } from './sites.js';
import type { Side, Study } from './study.js';
import type { WaiverTest } from './waivers.js';

/** In p.u. or radians. Round figures in a file often tie exactly, and rounding must not decide such a tie. */
export const TIE = 1e-9;

export type PosedStudy = Pick<Problem, 'network' | 'study' | 'inputs' | 'balance' | 'switching' | 'devices'>;

/** The set points and outputs that no input and no balance moves, with their limits. */
export function fixedLimits(posed: PosedStudy, base: Readings, moves: Exposure, isWaived: WaiverTest): FixedLimit[] {
  const { network, study } = posed;
  const { source, buses, generators, baseMVA } = network;
  // A move of gen-p is of the bus as a whole, and does not say which unit makes it.
  const redispatched = new Set(
    study.moves?.flatMap(({ bus, quantity }) => (quantity === 'gen-p' ? listedBuses(network, bus) : [])),
  );
  const isFixed = {
    voltage: (k: number) => buses.kind[k] !== PQ && !moves.voltage(k),
    active: (k: number) => buses.kind[k] !== REFERENCE && !moves.active(k),
    reactive: (k: number) => buses.kind[k] === PQ,
  };
  const byBus = listLimits(
    network,
    { ...study.limits, angle: 'off', reactive: 'off', thermal: 'off' },
    base,
    { voltage: isFixed.voltage, active: (k) => redispatched.has(k) && buses.kind[k] !== PQ, reactive: () => false },
    isWaived,
  )
    .filter(({ kind, element }) => (kind === 'voltage' ? isFixed.voltage : isFixed.active)(element))
    .map(({ kind, element, lower, upper }) => {
      const fixedAt = (kind === 'voltage' ? buses.vm : buses.generationP)[element];
      return { kind, element, lower, upper, fixedAt };
    });

  const byUnit: FixedLimit[] = [];
  generators.bus.forEach((k, g) => {
    const unit = source.generators[generators.row[g]];
    const { pg, pmin, pmax, qg } = unit;
    const { qmin, qmax } = reactiveRange(unit, pg);
    const add = (kind: 'active' | 'reactive', value: number, range: Record<Side, number>): void => {
      if (study.limits[kind] === 'off' || !isFixed[kind](k)) return;
      const [lower, upper] = SIDES.map((side) => (isWaived(kind, k, side) ? OPEN[side] : range[side] / baseMVA));
      byUnit.push({ kind, element: k, lower, upper, fixedAt: value / baseMVA, generator: generators.row[g] + 1 });
    };
    if (!redispatched.has(k) || buses.kind[k] === PQ) add('active', pg, { lower: pmin, upper: pmax });
    add('reactive', qg, { lower: qmin, upper: qmax });
  });
  return [...byBus, ...byUnit];
}

/** A bus that saturates keeps within its active range by itself, so only its scheduled output can break that. */
export function withSaturation(
  { network, study, balance }: PosedStudy,
  base: Readings,
  limits: readonly Limit[],
): (Limit | FixedLimit)[] {
  const saturates = study.balance !== 'slack' && study.balance.saturate;
  const sharesPart = ({ kind, element: k }: Limit): boolean =>
    !!saturates && kind === 'active' && balance.share[k] > 0 && balance.share[k] < 1;
  return replacing(limits, sharesPart, (limit): FixedLimit[] => {
    const isExempt = network.buses.kind[limit.element] === REFERENCE && !study.moves?.length;
    return isExempt ? [] : [{ ...limit, fixedAt: base.active[limit.element] }];
  });
}

/**
 * Takes out of `limits` each side that the inputs only move away from, such as the Pmax of a unit that only falls. So
 * that nothing which explores beyond the objective's own directions passes such a side, it becomes a cap of its inputs.
 */
export function splitOneWay(
  { network, study, inputs, balance, switching }: PosedStudy,
  limits: readonly Limit[],
): { moving: Limit[]; fixed: FixedLimit[]; inputs: Input[] } {
  const { generationP, vm } = network.buses;
  const capped = [...inputs];
  const fixed: FixedLimit[] = [];
  const acting = new Map<number, { input: number; effect: Effect }[]>();
  inputs.forEach(({ effects }, input) => {
    for (const effect of effects.filter(({ generated, dvm }) => generated || dvm !== 0)) {
      acting.set(effect.busIndex, [...(acting.get(effect.busIndex) ?? []), { input, effect }]);
    }
  });

  const isActedOn = ({ element }: Limit): boolean => acting.has(element);
  const moving = replacing(limits, isActedOn, (limit) => {
    const { kind, element: k } = limit;
    const isOutput = kind === 'active' && network.buses.kind[k] !== REFERENCE && !(balance.share[k] > 0);
    if (!(isOutput || (kind === 'voltage' && !switching?.switches[k]))) return [limit];
    const value = isOutput ? generationP[k] : vm[k];
    const levers = (acting.get(k) ?? [])
      .map(({ input, effect }) => ({ input, rate: isOutput ? Number(effect.generated) * effect.dp : effect.dvm }))
      .filter(({ rate }) => rate !== 0);
    const [lower, upper] = SIDES.map((side) => {
      const sign = side === 'upper' ? 1 : -1;
      const room = sign * (limit[side] - value);
      const approaches = levers.some(({ input, rate }) => mayMove(study, inputs[input], sign * rate));
      if (approaches || room < -TIE || room === Infinity) return limit[side];
      fixed.push({ ...limit, ...OPEN, [side]: limit[side], fixedAt: value });
      for (const { input, rate } of levers) {
        const cap = (sign * Math.max(room, 0)) / (rate * levers.length);
        const { min, max } = capped[input];
        const narrowed = sign * rate > 0 ? { max: Math.min(max, cap) } : { min: Math.max(min, cap) };
        capped[input] = { ...capped[input], ...narrowed };
      }
      return OPEN[side];
    });
    return lower > -Infinity || upper < Infinity ? [{ ...limit, lower, upper }] : [];
  });
  return { moving, fixed, inputs: capped };
}

/** Whether the objective ever takes the input from 0 in the direction of `sense`. */
function mayMove(study: Study, { weight, min, max }: Input, sense: number): boolean {
  const { caps, weights } = objectiveOf(study);
  if (caps !== 'unused' && (sense > 0 ? max <= 0 : min >= 0)) return false;
  return weights === 'direction' ? weight * sense > 0 : weights === 'unused' || weight !== 0;
}
