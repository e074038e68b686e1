import { withLevelRanges } from '../../src/case/capability.js';
import type { Case } from '../../src/case/case.js';
import { type PhaseOptions, requireBalanced } from '../../src/case/unbalanced.js';
import { InputError, NoAnswerError } from '../../src/errors.js';
import { buildNetwork } from '../../src/network/build.js';
import { type Network, PQ, REFERENCE } from '../../src/network/network.js';
import { AT_QMAX, limitedBuses, REGULATING, soleRegulators } from '../../src/solver/control.js';
import { type Grid, prepareGrid } from '../../src/solver/grid.js';
import { NewtonSolver } from '../../src/solver/newton.js';
import { solveBase } from '../../src/solver/base.js';
import { copyState, type Schedule, type State } from '../../src/solver/state.js';
import { resolveBalance } from '../../src/study/balance.js';
import { alongCurves, curvedPlants, plantRange } from '../../src/study/capability.js';
import { type ControlOptions, withResolvedControls } from '../../src/study/controls.js';
import { devicesOf, keepsRange, remotePlants } from '../../src/study/devices.js';
import { interfaceLimits } from '../../src/study/interfaces.js';
import { listLimits, siftLimits } from '../../src/study/limits.js';
import { TOUCHING } from '../../src/study/sides.js';
import { baseReadings } from '../../src/study/readings.js';
import type { Study, StudyLimits } from '../../src/study/study.js';
import { Crossings, INTERVALS } from './crossings.js';
import { switchingPoints } from './switching-points.js';
import { Curve, type StepOutcome } from '../curve/curve.js';
import { caseSchedule, moveSchedule, searchLength } from '../probe/schedule.js';
import { LimitMonitor } from '../probe/monitor.js';
import type { Continuation, SwitchingPoint } from './types.js';

export type { Continuation } from './types.js';

export interface ContinuationOptions
  extends PhaseOptions, ControlOptions, Pick<StudyLimits, 'waive'>, Partial<Pick<Study, 'balance'>> {
  /** The same network with the loads, outputs and set points of lambda 1. Default: every Pd, Qd and Pg doubled. */
  readonly target?: Case;
  /** `switch`: a bus lets go of its voltage at a reactive limit, and takes it up again. Default `off`. */
  readonly reactive?: 'switch' | 'off';
  /** Hears of the oddities of the case, and then of its base point. */
  readonly onWarnings?: (warnings: readonly string[]) => void;
}

const OWN_LIMITS = { voltage: 'case', angle: 'case', active: 'case', reactive: 'case', thermal: 'case' } as const;
const SHOWN_BUSES = 5;

