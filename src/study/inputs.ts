import { InputError } from '../errors.js';
import { fileNumbers } from '../network/names.js';
import { type Network, PQ, REFERENCE } from '../network/network.js';
import type { Schedule } from '../solver/state.js';
import { checkSpread } from './correlation.js';
import { effectsOf } from './effects.js';
import { entryName, nameAtBus, ownName } from './input-names.js';
import { objectiveOf } from './objectives.js';
import type { Input, Problem, InputTerm } from './problem.js';
import { loadMeant } from './quantities.js';
import { sitesOf } from './sites.js';
import { type InputQuantity, type Objective, QUANTITY_UNITS, type Study, type StudyInput } from './study.js';

type Refuse = (cause: string, bus?: number) => never;

/** How buses that move together share a power. Any other quantity moves by the same at each of them. */
const SHARING: Readonly<Partial<Record<InputQuantity, InputTerm['sharing']>>> = {
  'load-p': 'load',
  'load-q': 'equal',
  'injection-p': 'equal',
  'injection-q': 'equal',
  'gen-p': 'headroom',
};

/**
 * The study's inputs. Throws an InputError that names the input if it contradicts the case or the objective. Generators
 * get their true parts of a group or a transfer from `atBasePoint`.
 */
export function resolveInputs(network: Network, study: Study, file?: string): Input[] {
  const firstEntry = new Map<string, number>();
  const inputs = study.inputs.flatMap((entry, index) => {
    const refuse: Refuse = (cause, bus) => {
      const isOfBus = bus !== undefined && entry.bus !== undefined;
      const name = isOfBus ? nameAtBus(entry, bus) : entryName(entry, index);
      const where = bus === undefined || name.endsWith(` bus ${bus}`) ? '' : `bus ${bus}: `;
      throw new InputError(`input ${index + 1} (${name}): ${where}${cause}`, { file });
    };
    const conflict =
      rangeConflict(entry, study.objective) ?? objectiveConflict(entry, study.objective) ?? factorConflict(entry);
    if (conflict) refuse(conflict);

    const { quantity, weight, min = -Infinity, max = Infinity, sigma, powerFactor } = entry;
    const common = { quantity, unit: unitOf(entry), weight, min, max, sigma, powerFactor, ...sidesOf(entry) };
    return spellOut(network, entry, index, refuse).map((own): Input => {
      const input = { ...own, ...common, effects: effectsOf(network, own.terms) };
      if (entry.effects && !input.effects.some(({ dp, dq, dvm }) => dp || dq || dvm))
        refuse('its effects add up to nothing');
      const tooLow = study.objective === 'given' && setPointConflict(network, input);
      if (tooLow) refuse(tooLow, input.bus);
      for (const key of namesTaken(network, input)) {
        const earlier = firstEntry.get(key);
        if (earlier !== undefined) {
          const advice = 'list each bus and quantity once, or give each input a name of its own';
          refuse(`it repeats input ${earlier + 1}; ${advice}`, input.bus);
        }
        firstEntry.set(key, index);
      }
      return input;
    });
  });
  requireMovement(inputs, study.objective, file);
  checkSpread(study, inputs.length, file);
  return inputs;
}

/** The inputs, given each bus's active generation at the base point in p.u. */
export function atBasePoint(network: Network, inputs: readonly Input[], output: Float64Array, file?: string): Input[] {
  return inputs.map((input) => {
    if (input.terms.every(({ sharing }) => !sharing)) return input;
    const effects = effectsOf(network, input.terms, output, (cause) => {
      throw new InputError(`the input ${input.name}: ${cause}`, { file });
    });
    return { ...input, effects };
  });
}

/** `posed` with the study that adds one entry to its own, or replaces them. */
export function withLastInput(posed: Problem, study: Study): Problem {
  const added = resolveInputs(posed.network, { ...study, inputs: study.inputs.slice(-1) });
  return { ...posed, study, inputs: study.inputs.length > 1 ? [...posed.inputs, ...added] : added };
}

export function unitOf({ quantity, unit = '' }: StudyInput): string {
  return quantity === 'transfer' ? 'MW' : quantity ? QUANTITY_UNITS[quantity] : unit;
}

