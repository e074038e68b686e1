import { objectiveOf } from '../../src/study/objectives.js';
import type { Study } from '../../src/study/study.js';
import { clipTo, isWithin, signedArea, type Window } from '../claim/plane.js';
import type { BoundaryPoint } from './types.js';

interface Capped {
  readonly min?: number;
  readonly max?: number;
}

/** Undefined if neither input has a cap. The `min` and `max` of a given range are the claim itself, and no caps. */
export function capsIn(study: Study, inputs: readonly [Capped, Capped]): Window | undefined {
  const [x, y] = inputs.map(({ min = -Infinity, max = Infinity }) => [min, max] as const);
  return objectiveOf(study).caps !== 'range' && [...x, ...y].some(Number.isFinite) ? [x, y] : undefined;
}

/** The secure area within the caps. Null if a ray that nothing stopped was given up before it left them. */
export function areaWithin(boundary: readonly BoundaryPoint[], caps: Window): number | null {
  if (boundary.some(({ limit, point }) => limit === 'none' && isWithin(point, caps))) return null;
  const outline = boundary.map(({ point }) => point);
  return signedArea(clipTo(outline, caps));
}
