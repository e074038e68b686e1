import { InputError } from '../errors.js';
import { fileNumbers } from '../network/names.js';
import { type Network, PQ, PV, REFERENCE } from '../network/network.js';
import type { Schedule } from '../solver/state.js';
import { checkSpread } from './correlation.js';
import { objectiveOf } from './objectives.js';
import type { Input, Problem } from './problem.js';
import { changeOf, loadMeant } from './quantities.js';
import { type Objective, type Quantity, QUANTITY_UNITS, type Study, type StudyInput } from './study.js';

/**
 * The study's inputs, one per bus. Throws an InputError that names the input if it contradicts the case or the
 * objective.
 */
export function resolveInputs(network: Network, study: Study, file?: string): Input[] {
  const inputs: Input[] = [];
  const firstEntry = new Map<string, number>();
  study.inputs.forEach((entry, index) => {
    const refuse = (cause: string, bus: StudyInput['bus'] = entry.bus): never => {
      const where = bus === 'loads' ? 'every load' : `bus ${bus}`;
      throw new InputError(`input ${index + 1} (${entry.quantity} at ${where}): ${cause}`, { file });
    };
    const conflict =
      rangeConflict(entry, study.objective) ?? objectiveConflict(entry, study.objective) ?? factorConflict(entry);
    if (conflict) refuse(conflict);

    for (const busIndex of busesOf(network, entry.bus, refuse)) {
      const input = resolveInput(network, entry, busIndex);
      const misplaced = busConflict(network, input, study.objective);
      if (misplaced) refuse(misplaced, input.bus);
      for (const number of numbersCovered(network, entry, input)) {
        const key = `${input.quantity} ${number}`;
        const earlier = firstEntry.get(key);
        if (earlier !== undefined)
          refuse(`it repeats input ${earlier + 1}; list each bus and quantity once`, input.bus);
        firstEntry.set(key, index);
      }
      inputs.push(input);
    }
  });
  requireMovement(inputs, study.objective, file);
  checkSpread(study, inputs.length, file);
  return inputs;
}

/** Fused buses have one set point between them, and an input may scale all their load. Any other is at one of them. */
function numbersCovered({ source, buses }: Network, entry: StudyInput, { bus, busIndex, quantity }: Input): number[] {
  const fused = source.buses[buses.row[busIndex]];
  const { p, q } = loadMeant(fused, entry.bus);
  const coversAll = quantity === 'voltage' || (quantity === 'load-scale' && p === fused.pd && q === fused.qd);
  return coversAll ? fileNumbers(fused) : [bus];
}

/** The numbers of the PQ buses with the most active load, the largest first. There may be fewer than `most`. */
export function largestLoads({ buses: { kind, loadP, number } }: Network, most: number): number[] {
  const loads = [...kind.keys()].filter((k) => kind[k] === PQ && loadP[k] > 0).sort((a, b) => loadP[b] - loadP[a]);
  return loads.slice(0, most).map((k) => number[k]);
}

/** Why a bus number is not in the network. */
export function missingBus({ source }: Network, bus: number | string): string {
  const listed = source.buses.some((own) => fileNumbers(own).some((number) => number === bus));
  return listed ? `bus ${bus} of ${source.name} is isolated` : `${source.name} has no bus ${bus}`;
}

export function busesOf(network: Network, bus: StudyInput['bus'], refuse: (cause: string) => never): number[] {
  const { indexOf, loadP } = network.buses;
  if (bus !== 'loads') return [indexOf.get(bus) ?? refuse(missingBus(network, bus))];
  const loaded = [...loadP.keys()].filter((k) => loadP[k] > 0);
  return loaded.length > 0 ? loaded : refuse(`${network.source.name} has no bus with Pd above 0`);
}

