// What the exports of a polygon and of a polytope share.
import type { Certificate, InputName } from '../../src/certificate/certificate.js';
import { describeStop } from '../../src/study/describe.js';
import type { Scope } from '../../src/study/scope.js';
import { describeScope } from '../description.js';

/** Such as "load-p at bus 9 (MW)". */
export function inputHeader({ bus, quantity, unit }: InputName): string {
  return `${quantity} at bus ${bus} (${unit})`;
}

export function inequalityHeaders(inputs: readonly InputName[]): string[] {
  return [...inputs.map((input) => `coefficient of ${inputHeader(input)}`), 'upper bound'];
}

export function lpTerm(value: number, name: string): string {
  return `${value < 0 ? '-' : '+'} ${Math.abs(value)} ${name}`;
}

export interface LinearSet {
  /** They are the variables u1, u2 and so on. */
  readonly inputs: readonly InputName[];
  readonly comments?: readonly string[];
  readonly objective: string;
  readonly constraints: readonly string[];
  readonly bounds: readonly string[];
}

/** CPLEX LP format, with an objective of zero for the user to replace. Its comments say what is claimed. */
export function lpFile(
  set: LinearSet,
  region: Pick<Certificate, 'case' | 'dropped'>,
  scope: Scope,
  checked: boolean,
): string {
  const proof = checked ? 'certified and checked by flowcert' : 'as claimed by a proof that was not checked';
  const comments = [
    `Secure deviations from the base point of ${region.case.name}, ${proof}.`,
    ...set.inputs.map((input, i) => `u${i + 1}: ${inputHeader(input)}`),
    ...describeScope(scope).map(([label, text]) => `${label}: ${text}`),
    ...region.dropped.map((limit) => `Dropped: ${describeStop(limit)}`),
    ...(set.comments ?? []),
  ];
  return [
    ...comments.map((comment) => `\\ ${comment.replace(/[^ -~]/g, '?')}`),
    'Maximize',
    ` objective: ${set.objective}`,
    'Subject To',
    ...set.constraints,
    'Bounds',
    ...set.bounds,
    'End\n',
  ].join('\n');
}
