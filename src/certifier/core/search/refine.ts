/*
 * Refinement by cells. Cuts split the family's regions into a binary tree of cells. Each leaf knows the largest scale
 * up to which its own part is proved, so the whole claim holds up to the least of them. The weakest leaf is split
 * next. A leaf keeps its parent's proof until it has a better one, so the scale never falls and work can stop at any time.
 */
import type { Family } from '../geometry/family.js';
import { cutRegion, type Cut, type Region } from '../geometry/region.js';
import { keepsEveryColumn } from '../proof/coupling.js';
import { SelfMap } from '../proof/self-map.js';
import { enclosureOf, type Failure } from '../proof/trial.js';
import type { Workspace } from '../proof/workspace.js';
import type { InputAffineSystem, Obstacle, SolvedPoint } from '../system.js';
import { largestAbout } from './about.js';
import { Bracket } from './bracket.js';
import { isChained } from './chain.js';
import type { CentredResult } from './one-cell.js';
import type { Proved, ProvedCell, RefinementStop } from './result.js';
import { pressureOn, type Pressure } from './pressure.js';
import { obstacleOf, shortDecimal } from './scale.js';
import { chooseCut, hasCostlyCells, type Plane } from './split.js';
import { secureAt } from './walk.js';
import type { WitnessSearch } from './witness.js';

export interface Budget {
  readonly maxCells: number;
  /** In the clock of `performance.now()`. */
  readonly deadline: number;
  /** The user has set either, and so asks for all that they allow. */
  readonly isGiven?: boolean;
}

const isLate = ({ deadline }: Budget): boolean => performance.now() > deadline;

/** The goal is this share of the witness's scale. */
export const GOAL = 0.995;
/** A gap this small counts as closed when the budget ends. */
const CLOSED = 0.99;
/** Centres and cuts are placed for a scale this much beyond what a leaf has reached. */
const LOOK_AHEAD = 1.3;
/** Work has stalled when doubling at least this many cells gains less than this share. */
const STALL = { cells: 32, gain: 1e-3 };

/**
 * Where cells are costly, their bounds hold only near the scale of their sweep. So all leaves aim at one milestone, this
 * share of the way to the goal, and then at the next.
 */
const MILESTONE = 0.55;
/** Each milestone costs more than all before it. Unless a budget is given, this share of the witness's scale is enough. */
const COSTLY_GOAL = 0.9;

/** How often a cell's slopes are fitted again to the bounds that it has reached. */
const MOST_REFITS = 2;
const RETREAT_TOLERANCE = 1e-3;

interface CellNode<P extends SolvedPoint> {
  readonly cuts: readonly Cut[];
  readonly scale: number;
  readonly proof: Omit<ProvedCell<P>, 'cuts'>;
  readonly obstacle: Obstacle;
  /** The solution from which Newton's method starts for its children's centres. */
  readonly near: P;
  /** What failed just beyond `scale`. Absent if the search ended before anything did. */
  readonly next?: Pressure & { readonly plane?: Plane };
  children?: CellNode<P>[];
}

export class Refinement<P extends SolvedPoint> {
  /** Absent unless cells are costly. */
  private milestone?: number;
  private mostRefits: number = MOST_REFITS;

  constructor(
    private readonly system: InputAffineSystem<P>,
    private readonly workspace: Workspace,
    private readonly family: Family,
    private readonly witnesses: WitnessSearch<P>,
    /** A scale at which the caller expects a witness. */
    private readonly expected: number = Infinity,
  ) {}

  private get goal(): number {
    return Math.min(this.family.maxScale, GOAL * Math.min(this.expected, this.witnesses.best?.scale ?? Infinity));
  }

