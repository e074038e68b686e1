// A PSS/E contingency description file: blocks from CONTINGENCY to END.
import type { Case } from '../../case/case.js';
import { quote } from '../../io/text.js';
import { findBranch } from '../../network/branch-names.js';
import { addBus, type NamedOutage, refusalAt, type Refuse } from './elements.js';

const OUT = '(?:OPEN|TRIP|DISCONNECT|REMOVE)';
const BUS = 'BUS (\\d+)';
const ID = `('[^']*'|"[^"]*"|\\S+)`;
const statement = (pattern: string): RegExp => new RegExp(`^${OUT} ${pattern}$`, 'i');

const BRANCH = statement(
  `(?:BRANCH|LINE|THREEWINDING) FROM ${BUS} TO ${BUS}(?: TO ${BUS})?(?: (?:CIRCUIT|CKT) ${ID})?`,
);
const UNIT = statement(`(?:UNIT|MACHINE) ${ID} (?:FROM|AT) ${BUS}`);
const WHOLE_BUS = statement(BUS);

const unquoted = (text: string): string => text.replace(/^(['"])(.*)\1$/, '$2').trim();

/** Without its comment, which follows COM or a slash. A slash within a word or within quotes is part of a name. */
function codeOf(line: string): string {
  const words = line.match(/'[^']*'|"[^"]*"|\S+/g) ?? [];
  const comment = words.findIndex((word, i) => /^[/#]/.test(word) || (i === 0 && /^COM$/i.test(word)));
  return (comment < 0 ? words : words.slice(0, comment)).join(' ');
}

export function readPsseList(text: string, file: string, c: Case): NamedOutage[] {
  const outages: NamedOutage[] = [];
  let open: { outage: NamedOutage; refuse: Refuse } | undefined;
  for (const [i, line] of text.split('\n').entries()) {
    const code = codeOf(line);
    const refuse = refusalAt(file, i + 1);
    const start = /^CONTINGENCY(?: (.*))?$/i.exec(code);
    if (start) {
      open?.refuse('this contingency has no END');
      const name = unquoted(start[1] ?? '') || refuse('a contingency needs a name');
      open = { outage: { name, branches: [], generators: [] }, refuse };
      outages.push(open.outage);
    } else if (/^END$/i.test(code)) open = undefined;
    else if (code && !(open && addStatement(open.outage, code, c, refuse))) {
      refuse(
        `${quote(code)} is not supported. Between CONTINGENCY and END, flowcert takes out a branch, a unit or a bus`,
      );
    }
  }
  open?.refuse('this contingency has no END');
  return outages;
}

/** False for a statement of any other kind. */
function addStatement(outage: NamedOutage, code: string, c: Case, refuse: Refuse): boolean {
  const [branch, unit, bus] = [BRANCH, UNIT, WHOLE_BUS].map((pattern) => pattern.exec(code));
  if (branch) {
    const ends = branch.slice(1, 4).filter(Boolean).map(Number);
    outage.branches.push(branchRow(c, ends, unquoted(branch[4] ?? '1'), refuse));
  }
  if (unit) outage.generators.push(unitRow(c, Number(unit[2]), unquoted(unit[1]), refuse));
  if (bus) addBus(outage, c, Number(bus[1]), refuse);
  return Boolean(branch ?? unit ?? bus);
}

/** The three ends of a transformer may stand in any order. Its name has them in the case's. */
function branchRow(c: Case, ends: readonly number[], circuit: string, refuse: Refuse): number {
  const sorted = (buses: readonly number[]): string => buses.toSorted((a, b) => a - b).join('-');
  const named = (name: string = ''): number[] => /^(\d+)-(\d+)-(\d+)-/.exec(name)?.slice(1).map(Number) ?? [];
  const transformer = ends.length === 3 && c.branches.find(({ name }) => sorted(named(name)) === sorted(ends));
  const buses = transformer ? named(transformer.name) : ends;
  const missing = (): never => refuse(`${c.name} has no circuit ${quote(circuit)} between buses ${ends.join(' and ')}`);
  const { rows } = findBranch(c, `${buses.join('-')}-${circuit}`, missing);
  return rows.length > 1 === (ends.length === 3) ? rows[0] : missing();
}

/** Where the case has no identifiers, the units at a bus count from 1 in its order. */
function unitRow({ name, generators }: Case, bus: number, id: string, refuse: Refuse): number {
  const hasIdentifiers = /^\d+ unit /.test(generators[0]?.name ?? '');
  const row = hasIdentifiers
    ? generators.findIndex((unit) => unit.name?.toUpperCase() === `${bus} UNIT ${id.toUpperCase()}`)
    : ([...generators.keys()].filter((i) => generators[i].bus === bus)[Number(id) - 1] ?? -1);
  return row < 0 ? refuse(`${name} has no unit ${quote(id)} at bus ${bus}`) : row + 1;
}
