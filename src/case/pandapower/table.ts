// The rows of a pandas table, with checked access to their cells.
import { InputError, type Place } from '../../errors.js';
import { quote } from '../../io/text.js';

export type JsonObject = Readonly<Record<string, unknown>>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** NumPy's scalars may be stored in a wrapper that names their class. */
export function unwrap(value: unknown): unknown {
  if (!isObject(value) || value._module !== 'numpy') return value;
  if (value._object === 'nan') return null;
  return value._object === 'true' || value._object === 'false' ? value._object === 'true' : value._object;
}

export function show(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  return typeof value === 'object' && value !== null ? 'a list or an object' : String(value);
}

/** What the rows of one table share. */
export interface Heading {
  readonly table: string;
  readonly place: Place;
  readonly columns: ReadonlyMap<string, number>;
}

/** One element. pandas writes NaN and infinity as null, so a null cell and a missing column both count as empty. */
export class Element {
  constructor(
    private readonly heading: Heading,
    readonly index: number,
    private readonly cells: readonly unknown[],
  ) {}

  get table(): string {
    return this.heading.table;
  }

  /** Such as "line 12". */
  get id(): string {
    return `${this.table} ${this.index}`;
  }

  /** Converters put numbers in this column too. */
  get name(): string | undefined {
    const name = this.cell('name');
    return typeof name === 'number' || (typeof name === 'string' && name !== '') ? String(name) : undefined;
  }

  get inService(): boolean {
    return this.flag('in_service');
  }

  /** For results: the table and index, then the user's name. */
  label(part?: string): string {
    const { id, name } = this;
    return `${id}${part ? ` ${part}` : ''}${name === undefined ? '' : ` (${name})`}`;
  }

  fail(cause: string): never {
    throw new InputError(`${this.id}: ${cause}`, this.heading.place);
  }

  has(column: string): boolean {
    return this.heading.columns.has(column);
  }

  cell(column: string): unknown {
    const at = this.heading.columns.get(column);
    return at === undefined ? undefined : (unwrap(this.cells[at]) ?? undefined);
  }

  optional(column: string): number | undefined {
    const value = this.cell(column);
    if (value === undefined || (typeof value === 'number' && Number.isFinite(value))) return value;
    return this.refuse(column, 'a number');
  }

  /** `fallback` stands in for a column that older files lack. It does not excuse an empty cell. */
  number(column: string, fallback?: number): number {
    if (fallback !== undefined && !this.has(column)) return fallback;
    return this.optional(column) ?? this.refuse(column, 'a number');
  }

  positive(column: string, fallback?: number): number {
    const value = this.number(column, fallback);
    return value > 0 ? value : this.refuse(column, 'above 0');
  }

  /** A rating. Files hold 0 where none was entered. */
  rating(column: string): number | undefined {
    const value = this.optional(column) ?? 0;
    return value < 0 ? this.refuse(column, 'above 0, or empty for no limit') : value || undefined;
  }

  flag(column: string, ifEmpty?: boolean): boolean {
    const value = this.cell(column) ?? ifEmpty;
    if (typeof value === 'boolean') return value;
    return value === 0 || value === 1 ? value === 1 : this.refuse(column, 'true or false');
  }

  /** One of `choices`, or nothing. Converting a column to text turns its empty cells into "nan" or "None". */
  choice<T extends string>(column: string, choices: readonly T[]): T | undefined {
    const value = this.cell(column);
    if (value === undefined || value === '' || value === 'nan' || value === 'None') return undefined;
    return choices.find((choice) => choice === value) ?? this.refuse(column, `one of ${choices.join(', ')}`);
  }

  refuse(column: string, expected: string): never {
    if (!this.has(column)) return this.fail(`the table has no column ${column}`);
    return this.fail(
      `${column} is ${show(this.cell(column) ?? null).replace(/^null$/, 'empty')}; it must be ${expected}`,
    );
  }
}
