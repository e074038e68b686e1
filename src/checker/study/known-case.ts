// Confirms that what a certificate states is what its study asks of the case. What the certificates of one study share,
// whichever outage each has, is worked out once and kept for the next.
import type { Case } from '../../case/case.js';
import { caseHash, labelsHash, ratingsHash } from '../../case/hash.js';
import type { Certificate, StatedNumbers } from '../../certificate/certificate.js';
import type { Study } from '../../study/study.js';
import type { ClaimedSet } from '../kernel/claimed-set.js';
import { demand } from '../kernel/refusal.js';
import { applyContingency, lostElements, type Survivors } from '../model/contingency.js';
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
import { confirmLimits, confirmTurns } from './limits.js';
import { afterMoves } from './moves.js';
import { relaxedBounds, type Judge } from './relaxed.js';

export interface StudyGuesses extends SetGuesses {
  /** The base point of the intact network: after the study's moves, or before them. */
  base(study: Study, moved: boolean): GuessedSolution;
}

/** What is left to prove. */
export interface Confirmed extends Survivors {
  readonly numbers: StatedNumbers;
  readonly posed: Posed;
  readonly devices: readonly DeviceModel[];
  readonly inputs: number;
  readonly set: ClaimedSet;
}

interface Intact {
  readonly key: string;
  readonly moved: Case;
  readonly base: Point;
  /** By rating. */
  readonly limits: Map<string, readonly AskedLimit[]>;
}

/** The case must not change while this is in use. */
export class KnownCase {
  private sha256?: string;
  private intact?: Intact;
  private unmoved?: { readonly key: string; readonly base: Point };

  constructor(readonly c: Case) {}

  get digest(): string {
    return (this.sha256 ??= caseHash(this.c));
  }

  confirm(certificate: Certificate, guesses: StudyGuesses): Confirmed {
    const { study, proof } = certificate;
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

    const inputs = inputsOn(base, wired, study);
    const set = claimedSetOf(certificate, inputs, guesses);
    confirmEffects(numbers.effects, inputs);
    confirmBalance(numbers, base, wired, study);
    const listed = devicesOf(moved, survivors, study);
    const devices = modelsOf(listed, grid, numbers.controls ?? []);
    const posed = pose(grid, numbers, devices);

    const rating = lost.branches.length + lost.generators.length > 0 ? (study.limits.outageRating ?? 'A') : 'A';
    const rated = rating === 'A' || certificate.case.ratingsSha256 === ratingsHash(this.c);
    demand(rated, `the outage ratings of ${name} are not those that were certified`);
    const asked = this.limitsOn(intact, wired, study, rating);
    const relaxed = relaxedBounds(certificate, this.judgeOf(intact, wired, asked, study, guesses));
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
    const key = JSON.stringify(study);
    if (this.intact?.key === key) return this.intact;
    const moved = afterMoves(this.c, study.moves);
    const base = basePoint(moved, study, guesses.base(study, true));
    return (this.intact = { key, moved, base, limits: new Map() });
  }

  /** A branch's outage does not change the list. */
  private limitsOn(
    { moved, base, limits }: Intact,
    wired: Grid,
    study: Study,
    rating: 'A' | 'B' | 'C',
  ): readonly AskedLimit[] {
    const isIntact = wired === base.posed.grid;
    const list =
      (isIntact && limits.get(rating)) ||
      askedLimits(moved, base, wired, study, movingOutputs(base, wired, study), rating);
    if (isIntact) limits.set(rating, list);
    return list;
  }

  /** A side is judged on the case before any move, unless its bound is itself taken from the base point. */
  private judgeOf(
    intact: Intact,
    wired: Grid,
    asked: readonly AskedLimit[],
    study: Study,
    guesses: StudyGuesses,
  ): Judge {
    const { base } = intact;
    const { nodes, baseMVA } = base.posed.grid;
    const beforeMoves = (): Point => {
      const key = JSON.stringify({ ...study, moves: undefined });
      if (this.unmoved?.key === key) return this.unmoved.base;
      this.unmoved = { key, base: basePoint(this.c, study, guesses.base(study, false)) };
      return this.unmoved.base;
    };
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
      const point = isOwn ? base : beforeMoves();
      if (inClaim || !node || !limit.plant) return readingAt(point, limit);
      const before = point.posed.grid.nodes[node.index];
      const { units } = plantAt(point, before, injectionAt(point, before));
      return { ...readingAt(point, limit), bound: capabilityOf(units, limit.side) / baseMVA };
    };
    return { baseMVA, asked, intact: this.limitsOn(intact, base.posed.grid, study, 'A'), reading };
  }
}

function inputsOn(base: Point, wired: Grid, study: Study): AskedInput[] {
  const { grid } = base.posed;
  return inputsOf(grid, wired, study, (node) => ({
    value: outputAt(wired, node, scheduleOf(base, wired)[node.index]) * grid.baseMVA,
    noise: base.noiseAt(grid.nodes[node.index]) * grid.baseMVA,
  }));
}

/** The buses whose active output the balance, an input or a move changes. Their units are limited by their sum. */
function movingOutputs(base: Point, wired: Grid, study: Study): (node: Node) => boolean {
  const generated = inputsOn(base, wired, study).flatMap(({ effects }) => effects.filter((effect) => effect.generated));
  const listed = new Set(generated.map(({ bus }) => wired.byNumber.get(bus)));
  for (const { bus, quantity } of study.moves ?? []) {
    if (quantity !== 'gen-p' || typeof bus === 'string') continue;
    for (const { node } of membersOf(base.posed.grid, bus, quantity)) listed.add(wired.nodes[node.index]);
  }
  const factors = factorsOf(base, wired, study);
  return (node) => node.kind === 'reference' || listed.has(node) || (factors.get(node) ?? 0) > 0;
}
