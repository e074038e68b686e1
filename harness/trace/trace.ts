import { InputError, NoAnswerError } from '../../src/errors.js';
import { runTasks, THREAD_SECONDS } from '../../src/runtime/scheduler.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { describeStop } from '../../src/study/describe.js';
import type { Problem } from '../../src/study/problem.js';
import { degreesOf, radiusAt, signedArea } from '../claim/geometry.js';
import type { Claim, Point } from '../claim/types.js';
import { SECURE } from '../probe/ray.js';
import { Prober } from '../probe/prober.js';
import { prepareSectors, SECTORS } from './sectors.js';
import type { Axis, BoundaryPoint, Coverage, Trace } from './types.js';

export type { Trace } from './types.js';

type Axes = readonly [number, number];

export interface TraceOptions extends WorkOptions {
  /** Two 0-based inputs. Default: a polygon's own axes, else the first two. */
  readonly axes?: Axes;
  /** More claims to measure against the same boundary. */
  readonly also?: readonly Claim[];
}

/** Per bus, for a typical number of rays. */
const SECONDS = 2e-3;

/**
 * Traces the first failure along rays from zero deviation, in the plane of two inputs. The other inputs stay at 0, or
 * as near to it as the claim allows. The study's caps play no part.
 */
export async function trace(problem: Problem, claim: Claim, options: TraceOptions = {}): Promise<Trace> {
  const claims = [claim, ...(options.also ?? [])];
  const axes = chooseAxes(problem, claims, options.axes);
  const origin = originOf(problem, claim, axes);
  const outlines = claims.map((each) => sectionOf(each, axes));
  // Where the true region is convex, a claim comes nearest to its boundary at a vertex.
  const vertices = outlines.flat().filter(([x, y]) => x !== 0 || y !== 0);
  const required = vertices.map((vertex) => Number(degreesOf(vertex).toFixed(10)));
  const leastReach = 2 * vertices.reduce((most, vertex) => Math.max(most, Math.hypot(...vertex)), 0);

  const job = { problem, axes, origin, required, leastReach };
  const schedule = {
    tasks: SECTORS,
    threads: (SECONDS * problem.network.buses.count) / THREAD_SECONDS,
    run: prepareSectors(job),
    module: 'harness/trace/sectors.js',
    job,
    progress: { task: 'tracing the boundary', total: 360 },
  };
  const boundary = (await runTasks(schedule, options)).flat();
  const bounded = boundary.every(({ limit }) => limit !== 'none');
  const area = bounded ? signedArea(boundary.map(({ point }) => point)) : null;
  const [own, ...also] = claims.map(({ shape }, n) => coverage(shape, outlines[n], boundary, area));
  const name = (input: number): Axis => {
    const { bus, quantity, unit } = problem.inputs[input];
    return { input, bus, quantity, unit };
  };
  return { axes: [name(axes[0]), name(axes[1])], bounded, area, ...own, also, boundary };
}

function chooseAxes({ inputs }: Problem, claims: readonly Claim[], asked?: Axes): Axes {
  if (inputs.length < 2) throw new InputError('a boundary is traced in the plane of two inputs, and the study has one');
  const axes = asked ?? claims.find((claim) => claim.shape === 'polygon')?.axes ?? [0, 1];
  if (axes.length !== 2 || axes[0] === axes[1] || axes.some((i) => inputs[i] === undefined)) {
    throw new InputError(
      `the axes must be two different inputs of the study's ${inputs.length}, by their places in it and not by bus number`,
    );
  }
  if (claims.some((claim) => claim.shape === 'polygon' && !axes.every((i) => claim.axes.includes(i)))) {
    throw new InputError('a polygon can be traced only in the plane of its own two inputs');
  }
  return axes;
}

function originOf(problem: Problem, claim: Claim, axes: Axes): Float64Array {
  const origin = Float64Array.from(problem.inputs, (_, i) =>
    claim.shape === 'box' && !axes.includes(i) ? claim.growth.anchor[i] : 0,
  );
  const prober = new Prober(problem);
  const outcome = prober.probe(origin);
  if (outcome === SECURE) return origin;
  const cause = describeStop(prober.nameStop(outcome));
  throw new NoAnswerError(
    `The rays start where both inputs are at zero deviation, and that point is insecure: ${cause}.`,
  );
}

function sectionOf(claim: Claim, [x, y]: Axes): readonly Point[] {
  if (claim.shape === 'polygon') {
    return claim.axes[0] === x ? claim.vertices : claim.vertices.map(([a, b]): Point => [b, a]).reverse();
  }
  if (claim.shape === 'segment') {
    const { direction, scale } = claim;
    if (direction.some((weight, i) => weight !== 0 && i !== x && i !== y)) return [[0, 0]];
    return [
      [0, 0],
      [scale * direction[x], scale * direction[y]],
    ];
  }
  const { lower, upper } = claim;
  return [
    [lower[x], lower[y]],
    [upper[x], lower[y]],
    [upper[x], upper[y]],
    [lower[x], upper[y]],
  ];
}

function coverage(
  shape: Claim['shape'],
  outline: readonly Point[],
  boundary: readonly BoundaryPoint[],
  area: number | null,
): Coverage {
  const claimedArea = signedArea(outline);
  const ratios = boundary
    .filter(({ limit }) => limit !== 'none')
    .map(({ degrees, radius }) => radiusAt(outline, degrees) / Math.max(radius, 1e-12));
  const tightness = ratios.reduce((most, ratio) => Math.max(most, ratio), 0);
  return { shape, outline, claimedArea, coveringRatio: area ? claimedArea / area : null, tightness };
}
