// Finds a branch by what a user calls it. Names are no part of a case's digest, so a certificate states rows.
import type { Branch, Case } from '../case/case.js';
import { quote } from '../io/text.js';
import { nameBranch } from './names.js';

/** A 1-based row, or the file's own name: "line.177", "115-121-2" for from, to and circuit, or a label such as "Ring". */
export type BranchReference = number | string;

export interface FoundBranch {
  /** 1-based. A device such as a three-winding transformer has several. */
  readonly rows: readonly number[];
  /** The name gives the two ends in the other order than the file does. */
  readonly reversed: boolean;
}

/** A reader's name for a row: the element, then perhaps a winding, then perhaps the user's label in brackets. */
const NAME = /^(.*?)( winding \d| [hml]v)?(?: \((.*)\))?$/s;
const BY_ENDS = /^(\d+(?:-\d+){1,2})-(\w+|[^-]+)$/;

const keyOf = (name: string): string =>
  name
    .trim()
    .toLowerCase()
    .replace(/\s+ckt\s+/, '-')
    .replace(/[\s.]+/g, '.');

/** In order of precedence: the file's own name, the ends and the circuit, the ends alone, and the label. */
function namesOf({ from, to, name = '' }: Branch, circuit: number): string[][] {
  const [, element, winding = '', label = ''] = NAME.exec(name) as RegExpExecArray;
  const [, buses = `${from}-${to}`, id = `${circuit}`] = BY_ENDS.exec(element) ?? [];
  return [[name, element, element + winding], [`${buses}-${id}`], [buses], [label]];
}

const indexes = new WeakMap<Case['branches'], Map<string, Set<number>>[]>();

/** Where the file has no circuit names, parallel branches count from 1 in its order. */
function indexOf({ branches }: Case): Map<string, Set<number>>[] {
  const index = indexes.get(branches) ?? [];
  if (index.length > 0) return index;
  const circuits = new Map<string, number>();
  branches.forEach((branch, i) => {
    const pair = `${Math.min(branch.from, branch.to)} ${Math.max(branch.from, branch.to)}`;
    const circuit = (circuits.get(pair) ?? 0) + 1;
    circuits.set(pair, circuit);
    namesOf(branch, circuit).forEach((names, rank) => {
      const rows = (index[rank] ??= new Map());
      for (const key of names.filter(Boolean).map(keyOf)) rows.set(key, (rows.get(key) ?? new Set()).add(i + 1));
    });
  });
  indexes.set(branches, index);
  return index;
}

/** A number is always a row, and is returned as it is. A name that fits no branch, or several, is refused. */
export function findBranch(c: Case, reference: BranchReference, refuse: (cause: string) => never): FoundBranch {
  if (typeof reference === 'number' || /^\d+$/.test(reference)) return { rows: [Number(reference)], reversed: false };
  const key = keyOf(reference);
  const turned = key.replace(/^(\d+)-(\d+)(?=-|$)/, '$2-$1');
  for (const byName of indexOf(c)) {
    const rows = [...new Set([...(byName.get(key) ?? []), ...(byName.get(turned) ?? [])])].sort((a, b) => a - b);
    if (rows.length === 0) continue;
    const devices = new Set(rows.map((row) => c.branches[row - 1].unit ?? `row ${row}`));
    if (devices.size === 1) return { rows, reversed: !byName.has(key) };
    const some = rows.slice(0, 3).map((branch) => nameBranch({ branch, ...c.branches[branch - 1] }));
    refuse(`${quote(reference)} fits ${rows.length} branches: ${some.join(', ')}. Add the circuit, or give the row`);
  }
  const [first] = c.branches;
  const example = first ? `, or a name such as ${first.name?.split(' ')[0] ?? `${first.from}-${first.to}-1`}` : '';
  return refuse(`${c.name} has no branch ${quote(reference)}. Give a row from 1 to ${c.branches.length}${example}`);
}
