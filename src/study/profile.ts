import { z } from 'zod';
import { InputError } from '../errors.js';
import { withoutPercentSign } from '../io/table-numbers.js';
import { LABEL, readTable, type TableForm } from '../io/table.js';
import { quote } from '../io/text.js';
import { moveSchema } from './schema.js';
import { type Move, QUANTITY_UNITS } from './study.js';
import { checkUnit, quantityIn, REMARKS } from './tables.js';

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
const TOTAL = /^(?:(?:grand )?totals?|sum):?$/i;
const FORM = 'BUS:QUANTITY, such as 18:injection-p or loads:load-scale';

const PROFILE: TableForm = {
  required: [],
  optional: [],
  // A title may hold a time such as "6:am" too, so only a heading that starts like a quantity marks the header.
  family: /^(?:\d+|loads)\s*:\s*(?:lo|in|ge|vo)/,
  allows: () => true,
  labelled: true,
  expected: `that names a quantity. After the first column, head each one ${FORM}`,
  // An hourly year of 5,700 columns.
  maxCells: 50e6,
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
    const column = { bus: place === 'loads' ? place : Number(place), quantity: quantityIn(what, header) } as const;
    const key = `${column.bus}:${column.quantity}`;
    if (seen.has(key)) throw new InputError(`the column "${key}" appears twice`, header);
    seen.add(key);
    checkUnit(table.units.get(name), column.quantity, header);
    return column;
  });
  const inPercent = columns.map(({ quantity }) => QUANTITY_UNITS[quantity] === '%');
  const number = table.numbers(names);
  let lastLine = table.headerLine;
  const steps = Array.from(table.rows(), ({ line, cell }) => {
    const missing = (column: string, advice: string = ''): never => {
      throw new InputError(`the cell for ${column} is empty${advice}`, { file, line });
    };
    const label = cell(LABEL) ?? missing(LABEL);
    const values = names.map((name, i) => {
      const text = cell(name) ?? missing(name, '; for no change, write 0');
      return number(inPercent[i] ? withoutPercentSign(text) : text, name, line);
    });
    lastLine = line;
    return { label, values };
  });
  const { label } = steps[steps.length - 1];
  if (TOTAL.test(label)) {
    const cause = `the last row, ${quote(label)}, looks like a sum and not a step. Remove it, or give it another label`;
    throw new InputError(cause, { file, line: lastLine });
  }
  return { columns, steps, file };
}
