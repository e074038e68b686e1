// What a golden file pins of a job's result. Times, and counts of samples and cells, say nothing about the answer.

/** A number may differ by the larger of the two allowances. `any` accepts every value. */
export type Tolerance = 'any' | { readonly relative?: number; readonly absolute?: number };

/** One value, one for each input, or one for each bus, outage or step, by its name. */
export type Value = number | string | readonly number[] | Readonly<Record<string, number | string | null>>;

export interface GoldenField<Result> {
  readonly of: (result: Result) => Value | null | undefined;
  /** Without one, the value must be equal. */
  readonly tolerance?: Tolerance;
  /** For measures of the certified set: 1 if the value rises as the set grows, -1 if it falls. */
  readonly size?: 1 | -1 | ((result: Result) => 1 | -1);
}

/** Every result has the first of them. */
export type GoldenFields<Result> = Readonly<Record<string, GoldenField<Result>>>;

/** Searches stop within about 0.1% of their goal, so last-bit differences between machines can move a result that far. */
export const SEARCH = { relative: 0.005 };
/** Chance and volume have many boxes of almost equal worth, and a polygon depends on where its budget ran out. */
export const SHAPE = { relative: 0.02 };

/** One value for each item, under the name that a difference then gives. */
export function keyed<Item>(
  items: readonly Item[],
  entry: (item: Item, i: number) => [string, number | string | null],
): Value {
  return Object.fromEntries(items.map(entry));
}

export type Values = Readonly<Record<string, Value | undefined>>;

/** To seven digits, as a golden file holds them. */
export function valuesOf<Result>(fields: GoldenFields<Result>, result: Result): Values {
  const values = Object.entries(fields).map(([name, { of }]) => [name, of(result) ?? undefined]);
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toPrecision(7)) : value;
  return JSON.parse(JSON.stringify(Object.fromEntries(values), rounded)) as Values;
}
