// Confirms that what a certificate states is what its study asks of the case. What the certificates of one study share,
// whichever outage each has, is worked out once and kept for the next.
import type { Case } from '../../case/case.js';
import { caseHash, hasOutageHashes, labelsHash } from '../../case/hash.js';
import type { Certificate, StatedNumbers } from '../../certificate/certificate.js';
import type { Contingency } from '../../network/contingency.js';
import type { Study } from '../../study/study.js';
import type { ClaimedSet } from '../kernel/claimed-set.js';
import { demand } from '../kernel/refusal.js';
import type { SharedSweep } from '../kernel/sweep.js';
import { applyContingency, lostElements, type Survivors, type Wiring } from '../model/contingency.js';
import type { DeviceModel } from '../model/devices/device-model.js';
import { modelsOf } from '../model/devices/index.js';
import type { Grid, Node } from '../model/grid.js';
import type { Point, GuessedSolution } from '../model/point.js';
import { pose, type Posed } from '../model/posed.js';
import { askedLimits, plantAt, readingAt, type AskedLimit } from './asked-limits.js';
import { confirmBalance, factorsOf, scheduleOf } from './balance.js';
import { basePoint, injectionAt, outputAt } from './base-point.js';
import { capabilityOf } from './capability.js';
import { claimedSetOf, type SetGuesses } from './claim.js';
import { devicesOf } from './devices.js';
import { type AskedInput, confirmEffects, inputsOf, membersOf } from './inputs.js';
import { Copier, Latest } from './latest.js';
import { confirmLimits, confirmTurns } from './limits.js';
import { afterMoves } from './moves.js';
import { type OutageReading, readingsAfter } from './outage-point.js';
import { relaxedBounds, type Judge } from './relaxed.js';

export interface StudyGuesses extends SetGuesses {
  /** The base point of the intact network: after the study's moves, or before them. */
  base(study: Study, moved: boolean): GuessedSolution;
  /** The base point after a contingency, by which the study holds limits there. */
  afterOutage(study: Study, lost: Contingency): GuessedSolution;
}

/** What is left to prove. */
export interface Confirmed extends Survivors {
  readonly numbers: StatedNumbers;
  readonly posed: Posed;
  readonly devices: readonly DeviceModel[];
  readonly inputs: number;
  readonly set: ClaimedSet;
}

/** The case after a study's moves, and its base point. The inputs and the objective have no part in these. */
interface Intact {
  /** The study without those two. */
  readonly settings: Study;
  readonly moved: Case;
  readonly base: Point;
  readonly limits: Readonly<Record<'intact' | 'outage', Latest<readonly AskedLimit[]>>>;
}

/** What a study's inputs are on one wiring, and the buses whose active output moves, as `movingOutputs` has them. */
interface Moving {
  readonly inputs: readonly AskedInput[];
  readonly outputs: readonly number[];
}

/** The case must not change while this is in use. Nothing that is kept here is part of a certificate. */
export class KnownCase {
  readonly sweep: SharedSweep = {};
  private sha256?: string;
  private readonly studies: Copier<Study> = new Copier();
  private readonly settings: Copier<Study> = new Copier();
  private readonly settingsBeforeMoves: Copier<Study> = new Copier();
  private readonly moved: Latest<Case> = new Latest();
  private readonly intact: Latest<Intact> = new Latest();
  private readonly unmoved: Latest<Point> = new Latest();
  private readonly moving: Latest<Moving> = new Latest();
  /** The last base point's, for its admittances. */
  private grid?: Grid;

  constructor(readonly c: Case) {}

  get digest(): string {
    return (this.sha256 ??= caseHash(this.c));
  }

  confirm(certificate: Certificate, guesses: StudyGuesses): Confirmed {
    const { proof } = certificate;
    const study = this.studies.of(certificate.study);
    const { numbers } = proof;
    const { name, unbalanced } = this.c;
    demand(this.digest === certificate.case.sha256, `the data of ${name} are not those that were certified`);
    demand(
      !unbalanced?.length || study.assumeBalanced,
      `the phases of ${name} differ, and the study does not add them up`,
    );
    const isLabelled = labelsHash(this.c, study) === certificate.case.labelsSha256;
    demand(isLabelled, `the areas, zones or base voltages of ${name} are not those that were certified`);
    demand(numbers, 'the proof does not state its numbers');
    const intact = this.intactOf(study, guesses);
    const { moved, base } = intact;
    const lost = lostElements(certificate);
    const survivors = applyContingency(moved, base.posed.grid, lost);
    const { grid, wired } = survivors;

    const { inputs, outputs } = this.movingOn(base, survivors, study);
    const set = claimedSetOf(certificate, inputs, guesses);
    confirmEffects(numbers.effects, inputs);
    confirmBalance(numbers, base, wired, study);
    const listed = devicesOf(moved, survivors, study);
    const devices = modelsOf(listed, grid, numbers.controls ?? []);
    const posed = pose(grid, numbers, devices);

    const isOutage = lost.branches.length + lost.generators.length > 0;
    const rated = !isOutage || hasOutageHashes(this.c, study, certificate.case);
    demand(rated, `the outage ratings or emergency limits of ${name} are not those that were certified`);
    const asked = limitsOn(intact, wired, outputs, isOutage);
    let after: OutageReading | undefined;
    const afterOutage: OutageReading = (limit) => {
      if (!isOutage) return undefined;
      const isOwn = !study.moves?.length || study.limits.relaxAfterMoves;
      const origin = isOwn ? base : this.beforeMoves(study, guesses);
      after ??= readingsAfter(isOwn ? moved : this.c, origin, study, lost, guesses.afterOutage(study, lost));
      return after(limit);
    };
    const relaxed = relaxedBounds(certificate, { ...this.judgeOf(intact, wired, asked, study, guesses), afterOutage });
    const extent = set.extentOf([], new Array<number>(inputs.length).fill(0));
    confirmLimits(
      numbers,
      asked,
      relaxed,
      { ...survivors, devices: listed, posed, extent, inputs: inputs.length, hasMoves: !!study.moves?.length },
      study.limits,
    );
    confirmTurns(proof.cells, asked, base, survivors);
    return { ...survivors, numbers, posed, devices, inputs: inputs.length, set };
  }