  async run(first: CentredResult<P>, cell: ProvedCell<P>, budget: Budget): Promise<Proved<P>> {
    const { centre } = first;
    const root: CellNode<P> = {
      cuts: [],
      scale: first.scale,
      proof: cell,
      obstacle: obstacleOf(first),
      near: centre,
    };
    const leaves = [root];
    const expansion = this.system.expand(centre);
    if (hasCostlyCells(expansion)) this.milestone = 0;
    // In a large system, one more cell gains more in the same time.
    if (!keepsEveryColumn(expansion)) this.mostRefits = 0;
    // The scale reached with each number of cells.
    const history: number[] = [];
    const finish = ({ scale, obstacle }: CellNode<P>, stop: RefinementStop): Proved<P> => {
      const witness = this.witnesses.best;
      const cells = this.chainedCells(root, scale);
      if (!cells) return { ...this.retreat(root, scale), obstacle: 'solvability', witness, stop: 'stalled' };
      const closed = witness !== undefined && scale >= CLOSED * witness.scale;
      return {
        scale,
        cells,
        obstacle: scale >= this.family.maxScale ? 'none' : closed ? witness.obstacle : obstacle,
        witness,
        stop: closed ? 'gap' : stop,
      };
    };
    for (let idle = 0; ;) {
      const weakest = leaves.reduce((least, leaf) => (leaf.scale < least.scale ? leaf : least));
      const cells = leaves.length;
      history[cells] = weakest.scale;
      this.workspace.options.onProgress?.({
        task: 'Refining',
        done: Math.floor(1000 * Math.min(1, weakest.scale / this.goal)),
        total: 1000,
      });
      if (weakest.scale < this.goal) this.lookForWitness(weakest);
      if (weakest.scale >= this.goal) return finish(weakest, 'gap');
      if (cells >= budget.maxCells) return finish(weakest, 'cells');
      if (isLate(budget)) return finish(weakest, 'time');
      if (this.milestone !== undefined && weakest.scale >= this.milestone) {
        const isShort = this.goal < this.family.maxScale;
        if (isShort && !budget.isGiven && weakest.scale >= (COSTLY_GOAL / GOAL) * this.goal)
          return finish(weakest, 'gap');
        const share = isShort && weakest.scale < CLOSED ** 2 * this.goal ? MILESTONE : 1;
        this.milestone = Math.min(weakest.scale + share * (this.goal - weakest.scale), LOOK_AHEAD * weakest.scale);
        if (this.milestone < this.goal) this.milestone = shortDecimal(this.milestone);
      }
      const flat = cells >= 2 * STALL.cells && weakest.scale < (1 + STALL.gain) * history[cells >> 1];
      if (flat || idle > budget.maxCells) return finish(weakest, 'stalled');
      weakest.children = await this.split(weakest, budget);
      leaves.splice(leaves.indexOf(weakest), 1, ...weakest.children);
      idle = weakest.children.length > 1 ? 0 : idle + 1;
    }
  }

  /** The cells that prove this scale. Undefined if some hold another solution than the base point leads to. */
  private chainedCells(root: CellNode<P>, scale: number): ProvedCell<P>[] | undefined {
    const region = this.family.at(scale);
    const cells = collect(root, region, scale, []);
    return isChained(this.system, cells, region, this.witnesses.start) ? cells : undefined;
  }

  /** The largest scale below `broken` that does without such cells, which lie beyond a fold. */
  private retreat(root: CellNode<P>, broken: number): Pick<Proved<P>, 'scale' | 'cells'> {
    const bracket = new Bracket(root.scale, broken, RETREAT_TOLERANCE, Infinity);
    bracket.record(broken, false);
    let cells: ProvedCell<P>[] = [{ ...root.proof, cuts: [] }];
    while (!bracket.closed) {
      const scale = shortDecimal(bracket.next());
      const found = this.chainedCells(root, scale);
      bracket.record(scale, found !== undefined);
      cells = found ?? cells;
    }
    return { scale: bracket.low, cells };
  }

  private aim(scale: number): number {
    return Math.min(this.goal, this.milestone ?? LOOK_AHEAD * scale);
  }

  private regionOf(cuts: readonly Cut[], scale: number): Region | undefined {
    return cuts.reduce<Region | undefined>((region, cut) => region && cutRegion(region, cut), this.family.at(scale));
  }

  /** Tries the leaf's worst corner from its own centre. Only if that fails is the longer walk from the anchor made. */
  private lookForWitness({ cuts, scale, near, next }: CellNode<P>): void {
    const within = Math.min(this.goal, 4 * scale);
    const region = this.regionOf(cuts, within);
    if (!next || !region) return;
    const corner = region.extremePoint(next.direction);
    if (!secureAt(this.system, near, corner)) this.witnesses.probe(corner, within);
  }

