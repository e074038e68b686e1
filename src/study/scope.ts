import { type Case, DEFAULT_VOLTAGE_LIMITS, type Interface } from '../case/case.js';
import { caseHash } from '../case/hash.js';
import type { InputName } from '../certificate/certificate.js';
import { sha256 } from '../io/digest.js';
import { type Contingency, outageFields } from '../network/contingency.js';
import { REFERENCE } from '../network/network.js';
import { REGULATING } from '../solver/control.js';
import type { Controller, ZipLoad } from '../solver/devices/device.js';
import { inputName, ownName } from './input-names.js';
import { interfacesByRow } from './interfaces.js';
import { usesEmergencyRates, usesEmergencyVoltages } from './emergency.js';
import { exposedElements, exposureOf } from './limits.js';
import type { Loss, Problem } from './problem.js';
import { type Insecurity, insecurityOf } from './severity.js';
import {
  ELEMENT_LIMITS,
  type ElementLimit,
  type HeldLimit,
  isBandAlone,
  isOnBranch,
  LIMIT_KINDS,
  type LimitKind,
  type LimitReading,
  type InputQuantity,
  type Study,
  type Waiver,
} from './study.js';

/** What a claim is about, and what it leaves out. Every output that shows a claim takes its description from this. */
export interface Scope {
  /** `file` is the path that was opened. The digest is of the intact case. */
  readonly case: { readonly name: string; readonly file?: string; readonly sha256: string };
  /** `rows` are all those of a device that has several. */
  readonly outage?: Readonly<{ branch: number; from: number; to: number; name?: string; rows?: readonly number[] }>;
  readonly generatorOutage?: Readonly<{ generator: number; bus: number; name?: string }>;
  /** In their place, if several elements are out. */
  readonly contingency?: {
    readonly name?: string;
    readonly branches: readonly NonNullable<Scope['outage']>[];
    readonly generators: readonly NonNullable<Scope['generatorOutage']>[];
  };
  /** What the outage cuts off, if that is any bus. The claim is about the rest. */
  readonly loss?: Loss;
  /** After an outage: the voltage limits that the study sets, and which of the file's emergency limits hold. */
  readonly emergency?: Readonly<{ min?: number; max?: number; voltages: boolean; loadings: boolean }>;
  /** An input with a name has an entry of its own. The others are listed by quantity. */
  readonly inputs: readonly Readonly<{
    name?: string;
    quantity?: InputQuantity;
    powerFactor?: number;
    buses: readonly number[];
  }>[];
  /** How many of the thermal limits in force are on the current. Absent if none is. */
  readonly currents?: number;
  /** The rating that holds under an outage in place of rateA, and how many branches have one. */
  readonly outageRating?: { readonly rating: 'B' | 'C'; readonly branches: number };
  /** For a risk: the least and the most sigma of the normal inputs, in each unit. */
  readonly sigmas?: readonly (Span & { readonly unit: string })[];
  /** For a risk or an ellipsoid: one number for all pairs, or the span of a matrix off its diagonal, and its digest. */
  readonly correlation?: number | (Span & { readonly sha256: string });
  /** The changes to the case that make the base point. Absent if there are none. */
  readonly moves?: Study['moves'];
  /** Where only a scale is shown: the inputs that have a `min` or `max`, to which the set is cut. Absent if none has. */
  readonly caps?: readonly (InputName & Readonly<{ min?: number; max?: number }>)[];
  readonly balance: Study['balance'];
  /** Under "headroom": the buses that share each change, and the references that cover it as slacks instead. */
  readonly sharing?: { readonly buses: readonly number[]; readonly slacks: readonly number[] };
  /** The buses that may let go of their voltage, and those of them that have at the base point. Absent if none may. */
  readonly switching?: { readonly buses: readonly number[]; readonly atLimit: readonly number[] };
  /** The study's, or the file's at so many `buses`, with its parts if those are all alike. Absent if neither has one. */
  readonly loadModel?: { readonly buses?: number; readonly parts?: Pick<ZipLoad, 'p' | 'q'> };
  /** How many of each kind act, the file's and the study's. Remote regulation counts by the buses that it holds. */
  readonly controllers?: Readonly<Partial<Record<Controller['type'], number>>>;
  /** Set if the file has controllers that this holds still. */
  readonly storedPositions?: true;
  /** The case's and the study's. Absent if there are none. */
  readonly interfaces?: readonly Interface[];
  /** One for each kind, but none for interfaces if there are none. Empty, like `inputs`, if the study could not be resolved on its base point. */
  readonly limits: readonly LimitScope[];
  /** Voltage, angle and thermal limits hold only there. Absent if they hold everywhere. */
  readonly monitor?: Study['limits']['monitor'];
  /** In force at `heldAt`. The claim says nothing of their `bound`. */
  readonly held: readonly HeldLimit[];
  /** Absent unless the base point breaks a limit that is held or dropped. */
  readonly insecure?: Insecurity;
  /** The voltage limits in force, in p.u., that neither the file nor the study gives, and at how many buses. */
  readonly assumedVoltage?: { readonly min?: number; readonly max?: number; readonly buses: number };
  /** The limits in force that the base point nearly reaches, if any, and whether the study holds broken ones. */
  readonly nearlyReached?: { readonly limits: readonly LimitReading[]; readonly isHolding: boolean };
  /** A branch has the file's own `name`, if any. */
  readonly waived: readonly (Waiver & { readonly name?: string })[];
  readonly warnings: readonly string[];
}

