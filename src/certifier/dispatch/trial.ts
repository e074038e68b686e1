// Tries one dispatch against the study's range: one cell's bounds, with the limits set aside, and what they leave of each.
import type { Certificate } from '../../certificate/certificate.js';
import { checkTime } from '../core/deadline.js';
import type { Box } from '../core/geometry/box.js';
import { cubeFamily, type Family } from '../core/geometry/family.js';
import { SelfMap } from '../core/proof/self-map.js';
import { enclosureOf, type Proof, testRegion } from '../core/proof/trial.js';
import { Workspace } from '../core/proof/workspace.js';
import { holdsSolution } from '../core/search/chain.js';
import type { ProvedCell } from '../core/search/result.js';
import { largestScale } from '../core/search/largest.js';
import { bySide, scaled, withoutLimits } from '../core/system.js';
import type { FlowLimit } from '../model/flow-limit.js';
import type { Solution } from '../model/solution.js';
import { PowerFlowSystem } from '../model/system.js';
import { assembleCertificate } from '../objectives/assemble.js';
import { givenAnswer, givenFamily } from '../objectives/given.js';
import { capsOf, horizonOf, weightsOf } from '../objectives/question.js';
import type { WorkOptions } from '../../runtime/work.js';
import type { Problem } from '../../study/problem.js';
import { type Swing, swingsOf } from './swings.js';

export interface Trial {
  readonly system: PowerFlowSystem;
  /** The scale at which the range stops growing. */
  readonly maxScale: number;
  /** The scale that was asked for, or a smaller one at which the bounds close. */
  readonly scale: number;
  /** Whether they do not close at the scale that was asked for. */
  readonly collapses: boolean;
  /** At `scale`. Without a cell they are only guessed from the linear terms. */
  readonly swings: ReadonlyMap<string, Swing>;
  /** About how much of `scale` keeps within the limits. If all of it does, this equals `scale`, and `cell` proves it. */
  readonly secured: number;
  readonly cell?: ProvedCell<Solution>;
  /** Whether that cell holds the base point, without which it is no certificate. */
  readonly isChained?: boolean;
}

export interface TrialOptions extends WorkOptions {
  /** Default: one at which the network moves a little. */
  readonly scale?: number;
  /** If the bounds do not close, look for a smaller scale at which they do. Each failure on the way is slow. */
  readonly retreat?: boolean;
  readonly deadline: number;
}

/** In p.u. or radians: more than the checker keeps from a limit. */
const LEAST_MARGIN = 1e-7;
/** With no scale to go by, the first is that at which some branch's angle or voltage ratio moves this far. */
const FIRST_MOVE = 0.005;
/** Relative, on the scale at which the bounds cease to close. They are steep there, so precision is of no use. */
const COLLAPSE_TOLERANCE = 0.03;
/** Swings as a multiple of their linear part, where no bounds close. */
const GUESSED_SWING = 1.25;
/** Where the bounds do not close, the corners within these multiples of the linear ones are straddled, in turn. */
const LOOK_AHEAD = [1.4, 2, 4];
/** A large system's bounds are sharp only near the radii of its last sweep, and the first sweep knows only the linear ones. */
const FEWEST_SWEEPS = 2;
const MOST_SWEEPS = 4;

export function tryDispatch(problem: Problem, options: TrialOptions): Promise<Trial> {
  const { scale: asked, retreat, deadline } = options;
  const system = new PowerFlowSystem(problem);
  const family =
    problem.study.objective === 'given'
      ? givenFamily(problem)
      : cubeFamily(weightsOf(problem), capsOf(problem), horizonOf(problem));
  return Workspace.use(options, async (workspace) => {
    let centre = centreOf(system, family, asked ?? 0);
    let expansion = system.expand(centre);
    let map = await SelfMap.openFirst(workspace, withoutLimits(expansion));
    const wanted = asked ?? firstScale(map, family, 2 * system.layout.corridors.length);
    let whole = await closeBounds(map, family.at(wanted));
    for (const ahead of LOOK_AHEAD) {
      const straddled = !whole && system.refit(centre, scaled(map.linear, ahead));
      if (!straddled) continue;
      centre = straddled;
      expansion = system.expand(centre);
      map = await SelfMap.openFirst(workspace, withoutLimits(expansion));
      whole = await closeBounds(map, family.at(wanted));
    }
    const regionAt = (scale: number): Box => {
      checkTime(deadline);
      return family.at(scale);
    };
    const search = { regionAt, least: 0, most: wanted, guess: wanted / 2, tolerance: COLLAPSE_TOLERANCE };
    const { scale, proof } = !whole && retreat ? await largestScale(map, search) : { scale: wanted, proof: whole };
    map.setRegion(proof?.region ?? family.at(wanted));
    const bounds = proof?.bounds ?? bySide((side) => map.linear[side].map((end) => GUESSED_SWING * end));
    const swings = swingsOf(system, centre, map, expansion.jointLimits as readonly FlowLimit[], bounds);
    if (!proof) return { system, maxScale: family.maxScale, scale: wanted, collapses: true, swings, secured: 0 };
    let share = 1;
    for (const swing of swings.values()) share = Math.min(share, shareWithin(swing));
    const cell = { cuts: [], centre, ...enclosureOf(proof) };
    return {
      system,
      maxScale: family.maxScale,
      scale,
      collapses: scale < wanted,
      swings,
      secured: share * scale,
      cell,
      isChained: family.anchor.every((value) => value === 0) && holdsSolution(system, cell, system.base),
    };
  });
}

/** The trial's own cell proves a whole given range. Any other scale was only estimated. */
export function certificateOf({ system, secured, cell, isChained }: Trial): Certificate | undefined {
  if (system.problem.study.objective !== 'given' || secured !== 1 || !cell || !isChained) return undefined;
  return assembleCertificate(system, 'nonlinear', givenAnswer(system, { scale: 1, cells: [cell], obstacle: 'none' }));
}

/** The remainders are least about the middle of the range. */
function centreOf(system: PowerFlowSystem, family: Family<Box>, scale: number): Solution {
  const middle = family.at(scale).middle();
  return (middle.some((value) => value !== 0) && system.solve(middle, system.base)) || system.base;
}

function firstScale(map: SelfMap, family: Family<Box>, branchRows: number): number {
  const probe = 1e-9 * family.maxScale;
  map.setRegion(family.at(probe));
  const { lower, upper } = map.linear;
  const move = upper.subarray(0, branchRows).reduce((most, value, row) => Math.max(most, value, -lower[row]), 0);
  return Math.min(family.maxScale, move > 0 ? (probe * FIRST_MOVE) / move : 1);
}

async function closeBounds(map: SelfMap, region: Box): Promise<Proof<Box> | undefined> {
  for (let sweeps = 0; ; sweeps++) {
    if (map.isWhole || sweeps >= FEWEST_SWEEPS) {
      const proof = testRegion(map, region, 'proved');
      if (proof.passed) return proof;
      if (map.isWhole || sweeps === MOST_SWEEPS) return undefined;
    }
    const estimate = testRegion(map, region, 'estimated');
    if (!estimate.passed) return undefined;
    await map.sweepAt(estimate);
  }
}

/** The share t of the range for which linear·t + (total - linear)·t² fits in the room. */
export function shareWithin({ total, linear, room }: Swing): number {
  if (room < 0) return 0;
  const free = Math.max(room - LEAST_MARGIN, 0);
  if (total <= free) return 1;
  return free && (2 * free) / (linear + Math.sqrt(linear ** 2 + 4 * (total - linear) * free));
}
