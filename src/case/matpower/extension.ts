/*
 * What a written case means beyond MATPOWER's tables. The tables hold the same equations in MATPOWER's terms, so that
 * runpf gives the same voltages. `mpc.flowcert` is a list of texts in JSON, one for each row that means more:
 *
 *     {"table":"buses","row":3,"written":{"number":7,"pd":-1},"meant":{"pd":5,"infeed":{"p":6,"q":0}}}
 *
 * `written` has the values in the table, which show whether the user has edited it since. A text with `list` adds
 * an item to one of the case's other lists.
 */
import { z } from 'zod';
import type { Case, Cost } from '../case.js';
import { caseSchema, spellInfinity } from '../schema.js';
import { findFault } from '../validate.js';
import { Fatal } from './matlab/errors.js';
import { known, type Slot } from './matlab/values.js';

export const EXTENSION = 'flowcert';

type CaseData = Omit<Case, 'name' | 'file'>;
type Fields = Record<string, unknown>;

const TABLES = ['buses', 'generators', 'branches'] as const;
/** The fields that tell a row from the others. */
const KEYS: Readonly<Record<(typeof TABLES)[number], readonly string[]>> = {
  buses: ['number'],
  generators: ['bus'],
  branches: ['from', 'to'],
};
/** The table has the sum of these and of something else, so an edit of it is added to them. */
const SUMMED = ['pd', 'qd', 'gs', 'bs'];

const NO_COST: Cost = { coefficients: [0] };

const toJson = (value: unknown): string => JSON.stringify(value ?? null, spellInfinity);

/** The case as MATPOWER can solve it: net loads, the branches' shunts at their buses, no bus 0, and a cost for each row. */
export function inMatpowerTerms(c: Case): Case {
  const free =
    1 + c.buses.flatMap((bus) => [bus, ...(bus.aliases ?? [])]).reduce((most, { number }) => Math.max(most, number), 0);
  const buses = new Map(
    c.buses.map((bus) => {
      const { p = 0, q = 0 } = bus.infeed ?? {};
      return [bus.number, { ...bus, number: bus.number || free, pd: bus.pd - p, qd: bus.qd - q }];
    }),
  );
  for (const { from, to, inService, shunts } of c.branches) {
    const [start, end] = [from, to].map((number) => buses.get(number));
    if (!shunts || !inService || !start || !end || start.type === 4 || end.type === 4) continue;
    start.gs += shunts.gFrom * c.baseMVA;
    start.bs += shunts.bFrom * c.baseMVA;
    end.gs += shunts.gTo * c.baseMVA;
    end.bs += shunts.bTo * c.baseMVA;
  }
  return {
    ...c,
    buses: [...buses.values()],
    generators: c.generators.map((unit) => ({ ...unit, bus: unit.bus || free })),
    branches: c.branches.map((branch) => ({ ...branch, from: branch.from || free, to: branch.to || free })),
    costs: Array.isArray(c.costs) ? withConverterCosts(c, c.costs) : c.costs,
  };
}

function withConverterCosts({ generators }: Case, costs: readonly Cost[]): Cost[] {
  const padded: Cost[] = [];
  for (let next = 0; next < costs.length && generators.some(({ converter }) => !converter);) {
    for (const { converter } of generators) padded.push(converter ? NO_COST : costs[next++]);
  }
  return padded;
}