/** The inputs that an entry stands for. */
function spellOut(
  network: Network,
  entry: StudyInput,
  index: number,
  refuse: Refuse,
): Pick<Input, 'name' | 'bus' | 'terms'>[] {
  const { bus, quantity, together, powerFactor, effects = [] } = entry;
  const name = entryName(entry, index);
  if (quantity === 'transfer') return [{ name, terms: transferTerms(network, entry, refuse) }];
  if (bus === undefined || quantity === undefined) {
    const terms = effects.map((effect) => ({
      quantity: effect.quantity,
      factor: effect.factor,
      sites: sitesOf(network, effect.bus, effect.quantity, refuse),
    }));
    return [{ name, terms }];
  }
  const sites = sitesOf(network, bus, quantity, refuse);
  const term = { quantity, factor: 1, powerFactor };
  if (together && typeof bus !== 'number') {
    const sharing = sites.length > 1 ? SHARING[quantity] : undefined;
    return [{ name, terms: [{ ...term, sites, sharing, isGroup: true }] }];
  }
  return sites.map((site) => {
    const number = site.named ?? network.buses.number[site.busIndex];
    return { name: nameAtBus(entry, number), bus: number, terms: [{ ...term, sites: [site] }] };
  });
}

function transferTerms(network: Network, { from = [], to = [] }: StudyInput, refuse: Refuse): InputTerm[] {
  const { kind, island, number } = network.buses;
  const [rising, falling] = [from, to].map((side) => sitesOf(network, side, 'transfer', refuse));
  const all = [...rising, ...falling].map(({ busIndex }) => busIndex);
  const twice = all.find((k, i) => all.indexOf(k) < i);
  if (twice !== undefined) refuse('it is in the transfer twice', number[twice]);
  // Each island has a balance of its own, and between two references the angles decide the flow.
  const apart = all.find((k) => island[k] !== island[all[0]]);
  if (apart !== undefined) refuse(`no branches join it to bus ${number[all[0]]}`, number[apart]);
  const reference = all.find((k) => kind[k] === REFERENCE);
  if (
    reference !== undefined &&
    kind.some((own, k) => own === REFERENCE && k !== reference && island[k] === island[reference])
  ) {
    refuse("it is one of its island's several references, whose output cannot be set", number[reference]);
  }
  return [
    { quantity: 'transfer', sites: rising, factor: 1, sharing: 'rising', isGroup: true },
    { quantity: 'transfer', sites: falling, factor: -1, sharing: 'falling', isGroup: true },
  ];
}

/** Fused buses have one set point and one infeed between them, and an input may scale all their load. */
function namesTaken({ source, buses }: Network, input: Input): string[] {
  const { name, quantity, terms } = input;
  if (ownName(input) !== undefined) return [name];
  const [{ busIndex, named }] = terms[0].sites;
  const fused = source.buses[buses.row[busIndex]];
  const { p, q } = loadMeant(fused, named);
  const coversAll =
    quantity === 'load-scale'
      ? p === fused.pd && q === fused.qd
      : quantity === 'voltage' || quantity === 'infeed-scale';
  return coversAll ? fileNumbers(fused).map((bus) => `${quantity} at bus ${bus}`) : [name];
}

/** The numbers of the PQ buses with the most active load, the largest first. There may be fewer than `most`. */
export function largestLoads({ buses: { kind, loadP, number } }: Network, most: number): number[] {
  const loads = [...kind.keys()].filter((k) => kind[k] === PQ && loadP[k] > 0).sort((a, b) => loadP[b] - loadP[a]);
  return loads.slice(0, most).map((k) => number[k]);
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

function setPointConflict({ buses }: Network, { effects, min, max }: Input): string | undefined {
  const lowered = effects.find(
    ({ busIndex, dvm }) => dvm !== 0 && buses.vm[busIndex] + Math.min(dvm * min, dvm * max) <= 0,
  );
  if (!lowered) return undefined;
  const end = lowered.dvm > 0 ? `min ${min}` : `max ${max}`;
  return `${end} takes the set point of ${buses.vm[lowered.busIndex]} p.u. to 0 or below`;
}

function requireMovement(inputs: readonly Input[], objective: Objective, file?: string): void {
  if (inputs.length === 0) throw new InputError('the study has no inputs', { file });
  if (objective === 'chance' || objective === 'risk' || objective === 'given') return;
  if (inputs.some(({ weight, min, max }) => weight !== 0 && min < max)) return;
  const names = inputs.slice(0, 3).map(({ name }) => name);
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
