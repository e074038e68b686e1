// Reads a list of outages, and finds each element in the case.
import type { Case } from '../../case/case.js';
import { readTable, type TableForm } from '../../io/table.js';
import { quote, readText } from '../../io/text.js';
import { findBranch } from '../../network/branch-names.js';
import { readChangeTable } from './change-table.js';
import { MAX_LIST_BYTES, type NamedOutage, refusalAt, type Refuse, requireRow } from './elements.js';
import { readPsseList } from './psse.js';

const FORM: TableForm = {
  required: [],
  optional: ['name', 'branch', 'generator'],
  allows: (name) => /^(notes?|comments?|remarks?|description)$/.test(name),
  expected: 'with the columns name, branch and generator',
  maxCells: 1e7,
};

/** A PSS/E .con file, a MATPOWER change table or a CSV table, as entries for a study's `contingencies`. */
export function readContingencies(file: string, c: Case): NamedOutage[] {
  const text = readText(file, MAX_LIST_BYTES);
  const isPsse = /\.con$/i.test(file) || (/^[ \t]*CONTINGENCY[ \t]/im.test(text) && /^[ \t]*END[ \t]*$/im.test(text));
  const isProgram = /\.m$/i.test(file) || /^[ \t]*(function[ \t]|chgtab[ \t]*=)/m.test(text);
  const outages = isPsse ? readPsseList(text, file, c) : isProgram ? readChangeTable(text, file, c) : readCsv(file, c);
  return outages.length > 0 ? outages : refusalAt(file)('the file lists no outage');
}

/** As a spreadsheet or a data frame may write a whole number: 3.0, or 3E+00. */
const asRow = (cell?: string): string | undefined =>
  cell && /^\d+([.,]\d+)?(e\+?\d+)?$/i.test(cell) ? `${Number(cell.replace(',', '.'))}` : cell;

/** Rows with one name go out together, however it is typed: parting them would study a milder event. */
function readCsv(file: string, c: Case): NamedOutage[] {
  const outages = new Map<string | number, NamedOutage>();
  let hasNames = false;
  for (const { line, cell } of readTable(file, FORM).rows()) {
    const refuse = refusalAt(file, line);
    const [branch, generator] = ['branch', 'generator'].map((column) => asRow(cell(column)));
    if (!branch && !generator) refuse('this row has neither a branch nor a generator');
    const name = cell('name');
    if (hasNames && !name)
      refuse('this row has no name. Repeat the one above if they go out together, or give it its own');
    hasNames ||= name !== undefined;
    const key = name?.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').replace(/\.$/, '') ?? line;
    const outage = outages.get(key) ?? { ...(name && { name }), branches: [], generators: [] };
    outages.set(key, outage);
    if (branch) outage.branches.push(requireRow(c, 'branches', findBranch(c, branch, refuse).rows[0], refuse));
    if (generator) outage.generators.push(generatorRow(c, generator, refuse));
  }
  return [...outages.values()];
}

/** A row, or the file's own name without its label, such as "gen.2". */
function generatorRow(c: Case, text: string, refuse: Refuse): number {
  if (/^\d+$/.test(text)) return requireRow(c, 'generators', Number(text), refuse);
  const keyOf = (name: string = ''): string => name.toLowerCase().replace(/ \(.*/s, '').replaceAll('.', ' ');
  const row = 1 + c.generators.findIndex(({ name }) => keyOf(name) === keyOf(text));
  return row || refuse(`${c.name} has no generator ${quote(text)}. Give a row from 1 to ${c.generators.length}`);
}
