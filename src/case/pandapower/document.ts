// The JSON that pandapower's to_json writes. It names Python modules and classes; here they are only text to compare.
import { InputError, type Place } from '../../errors.js';
import { ifPossible } from '../../io/attempt.js';
import { checkCounts, lineOf, parseJsonText } from '../../io/json.js';
import { decodeText, quote } from '../../io/text.js';
import { isObject, Element, show, unwrap, type JsonObject } from './table.js';

/** docs/case-files.md states these. */
const LIMITS = { rows: 2_000_000, tableCells: 10_000_000, cells: 30_000_000 } as const;

/** Python writes NaN and Infinity bare, which JSON forbids. They become null, as inside pandas' tables. */
function withoutBareWords(text: string): string {
  if (!text.includes('NaN') && !text.includes('Infinity')) return text;
  const marks = /"|\\.|NaN|-?Infinity/g;
  const pieces: string[] = [];
  let quoted = false;
  let copied = 0;
  for (let match = marks.exec(text); match; match = marks.exec(text)) {
    if (match[0] === '"') quoted = !quoted;
    else if (!quoted && !match[0].startsWith('\\')) {
      pieces.push(text.slice(copied, match.index));
      copied = marks.lastIndex;
    }
  }
  return [...pieces, text.slice(copied)].join('null');
}

/** The object that `value` is, or that it holds as JSON text. Undefined for anything else. */
export function embedded(value: unknown, file: string): JsonObject | undefined {
  if (typeof value !== 'string') return isObject(value) ? value : undefined;
  checkCounts(value, file);
  const parsed: unknown = ifPossible(() => JSON.parse(withoutBareWords(value)));
  return isObject(parsed) ? parsed : undefined;
}

function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}

/** A network's tables and settings. A table is parsed when it is first asked for, so time series cost nothing. */
export class Document {
  private readonly net: JsonObject;
  private readonly tables = new Map<string, ReadonlyMap<number, Element>>();
  private readonly spent = { rows: 0, cells: 0 };

  constructor(
    bytes: Uint8Array,
    readonly file: string,
  ) {
    const root = parseJsonText(withoutBareWords(decodeText(bytes, file)), file);
    const top: Place = { file, line: 1 };
    // Early files of version 2 have no wrapper, or hold the network as text within it.
    const wrapped = isObject(root) && '_object' in root;
    if (wrapped && root._class !== 'pandapowerNet') {
      throw new InputError(`this is no pandapower network: its _class is ${show(root._class)}`, top);
    }
    const net = embedded(wrapped ? root._object : root, file);
    if (!net) throw new InputError('_object does not hold a network; is the file damaged or encrypted?', top);
    this.net = net;
    this.checkVersion();
    if (net.bus === undefined) throw new InputError('the network has no bus table', top);
  }

  fail(key: string, cause: string): never {
    throw new InputError(`${key}: ${cause}`, this.placeOf(key));
  }

  setting(key: string): unknown {
    return unwrap(this.net[key]);
  }

  positive(key: string): number {
    const value = this.setting(key);
    if (typeof value === 'number' && value > 0 && value < Infinity) return value;
    return this.fail(key, `expected a number above 0, not ${show(value ?? null)}`);
  }

  /** The rows in the file's order. A table that the file lacks has none. */
  rows(table: string): Element[] {
    return [...this.byIndex(table).values()];
  }

  inService(table: string): Element[] {
    return this.rows(table).filter((row) => row.inService);
  }

  byIndex(table: string): ReadonlyMap<number, Element> {
    const rows = this.tables.get(table) ?? this.parse(table);
    this.tables.set(table, rows);
    return rows;
  }

  /** The row that the last power flow stored for an element. */
  resultOf(row: Element): Element | undefined {
    return this.byIndex(`res_${row.table}`).get(row.index);
  }

  /** The tables whose rows are connected to a bus and can be in service, whatever their names. */
  equipmentTables(): string[] {
    return Object.keys(this.net).filter((key) => {
      const frame = this.net[key];
      const columns = isObject(frame) && isObject(frame.dtype) ? Object.keys(frame.dtype) : [];
      return !key.startsWith('res_') && columns.includes('in_service') && columns.some((c) => /(^|_)bus$/.test(c));
    });
  }

  private placeOf(key: string): Place {
    return { file: this.file, line: lineOf(this.net, [key]) };
  }

  private checkVersion(): void {
    const version = this.setting('version');
    const major = typeof version === 'string' || typeof version === 'number' ? parseInt(String(version)) : NaN;
    // Version 1 counts in kW, and its generators' signs are reversed.
    if (major < 2)
      this.fail('version', `${show(version)} is too old; open it in pandapower 3 and save it with to_json`);
    if (major !== 2 && major !== 3) {
      this.fail('version', `expected pandapower 2 or 3, not ${show(version ?? null)}`);
    }
  }

  private parse(table: string): Map<number, Element> {
    const rows = new Map<number, Element>();
    const frame = this.net[table];
    if (frame === undefined) return rows;
    const { columns, index, data } = (isObject(frame) && embedded(frame._object, this.file)) || {};
    if (!isList(columns) || !isList(index) || !isList(data)) {
      return this.fail(table, 'expected a table in valid JSON with columns, index and data, as to_json writes it');
    }
    if (index.length !== data.length) this.fail(table, `its index has ${index.length} entries for ${data.length} rows`);
    this.spend(table, data.length, data.length * columns.length);
    const heading = { table, place: this.placeOf(table), columns: new Map<string, number>() };
    for (const [at, column] of columns.entries()) {
      if (typeof column !== 'string') continue;
      if (heading.columns.has(column)) this.fail(table, `the column ${quote(column)} appears twice`);
      heading.columns.set(column, at);
    }
    for (const [at, cells] of data.entries()) {
      const key = index[at];
      if (typeof key !== 'number' || !Number.isSafeInteger(key) || key < 0) {
        this.fail(table, `the index of row ${at + 1} is ${show(key)}; it must be a whole number from 0`);
      }
      if (rows.has(key)) this.fail(table, `the index ${key} appears twice`);
      if (!isList(cells) || cells.length !== columns.length) {
        this.fail(table, `the row with index ${key} does not have ${columns.length} cells, one for each column`);
      }
      rows.set(key, new Element(heading, key, cells));
    }
    return rows;
  }

  private spend(table: string, rows: number, cells: number): void {
    const excess = (limit: number, what: string): never => this.fail(table, `more than ${limit / 1e6} million ${what}`);
    if (cells > LIMITS.tableCells) excess(LIMITS.tableCells, 'cells in one table');
    if ((this.spent.cells += cells) > LIMITS.cells) excess(LIMITS.cells, 'cells in all tables');
    if ((this.spent.rows += rows) > LIMITS.rows) excess(LIMITS.rows, 'rows in all tables');
  }
}
