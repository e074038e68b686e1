import type { InputAffineSystem, Obstacle, SolvedPoint } from '../system.js';
import { Bracket } from './bracket.js';

export type Walkable<P extends SolvedPoint> = Pick<InputAffineSystem<P>, 'solve' | 'strain'>;

/** How a walk along a straight line ended. */
export interface Walk<P extends SolvedPoint> {
  /** The last secure solution. */
  readonly point: P;
  /** The first insecure input, just beyond it. Absent if the walk arrived. */
  readonly blocked?: { readonly input: Float64Array; readonly obstacle: Obstacle };
}

const MOST_STEPS = 200;

/**
 * Follows the solution from `from` toward `target` until a limit breaks or the solution is lost. The first step is the
 * fraction `first` of the way, and each step multiplies the distance by at most `growth`.
 */
export function walk<P extends SolvedPoint>(
  system: Walkable<P>,
  from: P,
  target: Float64Array,
  { first = 0.5, tolerance = 1e-4, growth = 2 }: Partial<Record<'first' | 'tolerance' | 'growth', number>> = {},
): Walk<P> {
  const inputAt = (t: number): Float64Array =>
    t === 1 ? target : from.input.map((start, i) => start + t * (target[i] - start));
  const bracket = new Bracket(0, 1, tolerance, growth);
  bracket.record(0, true, system.strain(from).usage);
  let point = from;
  let obstacle: Obstacle = 'solvability';
  let retried = false;
  for (let steps = 0, t = Math.min(first, 1); steps < MOST_STEPS; steps++) {
    const solved = system.solve(inputAt(t), point);
    const strain = solved && system.strain(solved);
    const secure = strain !== undefined && strain.usage <= 1;
    if (secure && t === bracket.high) bracket.high = Infinity;
    bracket.record(t, secure, strain?.usage);
    if (solved && secure) point = solved;
    else obstacle = strain ? { row: strain.row, side: strain.side } : 'solvability';
    if (bracket.low >= 1) return { point };
    // A failure after a long step may be Newton's own, so it is tried once more from close by.
    const retry: boolean = bracket.closed && secure && !retried;
    if (bracket.closed && !retry) break;
    retried = retry;
    t = retry ? bracket.high : bracket.next();
  }
  return { point, blocked: { input: inputAt(Math.min(bracket.high, 1)), obstacle } };
}

/** The secure solution at `input`, followed from `near`. */
export function secureAt<P extends SolvedPoint>(system: Walkable<P>, near: P, input: Float64Array): P | undefined {
  const { point, blocked } = walk(system, near, input, { first: 1, tolerance: 0.1 });
  return blocked ? undefined : point;
}