function resolveInput(network: Network, entry: StudyInput, busIndex: number): Input {
  const { quantity, weight, min = -Infinity, max = Infinity, sigma, powerFactor } = entry;
  const { source, buses, baseMVA } = network;
  const {
    load,
    infeed,
    output,
    setPoint: dvm,
  } = changeOf(quantity, loadMeant(source.buses[buses.row[busIndex]], entry.bus), powerFactor);
  const dp = (output + infeed.p - load.p) / baseMVA;
  const dq = (infeed.q - load.q) / baseMVA;
  const unit = QUANTITY_UNITS[quantity];
  const bus = entry.bus === 'loads' ? buses.number[busIndex] : entry.bus;
  const effects = [{ busIndex, dp, dq, dvm, generated: output !== 0, load: quantity.startsWith('load') }];
  return {
    name: `${quantity} at bus ${bus}`,
    effects,
    bus,
    busIndex,
    quantity,
    unit,
    weight,
    min,
    max,
    sigma,
    powerFactor,
    dp,
    dq,
    dvm,
    ...sidesOf(entry),
  };
}

function sidesOf({ weight, min, max, lowerWeight, upperWeight }: StudyInput): Pick<Input, 'sideWeights'> {
  if (lowerWeight === undefined && upperWeight === undefined) return {};
  return { sideWeights: [min === 0 ? 0 : (lowerWeight ?? weight), max === 0 ? 0 : (upperWeight ?? weight)] };
}

export function factorConflict({
  quantity,
  powerFactor,
}: Pick<StudyInput, 'quantity' | 'powerFactor'>): string | undefined {
  if (powerFactor === undefined) return undefined;
  if (quantity !== 'load-p' && quantity !== 'injection-p') return 'powerFactor is for load-p and injection-p only';
  if (Math.abs(powerFactor) >= 0.01 && Math.abs(powerFactor) <= 1) return undefined;
  return `powerFactor ${powerFactor} must be from 0.01 to 1, or from -1 to -0.01 for Q that moves against P`;
}

function rangeConflict({ min, max }: StudyInput, objective: Objective): string | undefined {
  if (min !== undefined && max !== undefined && min > max) return `min ${min} is above max ${max}`;
  if (objective === 'given') {
    const missing = Object.entries({ min, max }).filter(([, value]) => !Number.isFinite(value));
    if (missing.length === 0) return undefined;
    return `the objective "given" needs ${missing.map(([key]) => `"${key}"`).join(' and ')}, the range to judge`;
  }
  const advice = 'caps are deviations from the base point, and only the objective "given" takes a range without 0';
  if (min !== undefined && min > 0) return `min ${min} is above 0; ${advice}`;
  if (max !== undefined && max < 0) return `max ${max} is below 0; ${advice}`;
  return undefined;
}

function objectiveConflict(entry: StudyInput, objective: Objective): string | undefined {
  const { weight, min, max, sigma } = entry;
  if (weight < 0 && objective !== 'loadability') {
    return `weight ${weight} is negative, which only the objective "loadability" allows`;
  }
  if (sigma !== undefined && !(sigma > 0)) return `sigma ${sigma} must be above 0`;
  if ((objective === 'chance' || objective === 'risk') && sigma === undefined) {
    return `the objective "${objective}" needs its "sigma", the standard deviation`;
  }
  if (min === 0 && max === 0 && (objective === 'chance' || (objective === 'volume' && weight > 0))) {
    return `min and max are both 0, which leaves the objective "${objective}" no width to work with`;
  }
  const { sideWeights } = sidesOf(entry);
  if (objective === 'volume' && sideWeights && sideWeights.some(Boolean) !== weight > 0) {
    return weight > 0
      ? 'neither side has both room and a weight; to hold the input still, give it weight 0'
      : 'weight 0 holds it still, which contradicts its lowerWeight or upperWeight';
  }
  if (objective === 'loadability' && ((weight > 0 && max === 0) || (weight < 0 && min === 0))) {
    return `weight ${weight} moves it ${weight > 0 ? 'up, but its max' : 'down, but its min'} is 0`;
  }
  return undefined;
}

