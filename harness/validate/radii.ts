import { runTasks, serveTasks, THREAD_SECONDS } from '../../src/runtime/scheduler.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { shapeOf } from '../claim/claim.js';
import { Covariance } from '../claim/covariance.js';
import { NestedSets } from '../claim/nested-sets.js';
import { Random } from '../claim/random.js';
import { turnInward } from '../claim/shape.js';
import { Prober } from '../probe/prober.js';
import type { Sampling } from './monte-carlo.js';

type RadiusWork = Pick<Sampling, 'problem' | 'claim' | 'seed'>;

/** The claim's boundary point in one direction, and its radius ÷ the true radius there. */
interface Ray {
  readonly point: Float64Array;
  readonly ratio: number;
}

const DIRECTIONS = 201;
/** The rough time of one ray, per bus. */
const SECONDS = 1e-5;

/**
 * The median of claimed radius ÷ true radius over normal directions, and the boundary points that lie beyond the true
 * boundary. There is no median if the shape has no radius, or if the claim's anchor is insecure.
 */
export async function compareRadii(
  job: RadiusWork,
  options: WorkOptions,
): Promise<{ reach?: number; beyond: Float64Array[] }> {
  if (!shapeOf(job.claim).radius) return { beyond: [] };
  const schedule = {
    tasks: DIRECTIONS,
    threads: (DIRECTIONS * SECONDS * job.problem.network.buses.count) / THREAD_SECONDS,
    run: prepare(job),
    module: 'harness/validate/radii.js',
    job,
    progress: { task: 'Following rays to the boundary', total: DIRECTIONS },
  };
  const rays = (await runTasks(schedule, options)).flat().sort((a, b) => b.ratio - a.ratio);
  const beyond = rays.filter(({ ratio }) => ratio > 1).map(({ point }) => point);
  return { reach: rays.at(rays.length >> 1)?.ratio, beyond };
}

function prepare({ problem, claim, seed }: RadiusWork): (task: number) => Ray[] {
  const { inputs, study } = problem;
  const prober = new Prober(problem);
  const sets = new NestedSets(claim, inputs);
  const start = prober.probe(sets.anchor);
  const weights = inputs.map(({ weight }) => Math.abs(weight));
  const spread = 'risk' in claim ? Covariance.ofErrors(problem) : new Covariance(weights, study.correlation);
  const random = new Random(seed, 3);
  return (task) => {
    const direction = new Float64Array(inputs.length);
    random.restart(task);
    spread.draw(random, direction);
    turnInward(claim, direction);
    const radius = shapeOf(claim).radius?.(claim, direction) ?? Infinity;
    if (start.kind !== 'secure' || radius === Infinity) return [];
    // Ground beyond the caps is no loss, as the claim was not allowed to cover it.
    const length = Math.max(Math.min(prober.searchLength(direction), sets.firstCap(direction)), radius);
    const end = radius > 0 && prober.follow(sets.anchor, start.solution.state, direction, length, true);
    const ratio = end ? radius / (end.kind === 'secure' ? length : Math.max(end.t, 1e-12)) : 0;
    return [{ point: sets.point(direction, radius), ratio }];
  };
}

export default serveTasks(prepare);