interface Span {
  readonly least: number;
  readonly most: number;
}

export interface LimitScope {
  readonly limit: LimitKind;
  readonly setting: Study['limits'][ElementLimit];
  /** `in force` if any limit of the kind is. The counts say how many are not. */
  readonly status: 'in force' | 'off' | 'dropped' | 'waived' | 'absent';
  /** Buses or branches with a limit in force, and those for which the case gives none. A bus that switches is neither. */
  readonly inForce: number;
  readonly absent: number;
  /** Sides of limits. */
  readonly dropped: number;
  readonly held: number;
  /** Entries of the scope's `waived`. */
  readonly waived: number;
}

export function scopeOf(problem: Problem): Scope {
  const interfaces = [...(problem.case.interfaces ?? []), ...interfacesByRow(problem.case, problem.study.limits)];
  const { study, inputs, held, nearlyReached, warnings } = problem;
  return {
    ...bareScope(problem.case, study),
    ...outageOf(problem.case, problem.contingency),
    inputs: inputsScope(problem),
    ...(problem.loss?.buses.length && { loss: problem.loss }),
    ...emergencyOf(problem),
    ...ratingsOf(problem),
    ...spreadOf(problem),
    ...(study.set === 'ellipsoid' && capsScope(inputs)),
    ...sharingOf(problem),
    ...switchingScope(problem),
    ...loadModelOf(problem),
    ...controllersScope(problem),
    ...(interfaces.length > 0 && { interfaces }),
    limits: (interfaces.length > 0 ? LIMIT_KINDS : ELEMENT_LIMITS).map((kind) => limitScope(problem, kind)),
    held,
    insecure: insecurityOf(problem.network, [...held.filter(({ afterOutage }) => !afterOutage), ...problem.dropped]),
    assumedVoltage: assumedVoltageOf(problem),
    ...(nearlyReached.length > 0 && {
      nearlyReached: { limits: nearlyReached, isHolding: study.limits.violatedAtBase === 'hold' },
    }),
    warnings,
  };
}

function assumedVoltageOf({ study, network, limits, droppedLimits }: Problem): Scope['assumedVoltage'] {
  const { voltage } = study.limits;
  if (voltage === 'off') return undefined;
  const own = voltage === 'case' ? {} : voltage;
  if (isBandAlone(voltage)) return undefined;
  const voltageLimits = [...limits, ...droppedLimits].filter(({ kind }) => kind === 'voltage');
  const assuming = (field: 'vmin' | 'vmax', side: 'lower' | 'upper'): number[] =>
    voltageLimits
      .filter((limit) => Number.isFinite(limit[side]))
      .map(({ element }) => element)
      .filter((k) => network.source.buses[network.buses.row[k]].assumed?.includes(field));
  const low = own.min === undefined ? assuming('vmin', 'lower') : [];
  const high = own.max === undefined ? assuming('vmax', 'upper') : [];
  const buses = new Set([...low, ...high]).size;
  if (buses === 0) return undefined;
  return {
    ...(low.length > 0 && { min: DEFAULT_VOLTAGE_LIMITS.vmin }),
    ...(high.length > 0 && { max: DEFAULT_VOLTAGE_LIMITS.vmax }),
    buses,
  };
}

