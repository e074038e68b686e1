import { hasCurves, withLevelRanges } from '../case/capability.js';
import type { Case } from '../case/case.js';
import { type PhaseOptions, requireBalanced } from '../case/unbalanced.js';
import { InputError } from '../errors.js';
import { buildNetwork, referenceBuses } from '../network/build.js';
import { nameBuses } from '../network/names.js';
import { REFERENCE, type Network } from '../network/network.js';
import { controllersOf, type ControlOptions, withResolvedControls } from '../study/controls.js';
import { type DeviceSettings, devicesOf, remotePlants } from '../study/devices.js';
import type { StudyLimits } from '../study/study.js';
import { solveBase } from './base.js';
import { limitedBuses } from './control.js';
import { hasBand, positionIn, storedPosition } from './devices/positions.js';
import type { Diagnosis } from './diagnosis-text.js';
import { UnsolvedError } from './diagnosis.js';
import { prepareGrid } from './grid.js';
import { everyRegulatedBus, restartAtLimits, restoreAngles, switchAtLimits } from './q-limits.js';
import { inFileTerms, tabulate, type Tables } from './tables.js';

export interface PowerFlowOptions extends PhaseOptions, ControlOptions, Pick<StudyLimits, 'waive'> {
  /** Fix generators at their reactive limits and make their buses PQ, as MATPOWER does. With controllers it is `switch`. */
  readonly enforceQLimits?: boolean;
  /** `switch`: a bus lets go of its voltage at a reactive limit, and takes it up again. Default `off`. */
  readonly reactive?: 'switch' | 'off';
}

/** Where a tap changer or a switched shunt comes to rest: a ratio, or MVAr at 1 p.u. */
export interface RestingPosition {
  readonly type: 'tap' | 'shunt';
  readonly branch?: number;
  readonly bus?: number;
  readonly name?: string;
  readonly regulates: number;
  readonly stored: number;
  readonly position: number;
}

/** Without convergence the tables are empty, and `diagnosis` says why. */
export interface PowerFlowResult extends Tables {
  readonly converged: boolean;
  /** Steps of the solves that converged, those on an earlier Jacobian included. */
  readonly iterations: number;
  /** The buses at which a generator was fixed at a reactive limit. */
  readonly qLimited: readonly number[];
  /** Absent if no tap or shunt acts. */
  readonly controls?: readonly RestingPosition[];
  readonly warnings: readonly string[];
  readonly diagnosis?: Diagnosis;
}

/** What the rounds of a power flow gather, whether or not the last one converges. */
interface Log {
  iterations: number;
  controls?: RestingPosition[];
  readonly qLimited: Set<number>;
  readonly warnings: Set<string>;
}

const MOST_CURVE_ROUNDS = 50;
/** In MVAr. */
const SAME_RANGE = 1e-7;
const AT_LIMIT = 1e-5;

export function powerFlow(
  source: Case,
  { enforceQLimits = false, reactive = 'off', assumeBalanced, waive, ...asked }: PowerFlowOptions = {},
): PowerFlowResult {
  if (reactive !== 'off' && (reactive !== 'switch' || enforceQLimits)) {
    throw new InputError('reactive must be "switch" or "off", and "switch" cannot be combined with enforcing Q limits');
  }
  requireBalanced(source, { assumeBalanced });
  const network = buildNetwork(source);
  const settings = { ...withResolvedControls(network, asked), limits: { reactive, waive } };
  const hasControllers = enforceQLimits && controllersOf(network, settings).length > 0;
  if (hasControllers) settings.limits.reactive = 'switch';
  const log: Log = { iterations: 0, qLimited: new Set(), warnings: new Set(network.warnings) };
  const result = (converged: boolean, tables: Tables): PowerFlowResult => ({
    converged,
    iterations: log.iterations,
    ...inFileTerms(source, tables),
    qLimited: [...log.qLimited].sort((a, b) => a - b),
    ...(converged && log.controls?.length && { controls: log.controls }),
    warnings: [...log.warnings],
  });
  try {
    const solve = (own: Network): Tables =>
      (enforceQLimits && !hasControllers ? solveInRounds : solveOnce)(own, settings, log);
    const followsCurves = (enforceQLimits || reactive === 'switch') && hasCurves(source);
    return result(true, followsCurves ? solveOnCurves(network, settings, solve, log) : solve(network));
  } catch (error) {
    if (!(error instanceof UnsolvedError)) throw error;
    const { diagnosis } = error;
    const message = log.qLimited.size === 0 ? diagnosis.message : `${blameLimits(log)}\n${diagnosis.message}`;
    return { ...result(false, { buses: [], generators: [], branches: [] }), diagnosis: { ...diagnosis, message } };
  }
}

