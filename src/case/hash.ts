import { createHash } from 'node:crypto';
import type { BusFilter, Study } from '../study/study.js';
import type { Branch, Bus, Case, Generator } from './case.js';

// Stored certificates hold this hash: these lists and the encoding below must never change.
const BUS_FIELDS = ['number', 'type', 'pd', 'qd', 'gs', 'bs', 'vm', 'va', 'vmax', 'vmin'] as const;
const GENERATOR_FIELDS = ['bus', 'pg', 'qg', 'qmax', 'qmin', 'vg', 'inService', 'pmax', 'pmin'] as const;
const BRANCH_FIELDS = ['from', 'to', 'r', 'x', 'b', 'rateA', 'tap', 'shift', 'inService', 'angmin', 'angmax'] as const;

/** The number of rows, then each row's fields, as big-endian doubles. */
function encode<K extends string>(rows: readonly Record<K, number | boolean>[], fields: readonly K[]): DataView {
  const view = new DataView(new ArrayBuffer(8 * (1 + rows.length * fields.length)));
  view.setFloat64(0, rows.length);
  let offset = 0;
  // Adding 0 turns -0 into 0, which JSON would do too.
  for (const row of rows) for (const field of fields) view.setFloat64((offset += 8), Number(row[field]) + 0);
  return view;
}

/** What a branch may have beyond MATPOWER's model. */
const EQUIPMENT_FIELDS = ['gFrom', 'bFrom', 'gTo', 'bTo', 'inUnit', 'unit', 'from', 'to'] as const;

/** Empty for a case that has no such equipment. */
function encodeEquipment({ buses, branches }: Case): Uint8Array {
  const special = branches.some(({ shunts, unit, currentRating }) => shunts || currentRating || unit !== undefined);
  if (!special && !buses.some(({ internal }) => internal)) return new Uint8Array();
  const rows = branches.map(({ shunts, unit, currentRating }) => ({
    ...(shunts ?? { gFrom: 0, bFrom: 0, gTo: 0, bTo: 0 }),
    ...(currentRating ?? { from: 0, to: 0 }),
    inUnit: unit !== undefined,
    unit: unit ?? 0,
  }));
  const internal = Uint8Array.from(buses, (bus) => Number(bus.internal ?? false));
  return Buffer.concat([new Uint8Array(encode(rows, EQUIPMENT_FIELDS).buffer), internal]);
}

/** The fields that the lists above cover, or that change no result. */
type Settled<Fields extends readonly string[], Others extends string> = Fields[number] | Others | 'name';

// All the other fields. A field that is added to the case fails to compile until it is entered here or settled.
const LATER: {
  readonly buses: Record<
    Exclude<
      keyof Bus,
      Settled<typeof BUS_FIELDS, 'baseKV' | 'area' | 'zone' | 'internal' | 'coordinates' | 'assumed' | 'emergency'>
    >,
    (bus: Bus) => unknown
  >;
  readonly generators: Record<
    Exclude<keyof Generator, Settled<typeof GENERATOR_FIELDS, 'controllable'>>,
    (unit: Generator) => unknown
  >;
  readonly branches: Record<
    Exclude<
      keyof Branch,
      Settled<typeof BRANCH_FIELDS, 'shunts' | 'unit' | 'currentRating' | 'rateB' | 'rateC' | 'emergencyRate'>
    >,
    (branch: Branch) => unknown
  >;
} = {
  buses: {
    infeed: ({ infeed }) => infeed && [infeed.p, infeed.q],
    loadModel: ({ loadModel: parts }) => parts && [parts.p.z, parts.p.i, parts.q.z, parts.q.i],
    dcTerminal: ({ dcTerminal }) => dcTerminal,
    aliases: ({ aliases }) => {
      const loaded = aliases?.flatMap(({ number, loadShare }) => (loadShare ? [number, loadShare.p, loadShare.q] : []));
      return loaded?.length ? loaded : undefined;
    },
  },
  generators: {
    // Whether a unit is described as controllable or not decides if its curve replaces its range.
    curve: ({ curve, controllable }) => curve && [...curve.map(({ p, qmin, qmax }) => [p, qmin, qmax]), !controllable],
    converter: ({ converter }) => converter,
  },
  branches: {},
};

