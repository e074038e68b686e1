// Writes a case as a MATPOWER function of version 2. It lists plain tables, whatever statements its original ran.
import { isDeepStrictEqual } from 'node:util';
import { quote, readBytes } from '../../io/text.js';
import type { Case } from '../case.js';
import { MAX_CASE_BYTES } from '../format.js';
import { recognise } from '../recognise.js';
import { isFile } from '../search-path.js';
import { BRANCH_FIELDS, BUS_FIELDS, GENERATOR_FIELDS, LABEL_FIELDS } from '../validate.js';
import { EXTENSION, extensionOf, inMatpowerTerms } from './extension.js';
import { hasAngleLimits } from './from-values.js';
import { costRow, readCosts } from './gencost.js';
import { interfaceTables } from './interfaces.js';
import { assignments, byRows, commentLine, IDENTIFIER, tableLiteral, textsLiteral } from './literals.js';
import { known, type Matrix, type Slot } from './matlab/values.js';
import { type Original, readMatpower, readOriginal } from './read.js';

const HEADINGS = {
  bus: 'bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin',
  gen: 'bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin',
  branch: 'fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax',
};
type TableName = keyof typeof HEADINGS;

const BRANCH_COLUMNS = { ...BRANCH_FIELDS, rateB: 7, rateC: 8 };
/** What a solver of MATPOWER's leaves in a case beside its data. It describes the old dispatch. */
const RESULTS = 'order success et iterations f x om raw mu var lin nle nli qdc nlc cost g dg'.split(' ');

/** The MATPOWER file that the case was read from, if that is still there and has the same rows. */
export function originalOf(c: Case): Original | undefined {
  const { file, buses, generators, branches } = inMatpowerTerms(c);
  if (file === undefined || !isFile(file)) return undefined;
  const bytes = readBytes(file, MAX_CASE_BYTES);
  if (recognise(bytes, file) !== 'matpower') return undefined;
  const original = readOriginal(bytes, file);
  const firstColumns = {
    bus: buses.map(({ number }) => number),
    gen: generators.map(({ bus }) => bus),
    branch: branches.map(({ from }) => from),
  };
  const agrees = Object.entries(firstColumns).every(([name, column]) => {
    const { rows, data } = tableOf(original, name);
    // The converters of DC lines follow the table's own generators.
    const isAdded = (row: number): boolean => name === 'gen' && generators[row].converter === true;
    return rows <= column.length && column.every((value, row) => (row < rows ? value === data[row] : isAdded(row)));
  });
  // Its header is still the network's credit, even where its other data no longer fit.
  return agrees ? original : { ...original, struct: { kind: 'struct', fields: new Map() } };
}

function tableOf({ struct }: Original, name: string): Matrix {
  const slot = struct.fields.get(name);
  return slot
    ? (known(slot) as Matrix)
    : { kind: 'matrix', rows: 0, cols: 0, data: new Float64Array(0), logical: false };
}

/**
 * The source of the case's function, which starts with the comment `note`. With `original` it keeps that file's header,
 * its other columns and its other fields. `warnings` name any that it cannot keep.
 */
export function formatMatpower(c: Case, note: readonly string[], original?: Original): Written {
  const { text, warnings } = formatTables(inMatpowerTerms(c), note, original);
  const texts = extensionOf(c, readMatpower({ bytes: Buffer.from(text), file: `${c.name}.m`, mayOpenOthers: false }));
  const extension = `\n${EXTENSION_NOTE.map(commentLine).join('\n')}\nmpc.${EXTENSION} = ${textsLiteral(texts)};\n`;
  return { text: texts.length > 0 ? text + extension : text, warnings };
}

interface Written {
  readonly text: string;
  readonly warnings: readonly string[];
}

const EXTENSION_NOTE = [
  'What the tables cannot say, for flowcert. In the tables, Pd and Qd are load less fixed infeed, Gs and Bs include the',
  "branches' own shunts, a bus 0 has the number after the highest, and DC lines are infeeds and generators.",
];

/** The original's other fields, in line with tables that hold its DC lines and its branches' conductances already. */
function otherFields({ generators }: Case, original?: Original): Map<string, Slot> {
  const others = new Map(original?.struct.fields);
  for (const name of ['version', 'baseMVA', 'bus', 'gen', 'branch', 'branch_g', 'if', EXTENSION, ...RESULTS])
    others.delete(name);
  const lines = others.get('dcline');
  if (lines?.kind === 'matrix') {
    others.set('dcline', { ...lines, data: lines.data.slice().fill(0, 2 * lines.rows, 3 * lines.rows) });
  }
  for (const name of ['gentype', 'genfuel', 'gen_name']) {
    const labels = others.get(name);
    if (labels?.kind !== 'cell' || labels.items.length >= generators.length) continue;
    const items = generators.map((_, row): Slot => labels.items[row] ?? { kind: 'text', text: 'unknown' });
    others.set(name, { ...labels, items, rows: items.length, cols: 1 });
  }
  return others;
}

