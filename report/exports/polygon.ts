import { edgesOf } from '../../harness/claim/plane.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { EXACT, toCsv } from '../csv.js';
import { inequalityHeaders, inputHeader, type LinearSet, lpTerm, lpVariables } from './linear.js';

type Polygon = Required<Pick<Certificate, 'polygon' | 'axes'>>;

/** a·u1 + b·u2 ≤ bound, with a² + b² = 1. */
interface Inequality {
  readonly a: number;
  readonly b: number;
  readonly bound: number;
}

/**
 * One inequality per edge. Its bound is the lower of the values at the edge's ends, less their rounding error, so that
 * rounding can only make the exported set smaller than the polygon.
 */
function inequalitiesOf({ polygon }: Polygon): Inequality[] {
  return edgesOf(polygon).flatMap(([from, to]) => {
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (length === 0) return [];
    const a = (to[1] - from[1]) / length;
    const b = (from[0] - to[0]) / length;
    const ends = [from, to].map(([x, y]) => a * x + b * y - 4 * Number.EPSILON * (Math.abs(a * x) + Math.abs(b * y)));
    return [{ a, b, bound: Math.min(...ends) }];
  });
}

export function verticesCsv({ polygon, axes }: Polygon): string {
  return toCsv(axes.map(inputHeader), polygon, EXACT);
}

export function polygonCsv(region: Polygon): string {
  const rows = inequalitiesOf(region).map(({ a, b, bound }) => [a, b, bound]);
  return toCsv(inequalityHeaders(region.axes), rows, EXACT);
}

export function polygonSet(region: Polygon): LinearSet {
  const variables = lpVariables(region.axes);
  const [x, y] = variables;
  const constraints = inequalitiesOf(region).map(
    ({ a, b, bound }, i) => ` edge${i + 1}: ${lpTerm(a, x)} ${lpTerm(b, y)} <= ${bound}`,
  );
  return {
    inputs: region.axes,
    variables,
    objective: `0 ${x} + 0 ${y}`,
    constraints,
    bounds: [` ${x} free`, ` ${y} free`],
  };
}