/** The texts that turn `plain`, which is what the written tables read as, into `c`. */
export function extensionOf(c: Case, plain: CaseData): string[] {
  // The table must give every bus an area and a zone. That does no harm in a case that has none.
  const unused = (['area', 'zone'] as const).filter((label) => c.buses.every((bus) => bus[label] === undefined));
  const texts = TABLES.flatMap((table) =>
    c[table].flatMap((record, i) => {
      const own: Fields = { ...record };
      const read: Fields = { ...plain[table][i] };
      for (const label of unused) read[label] = undefined;
      const fields = Object.keys({ ...own, ...read }).filter(
        (field) => own[field] !== read[field] && toJson(own[field]) !== toJson(read[field]),
      );
      if (fields.length === 0) return [];
      const pick = (from: Fields, names: readonly string[]): Fields =>
        Object.fromEntries(names.map((field) => [field, from[field] ?? null]));
      const written = pick(read, [...KEYS[table], ...fields.filter((field) => field in read)]);
      return toJson({ table, row: i + 1, written, meant: pick(own, fields) });
    }),
  );
  const { unbalanced = [], flexible = [], controls = [], unmodelled = [] } = c;
  const warnings = c.warnings.filter((warning) => !plain.warnings.includes(warning));
  for (const [list, items] of Object.entries({ unbalanced, flexible, controls, unmodelled, warnings })) {
    for (const item of items) texts.push(toJson({ list, item }));
  }
  return texts;
}

const anyFields = z.record(z.string(), z.unknown());
const entrySchema = z.union([
  z.strictObject({ table: z.enum(TABLES), row: z.int().positive(), written: anyFields, meant: anyFields }),
  z.strictObject({ list: z.enum(['unbalanced', 'flexible', 'controls', 'unmodelled', 'warnings']), item: z.unknown() }),
]);

function parseEntry(slot: Slot, at: number): z.output<typeof entrySchema> {
  try {
    return entrySchema.parse(JSON.parse(slot.kind === 'text' ? slot.text : ''));
  } catch {
    throw new Fatal(`mpc.${EXTENSION}: text ${at + 1} is not as dispatch wrote it`);
  }
}

/** Gives the tables their full meaning. A value that was edited after the case was written keeps its edit. */
export function withExtension(plain: CaseData, slot: Slot | undefined): CaseData {
  if (!slot) return plain;
  const texts = known(slot);
  if (texts.kind !== 'cell') throw new Fatal(`mpc.${EXTENSION} must be the cell array of texts that dispatch wrote`);
  const { costs, ...rest } = plain;
  const data = JSON.parse(toJson(rest)) as Record<string, unknown[] | undefined>;
  // A row that the user has added may be at a bus whose number was changed for MATPOWER.
  const numbers = new Map<unknown, unknown>();
  for (const entry of texts.items.map(parseEntry)) {
    if ('list' in entry) {
      (data[entry.list] ??= []).push(entry.item);
      continue;
    }
    const { table, row, written, meant } = entry;
    const record = data[table]?.[row - 1] as Fields | undefined;
    if (!record || KEYS[table].some((key) => record[key] !== written[key])) {
      throw new Fatal(
        `mpc.${EXTENSION} describes another row ${row} of the ${table}. Keep the rows in their order: add new ones ` +
          'at the end, and set a status to 0 instead of deleting its row',
      );
    }
    if (table === 'buses' && 'number' in meant) numbers.set(record.number, meant.number);
    for (const [field, value] of Object.entries(meant)) {
      if (SUMMED.includes(field)) record[field] = Number(value) + (Number(record[field]) - Number(written[field]));
      else if (!(field in written) || toJson(record[field]) === toJson(written[field]))
        record[field] = value ?? undefined;
    }
  }
  for (const table of ['generators', 'branches'] as const) {
    for (const record of data[table] as Fields[])
      for (const key of KEYS[table]) record[key] = numbers.get(record[key]) ?? record[key];
  }
  const { data: c, error } = caseSchema.omit({ name: true, file: true }).safeParse(data);
  const fault = c ? findFault(c)?.cause : `${error.issues[0].path.join('.')}: ${error.issues[0].message}`;
  if (!c || fault) throw new Fatal(`mpc.${EXTENSION}: ${fault}`);
  const isPriced = (_: Cost, i: number): boolean => !c.generators[i % c.generators.length].converter;
  return { ...c, ...(costs && { costs: 'fault' in costs ? costs : costs.filter(isPriced) }) };
}
