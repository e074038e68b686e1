import { hasCurves } from '../case/capability.js';
import type { Case } from '../case/case.js';
import { requireBalanced } from '../case/unbalanced.js';
import { InputError } from '../errors.js';
import { NoAnswerError } from '../errors.js';
import { buildNetwork } from '../network/build.js';
import { type Contingency, INTACT } from '../network/contingency.js';
import type { Network } from '../network/network.js';
import { type BaseSolution, solveBase } from '../solver/base.js';
import { UnsolvedError } from '../solver/diagnosis.js';
import { type Grid, prepareGrid } from '../solver/grid.js';
import { resolveBalance } from './balance.js';
import { withResolvedControls } from './controls.js';
import { exhaustedBuses } from './capability.js';
import { inOrderOfInputs } from './correlation-labels.js';
import { devicesOf, remotePlants } from './devices.js';
import { intactLimits, type LimitOptions, type Solved } from './in-force.js';
import { atBasePoint, resolveInputs } from './inputs.js';
import { changedLoadWarnings, movedCase, requireKnownLoads } from './moves.js';
import { afterOutage } from './outage.js';
import type { Problem } from './problem.js';
import { baseReadings } from './readings.js';
import { requireMonitored } from './selector.js';
import type { Study } from './study.js';
import { withBranchRows } from './waivers.js';

export interface ResolveOptions extends Pick<LimitOptions, 'anyDirection'> {
  readonly contingency?: Contingency;
  /** The study's file, for messages. */
  readonly file?: string;
  /** The `unmovedGrid` of this case and these limits, which spares preparing it again. */
  readonly unmoved?: Grid;
  /** Hears of the case's and the base point's oddities at once, even if the study is then refused. */
  readonly onWarnings?: (warnings: readonly string[]) => void;
}

/** Solves the base point, and works out the study's inputs and limits on it. */
export function resolveStudy(c: Case, asked: Study, options: ResolveOptions = {}): Problem {
  const { file, anyDirection, onWarnings } = options;
  // A claim is about one state of the network, so a list of outages is no part of it.
  let study = { ...withBranchRows(c, asked, file) };
  delete study.contingencies;
  delete study.generatorContingencies;
  requireBalanced(c, study);
  const unmoved = options.unmoved?.network ?? buildNetwork(c);
  const network = study.moves ? buildNetwork(movedCase(unmoved, study.moves, file), unmoved) : unmoved;
  onWarnings?.(network.warnings);
  study = withResolvedControls(unmoved, study, file);
  requireMonitored(network, study, file);
  const listed = resolveInputs(network, study, file);
  if (study.moves) requireKnownLoads(unmoved, study.moves, listed, file);
  study = inOrderOfInputs(study, listed, network, file);
  // A move along a capability curve changes the range within which a bus switches.
  const gridOf = (own: Network, like?: Grid): Grid =>
    like && (like.network === own || !hasCurves(c))
      ? { ...like, network: own }
      : prepareGrid(own, devicesOf(own, study, file));
  const grid = gridOf(network, options.unmoved);
  const steered = new Set(
    listed.flatMap(({ effects }) => effects.flatMap(({ busIndex, dvm }) => (dvm ? busIndex : []))),
  );
  for (const [k, { bus }] of remotePlants(grid)) {
    if (!steered.has(k) && network.buses.vm[k] === unmoved.buses.vm[k]) continue;
    const cause = `the plant at bus ${bus} takes part in remote regulation, whose set point no input or move can change`;
    throw new InputError(`voltage: ${cause}. A "remote" entry in the study's controls can give it another`, { file });
  }
  const balanceAt = resolveBalance(network, study.balance, file);
  const known = options.unmoved?.network === network && unmovedSolution(options.unmoved);
  const { schedule, state: base, frozen, warnings: ofSolution } = known || solveBase(grid);
  onWarnings?.(ofSolution);

  const readings = baseReadings(frozen, base, study.limits.thermal);
  const devices = devicesOf(network, study, file, schedule);
  const inputs = atBasePoint(network, listed, readings.active, file);
  const balance = balanceAt(readings.active, exhaustedBuses(network, study.limits, readings.reactive));
  const posed = { ...grid, devices, case: c, study, balance, schedule, base, inputs };
  const beforeMoves = (): Solved | undefined => {
    const before = options.unmoved ?? gridOf(unmoved, grid);
    const solution = unmovedSolution(before);
    if (!solution) return undefined;
    const own = baseReadings(solution.frozen, solution.state, study.limits.thermal);
    const exhausted = exhaustedBuses(unmoved, study.limits, own.reactive);
    return {
      ...posed,
      ...before,
      readings: own,
      balance: resolveBalance(unmoved, study.balance)(own.active, exhausted),
    };
  };
  const limits = intactLimits({ ...posed, readings }, { anyDirection, ...(study.moves?.length && { beforeMoves }) });
  const warnings = [...network.warnings, ...ofSolution, ...changedLoadWarnings(unmoved, network, study)];
  const intact = { ...posed, ...limits, contingency: INTACT, warnings, unmoved: unmovedProblem(c, study, options) };
  return afterOutage(intact, options.contingency ?? INTACT);
}

/** Only its base point matters, so it may break any limit. Undefined if it is not needed, or has no solution. */
function unmovedProblem(c: Case, { moves, limits, ...rest }: Study, { file }: ResolveOptions): Problem | undefined {
  if (!moves?.length || limits.violatedAfterOutage !== 'hold' || limits.relaxAfterMoves) return undefined;
  try {
    return resolveStudy(c, { ...rest, limits: { ...limits, violatedAtBase: 'drop' } }, { file });
  } catch (error) {
    if (error instanceof NoAnswerError) return undefined;
    throw error;
  }
}

const solutions = new WeakMap<Grid, BaseSolution | undefined>();

/** The case's own base point, solved once for all steps of a series. Undefined if it has none. */
export function unmovedSolution(unmoved: Grid): BaseSolution | undefined {
  try {
    if (!solutions.has(unmoved)) solutions.set(unmoved, solveBase(unmoved));
  } catch (error) {
    if (!(error instanceof UnsolvedError)) throw error;
    solutions.set(unmoved, undefined);
  }
  return solutions.get(unmoved);
}

/** Without capability curves, moves change neither the Jacobian's pattern nor the devices, so the steps of a series share this. */
export function unmovedGrid(c: Case, study: Study, file?: string): Grid {
  requireBalanced(c, study);
  const network = buildNetwork(c);
  return prepareGrid(network, devicesOf(network, withResolvedControls(network, study, file), file));
}
