import { InputError, NoAnswerError } from '../../src/errors.js';
import { runTasks, THREAD_SECONDS } from '../../src/runtime/scheduler.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { describeStop } from '../../src/study/describe.js';
import { inputName } from '../../src/study/input-names.js';
import type { Problem } from '../../src/study/problem.js';
import { type Claim, shapeOf } from '../claim/claim.js';
import { type Axes, clipTo, degreesOf, type PlanePoint, radiusAt, signedArea } from '../claim/plane.js';
import { Prober } from '../probe/prober.js';
import { areaWithin, capsIn } from './caps.js';
import { type Plane, prepareSectors, SECTORS } from './sectors.js';
import type { Axis, BoundaryPoint, Coverage, Trace } from './types.js';

export type { Trace } from './types.js';

export interface TraceOptions extends WorkOptions {
  /** Two 0-based inputs. Default: a polygon's own axes, else the first two. */
  readonly axes?: Axes;
  /** More claims to measure against the same boundary. */
  readonly also?: readonly Claim[];
}

/** The rough time of a trace, per bus. */
const SECONDS = 2e-3;

/**
 * Traces the first failure along rays from zero deviation, in the plane of two inputs. The other inputs stay at 0, or
 * as near to it as the claim allows. The rays pass the study's caps.
 */
export async function trace(problem: Problem, claim: Claim, options: TraceOptions = {}): Promise<Trace> {
  const claims = [claim, ...(options.also ?? [])];
  const axes = chooseAxes(problem, claims, options.axes);
  const { origin, start } = originOf(problem, claim, axes);
  const outlines = claims.map((each) => shapeOf(each).section(each, axes));
  // Where the true region is convex, a claim comes nearest to its boundary at a vertex.
  const vertices = outlines.flat().filter(([x, y]) => x !== 0 || y !== 0);
  const required = vertices.map((vertex) => Number(degreesOf(vertex).toFixed(10)));
  const leastRadius = 2 * vertices.reduce((most, vertex) => Math.max(most, Math.hypot(...vertex)), 0);

  const job = { problem, axes, origin, start, required, leastRadius };
  const schedule = {
    tasks: SECTORS,
    threads: (SECONDS * problem.network.buses.count) / THREAD_SECONDS,
    run: prepareSectors(job),
    module: 'harness/trace/sectors.js',
    job,
    progress: { task: 'Tracing the boundary, in degrees', total: 360 },
  };
  const boundary = (await runTasks(schedule, options)).flat();
  const bounded = boundary.every(({ limit }) => limit !== 'none');
  const area = bounded ? signedArea(boundary.map(({ point }) => point)) : null;
  const caps = capsIn(problem.study, [problem.inputs[axes[0]], problem.inputs[axes[1]]]);
  const cappedArea = caps && areaWithin(boundary, caps);
  const [own, ...also] = claims.map(({ shape }, n) => ({
    ...coverage(shape, outlines[n], boundary, area),
    ...(caps && { cappedCoveringRatio: cappedArea ? signedArea(clipTo(outlines[n], caps)) / cappedArea : null }),
  }));
  const name = (input: number): Axis => ({ input, ...inputName(problem.inputs[input]) });
  return { axes: [name(axes[0]), name(axes[1])], bounded, area, ...(caps && { cappedArea }), ...own, also, boundary };
}

function chooseAxes({ inputs }: Problem, claims: readonly Claim[], asked?: Axes): Axes {
  if (inputs.length < 2) throw new InputError('a boundary is traced in the plane of two inputs, and the study has one');
  const axes = asked ?? claims.find((claim) => claim.axes)?.axes ?? [0, 1];
  if (axes.length !== 2 || axes[0] === axes[1] || axes.some((i) => inputs[i] === undefined)) {
    throw new InputError(
      `the axes must be two different inputs of the study's ${inputs.length}, by their places in it and not by bus number`,
    );
  }
  if (claims.some(({ axes: own }) => own && !axes.every((i) => own.includes(i)))) {
    throw new InputError('a polygon can be traced only in the plane of its own two inputs');
  }
  return axes;
}

function originOf(problem: Problem, claim: Claim, axes: Axes): Pick<Plane, 'origin' | 'start'> {
  const { anchor } = shapeOf(claim).growth(claim, problem.inputs);
  const origin = Float64Array.from(anchor, (value, i) => (axes.includes(i) ? 0 : value));
  const prober = new Prober(problem);
  const found = prober.probe(origin);
  if (found.kind === 'secure') return { origin, start: found.solution.state };
  const cause = describeStop(prober.monitor.nameStop(found));
  throw new NoAnswerError(
    `The rays start where both inputs are at zero deviation, and that point is insecure: ${cause}.`,
  );
}

function coverage(
  shape: Claim['shape'],
  outline: readonly PlanePoint[],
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
