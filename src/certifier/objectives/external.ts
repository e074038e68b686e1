// A proof of another method's set. Cells can be cut from a box or a polygon, so one of those is put around the set;
// but with many inputs a box is far too large, and one cell is first tried on the set itself.
import type { Certificate } from '../../certificate/certificate.js';
import type { Ellipsoid, External, ExternalSet } from '../../certificate/external.js';
import { inputName } from '../../study/input-names.js';
import type { Problem } from '../../study/problem.js';
import type { Family } from '../core/geometry/family.js';
import { ellipsoidSupport, hullFamily, polygonFamilyAround, polytopeSupport } from '../core/geometry/support.js';
import { rangesAround, type Support } from '../core/geometry/support.js';
import type { Vertex } from '../core/geometry/vertices.js';
import { Workspace } from '../core/proof/workspace.js';
import { cellsOf, largestCell } from '../core/search/one-cell.js';
import { proveFamily } from '../core/search/prove.js';
import { obstacleOf } from '../core/search/scale.js';
import { bySide } from '../core/system.js';
import type { PowerFlowSystem } from '../model/system.js';
import { assembleCertificate } from './assemble.js';
import { type BudgetOptions, budgetOf } from './certify.js';
import { givenFamily } from './given.js';
import { askWithControllers } from './moving.js';
import { widestPolytope } from './polytope.js';
import { type Answer, boxClaim, horizonOf } from './question.js';
import { holdsZero, regionWeights } from './region.js';

/** How much of a set one search proves, where the whole has the scale 1. */
type Prove = (system: PowerFlowSystem) => Promise<Answer['proved'] & { readonly scale: number }>;

/** A polygon with this many sides is 0.03% wider than its ellipse. */
const ELLIPSE_SIDES = 128;
/** Twice what a search of our own may use, since it is free to stop where its cells run out. */
const MOST_CELLS = 512;
const SECONDS = 120;

/** Certificates that may cover the whole set, for the checker to try in turn. `anchor` is a point of the set. */
export async function* externalCertificates(
  problem: Problem,
  set: ExternalSet,
  anchor: readonly number[],
  options: BudgetOptions,
): AsyncGenerator<Certificate> {
  const refine = budgetOf({ ...options, maxCells: options.maxCells ?? MOST_CELLS }, SECONDS);
  const axes = problem.inputs.map(inputName);
  const { ranges, support } = surround(problem, set, refine.deadline);
  const external: External = { set, anchor, ranges };
  const box = bySide((side) => Float64Array.from(ranges, (range) => range[side]));
  async function* attempt(claim: Answer['claim'], search: Prove): AsyncGenerator<Certificate> {
    const { system, answer } = await askWithControllers(problem, async (each): Promise<Answer> => {
      const proved = await search(each);
      const obstacle = proved.scale >= 1 ? 'none' : proved.obstacle;
      return { claim, proved: { ...proved, obstacle }, merit: proved.scale, unlimited: [] };
    });
    if (answer.merit >= 1) yield { ...assembleCertificate(system, 'nonlinear', answer), external };
  }
  // Cells are of no use where what was put around the set holds an insecure point.
  const refining =
    (family: Family): Prove =>
    async (system) => {
      const first = await proveFamily(system, family, { ...options, witness: true });
      return first.scale >= 1 || first.witness ? first : proveFamily(system, family, { ...options, refine });
    };

  if (support && axes.length === 2) {
    const normals = 'ellipsoid' in set ? tangents(set.ellipsoid) : 'inequalities' in set ? set.inequalities.A : [];
    const family = polygonFamilyAround(
      support,
      box,
      normals.map(([x, y]) => [x, y]),
    );
    yield* attempt({ shape: 'polygon', vertices: family.at(1).vertices, axes }, refining(family));
  } else if (support && axes.length > 2) {
    const claim = { shape: 'external', external, axes } as const;
    // A search takes a linear program for each row of each cell that it tries. With as many faces as our own region
    // has, that is slow, and the cell which proves that region may well serve.
    if (
      'inequalities' in set &&
      set.inequalities.b.length > problem.network.buses.count &&
      problem.inputs.every(holdsZero)
    ) {
      const { system, answer } = await askWithControllers(problem, (each) =>
        widestPolytope(each, regionWeights(problem), options),
      );
      yield { ...assembleCertificate(system, 'nonlinear', { ...answer, claim, unlimited: [] }), external };
    }
    const family = hullFamily(support, box);
    yield* attempt(claim, async (system) => {
      const one = await Workspace.use(options, (workspace) => largestCell(system, workspace, family, system.base));
      return { scale: one.scale, cells: cellsOf(one), obstacle: obstacleOf(one) };
    });
  }
  const inputs = problem.inputs.map((input, i) => ({ ...input, min: ranges[i].lower, max: ranges[i].upper }));
  yield* attempt(boxClaim(problem, box), refining(givenFamily({ ...problem, inputs })));
}

function surround(
  problem: Problem,
  set: ExternalSet,
  deadline: number,
): Pick<External, 'ranges'> & { support?: Support } {
  const { length } = problem.inputs;
  if ('box' in set) return { ranges: set.box };
  if ('ellipsoid' in set) {
    const support = ellipsoidSupport(set.ellipsoid);
    return { support, ranges: rangesAround(support, length) };
  }
  const farthest = Array.from(horizonOf(problem), (end) => ({ lower: -2 * end, upper: 2 * end }));
  const ranges = rangesAround(polytopeSupport(set.inequalities, farthest, deadline), length);
  return { ranges, support: polytopeSupport(set.inequalities, ranges, deadline) };
}

/** Normals that are evenly spread once the ellipse is stretched to a circle. */
function tangents({ matrix: [[xx, xy], [, yy]] }: Ellipsoid): Vertex[] {
  return Array.from({ length: ELLIPSE_SIDES }, (_, k) => {
    const angle = (2 * Math.PI * k) / ELLIPSE_SIDES;
    const y = Math.sin(angle) / Math.sqrt(yy - xy ** 2 / xx);
    return [Math.cos(angle) / Math.sqrt(xx) - (y * xy) / xx, y];
  });
}
