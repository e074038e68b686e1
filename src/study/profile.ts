import { z } from 'zod';
import { InputError } from '../errors.js';
import { numberReader } from '../io/table-numbers.js';
import { LABEL, readLabelledTable, type TableRow } from '../io/table.js';
import { quote } from '../io/text.js';
import { moveSchema } from './schema.js';
import { type Move, QUANTITY_UNITS } from './study.js';
import { plainUnit, quantityIn, REMARKS } from './tables.js';

/** A base point for each step. Its values move the case, as a study's `moves` do, and follow the order of `columns`. */
export interface Profile {
  readonly columns: readonly Omit<Move, 'by'>[];
  readonly steps: readonly { readonly label: string; readonly values: readonly number[] }[];
  /** Where it was read from, for messages. */
  readonly file?: string;
}

export const profileSchema = z
  .strictObject({
    columns: z.array(moveSchema.omit({ by: true })).min(1),
    steps: z.array(z.strictObject({ label: z.string(), values: z.array(z.number()) })).min(1),
    file: z.string().optional(),
  })
  .refine(
    ({ columns, steps }) => steps.every(({ values }) => values.length === columns.length),
    'each step needs one value for each column',
  );

const HEADING = /^(\d+|loads)\s*:\s*([a-z][a-z\s_\u2010-\u2013-]*)$/;
/** A title may hold a time such as "6:am" too, so only a heading that starts like a quantity marks the header. */
const marksHeader = (name: string): boolean => /^(?:lo|in|ge|vo)/.test(HEADING.exec(name)?.[2] ?? '');
const TOTAL = /^(?:(?:grand )?totals?|sum):?$/i;
const FORM = 'BUS:QUANTITY, such as 18:injection-p or loads:load-scale';

/** Reads a CSV table whose first column is a label, such as a time, and whose others are headed BUS:QUANTITY. */
export function readProfile(file: string): Profile {
  const table = readLabelledTable(file, marksHeader);
  if (!table)
    throw new InputError(`found no header row that names a quantity. After the first column, head each one ${FORM}`, {
      file,
    });
  const header = { file, line: table.headerLine };
  if (HEADING.test(table.firstHeading)) {
    throw new InputError(
      `the first column is a label such as a time, but it is headed ${quote(table.firstHeading)}`,
      header,
    );
  }
  const names = table.columns.slice(1).filter((name) => name !== '' && !REMARKS.test(name));
  const seen = new Set<string>();
  const columns = names.map((name) => {
    const [, place, what] = HEADING.exec(name) ?? [];
    if (!what) throw new InputError(`the column ${quote(name)} is not headed ${FORM}; head remarks "note"`, header);
    const column = { bus: place === 'loads' ? place : Number(place), quantity: quantityIn(what, header) } as const;
    const [key, unit, own] = [
      `${column.bus}:${column.quantity}`,
      table.units.get(name),
      QUANTITY_UNITS[column.quantity],
    ];
    if (seen.has(key)) throw new InputError(`the column "${key}" appears twice`, header);
    seen.add(key);
    if (unit === undefined || plainUnit(unit) === plainUnit(own)) return column;
    throw new InputError(`the unit of ${key} is ${quote(unit)}, but ${column.quantity} is given in ${own}`, header);
  });
  const rows = withoutPercentSigns(
    table.rows,
    names.filter((_, i) => QUANTITY_UNITS[columns[i].quantity] === '%'),
  );
  const number = numberReader({ ...table, rows }, names);
  const steps = rows.map((row) => {
    const missing = (column: string, advice: string = ''): never => {
      throw new InputError(`the cell for ${column} is empty${advice}`, { file, line: row.line });
    };
    const label = row.cells.get(LABEL) ?? missing(LABEL);
    if (TOTAL.test(label) && row === rows.at(-1)) {
      const cause = `the last row, ${quote(label)}, looks like a sum and not a step. Remove it, or give it another label`;
      throw new InputError(cause, { file, line: row.line });
    }
    return { label, values: names.map((name) => number(row, name) ?? missing(name, '; for no change, write 0')) };
  });
  return { columns, steps, file };
}

/** A spreadsheet saves a cell that is formatted as a percentage with its sign, as in -52%. */
function withoutPercentSigns(rows: readonly TableRow[], columns: readonly string[]): TableRow[] {
  const bare = (name: string, cell: string): string =>
    columns.includes(name) ? cell.replace(/(?<=\d)\s*%$/, '') : cell;
  return rows.map(({ line, cells }) => ({
    line,
    cells: new Map([...cells].map(([name, cell]) => [name, bare(name, cell)])),
  }));
}