/** A reference's output decides its reactive range, which changes the losses, so the two are found in turn. */
function solveOnCurves(
  network: Network,
  settings: DeviceSettings,
  solve: (level: Network) => Tables,
  log: Log,
): Tables {
  const atOutputs = ({ generators }: Tables): Case => withLevelRanges(network.source, (_, row) => [generators[row].pg]);
  let source = atOutputs(
    solveOnce(network, { ...settings, limits: { reactive: 'off' } }, { ...log, warnings: new Set() }),
  );
  for (let round = 0; round < MOST_CURVE_ROUNDS; round++) {
    log.qLimited.clear();
    const tables = solve({ ...network, source });
    const { generators: used } = source;
    source = atOutputs(tables);
    const hasMoved = source.generators.some(
      ({ qmin, qmax }, row) =>
        Math.abs(qmin - used[row].qmin) > SAME_RANGE || Math.abs(qmax - used[row].qmax) > SAME_RANGE,
    );
    if (!hasMoved) return tables;
  }
  throw new UnsolvedError({
    ...NO_REGULATION,
    message: 'The output of a reference does not settle on its capability curve.',
  });
}

function solveOnce(network: Network, settings: DeviceSettings, log: Log): Tables {
  const grid = prepareGrid(network, devicesOf(network, settings));
  const { state, frozen, iterations, warnings } = solveBase(grid);
  log.iterations = iterations;
  for (const warning of warnings) log.warnings.add(warning);
  for (const bus of limitedBuses(network, state.mode)) log.qLimited.add(bus);
  log.controls = grid.devices.flatMap((device, place) => {
    if (!hasBand(device)) return [];
    const { type, name, regulates } = device;
    const element = device.type === 'tap' ? { branch: device.branch } : { bus: device.bus };
    const position = positionIn(network, device, place, state);
    return { type, ...element, ...(name && { name }), regulates, stored: storedPosition(network, device), position };
  });
  const tables = tabulate(frozen, state);
  for (const { bus, qmin, qmax } of remotePlants(grid).values()) {
    const output = tables.generators.reduce((sum, unit) => sum + (unit.bus === bus ? unit.qg : 0), 0);
    if (Math.min(output - qmin, qmax - output) < AT_LIMIT) log.qLimited.add(bus);
  }
  return tables;
}

function solveInRounds(original: Network, settings: DeviceSettings, log: Log): Tables {
  for (let network = original; ;) {
    const grid = prepareGrid(network, [...devicesOf(network, settings), ...everyRegulatedBus(network)]);
    const { schedule, state, iterations, warnings } = solveBase(grid);
    log.iterations += iterations;
    for (const warning of warnings) log.warnings.add(warning);
    if (network !== original) restoreAngles(original, network, state);
    const { tables, limited, steps, settled } = switchAtLimits(grid, schedule, state);
    log.iterations += steps;
    for (const k of limited) log.qLimited.add(network.buses.number[k]);
    if (settled) {
      for (const warning of handOverWarnings(original, network)) log.warnings.add(warning);
      return tables;
    }
    const next = restartAtLimits(network, tables, limited);
    if (next === undefined) throw new UnsolvedError(NO_REGULATION);
    network = buildNetwork(next);
  }
}

const NO_REGULATION: Diagnosis = {
  message:
    'That leaves no generator to hold the voltage of their island.\n' +
    'What to try:\n  - Widen Qmin and Qmax, change the voltage set points, or add reactive compensation.',
  islands: [],
  mismatches: [],
  carried: null,
  weakest: [],
  loadsLookLikeKilowatts: false,
};

function blameLimits({ qLimited }: Log): string {
  const buses = nameBuses([...qLimited].sort((a, b) => a - b));
  return `The case solves without reactive limits, but not with the generators at ${buses} held to theirs.`;
}

function handOverWarnings({ buses: before }: Network, { buses: after }: Network): string[] {
  const heirs = referenceBuses(after).filter((k) => before.kind[k] !== REFERENCE);
  if (heirs.length === 0) return [];
  return [
    `a reference reached its reactive limit; the balance moved to ${nameBuses(heirs.map((k) => after.number[k]))}`,
  ];
}