function formatTables(c: Case, note: readonly string[], original?: Original): Written {
  const others = otherFields(c, original);
  const statements = [`mpc.version = '2';\nmpc.baseMVA = ${c.baseMVA};`];
  for (const [name, rows] of Object.entries(tablesOf(c, original))) {
    statements.push(`%\t${HEADINGS[name as TableName].replaceAll(' ', '\t')}\nmpc.${name} = ${tableLiteral(rows)};`);
  }
  for (const [name, rows] of c.interfaces?.length ? Object.entries(interfaceTables(c.interfaces)) : []) {
    statements.push(`mpc.if.${name} = ${tableLiteral(rows)};`);
  }
  if (!isDeepStrictEqual(readCosts(others.get('gencost')).costs, c.costs)) {
    others.delete('gencost');
    const rows = c.costs && !('fault' in c.costs) ? c.costs.map(costRow) : [];
    const width = rows.reduce((most, row) => Math.max(most, row.length), 0);
    const padded = rows.map((row) => [...row, ...zeros(width - row.length)]);
    if (rows.length > 0) statements.push(`mpc.gencost = ${tableLiteral(padded)};`);
  }
  for (const [field, rows] of Object.entries({ bus_name: c.buses, gen_name: c.generators, branch_name: c.branches })) {
    const names = rows.map(({ name = '' }) => name);
    if (!others.has(field) && names.some(Boolean)) statements.push(`mpc.${field} = ${textsLiteral(names)};`);
  }
  const lost: string[] = [];
  statements.push(...assignments('mpc', { kind: 'struct', fields: others }, lost));

  const name = IDENTIFIER.test(c.name) ? c.name : `case_${c.name.replace(/\W/g, '_')}`.slice(0, 63);
  const headers = [note, ...[...(original?.files.values() ?? [])].map(headerOf)].filter((lines) => lines.length > 0);
  const opening = [`function mpc = ${name}`, headers.map((lines) => lines.map(commentLine).join('\n')).join('\n\n')];
  return {
    text: `${[opening.join('\n'), ...statements].join('\n\n')}\n`,
    warnings:
      lost.length > 0
        ? [`flowcert cannot read these fields, so the new case lacks them: ${lost.map(quote).join(', ')}`]
        : [],
  };
}

const zeros = (length: number): number[] => new Array<number>(length).fill(0);

/** The original's rows, or MATPOWER's defaults, with the case's values in their columns. */
function tablesOf(c: Case, original?: Original): Record<TableName, number[][]> {
  const [bus, gen, branch] = ['bus', 'gen', 'branch'].map((name) => original && tableOf(original, name));
  // Version 1 keeps results in the columns that version 2 gives to limits.
  const isCurrent =
    !original ||
    !gen ||
    !branch ||
    hasAngleLimits(original.struct, gen, branch) ||
    branch.cols <= BRANCH_FIELDS.inService;
  const overlay = <Item>(
    records: readonly Item[],
    columns: Partial<Record<keyof Item, number>>,
    defaults: readonly number[],
    table?: Matrix,
    kept: number = Infinity,
  ): number[][] => {
    const own = table ? byRows(table, table.data) : [];
    return records.map((record, i) => {
      const row = Object.assign(zeros(Math.min(table?.cols ?? 0, kept)), defaults, own[i]?.slice(0, kept));
      for (const [field, column] of Object.entries(columns) as [keyof Item, number][]) {
        const value = record[field] as number | boolean | string | undefined;
        // Any positive status means in service, and the original's own stays. A label that is text has no column.
        const isSame = value === undefined || typeof value === 'string' || (value === true && row[column - 1] > 0);
        if (!isSame) row[column - 1] = Number(value);
      }
      return row;
    });
  };
  return {
    bus: overlay(c.buses, { ...BUS_FIELDS, ...LABEL_FIELDS }, zeros(13).with(6, 1).with(10, 1), bus),
    gen: overlay(
      c.generators,
      GENERATOR_FIELDS,
      zeros(gen?.rows && isCurrent ? 10 : 21).with(6, c.baseMVA),
      gen,
      isCurrent ? Infinity : 10,
    ),
    branch: overlay(c.branches, BRANCH_COLUMNS, zeros(13), branch, isCurrent ? Infinity : 11),
  };
}

/** The comments before the first table, less those that only head it. They hold the authors' credit and licence. */
function headerOf(source: string): string[] {
  const paragraphs: string[][] = [[]];
  let depth = 0;
  for (const line of source.split('\n')) {
    const mark = /^\s*[%#]([{}])\s*$/.exec(line)?.[1];
    if (mark) depth = Math.max(0, depth + (mark === '{' ? 1 : -1));
    else if (depth > 0 || /^\s*[%#]/.test(line)) paragraphs[paragraphs.length - 1].push(line);
    else if (/^[^%#]*\b(?:bus|areas)\s*=\s*\[/.test(line)) break;
    else if (paragraphs[paragraphs.length - 1].length > 0) paragraphs.push([]);
  }
  const isHeading = (lines: readonly string[]): boolean =>
    lines.length <= 2 &&
    /^\s*%+[-\s]*(?:(?:bus|area) data|bus(?:_i)?\s+type|system MVA base|Power Flow Data|MATPOWER Case Format)/i.test(
      lines[0] ?? '',
    );
  return paragraphs.filter((lines) => !isHeading(lines)).flat();
}
