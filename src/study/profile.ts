import { z } from 'zod';
import { InputError } from '../errors.js';
import { withoutPercentSign } from '../io/table-numbers.js';
import { LABEL, readTable, type Table, type TableForm } from '../io/table.js';
import { quote } from '../io/text.js';
import { moveSchema } from './schema.js';
import { type Move, QUANTITY_UNITS } from './study.js';
import { checkUnit, namedSelection, quantityIn, REMARKS } from './tables.js';

/** A base point for each step. Its values move the case, as a study's `moves` do, and follow the order of `columns`. */
export interface Profile {
  readonly columns: readonly Omit<Move, 'by'>[];
  readonly steps: readonly { readonly label: string; readonly values: readonly number[] }[];
  /** Where it was read from, for messages. */
  readonly file?: string;
  readonly warnings?: readonly string[];
}

export const profileSchema = z
  .strictObject({
    columns: z.array(moveSchema.omit({ by: true })).min(1),
    steps: z.array(z.strictObject({ label: z.string(), values: z.array(z.number()) })).min(1),
    file: z.string().optional(),
    warnings: z.array(z.string()).optional(),
  })
  .refine(
    ({ columns, steps }) => steps.every(({ values }) => values.length === columns.length),
    'each step needs one value for each column',
  );

/** An hourly year of 5,700 columns. */
export const MOST_PROFILE_CELLS = 50e6;

const HEADING = /^(\d+|loads|infeeds|(?:area|zone)\s*=[^:]+?)\s*:\s*([a-z][a-z\s_\u2010-\u2013-]*)$/;
const TOTAL = /^(?:(?:grand )?totals?|sum):?$/i;
const FORM = 'BUS:QUANTITY, such as 18:injection-p or loads:load-scale';

const PROFILE: TableForm = {
  required: [],
  optional: [],
  // A title may hold a time such as "6:am" too, so only a heading that starts like a quantity marks the header.
  family: /^(?:\d+|loads|infeeds|(?:area|zone)\s*=[^:]+)\s*:\s*(?:lo|in|ge|vo)/,
  allows: () => true,
  labelled: true,
  expected: `that names a quantity. After the first column, head each one ${FORM}`,
  maxCells: MOST_PROFILE_CELLS,
};

/** Reads a CSV table whose first column is a label, such as a time, and whose others are headed BUS:QUANTITY. */
export function readProfile(file: string): Profile {
  const table = readTable(file, PROFILE);
  const header = { file, line: table.headerLine };
  const names = table.columns.slice(1).filter((name) => name !== '' && !REMARKS.test(name));
  const seen = new Set<string>();
  const columns = names.map((name) => {
    const [, place, what] = HEADING.exec(name) ?? [];
    if (!what) throw new InputError(`the column ${quote(name)} is not headed ${FORM}; head remarks "note"`, header);
    const column = { bus: namedSelection(place) ?? Number(place), quantity: quantityIn(what, header) } as const;
    const key = `${typeof column.bus === 'object' ? place : column.bus}:${column.quantity}`;
    if (seen.has(key)) throw new InputError(`the column "${key}" appears twice`, header);
    seen.add(key);
    checkUnit(table.units.get(name), column.quantity, header);
    return column;
  });
  const inPercent = columns.map(({ quantity }) => QUANTITY_UNITS[quantity] === '%');
  const rows = stepsOf(table, names, inPercent, '; for no change, write 0');
  return { columns, steps: Array.from(rows, ({ label, values }) => ({ label, values })), file };
}

/** The rows of a labelled table, one at a time, with the numbers in these columns. `advice` is for an empty cell. */
export function* stepsOf(
  table: Table,
  names: readonly string[],
  inPercent: readonly boolean[] = [],
  advice: string = '',
): Generator<Profile['steps'][number] & { line: number }> {
  const { file } = table;
  const number = table.numbers(names);
  let last = { label: '', line: table.headerLine };
  for (const { line, cell } of table.rows()) {
    const missing = (column: string, ending: string = ''): never => {
      throw new InputError(`the cell for ${column} is empty${ending}`, { file, line });
    };
    last = { label: cell(LABEL) ?? missing(LABEL), line };
    const values = names.map((name, i) => {
      const text = cell(name) ?? missing(name, advice);
      return number(inPercent[i] ? withoutPercentSign(text) : text, name, line);
    });
    yield { ...last, values };
  }
  if (!TOTAL.test(last.label)) return;
  const cause = `the last row, ${quote(last.label)}, looks like a sum and not a step. Remove it, or give it another label`;
  throw new InputError(cause, { file, line: last.line });
}
