// Limits on the summed active flow of several branches.
import type { Case, Interface } from '../case/case.js';
import { InputError } from '../errors.js';
import { quote } from '../io/text.js';
import { type BranchReference, findBranch } from '../network/branch-names.js';
import type { Network } from '../network/network.js';
import type { Limit, Term } from './problem.js';
import { OPEN, SIDES } from './sides.js';
import type { Side, StudyLimits } from './study.js';

type Asked = Pick<StudyLimits, 'interfaces' | 'waive'>;

/** The study's own, by rows. Refuses a name that is taken, and a waiver of an interface that does not exist. */
export function interfacesByRow(c: Case, { interfaces = [], waive = [] }: Asked, file?: string): Interface[] {
  const names = new Set(c.interfaces?.map(({ name }) => name));
  const resolved = interfaces.map((own) => {
    const refuse = (cause: string): never => {
      throw new InputError(`limits.interfaces, ${quote(own.name)}: ${cause}`, { file });
    };
    if (names.has(own.name)) refuse('the case or the study has another interface of that name');
    names.add(own.name);
    const branches = own.branches.map((reference) => signedRow(c, reference, refuse));
    const twice = branches.map(Math.abs).find((row, i, rows) => rows.indexOf(row) < i);
    return twice ? refuse(`it lists branch ${twice} twice`) : { ...own, branches };
  });
  const unknown = waive.find(({ name }) => name !== undefined && !names.has(name))?.name;
  if (unknown !== undefined) throw new InputError(`limits.waive: there is no interface ${quote(unknown)}`, { file });
  return resolved;
}

/** A minus before a row or a name subtracts that flow, and so does a name that has the ends the other way round. */
function signedRow(c: Case, reference: BranchReference, refuse: (cause: string) => never): number {
  const text = `${reference}`.trim();
  const { rows, reversed } = findBranch(c, text.replace(/^-\s*/, ''), refuse);
  if (rows.length > 1) refuse(`${quote(text)} has several windings. Give one of the rows ${rows.join(', ')}`);
  if (!c.branches[rows[0] - 1]) refuse(`${c.name} has no branch ${rows[0]}: its rows are 1 to ${c.branches.length}`);
  return text.startsWith('-') === reversed ? rows[0] : -rows[0];
}

/** The case's, and then the study's. A branch that is out of service has no term. */
export function interfaceLimits(
  network: Network,
  asked: Asked,
  isWaived: (kind: 'interface', name: string, side: Side) => boolean = () => false,
  file?: string,
): Limit[] {
  const { source, baseMVA, branches } = network;
  return [...(source.interfaces ?? []), ...interfacesByRow(source, asked, file)].flatMap((own, element): Limit[] => {
    const { name, min = -Infinity, max = Infinity } = own;
    const terms = own.branches
      .map((row): Term => ({ of: 'flow', element: branches.row.indexOf(Math.abs(row) - 1), factor: Math.sign(row) }))
      .filter((term) => term.element >= 0);
    const [lower, upper] = SIDES.map((side, i) =>
      isWaived('interface', name, side) ? OPEN[side] : [min, max][i] / baseMVA,
    );
    const limit = { kind: 'interface', element, name, lower, upper, sum: { terms, constant: 0 } } as const;
    return lower > -Infinity || upper < Infinity ? [limit] : [];
  });
}

/** After an outage. `indexOf` gives a branch's new index, unless it is lost. With none left, a limit that allows 0 MW goes. */
export function withBranchesLeft(limit: Limit, indexOf: (branch: number) => number | undefined): Limit[] {
  const terms = (limit.sum?.terms ?? []).flatMap((term) => {
    const element = indexOf(term.element);
    return element === undefined ? [] : { ...term, element };
  });
  return terms.length === 0 && limit.lower <= 0 && 0 <= limit.upper ? [] : [{ ...limit, sum: { terms, constant: 0 } }];
}