/** Follows the solution from the base point to the nose, and notes where it crosses the case's limits. */
export function continuationPowerFlow(c: Case, options: ContinuationOptions = {}): Continuation {
  const { target, reactive = 'off', onWarnings } = options;
  const switching = reactive === 'switch';
  if (!switching && reactive !== 'off') throw new InputError('reactive must be "switch" or "off"');
  for (const each of target ? [c, target] : [c]) requireBalanced(each, options);
  const network = buildNetwork(c);
  onWarnings?.(network.warnings);
  const far = buildNetwork(target ?? doubled(c));
  const change = changeToward(network, far, target);
  const settings = { ...withResolvedControls(network, options), limits: { reactive, waive: options.waive } };
  const narrowed = withNarrowestRanges(network, far);
  const unsolved = prepareGrid(network, devicesOf(narrowed, settings));
  const { schedule, state: base, frozen, warnings } = solveBase(unsolved);
  const grid = { ...unsolved, devices: devicesOf(narrowed, settings, undefined, schedule) };
  const remote = remotePlants(grid);
  // A plant's own voltage in the target is a result. What it holds is in the target's controls.
  const setPointIn = ({ source }: Network, k: number): number | undefined =>
    source.controls?.flatMap((own) =>
      own.type === 'remote' && network.buses.indexOf.get(own.bus) === k ? own.setPoint : [],
    )[0];
  for (const k of remote.keys())
    change.vm[k] =
      (setPointIn(far, k) ?? setPointIn(network, k) ?? 0) - (setPointIn(network, k) ?? setPointIn(far, k) ?? 0);
  onWarnings?.(warnings);
  const from = caseSchedule(network, schedule);

  const readings = baseReadings(frozen, base);
  const balance = resolveBalance(network, options.balance ?? 'slack')(readings.active);
  requireOwnRanges(grid, base, readings.active);
  const output = (k: number): boolean =>
    network.buses.kind[k] !== PQ && (balance.share[k] > 0 || Math.abs(change.p[k] + change.demand[k]) > 1e-12);
  const sole = soleRegulators(network);
  const moves = {
    active: output,
    voltage: (k: number) => change.vm[k] !== 0 || remote.has(k) || (switching && !sole.has(k)),
    reactive: (k: number) => !grid.switching?.switches[k] && !keepsRange(remote.get(k)),
  };
  const own = [...listLimits(network, OWN_LIMITS, readings, moves), ...interfaceLimits(network, {})];
  const { kept, breaches } = siftLimits(network, own, readings, TOUCHING);
  const solver = new NewtonSolver(grid, balance);
  const curve = new Curve(solver, base);
  const watched = {
    ...grid,
    study: { limits: {} },
    balance,
    base,
    limits: alongCurves(network, kept, readings.active, output),
  };
  const crossings = new Crossings(new LimitMonitor(watched, from));
  const point = { state: copyState(base), t: 0 };

  const path = [{ lambda: 0, vm: base.vm }];
  const switches: SwitchingPoint[] = [];
  let outcome: StepOutcome = curve.start(base, from, change, searchLength(from, change)) ? 'moved' : 'stalled';
  while (outcome === 'moved') {
    outcome = curve.step(Infinity);
    if (outcome === 'stalled') break;
    // Buses that switch at one lambda take a step of no length each.
    const stood = outcome === 'switch' && curve.current.t === curve.previous.t;
    for (let node = 1; node <= INTERVALS && !stood; node++) {
      curve.solveAt(node / INTERVALS, point);
      // The interpolated lambda of a switching point is off by rounding.
      if (outcome === 'switch' && node === INTERVALS) point.t = curve.current.t;
      crossings.add(point.t, point.state, curve.schedule);
      path.push({ lambda: point.t, vm: point.state.vm.slice() });
    }
    if (outcome !== 'switch') continue;
    const { t: lambda, state } = curve.current;
    const before = state.mode.slice();
    outcome = curve.turn();
    switches.push(...switchingPoints(solver, lambda, before, curve));
    if (curve.current.t === lambda) continue;
    crossings.jump(curve.current.t, state, curve.schedule);
    path.push({ lambda: curve.current.t, vm: state.vm.slice() });
  }

  const slot = outcome === 'limit' && curve.reached ? solver.devices.controls[curve.reached.control].slot : 0;
  const endedBy = slot >= network.buses.count && grid.devices[slot - network.buses.count].type;
  const last = path[path.length - 1];
  const moved = base.vm.map((vm, k) => Math.abs(last.vm[k] - vm));
  const shown = [...moved.keys()].sort((a, b) => moved[b] - moved[a]).slice(0, SHOWN_BUSES);
  const load = totalLoad(network);
  const growth = totalLoad(far) - load;
  return {
    case: c.name,
    lambda: last.lambda,
    end: outcome === 'end' ? 'unbounded' : outcome,
    ...(endedBy && { endedBy }),
    buses: shown.map((k) => network.buses.number[k]),
    points: path.map(({ lambda, vm }) => ({ lambda, load: load + lambda * growth, vm: shown.map((k) => vm[k]) })),
    crossings: crossings.list(),
    dropped: breaches.map(({ reading }) => reading),
    ...(switching && { qLimited: limitedBuses(network, base.mode), switches }),
  };
}

/** A unit with a capability curve switches at the narrowest range over the outputs that it passes as lambda grows. */
function withNarrowestRanges(network: Network, far: Network): Network {
  const { kind, indexOf } = network.buses;
  const source = withLevelRanges(network.source, ({ bus, pg, curve = [] }) => {
    const k = indexOf.get(bus);
    if (k === undefined) return [pg];
    const sense = far.buses.generationP[k] - network.buses.generationP[k];
    return [pg, ...curve.map(({ p }) => p).filter((p) => kind[k] === REFERENCE || sense * (p - pg) > 0)];
  });
  return { ...network, source };
}