  private intactOf(study: Study, guesses: StudyGuesses): Intact {
    const settings = this.settings.of({ ...study, inputs: [], objective: 'robustness' });
    const moved = this.moved.of([settings], () => afterMoves(this.c, settings.moves));
    // Asked for each time, since the solver may refuse the study for its inputs.
    const guess = guesses.base(study, true);
    return this.intact.of([settings], () => {
      const limits = { intact: new Latest<AskedLimit[]>(), outage: new Latest<AskedLimit[]>() };
      return { settings, moved, base: this.basePointOf(moved, settings, guess), limits };
    });
  }

  private beforeMoves(study: Study, guesses: StudyGuesses): Point {
    const settings = this.settingsBeforeMoves.of({ ...study, inputs: [], objective: 'robustness', moves: undefined });
    return this.unmoved.of([settings], () => this.basePointOf(this.c, settings, guesses.base(study, false)));
  }

  private basePointOf(c: Case, settings: Study, guess: GuessedSolution): Point {
    const base = basePoint(c, settings, guess, this.grid);
    this.grid = base.posed.grid;
    return base;
  }

  /** An outage that loses only branches changes nothing here. */
  private movingOn(base: Point, left: Wiring, study: Study): Moving {
    const work = (): Moving => {
      const inputs = inputsOn(base, left, study);
      return { inputs, outputs: movingOutputs(base, left.wired, inputs, study) };
    };
    return left.wired === base.posed.grid ? this.moving.of([base, study], work) : work();
  }

  /** A side is judged on the case before any move, unless its bound is itself taken from the base point. */
  private judgeOf(
    intact: Intact,
    wired: Grid,
    asked: readonly AskedLimit[],
    study: Study,
    guesses: StudyGuesses,
  ): Omit<Judge, 'afterOutage'> {
    const { base } = intact;
    const { nodes, baseMVA } = base.posed.grid;
    const { outputs } = this.movingOn(base, { wired: base.posed.grid, dead: new Set() }, study);
    const reading: Judge['reading'] = (limit, inClaim) => {
      const { node, generator } = limit;
      const hasLostUnit =
        node && generator === undefined && node.generators.length < nodes[node.index].generators.length;
      // There the units that are left must keep their reactive range, and are judged by their own active output.
      if (inClaim && hasLostUnit && limit.limit === 'reactive') return undefined;
      if (inClaim && hasLostUnit && limit.limit === 'active') {
        return {
          value: outputAt(wired, node, scheduleOf(base, wired)[node.index]),
          noise: base.noiseAt(nodes[node.index]),
        };
      }
      const isOwn = !study.moves?.length || study.limits.relaxAfterMoves || limit.noise !== undefined;
      const point = isOwn ? base : this.beforeMoves(study, guesses);
      if (inClaim || !node || !limit.plant) return readingAt(point, limit);
      const before = point.posed.grid.nodes[node.index];
      const { units } = plantAt(point, before, injectionAt(point, before));
      return { ...readingAt(point, limit), bound: capabilityOf(units, limit.side) / baseMVA };
    };
    return { baseMVA, asked, intact: limitsOn(intact, base.posed.grid, outputs, false), reading };
  }
}

/** The list stays as it is for an outage that loses only branches, and for other inputs that move the same outputs. */
function limitsOn(intact: Intact, wired: Grid, outputs: readonly number[], isOutage: boolean): readonly AskedLimit[] {
  const { settings, moved, base, limits } = intact;
  const work = (): AskedLimit[] => askedLimits(moved, base, wired, settings, new Set(outputs), isOutage);
  return wired === base.posed.grid ? limits[isOutage ? 'outage' : 'intact'].of([outputs.join()], work) : work();
}

function inputsOn(base: Point, left: Wiring, study: Study): AskedInput[] {
  const { wired } = left;
  const { grid } = base.posed;
  return inputsOf(grid, left, study, (node) => ({
    value: outputAt(wired, node, scheduleOf(base, wired)[node.index]) * grid.baseMVA,
    noise: base.noiseAt(grid.nodes[node.index]) * grid.baseMVA,
  }));
}

/** The nodes whose active output the balance, an input or a move changes. Their units are limited by their sum. */
function movingOutputs(base: Point, wired: Grid, inputs: readonly AskedInput[], study: Study): number[] {
  const generated = inputs.flatMap(({ effects }) => effects.filter((effect) => effect.generated));
  const listed = new Set(generated.map(({ bus }) => wired.byNumber.get(bus)));
  for (const { bus, quantity } of study.moves ?? []) {
    if (quantity !== 'gen-p' || typeof bus === 'string') continue;
    for (const { node } of membersOf(base.posed.grid, bus, quantity)) listed.add(wired.nodes[node.index]);
  }
  const factors = factorsOf(base, wired, study);
  const moves = (node: Node): boolean => node.kind === 'reference' || listed.has(node) || (factors.get(node) ?? 0) > 0;
  return wired.nodes.filter(moves).map(({ index }) => index);
}