function emergencyOf(problem: Problem): Pick<Scope, 'emergency'> {
  const { outageVoltage } = problem.study.limits;
  const own = typeof outageVoltage === 'object' ? outageVoltage : undefined;
  const emergency = { ...own, voltages: usesEmergencyVoltages(problem), loadings: usesEmergencyRates(problem) };
  return own || emergency.voltages || emergency.loadings ? { emergency } : {};
}

function ratingsOf({ study, limits, network }: Problem): Pick<Scope, 'currents' | 'outageRating'> {
  const { thermal, outageRating: rating = 'A' } = study.limits;
  const currents = limits.filter(({ current }) => current).length;
  const fromCase = thermal === 'case' || (thermal !== 'off' && !('timesBase' in thermal));
  const branches = network.branches.row.filter((row) => network.source.branches[row][`rate${rating}`]).length;
  return {
    ...(currents > 0 && { currents }),
    ...(rating !== 'A' && fromCase && { outageRating: { rating, branches } }),
  };
}

export function outageOf(c: Case, lost: Contingency): Pick<Scope, 'outage' | 'generatorOutage' | 'contingency'> {
  const { outage, generatorOutage, contingency } = outageFields(lost);
  if (generatorOutage) return { generatorOutage: generatorPlace(c, generatorOutage) };
  if (!contingency) return outage ? { outage: branchPlace(c, outage) } : {};
  const branches = contingency.branches.map((row) => branchPlace(c, row));
  const generators = contingency.generators.map((row) => generatorPlace(c, row));
  return { contingency: { ...contingency, branches, generators } };
}

export function branchPlace({ branches }: Case, branch: number): NonNullable<Scope['outage']> {
  const { from, to, name, unit } = branches[branch - 1];
  const rows = unit === undefined ? [] : branches.flatMap((other, i) => (other.unit === unit ? i + 1 : []));
  return { branch, from, to, ...(name && { name }), ...(rows.length > 1 && { rows }) };
}

export function generatorPlace({ generators }: Case, generator: number): NonNullable<Scope['generatorOutage']> {
  const { bus, name } = generators[generator - 1];
  return { generator, bus, ...(name && { name }) };
}

/** What can be said without a base point. */
export function bareScope(c: Case, study: Study): Scope {
  const source = { name: c.name, file: c.file, sha256: caseHash(c) };
  return {
    case: source,
    inputs: [],
    ...(study.moves?.length && { moves: study.moves }),
    balance: study.balance,
    limits: [],
    ...(study.limits.monitor && { monitor: study.limits.monitor }),
    held: [],
    waived: waiversOf(study).map((waiver) => {
      const name = c.branches[Number(waiver.branch) - 1]?.name;
      return name ? { ...waiver, name } : waiver;
    }),
    warnings: c.warnings,
  };
}

/** Each once, however often the study and the flags repeat it. */
function waiversOf({ limits: { waive = [] } }: Study): Waiver[] {
  return [
    ...new Map(
      waive.map((each) => [`${each.limit} ${each.branch ?? each.bus ?? each.name} ${each.side}`, each]),
    ).values(),
  ];
}

function spreadOf({
  study: { objective, set, correlation = 0 },
  inputs,
}: Problem): Pick<Scope, 'sigmas' | 'correlation'> {
  if (objective !== 'risk' && set !== 'ellipsoid') return {};
  const spanOf = (values: readonly number[]): Span => ({
    least: values.reduce((least, value) => Math.min(least, value)),
    most: values.reduce((most, value) => Math.max(most, value)),
  });
  const sigmas = [...new Set(inputs.map(({ unit }) => unit))].map((unit) => ({
    unit,
    ...spanOf(inputs.filter((input) => input.unit === unit).map(({ sigma = 0 }) => sigma)),
  }));
  const spread = objective === 'risk' ? { sigmas } : {};
  if (inputs.length < 2) return spread;
  if (typeof correlation === 'number') return { ...spread, correlation };
  const pairs = correlation.flatMap((row, i) => row.slice(0, i));
  return { ...spread, correlation: { ...spanOf(pairs), sha256: sha256(JSON.stringify(correlation)) } };
}

function inputsScope({ inputs, network }: Problem): Scope['inputs'] {
  const entries = new Map<string, Scope['inputs'][number] & { buses: number[] }>();
  for (const input of inputs) {
    const { bus, quantity, powerFactor, effects } = input;
    const name = ownName(input);
    const key = `${name} ${quantity} ${powerFactor}`;
    const entry = entries.get(key) ?? {
      ...(name && { name }),
      quantity,
      ...(powerFactor && { powerFactor }),
      buses: [],
    };
    entries.set(key, entry);
    if (bus !== undefined) entry.buses.push(bus);
    else entry.buses = [...new Set(effects.map(({ busIndex }) => network.buses.number[busIndex]))];
  }
  return [...entries.values()];
}

