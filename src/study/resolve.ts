import type { Case } from '../case/case.js';
import { requireBalanced } from '../case/unbalanced.js';
import { buildNetwork } from '../network/build.js';
import { type Contingency, INTACT } from '../network/contingency.js';
import { nameBuses } from '../network/names.js';
import { type Network, PQ } from '../network/network.js';
import { solveBase } from '../solver/base.js';
import { switchingOf } from '../solver/control.js';
import { type Grid, prepareGrid } from '../solver/grid.js';
import { resolveBalance } from './balance.js';
import { holdLimits } from './hold.js';
import { fusedLoadWarnings, isAwayFromBase, resolveInputs } from './inputs.js';
import { InsecureBaseError, remedyFor } from './insecure.js';
import { type Exposure, exposureOf, listLimits, siftLimits, TOUCHING } from './limits.js';
import { changedLoadWarnings, movedCase, nettedInfeedWarnings } from './moves.js';
import { afterOutage } from './outage.js';
import type { Limit, Problem } from './problem.js';
import { baseReadings, type Readings } from './readings.js';
import type { Study } from './study.js';
import { resolveWaivers, type WaiverTest } from './waivers.js';

export interface ResolveOptions {
  readonly contingency?: Contingency;
  /** The study's file, for messages. */
  readonly file?: string;
  /** For a stored certificate of flowcert-certificate/1. */
  readonly firstFormat?: boolean;
  /** The `unmovedGrid` of this case and these limits, which spares preparing it again. */
  readonly unmoved?: Grid;
  /** Hears of the case's and the base point's oddities at once, even if the study is then refused. */
  readonly onWarnings?: (warnings: readonly string[]) => void;
}

/** Solves the base point, and works out the study's inputs and limits on it. */
export function resolveStudy(c: Case, asked: Study, options: ResolveOptions = {}): Problem {
  const { file, firstFormat = false, onWarnings } = options;
  // A claim is about one state of the network, so a list of outages is no part of it.
  const { contingencies, generatorContingencies, ...study } = asked;
  requireBalanced(c, study);
  const unmoved = options.unmoved?.network ?? buildNetwork(c);
  const network = study.moves ? buildNetwork(movedCase(unmoved, study.moves, file)) : unmoved;
  onWarnings?.(network.warnings);
  const inputs = resolveInputs(network, study, file);
  const isWaived = resolveWaivers(network, study.limits.waive, file);
  const grid = options.unmoved ? { ...options.unmoved, network } : gridFor(network, study.limits, isWaived);
  const balanceAt = resolveBalance(network, study.balance, file);
  const { schedule, state: base, warnings: ofSolution } = solveBase(grid, { firstRoot: firstFormat });
  onWarnings?.(ofSolution);

  const readings = baseReadings(network, base, study.limits.thermal);
  const posed = { ...grid, case: c, study, firstFormat, balance: balanceAt(readings.active), schedule, base, inputs };
  const exposure = exposureOf(posed);
  const limits = listLimits(network, study.limits, readings, exposure, isWaived);
  const warnings = [
    ...network.warnings,
    ...ofSolution,
    ...(study.limits.voltage === 'case' ? setPointWarnings(network, exposure) : []),
    ...fusedLoadWarnings(network, study),
    ...nettedInfeedWarnings(unmoved, study),
    ...changedLoadWarnings(unmoved, network, study),
    ...([contingencies, generatorContingencies].some((list) => list && list !== 'none') ? [OUTAGES_UNUSED] : []),
  ];
  const intact = { ...posed, ...meetBase(posed, limits, readings), contingency: INTACT, warnings };
  return afterOutage(intact, options.contingency ?? INTACT);
}

/** Moves change neither the pattern of the Jacobian nor the buses that switch, so all steps of a series share this. */
export function unmovedGrid(c: Case, { limits, assumeBalanced }: Study, file?: string): Grid {
  requireBalanced(c, { assumeBalanced });
  const network = buildNetwork(c);
  return gridFor(network, limits, resolveWaivers(network, limits.waive, file));
}

function gridFor(network: Network, { reactive }: Study['limits'], isWaived: WaiverTest): Grid {
  if (reactive !== 'switch') return prepareGrid(network);
  return prepareGrid(
    network,
    switchingOf(network, (k, side) => isWaived('reactive', k, side)),
  );
}

/** Holds, drops or refuses the limits that the base point breaks, as the study asks. */
function meetBase(
  { network, study, inputs }: Pick<Problem, 'network' | 'study' | 'inputs'>,
  limits: Limit[],
  readings: Readings,
): Pick<Problem, 'limits' | 'held' | 'dropped' | 'droppedLimits'> {
  const { violatedAtBase, allowance } = study.limits;
  const untouched = { limits, held: [], dropped: [], droppedLimits: [] };
  if (violatedAtBase === 'hold') return { ...untouched, ...holdLimits(network, limits, readings, allowance) };
  const { kept, breaches } = siftLimits(network, limits, readings, TOUCHING);
  if (violatedAtBase === 'drop') {
    const [dropped, droppedLimits] = [breaches.map(({ reading }) => reading), breaches.map(({ limit }) => limit)];
    return { limits: kept, held: [], dropped, droppedLimits };
  }
  if (breaches.length === 0 || isAwayFromBase({ study, inputs })) return untouched;
  const headline = `The base point of ${network.source.name} already breaks or touches`;
  throw new InsecureBaseError(headline, breaches, remedyFor(study, breaches));
}

const OUTAGES_UNUSED =
  'the study lists contingencies, and this claim does not cover them: "flowcert contingencies" certifies each outage';

/** A voltage that nothing moves is no limit of the claim, but the user should know if it lies out of bounds. */
function setPointWarnings({ source, buses }: Network, exposure: Exposure): string[] {
  const outside = buses.number.filter((_, k) => {
    const { vmin, vmax } = source.buses[buses.row[k]];
    return buses.kind[k] !== PQ && !exposure.voltage(k) && (buses.vm[k] < vmin || buses.vm[k] > vmax);
  });
  if (outside.length === 0) return [];
  const where = nameBuses([...outside]);
  return [`the voltage set point is outside Vmin..Vmax at ${where}; a fixed set point is not held to those limits`];
}
