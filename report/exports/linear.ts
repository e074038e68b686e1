// What the exports of a polygon and of a polytope share.
import type { Certificate, InputName } from '../../src/certificate/certificate.js';
import { describeStop } from '../../src/study/describe.js';
import { nameInput, ownName } from '../../src/study/input-names.js';
import type { Scope } from '../../src/study/scope.js';
import { describeScope } from '../description.js';

/** Such as "load-p at bus 9 (MW)". */
export function inputHeader(input: InputName): string {
  return input.unit === '' ? nameInput(input) : `${nameInput(input)} (${input.unit})`;
}

/** What a solver would read as a number or a keyword, or take for an input without a name. */
const RESERVED =
  /^(?:\d|e[\de]|e$|inf|nan|(?:free|end|st|subject|such|bounds?|bin(?:ary|aries)?|gen(?:erals?)?|int(?:egers?)?|semis?|sos|(?:min|max)(?:imi[sz]e|imum)?|objective|u\d+)$)/i;

/** An input's own name, in the characters that every solver takes. Any other input is u1, u2 and so on. */
export function lpVariables(inputs: readonly InputName[], others: readonly string[] = []): string[] {
  const taken = new Set(others);
  return inputs.map((input, i) => {
    const words = ownName(input)?.normalize('NFKD').replace(/\p{M}/gu, '').match(/\w+/g) ?? [];
    const name = words.join('_').slice(0, 40).replace(RESERVED, 'u_$&');
    const variable = name === '' || taken.has(name) ? `u${i + 1}` : name;
    taken.add(variable);
    return variable;
  });
}

export function inequalityHeaders(inputs: readonly InputName[]): string[] {
  return [...inputs.map((input) => `coefficient of ${inputHeader(input)}`), 'upper bound'];
}

export function lpTerm(value: number, name: string): string {
  return `${value < 0 ? '-' : '+'} ${Math.abs(value)} ${name}`;
}

export interface LinearSet {
  readonly inputs: readonly InputName[];
  /** The inputs' first. */
  readonly variables: readonly string[];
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
    ...set.inputs.map((input, i) => `${set.variables[i]}: ${inputHeader(input)}`),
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