  /** A leaf for which no cut was chosen gets one child: itself, about a better centre. */
  private async split(leaf: CellNode<P>, budget: Budget): Promise<CellNode<P>[]> {
    const plane = leaf.next?.plane;
    if (!plane) return [await this.grow(leaf, leaf.cuts, budget)];
    return [
      await this.grow(leaf, [...leaf.cuts, { ...plane, side: 'below' }], budget),
      await this.grow(leaf, [...leaf.cuts, { ...plane, side: 'above' }], budget),
    ];
  }

  /** On a large network each search takes seconds, so none starts once the time is up. */
  private async grow(parent: CellNode<P>, cuts: readonly Cut[], budget: Budget): Promise<CellNode<P>> {
    const aim = this.aim(parent.scale);
    const inherited = { cuts, scale: parent.scale, proof: parent.proof, obstacle: parent.obstacle, near: parent.near };
    const region = this.regionOf(cuts, aim);
    if (!region) return { ...inherited, scale: Math.max(aim, parent.scale) };
    if (isLate(budget)) return inherited;
    const middle = region.middle();
    const centre = secureAt(this.system, parent.near, middle) ?? this.witnesses.probe(middle, aim);
    if (!centre) return inherited;
    let best = await this.proveAbout(centre, inherited, aim);
    for (let refits = 0; best.next && refits < this.mostRefits && !isLate(budget); refits++) {
      const refitted = this.system.refit?.(best.near, best.next.bounds, best.next.effects);
      const other = refitted && (await this.proveAbout(refitted, best, aim));
      if (!other || other.scale <= best.scale) break;
      best = other;
    }
    return best;
  }

  /** `parent` has the cell's own cuts, and the proof to beat. */
  private async proveAbout(solution: P, parent: CellNode<P>, aim: number): Promise<CellNode<P>> {
    const { cuts } = parent;
    const opened = await SelfMap.open(this.workspace, this.system.expand(solution));
    if (!opened || this.goal <= parent.scale) return parent;
    const most = this.aim(aim);
    const { map, centre, ...found } = await largestAbout(
      this.system,
      this.workspace,
      { centre: solution, map: opened },
      {
        regionAt: (scale) => this.regionOf(cuts, scale),
        least: parent.scale,
        most,
        guess: most,
        isTight: this.milestone !== undefined,
        tolerance: Math.max(0.001, 0.1 * (1 - parent.scale / aim)),
      },
    );
    return {
      cuts,
      scale: found.scale,
      proof: found.proof ? { centre, ...enclosureOf(found.proof) } : parent.proof,
      obstacle: found.proof && found.failure ? obstacleOf(found) : parent.obstacle,
      near: centre,
      next: found.failure && this.plan(map, cuts, found.scale, found.failure),
    };
  }

  /** Chooses the leaf's next cut now, because its map is lost once the next one is opened. */
  private plan(map: SelfMap, cuts: readonly Cut[], scale: number, failed: Failure): CellNode<P>['next'] {
    const region = this.regionOf(cuts, this.aim(scale));
    const pressure = pressureOn(map, failed, failed.last);
    return { ...pressure, plane: region && chooseCut(map, region, failed, pressure.direction) };
  }
}

/** The fewest nodes that cover the region at `scale`. A cut with nothing on one side is left out. */
function collect<P extends SolvedPoint>(
  node: CellNode<P>,
  region: Region,
  scale: number,
  cuts: readonly Cut[],
): ProvedCell<P>[] {
  if (!node.children || node.scale >= scale) return [{ ...node.proof, cuts }];
  if (node.children.length === 1) return collect(node.children[0], region, scale, cuts);
  const halves = node.children.flatMap((child) => {
    const cut = child.cuts[child.cuts.length - 1];
    const half = cutRegion(region, cut);
    return half ? [{ child, cut, half }] : [];
  });
  if (halves.length === 1) return collect(halves[0].child, region, scale, cuts);
  return halves.flatMap(({ child, cut, half }) => collect(child, half, scale, [...cuts, cut]));
}