/** Empty for a table that has none of those fields. */
function encodeLater<Row>(rows: readonly Row[], fields: Readonly<Record<string, (row: Row) => unknown>>): string {
  let text = '';
  for (const [field, read] of Object.entries(fields)) {
    rows.forEach((row, i) => {
      const value = read(row);
      if (value !== undefined) text += `${field} ${i} ${String(value)};`;
    });
  }
  return text;
}

/** Every field but the name, in the order of the keys. Empty for a case without controllers. */
function encodeControls({ controls = [] }: Case): string {
  const keysOf = (controller: object): string[] => Object.keys(controller).filter((key) => key !== 'name');
  return controls.map((controller) => JSON.stringify(controller, keysOf(controller).sort())).join('');
}

/** SHA-256, in hex, of the electrical data. Names, labels, baseKV, unused columns and the file's format play no part. */
export function caseHash(c: Case): string {
  return createHash('sha256')
    .update(encode([c], ['baseMVA']))
    .update(encode(c.buses, BUS_FIELDS))
    .update(encode(c.generators, GENERATOR_FIELDS))
    .update(encode(c.branches, BRANCH_FIELDS))
    .update(encodeEquipment(c))
    .update(encodeLater(c.buses, LATER.buses))
    .update(encodeLater(c.generators, LATER.generators))
    .update(encodeLater(c.branches, LATER.branches))
    .update(encodeControls(c))
    .update(
      c.interfaces?.map(({ name, branches, min, max }) => JSON.stringify([name, branches, min, max])).join('') ?? '',
    )
    .digest('hex');
}

/** SHA-256, in hex, of those of the areas, zones and base voltages by which the study selects buses. Undefined if none. */
export function labelsHash({ buses }: Case, study: Study): string | undefined {
  const places = [...study.inputs, ...study.inputs.flatMap(({ effects = [] }) => effects), ...(study.moves ?? [])];
  const selections = [...places.map(({ bus }) => bus), ...study.inputs.flatMap(({ from, to }) => [from, to])];
  const selectors: BusFilter[] = [
    study.limits.monitor ?? {},
    ...selections.flatMap((own) => (typeof own === 'object' && !('length' in own) ? own : [])),
  ];
  const uses = (key: keyof BusFilter): boolean => selectors.some((selector) => selector[key] !== undefined);
  const fields = (['area', 'zone'] as const).filter(uses);
  const levels = uses('minKV') || uses('maxKV') ? buses.map(({ baseKV }) => baseKV) : [];
  if (fields.length === 0 && levels.length === 0) return undefined;
  const parts = buses.flatMap((bus) => [bus, ...(bus.aliases ?? [])]);
  const labels = fields.map((field) => parts.map((part) => `${part.number} ${part[field] ?? ''}`));
  return createHash('sha256')
    .update(JSON.stringify([labels, levels]))
    .digest('hex');
}

/** SHA-256, in hex, of the data that a claim under an outage reads and `caseHash` leaves out. Absent where it reads none. */
export function outageHashes(c: Case, { limits }: Study): { ratingsSha256?: string; emergencySha256?: string } {
  const { outageRating, outageVoltage } = limits;
  const rows = (): Record<'rateB' | 'rateC', number>[] =>
    c.branches.map(({ rateB = 0, rateC = 0 }) => ({ rateB, rateC }));
  const sides = { vmin: (bus: Bus) => bus.emergency?.vmin, vmax: (bus: Bus) => bus.emergency?.vmax };
  const emergency =
    (outageVoltage === 'intact' ? '' : encodeLater(c.buses, sides)) +
    (outageRating === 'A' ? '' : encodeLater(c.branches, { rate: ({ emergencyRate }) => emergencyRate }));
  const digest = (data: string | DataView): string => createHash('sha256').update(data).digest('hex');
  return {
    ...((outageRating ?? 'A') !== 'A' && { ratingsSha256: digest(encode(rows(), ['rateB', 'rateC'])) }),
    ...(emergency && { emergencySha256: digest(emergency) }),
  };
}

/** Whether a certificate under an outage has the digests of this case's limits for outages. */
export function hasOutageHashes(c: Case, study: Study, stated: ReturnType<typeof outageHashes>): boolean {
  const { ratingsSha256 = stated.ratingsSha256, emergencySha256 } = outageHashes(c, study);
  return ratingsSha256 === stated.ratingsSha256 && emergencySha256 === stated.emergencySha256;
}