/** For an output that shows a scale or a radius alone. A box's ranges show its caps. */
export function capsScope(inputs: Problem['inputs']): Pick<Scope, 'caps'> {
  const caps = inputs
    .filter(({ min, max }) => min > -Infinity || max < Infinity)
    .map(({ min, max, ...input }) => ({
      ...inputName(input),
      ...(min > -Infinity && { min }),
      ...(max < Infinity && { max }),
    }));
  return caps.length > 0 ? { caps } : {};
}

function sharingOf({ study, network, balance: { share } }: Problem): Pick<Scope, 'sharing'> {
  if (study.balance === 'slack' || study.balance.participation !== 'headroom') return {};
  const { number, kind } = network.buses;
  const isSlack = (k: number): boolean => kind[k] === REFERENCE && share[k] === 1;
  const buses = [...number].filter((_, k) => share[k] > 0 && !isSlack(k));
  return { sharing: { buses, slacks: [...number].filter((_, k) => isSlack(k)) } };
}

function switchingScope({ network, switching, base }: Problem): Pick<Scope, 'switching'> {
  if (!switching) return {};
  const numbers = [...network.buses.number];
  const buses = numbers.filter((_, k) => switching.switches[k]);
  return { switching: { buses, atLimit: numbers.filter((_, k) => base.mode[k] !== REGULATING) } };
}

function loadModelOf({ study: { loadModel }, devices }: Problem): Pick<Scope, 'loadModel'> {
  if (loadModel) return { loadModel: { parts: { p: loadModel, q: loadModel } } };
  const models = devices.filter((device) => device.type === 'zip').map(({ p, q }) => ({ p, q }));
  const areAlike = new Set(models.map((model) => JSON.stringify(model))).size === 1;
  return models.length > 0 ? { loadModel: { buses: models.length, ...(areAlike && { parts: models[0] }) } } : {};
}

function controllersScope({ case: c, study, devices }: Problem): Pick<Scope, 'controllers' | 'storedPositions'> {
  const counts = (['tap', 'shunt', 'volt-var', 'remote'] as const)
    .map((kind) => [kind, devices.filter(({ type }) => type === kind).length] as const)
    .filter(([, amount]) => amount > 0);
  const hasOwn = Boolean(c.unmodelled?.length) || c.controls?.some(({ type }) => type !== 'remote');
  return {
    ...(counts.length > 0 && { controllers: Object.fromEntries(counts) }),
    ...(study.storedPositions && hasOwn && { storedPositions: true }),
  };
}

function limitScope(problem: Problem, limit: LimitKind): LimitScope {
  const { network, study } = problem;
  const setting = limit === 'interface' ? 'case' : study.limits[limit];
  if (setting === 'off')
    return { limit, setting, status: 'off', inForce: 0, absent: 0, dropped: 0, held: 0, waived: 0 };
  const kept = new Set(problem.limits.filter(({ kind }) => kind === limit).map(({ element }) => element));
  const [dropped, held, waived] = [problem.dropped, problem.held, waiversOf(study)].map((list: readonly Waiver[]) =>
    list.filter((each) => each.limit === limit),
  );
  // A waiver may name a fused bus by another of its numbers.
  const ownNumber = (bus: number = NaN): number => network.buses.number[network.buses.indexOf.get(bus) ?? -1];
  const leftOutAt = new Set([...dropped, ...waived].map(({ branch, bus }) => branch ?? ownNumber(bus)));
  const numberOf = (element: number): number =>
    isOnBranch(limit) ? network.branches.row[element] + 1 : network.buses.number[element];
  const exposed =
    limit === 'interface' ? [] : exposedElements(network, limit, exposureOf(problem), study.limits.monitor);
  const absent = exposed.filter((element) => !kept.has(element) && !leftOutAt.has(numberOf(element))).length;
  // A bus that switches keeps within its reactive range too.
  const holds = kept.size > 0 || (limit === 'reactive' && problem.switching !== undefined);
  const status = holds ? 'in force' : dropped.length > 0 ? 'dropped' : waived.length > 0 ? 'waived' : 'absent';
  const counts = { dropped: dropped.length, held: held.length, waived: waived.length };
  return { limit, setting, status, inForce: kept.size, absent, ...counts };
}
