import type { Certificate, InputName } from '../src/certificate/certificate.js';
import { InputError } from '../src/errors.js';
import { describeStop } from '../src/study/describe.js';
import type { Scope } from '../src/study/scope.js';
import { edgesOf } from '../harness/claim/plane.js';
import { EXACT, toCsv } from './csv.js';
import { describeScope } from './description.js';

type Region = Pick<Certificate, 'case' | 'polygon' | 'axes' | 'dropped'>;

/** a·u1 + b·u2 ≤ bound, with a² + b² = 1. */
interface Inequality {
  readonly a: number;
  readonly b: number;
  readonly bound: number;
}

function partsOf({ polygon, axes }: Region): Required<Pick<Region, 'polygon' | 'axes'>> {
  if (!polygon || !axes) throw new InputError('this certificate has no polygon to export');
  return { polygon, axes };
}

/**
 * One inequality per edge. Its bound is the lower of the values at the edge's ends, less their rounding error, so that
 * rounding can only make the exported set smaller than the polygon.
 */
function inequalitiesOf(region: Region): Inequality[] {
  return edgesOf(partsOf(region).polygon).flatMap(([from, to]) => {
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (length === 0) return [];
    const [a, b] = [(to[1] - from[1]) / length, (from[0] - to[0]) / length];
    const ends = [from, to].map(([x, y]) => a * x + b * y - 4 * Number.EPSILON * (Math.abs(a * x) + Math.abs(b * y)));
    return [{ a, b, bound: Math.min(...ends) }];
  });
}

/** Such as "load-p at bus 9 (MW)". */
export function inputHeader({ bus, quantity, unit }: InputName): string {
  return `${quantity} at bus ${bus} (${unit})`;
}

export function verticesCsv(region: Region): string {
  const { polygon, axes } = partsOf(region);
  return toCsv(axes.map(inputHeader), polygon, EXACT);
}

export function inequalityHeaders(inputs: readonly InputName[]): string[] {
  return [...inputs.map((input) => `coefficient of ${inputHeader(input)}`), 'upper bound'];
}

export function inequalitiesCsv(region: Region): string {
  const rows = inequalitiesOf(region).map(({ a, b, bound }) => [a, b, bound]);
  return toCsv(inequalityHeaders(partsOf(region).axes), rows, EXACT);
}

export function lpTerm(value: number, name: string): string {
  return `${value < 0 ? '-' : '+'} ${Math.abs(value)} ${name}`;
}

/** The opening lines of an LP file: what is claimed, and what u1, u2 and so on stand for. */
export function lpComments(
  region: Pick<Region, 'case' | 'dropped'>,
  inputs: readonly InputName[],
  scope: Scope,
  checked: boolean,
): string[] {
  const standing = checked ? 'certified and checked by flowcert' : 'as claimed by a proof that was not checked';
  return [
    `Secure deviations from the base point of ${region.case.name}, ${standing}.`,
    ...inputs.map((input, i) => `u${i + 1}: ${inputHeader(input)}`),
    ...describeScope(scope).map(([label, text]) => `${label}: ${text}`),
    ...region.dropped.map((limit) => `Dropped: ${describeStop(limit)}`),
  ].map((comment) => `\\ ${comment.replace(/[^ -~]/g, '?')}`);
}

/** CPLEX LP format, over the free variables u1 and u2, with an objective of zero for the user to replace. */
export function inequalitiesLp(region: Region, scope: Scope, checked: boolean): string {
  return [
    ...lpComments(region, partsOf(region).axes, scope, checked),
    'Maximize',
    ' objective: 0 u1 + 0 u2',
    'Subject To',
    ...inequalitiesOf(region).map(
      ({ a, b, bound }, i) => ` edge${i + 1}: ${lpTerm(a, 'u1')} ${lpTerm(b, 'u2')} <= ${bound}`,
    ),
    'Bounds',
    ' u1 free',
    ' u2 free',
    'End\n',
  ].join('\n');
}