/** A bus that such a range stops at lambda 0 would make the base point itself wrong. */
function requireOwnRanges({ network, switching }: Grid, { mode }: State, active: Float64Array): void {
  for (const [k, units] of curvedPlants(network, active)) {
    if (!switching || mode[k] === REGULATING) continue;
    const [used, side] =
      mode[k] === AT_QMAX ? [switching.qmax[k], 'upper' as const] : [switching.qmin[k], 'lower' as const];
    if (Math.abs(plantRange(units, side) / network.baseMVA - used) < TOUCHING) continue;
    throw new NoAnswerError(
      `The reactive output at bus ${network.buses.number[k]} is beyond what its capability curve allows at other outputs, and switching along a curve is not modelled. ` +
        'Give a target that keeps its output, or leave out --reactive switch to see where the curve is crossed.',
    );
  }
}

function changeToward(network: Network, far: Network, target?: Case): Schedule {
  const { source } = network;
  const difference = target && firstDifference(network, far);
  const file = (target ?? source).file;
  if (difference) {
    const rule = `a target may differ from ${source.name} only in loads, generator outputs and set points`;
    throw new InputError(`${rule}, but ${difference}`, { file });
  }
  const change = caseSchedule(far);
  moveSchedule(change, caseSchedule(network), -1, change);
  if (searchLength(change, change) === Infinity) {
    const cause = target
      ? `the target has the same loads and outputs as ${source.name}`
      : 'the case has no load or generation to raise';
    throw new InputError(cause, { file });
  }
  return change;
}

/** In MW. Fixed infeed is no part of it. */
function totalLoad({ buses, baseMVA }: Network): number {
  return baseMVA * buses.loadP.reduce((sum, p) => sum + p, 0);
}

/** Fixed infeed, such as a DC line's power, stays as it is. */
function doubled(c: Case): Case {
  return {
    ...c,
    buses: c.buses.map((bus) => ({ ...bus, pd: 2 * bus.pd, qd: 2 * bus.qd })),
    generators: c.generators.map((generator) => ({ ...generator, pg: 2 * generator.pg })),
  };
}

function firstDifference(base: Network, target: Network): string | undefined {
  if (base.baseMVA !== target.baseMVA) return `its baseMVA is ${target.baseMVA}, not ${base.baseMVA}`;
  for (const table of ['buses', 'branches'] as const) {
    const ours = base[table].count;
    const theirs = target[table].count;
    if (ours !== theirs) return `it has ${theirs} ${table} in service, not ${ours}`;
  }
  // A case that was saved again may have lost digits.
  const differ = (a: number, b: number): boolean => Math.abs(a - b) > 1e-6 * Math.abs(a);
  const a = base.buses;
  const b = target.buses;
  for (let k = 0; k < a.count; k++) {
    if (a.number[k] !== b.number[k]) return `it has bus ${b.number[k]} in the place of bus ${a.number[k]}`;
    if (a.kind[k] !== b.kind[k]) return `bus ${a.number[k]} has another type`;
    if (differ(a.shuntG[k], b.shuntG[k]) || differ(a.shuntB[k], b.shuntB[k]))
      return `bus ${a.number[k]} has another shunt`;
  }
  const parts = ({ source, buses }: Network, k: number): number[] =>
    Object.values(source.buses[buses.row[k]].loadModel ?? {}).flatMap(({ z, i }) => [z, i]);
  const remodelled = a.number.find((_, k) =>
    [0, 1, 2, 3].some((n) => differ(parts(base, k)[n] ?? 0, parts(target, k)[n] ?? 0)),
  );
  if (remodelled !== undefined) return `bus ${remodelled} has another load model`;
  const changed = target.branches.row.find((row, l) => {
    const ours = base.source.branches[base.branches.row[l]];
    const theirs = target.source.branches[row];
    if (ours.from !== theirs.from || ours.to !== theirs.to || differ(ours.tap || 1, theirs.tap || 1)) return true;
    const terminals = ['gFrom', 'bFrom', 'gTo', 'bTo'] as const;
    if (terminals.some((part) => differ(ours.shunts?.[part] ?? 0, theirs.shunts?.[part] ?? 0))) return true;
    return (['r', 'x', 'b', 'shift'] as const).some((column) => differ(ours[column], theirs[column]));
  });
  return changed === undefined ? undefined : `branch ${changed + 1} differs`;
}
