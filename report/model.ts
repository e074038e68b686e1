// What a job has to say, apart from how it is drawn. render/ makes a page, a summary and files of it.
import type { Stop } from '../src/study/study.js';
import { columnsToCsv, type CsvColumn } from './csv.js';
import type { LimitMarkers } from './plots/limit-markers.js';

/** The answer is yes, no, or neither plainly. */
export type Tone = 'yes' | 'no' | 'open';

/** Leaves nothing in any output, so that a part, a fact or a cell can be conditional. */
type Nothing = false | null | undefined;

export interface Report {
  /** The file name of its page, if it has one. */
  readonly page?: string;
  /** The case, study or suite, and a few words on it, which stand above a page's headline. */
  readonly subject: string;
  readonly about?: readonly string[];
  readonly tone: Tone;
  readonly headline: string;
  /** A summary opens with the subject, and the headline follows as a sentence. */
  readonly opensWithSubject?: boolean;
  /** What must be read with the headline. */
  readonly lead?: Part;
  readonly body: Part;
  /** The numbers by which its plots and tables mark limits. */
  readonly markers?: LimitMarkers;
}

/** A string is a paragraph. */
export type Part = Block | Nothing | readonly Part[];
export type Block = string | Paragraph | Section | Facts | Table | Picture | TextFile;

interface Paragraph {
  readonly kind: 'paragraph';
  readonly content: Cell;
}

/** It is left out if it has nothing to show but its title and note. */
export interface Section {
  readonly kind: 'section';
  readonly title?: string;
  /** How to read it. Only a page has room for that. */
  readonly note?: string;
  /** A page shows its title, and the rest on a click. */
  readonly folded?: boolean;
  /** Its files are written either way. */
  readonly only?: 'page' | 'summary';
  readonly body: Part;
}

/** A label and its lines of text. Among a page's `cards` a fact appears only as its card. */
export type Fact = readonly [label: string, lines: string | readonly string[] | Nothing, card?: Card | Nothing];

export interface Card {
  readonly value: string;
  readonly note: string;
  readonly tone?: Tone;
}

export interface Facts {
  readonly kind: 'facts' | 'cards';
  readonly facts: readonly Fact[];
}

export type Cell = string | number | Nothing | Styled | readonly Cell[];

/** Text to which a page adds something. A summary has the text alone. */
export interface Styled {
  readonly text: string;
  readonly badge?: Tone;
  /** A bar that is full at 1. */
  readonly meter?: number;
  readonly link?: string;
  readonly code?: boolean;
  /** Adds the numbered ring that marks this limit in the plots. */
  readonly marks?: Stop;
}

/** A column for people. It is left out if all its cells are empty. */
export interface ShownColumn<Item> {
  readonly heading: string;
  readonly cell: (item: Item) => Cell;
  /** A page gives prose a capital letter, and leaves a name as the user wrote it. */
  readonly holds: 'number' | 'prose' | 'name';
  /** The words before the cell in a summary's line, such as "ratio ". Without any, only a page has the column. */
  readonly inSummary?: string;
}

/** One list of columns serves a page, a summary and a CSV file, each of which takes its own kind. */
export type Column<Item> = ShownColumn<Item> | CsvColumn<Item>;

export interface Table {
  readonly kind: 'table';
  readonly columns: readonly Omit<ShownColumn<never>, 'cell'>[];
  readonly length: number;
  readonly row: (index: number) => Cell[];
  /** Every row is in view, where otherwise a page folds away all but the first few, and a summary lists only those. */
  readonly whole?: boolean;
}

/** A plot as SVG. */
export interface Chart {
  /** As a file, and for a page on a wide screen or on paper. */
  readonly svg: string;
  /** Draws it anew for a phone, where the wide one would shrink until nobody could read it. */
  readonly narrow: () => string;
  readonly caption?: string;
  /** For a plot with several views: each of them, by its file name. */
  readonly views?: Readonly<Record<string, string>>;
}

export interface Picture {
  readonly kind: 'picture';
  readonly file?: string;
  /** It imports its module with `import()`: the plotting library takes longer to load than a small study to run. */
  readonly draw: () => Promise<Chart | undefined>;
}

export interface TextFile {
  readonly kind: 'file';
  readonly name: string;
  readonly text: () => string | Nothing;
}

export const paragraph = (...content: Cell[]): Block => ({ kind: 'paragraph', content });
export const section = (title: string, body: Part, note?: string): Block => ({ kind: 'section', title, body, note });
export const folded = (title: string, body: Part): Block => ({ kind: 'section', title, body, folded: true });
export const pageOnly = (...body: Part[]): Block => ({ kind: 'section', body, only: 'page' });
export const summaryOnly = (...body: Part[]): Block => ({ kind: 'section', body, only: 'summary' });
export const facts = (list: readonly Fact[]): Block => ({ kind: 'facts', facts: list });
export const cards = (list: readonly Fact[]): Block => ({ kind: 'cards', facts: list });
export const picture = (file: Picture['file'], draw: Picture['draw']): Block => ({ kind: 'picture', file, draw });
export const file = (name: string, text: TextFile['text']): Block => ({ kind: 'file', name, text });

const columnOf =
  (holds: ShownColumn<never>['holds']) =>
  <Item>(heading: string, cell: (item: Item) => Cell, inSummary?: string): ShownColumn<Item> => ({
    heading,
    cell,
    holds,
    inSummary,
  });
export const numbers = columnOf('number');
export const prose = columnOf('prose');
export const names = columnOf('name');

export function table<Item>(items: readonly Item[], all: readonly Column<NoInfer<Item>>[], whole?: 'whole'): Table {
  const columns = all.filter((column) => 'heading' in column);
  const row = (index: number): Cell[] => columns.map(({ cell }) => cell(items[index]));
  return { kind: 'table', columns, length: items.length, row, whole: whole !== undefined };
}

export function csv<Item>(
  name: string,
  items: readonly Item[],
  all: readonly Column<NoInfer<Item>>[],
  digits?: number,
): Block {
  const columns = all.filter((column): column is CsvColumn<Item> => !('heading' in column));
  return file(name, () => columnsToCsv(items, columns, digits));
}

const isList = <Each>(value: unknown): value is readonly Each[] => Array.isArray(value);

/** The blocks of a part, in order, less those that are only for the other output. */
export function blocksOf(part: Part, output?: Section['only']): Block[] {
  if (isList<Part>(part)) return part.flatMap((each) => blocksOf(each, output));
  if (!part) return [];
  if (typeof part === 'string' || part.kind !== 'section') return [part];
  if (output && part.only && part.only !== output) return [];
  return part.title === undefined ? blocksOf(part.body, output) : [part];
}

/** The pieces of a cell that have any text. */
export function piecesOf(cell: Cell): Styled[] {
  if (isList<Cell>(cell)) return cell.flatMap(piecesOf);
  if (!cell && cell !== 0) return [];
  return [typeof cell === 'object' ? cell : { text: String(cell) }];
}

export function linesOf([, lines]: Fact): readonly string[] {
  return lines ? [lines].flat() : [];
}
