import type { WorkOptions } from '../../../runtime/work.js';
import { checkTime } from '../deadline.js';
import type { Box } from '../geometry/box.js';
import { SelfMap } from '../proof/self-map.js';
import type { Workspace } from '../proof/workspace.js';
import { type Centred, largestAbout } from '../search/about.js';
import { holdsSolution } from '../search/chain.js';
import type { ProvedCell } from '../search/result.js';
import { obstacleOf, shortDecimal, type ScaleResult } from '../search/scale.js';
import { secureAt } from '../search/walk.js';
import type { InputAffineSystem, Obstacle, RemainderFactors, SolvedPoint } from '../system.js';
import { boxOf, sidesOf, type Measure, type Sides } from './measure.js';

/** A box that passed the fixed-box test, and what keeps it from growing. */
export interface Fit<P extends SolvedPoint = SolvedPoint> extends ProvedCell<P> {
  readonly box: Box;
  readonly sides: Sides;
  readonly obstacle: Obstacle;
}

/** Where a centre lies in its box, per input: -1 at the lower end, 0 in the middle and 1 at the upper end. */
export type Placement = Float64Array;

export interface Fitting extends WorkOptions {
  readonly measure: Measure;
  readonly factors: RemainderFactors;
  /** No side passes these. */
  readonly ends: Sides;
  /** Work that passes it throws OutOfTime. */
  readonly deadline: number;
}

const TOLERANCE = 3e-5;
const ROUGH_TOLERANCE = 3e-4;
const MOST_CENTRES = 4;
/** The share of its scale that a proposal may lose before another centre is tried. */
const RETREAT = 0.85;
/** A side at its end stays there until the others have shrunk by this much. */
const HOLD = 1.02;
/** A centre this close to the placement that was asked for is not worth moving. */
const CLOSE_PLACEMENT = 0.02;

/** Scales proposed sides until their box is proved. It owns the workspace's one map. */
export class Fitter<P extends SolvedPoint> {
  /** Of all the boxes proved so far: the answer if time runs out. */
  best?: Fit<P>;
  private open?: Centred<P>;

  constructor(
    readonly system: InputAffineSystem<P>,
    private readonly workspace: Workspace,
    readonly search: Fitting,
  ) {}

  /** Whether a new centre costs little. It is known once a map has been opened. */
  get cheap(): boolean {
    return this.open?.map.isWhole ?? false;
  }

  /** Where sides count by themselves the optimum is flat, and a series seeks it thousands of times. */
  get isRough(): boolean {
    const { ends, measure } = this.search;
    return ends.some((_, j) => measure.countsAlone?.(j));
  }

  /** The largest multiple of these sides that is proved with its centre at `placement`, unless it is far below 1. */
  async fit(sides: Sides, placement: Placement, near: P): Promise<Fit<P> | undefined> {
    const { ends, deadline } = this.search;
    const tolerance = this.isRough ? ROUGH_TOLERANCE : TOLERANCE;
    const rates = sides.map((side, j) => (side >= ends[j] ? HOLD * side : side));
    const most = rates.reduce((scale, rate, j) => (rate === 0 ? scale : Math.max(scale, ends[j] / rate)), 0);
    const regionAt = (scale: number): Box => {
      // Every new centre and every trial of a scale starts here.
      checkTime(deadline);
      return boxOf(rates.map((rate, j) => Math.min(ends[j], shortDecimal(scale * rate * (1 + 1e-6)))));
    };

    let best: Fit<P> | undefined;
    for (let tries = 0, scale = 1, least = 0; tries < MOST_CENTRES; tries++) {
      const centre = secureAt(this.system, best?.centre ?? near, pointAt(regionAt(scale), placement));
      const map = centre && (await this.mapAt(centre));
      const guess = Math.min(scale, most);
      if (!best) least = RETREAT * guess;
      const search = { regionAt, least, most, guess, tolerance };
      const found = map && (await largestAbout(this.system, this.workspace, { centre, map }, search));
      this.open = found ?? this.open;
      const fit = found && this.record(found.centre, found);
      if (found && fit) {
        best = fit;
        least = found.scale;
        scale = found.scale * (1 + 10 * tolerance);
        const inPlace = (own: number, i: number): boolean =>
          Math.abs(own - placement[i]) <= CLOSE_PLACEMENT || sides[2 * i] + sides[2 * i + 1] === 0;
        if (placementOf(fit).every(inPlace) || least >= most) break;
      } else if (best) break;
      else scale *= RETREAT;
    }
    return best;
  }

  /** The box that a search proved, if any. It is kept if it is the best so far. */
  record(centre: P, { proof, failure }: ScaleResult<Box>): Fit<P> | undefined {
    if (!proof || !holdsSolution(this.system, { centre, bounds: proof.bounds }, this.system.base)) return undefined;
    const { region: box, bounds, weights } = proof;
    const fit = {
      box,
      sides: sidesOf(box),
      cuts: [],
      centre,
      bounds,
      weights,
      obstacle: obstacleOf({ proof, failure }),
    };
    const { measure } = this.search;
    if (!this.best || measure.value(fit.sides) > measure.value(this.best.sides)) this.best = fit;
    return fit;
  }

  /** The map about a fitted box's centre, ready to give slopes there. */
  async mapOf({ centre, box, bounds, weights }: Fit<P>): Promise<SelfMap | undefined> {
    checkTime(this.search.deadline);
    const fresh = this.open?.centre !== centre;
    const map = await this.mapAt(centre);
    map?.setRegion(box);
    if (map?.enclose(bounds) && fresh && !map.isWhole) await map.sweepFor(bounds, weights);
    return map;
  }

  private async mapAt(centre: P): Promise<SelfMap | undefined> {
    if (this.open?.centre === centre) return this.open.map;
    const map = await SelfMap.open(this.workspace, this.system.expand(centre));
    this.open = map && { centre, map };
    return map;
  }
}

export function placementOf({ box: { lower, upper }, centre }: Fit): Placement {
  return centre.input.map((value, i) =>
    upper[i] > lower[i] ? (2 * value - lower[i] - upper[i]) / (upper[i] - lower[i]) : 0,
  );
}

function pointAt({ lower, upper }: Box, placement: Placement): Float64Array {
  return placement.map((share, i) => (lower[i] + upper[i] + share * (upper[i] - lower[i])) / 2);
}
