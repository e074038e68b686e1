import type { Case } from '../case/case.js';
import { buildNetwork } from '../network/build.js';
import { nameBuses } from '../network/names.js';
import { type Network, PQ } from '../network/network.js';
import { solveBase } from '../powerflow/base.js';
import { prepareGrid } from '../powerflow/grid.js';
import { resolveBalance } from './balance.js';
import { isAwayFromBase, resolveInputs } from './inputs.js';
import { InsecureBaseError } from './insecure.js';
import { listLimits, type Moves, movesOf, siftLimits, TOUCHING } from './limits.js';
import { resolveOutage } from './outage.js';
import type { Problem } from './problem.js';
import { baseReadings } from './readings.js';
import type { Study } from './study.js';

export interface ResolveOptions {
  /** The 1-based row of a branch to switch off. */
  readonly outage?: number;
  /** The study's file, for messages. */
  readonly file?: string;
  /** For a stored certificate of flowcert-certificate/1. */
  readonly firstFormat?: boolean;
  /** Hears of the case's and the base point's oddities at once, even if the study is then refused. */
  readonly onWarnings?: (warnings: readonly string[]) => void;
}

/** Solves the base point, and works out the study's inputs and limits on it. */
export function resolveStudy(c: Case, asked: Study, options: ResolveOptions = {}): Problem {
  const { outage, file, firstFormat = false, onWarnings } = options;
  // A claim is about one state of the network, so a list of outages is no part of it.
  const { contingencies, ...study } = asked;
  const network = buildNetwork(c);
  onWarnings?.(network.warnings);
  const inputs = resolveInputs(network, study, file);
  const balance = resolveBalance(network, study.balance, file);
  const grid = prepareGrid(network);
  const { schedule, state: base, warnings: ofSolution } = solveBase(grid, { firstRoot: firstFormat });
  onWarnings?.(ofSolution);

  const readings = baseReadings(network, base);
  const moves = movesOf({ inputs, balance, firstFormat });
  const all = listLimits(network, study.limits, readings, moves);
  const judgesBase = study.limits.violatedAtBase === 'drop' || !isAwayFromBase({ study, inputs });
  const { kept: limits, breaches } = judgesBase
    ? siftLimits(network, all, readings, TOUCHING)
    : { kept: all, breaches: [] };
  if (breaches.length > 0 && study.limits.violatedAtBase === 'error') {
    throw new InsecureBaseError(`The base point of ${c.name} already breaks or touches`, breaches, [
      'To go on without them, pass --drop-violated, or set "violatedAtBase": "drop" under "limits" in the study.',
    ]);
  }
  const dropped = breaches.map(({ reading }) => reading);
  const warnings = [
    ...network.warnings,
    ...ofSolution,
    ...(study.limits.voltage === 'case' ? setPointWarnings(network, moves) : []),
    ...(contingencies ? [OUTAGES_UNUSED] : []),
  ];
  const intact = { ...grid, case: c, study, firstFormat, balance, schedule, base, inputs, limits, dropped, warnings };
  return outage === undefined ? intact : resolveOutage(intact, outage);
}

const OUTAGES_UNUSED =
  'the study lists contingencies, and this claim does not cover them: "flowcert contingencies" certifies each outage';

/** A voltage that nothing moves is no limit of the claim, but the user should know if it lies out of bounds. */
function setPointWarnings({ source, buses }: Network, moves: Moves): string[] {
  const outside = buses.number.filter((_, k) => {
    const { vmin, vmax } = source.buses[buses.row[k]];
    return buses.kind[k] !== PQ && !moves.setPoint(k) && (buses.vm[k] < vmin || buses.vm[k] > vmax);
  });
  if (outside.length === 0) return [];
  const where = nameBuses([...outside]);
  return [`the voltage set point is outside Vmin..Vmax at ${where}; a fixed set point is not held to those limits`];
}