function busConflict(network: Network, { quantity, busIndex, min }: Input, objective: Objective): string | undefined {
  const [misplaced, setPoint] = [misplacement(network, busIndex, quantity), network.buses.vm[busIndex]];
  if (misplaced || quantity !== 'voltage' || objective !== 'given' || setPoint + min > 0) return misplaced;
  return `min ${min} takes the set point of ${setPoint} p.u. to 0 or below`;
}

/** Why a bus does not have this quantity, if it does not. */
export function misplacement(network: Network, busIndex: number, quantity: Quantity): string | undefined {
  const { source, buses } = network;
  const kind = buses.kind[busIndex];
  if (source.buses[buses.row[busIndex]].internal)
    return "this is a point inside a device, and none of the file's buses";
  if (quantity === 'voltage' && kind === PQ) {
    return 'this is a PQ bus, which has no set point; voltage needs a PV or reference bus with a live generator';
  }
  if (quantity === 'gen-p' && kind !== PV) {
    return kind === REFERENCE
      ? 'this is a reference bus, whose output follows from the balance; gen-p needs a PV bus'
      : 'this is a PQ bus; gen-p needs a PV bus with a live generator, and injection-p works at any bus';
  }
  if (quantity === 'gen-p' && hasOnlyConverters(network, busIndex)) {
    return 'this bus has a converter, whose power is fixed, and no generator; injection-p works at any bus';
  }
  if (quantity === 'load-scale' && buses.loadP[busIndex] === 0 && buses.loadQ[busIndex] === 0) {
    return 'the bus has no load to scale; load-p or load-q adds load at any bus';
  }
  return undefined;
}

export function hasOnlyConverters({ source, generators }: Network, busIndex: number): boolean {
  return generators.bus.every((k, g) => k !== busIndex || source.generators[generators.row[g]].converter);
}

function requireMovement(inputs: readonly Input[], objective: Objective, file?: string): void {
  if (inputs.length === 0) throw new InputError('the study has no inputs', { file });
  if (objective === 'chance' || objective === 'risk' || objective === 'given') return;
  if (inputs.some(({ weight, min, max }) => weight !== 0 && min < max)) return;
  const names = inputs.slice(0, 3).map(({ quantity, bus }) => `${quantity} at bus ${bus}`);
  if (inputs.length > 3) names.push(`and ${inputs.length - 3} more`);
  const cause = inputs.every(({ weight }) => weight === 0) ? 'weight 0' : 'weight 0, or min and max both 0';
  throw new InputError(`every input has ${cause} (${names.join(', ')}), so nothing can move`, { file });
}

/** A given range that does not hold zero deviation may be secure though the base point is not. */
export function isAwayFromBase({ study, inputs }: Pick<Problem, 'study' | 'inputs'>): boolean {
  return objectiveOf(study).caps === 'range' && inputs.some(({ min, max }) => min > 0 || max < 0);
}

/** Writes the schedule at deviation `u` into `out`. */
export function applyDeviation(
  { schedule, inputs }: Pick<Problem, 'schedule' | 'inputs'>,
  u: ArrayLike<number>,
  out: Schedule,
): void {
  for (const field of Object.keys(schedule) as (keyof Schedule)[]) out[field].set(schedule[field]);
  for (let i = 0; i < inputs.length; i++) {
    for (const { busIndex, dp, dq, dvm, generated, load } of inputs[i].effects) {
      out.p[busIndex] += dp * u[i];
      out.q[busIndex] += dq * u[i];
      out.vm[busIndex] += dvm * u[i];
      if (!generated) out.demand[busIndex] -= dp * u[i];
      if (!load) continue;
      out.loadP[busIndex] -= dp * u[i];
      out.loadQ[busIndex] -= dq * u[i];
    }
  }
}
