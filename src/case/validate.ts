import { DEFAULT_VOLTAGE_LIMITS, type Branch, type Bus, type Case, type Generator } from './case.js';
import { spareBuses } from './spare-buses.js';

/** The 1-based column of each field in MATPOWER's tables. */
export const BUS_FIELDS = {
  number: 1,
  type: 2,
  pd: 3,
  qd: 4,
  gs: 5,
  bs: 6,
  vm: 8,
  va: 9,
  baseKV: 10,
  vmax: 12,
  vmin: 13,
} as const;
export const LABEL_FIELDS = { area: 7, zone: 11 } as const;
export const GENERATOR_FIELDS = {
  bus: 1,
  pg: 2,
  qg: 3,
  qmax: 4,
  qmin: 5,
  vg: 6,
  inService: 8,
  pmax: 9,
  pmin: 10,
} as const;
export const BRANCH_FIELDS = {
  from: 1,
  to: 2,
  r: 3,
  x: 4,
  b: 5,
  rateA: 6,
  tap: 9,
  shift: 10,
  inService: 11,
  angmin: 12,
  angmax: 13,
} as const;

/** A cell whose value makes no sense for a network. `row` is 0-based, `column` 1-based. */
interface Fault {
  readonly table: 'baseMVA' | 'bus' | 'gen' | 'branch';
  readonly row: number;
  readonly column: number;
  readonly cause: string;
}

type Problem<T> = readonly [field: keyof T, cause: string] | undefined;
type Buses = ReadonlyMap<number, Bus>;
type Energised = (bus: Bus) => boolean;

/** A limit may be infinite only on the side that means no limit. */
const OPEN_LIMITS: Readonly<Record<string, number>> = {
  vmax: Infinity,
  qmax: Infinity,
  pmax: Infinity,
  vmin: -Infinity,
  qmin: -Infinity,
  pmin: -Infinity,
};

/** A row that enters no equation, with 0 for each NaN and each infinity that opens no limit. */
export function withoutNonNumbers<T extends object>(row: T): T {
  const faulty = Object.entries(row).filter(
    ([field, value]) => typeof value === 'number' && !Number.isFinite(value) && value !== OPEN_LIMITS[field],
  );
  return { ...row, ...Object.fromEntries(faulty.map(([field]) => [field, 0])) };
}

/**
 * The first fault in a table. `total` adds up a row's numbers. If the sum is finite then every number is, and the
 * slower search for the field at fault is skipped.
 */
function firstFault<T>(
  table: Fault['table'],
  rows: readonly T[],
  columns: Readonly<Partial<Record<keyof T, number>>>,
  total: (record: T) => number,
  check: (record: T) => Problem<T>,
): Fault | undefined {
  const fields = Object.keys(columns).filter((field) => field !== 'inService') as (keyof T & string)[];
  const notANumber = (record: T): Problem<T> => {
    const field = fields.find((f) => !Number.isFinite(record[f]) && record[f] !== OPEN_LIMITS[f]);
    const value = field && String(record[field]).replace('Infinity', 'Inf');
    return field && [field, `${field} (column ${columns[field]}) is ${value}`];
  };
  for (let row = 0; row < rows.length; row++) {
    const problem = (Number.isFinite(total(rows[row])) ? undefined : notANumber(rows[row])) ?? check(rows[row]);
    if (problem)
      return { table, row, column: columns[problem[0]] ?? 1, cause: `${table} row ${row + 1}: ${problem[1]}` };
  }
  return undefined;
}

function checkBus(
  bus: Bus,
  seen: Map<number, Bus>,
  all: readonly Bus[],
  energised: Energised,
  least: number,
): Problem<Bus> {
  const { number, type, vm } = bus;
  if (!Number.isSafeInteger(number) || number < least) {
    return ['number', `a bus number must be a whole number from ${least} to 2^53 - 1, not ${number}`];
  }
  const twin = seen.get(number);
  if (twin) return ['number', `duplicate bus ${number}, which is already in row ${all.indexOf(twin) + 1}`];
  seen.set(number, bus);
  if (![1, 2, 3, 4].includes(type)) {
    return ['type', `bus ${number} has type ${type}; expected 1 (PQ), 2 (PV), 3 (reference) or 4 (isolated)`];
  }
  if (vm <= 0 && energised(bus)) return ['vm', `bus ${number} has Vm = ${vm}; the power flow starts there, so try 1`];
  return checkBusExtras(bus);
}

function checkBusExtras(bus: Bus): Problem<Bus> {
  const { number, infeed, aliases, assumed } = bus;
  if (infeed && !Number.isFinite(infeed.p + infeed.q)) return ['pd', `the infeed at bus ${number} is not finite`];
  if (aliases?.some(({ loadShare }) => loadShare && !Number.isFinite(loadShare.p + loadShare.q))) {
    return ['pd', `a share of the load at bus ${number} is not finite`];
  }
  const side = assumed?.find((limit) => bus[limit] !== DEFAULT_VOLTAGE_LIMITS[limit]);
  return side && [side, `${side} of bus ${number} is marked as assumed, but is not ${DEFAULT_VOLTAGE_LIMITS[side]}`];
}

/** A fused bus's number is a bus number like any other, so it names one bus only. */
function aliasFault(buses: readonly Bus[]): Fault | undefined {
  if (!buses.some(({ aliases }) => aliases)) return undefined;
  const taken = new Set(buses.map(({ number }) => number));
  for (const [row, bus] of buses.entries()) {
    for (const { number } of bus.aliases ?? []) {
      if (taken.has(number) || !Number.isSafeInteger(number) || number < 0) {
        const cause = `bus ${bus.number} is fused with ${number}, which is taken or is no bus number`;
        return { table: 'bus', row, column: 1, cause: `bus row ${row + 1}: ${cause}` };
      }
      taken.add(number);
    }
  }
  return undefined;
}

function checkGenerator(generator: Generator, buses: Buses): Problem<Generator> {
  const { bus, pg, pmin, pmax, vg, inService, curve, converter } = generator;
  if (!inService) return undefined;
  const type = buses.get(bus)?.type;
  if (type === undefined) return ['bus', `the generator is at bus ${bus}, which is missing from the bus table`];
  if (type === 4) return undefined;
  if (type !== 1 && vg <= 0) {
    return ['vg', `the generator at bus ${bus} has the voltage set point Vg = ${vg}, which must be above 0`];
  }
  if (converter && (pg !== 0 || pmin !== 0 || pmax !== 0)) {
    return ['pg', "a converter's active power belongs in its bus's infeed, so pg, pmin and pmax must be 0"];
  }
  return curve && checkCurve(curve);
}

function checkCurve(curve: NonNullable<Generator['curve']>): Problem<Generator> {
  const isSound = curve.every(
    ({ p, qmin, qmax }, k) =>
      Number.isFinite(p) && (k === 0 || p > curve[k - 1].p) && qmin < Infinity && qmax > -Infinity,
  );
  if (!isSound) return ['curve', 'the capability curve must be numbers, at outputs that rise'];
  return curve.some(({ qmin, qmax }) => qmin <= qmax)
    ? undefined
    : ['curve', 'the capability curve allows no reactive power at any output'];
}

function checkBranch(branch: Branch, buses: Buses, energised: Energised): Problem<Branch> {
  const { from, to, inService } = branch;
  if (!inService) return undefined;
  const start = buses.get(from);
  const end = buses.get(to);
  if (!start) return ['from', `the branch starts at bus ${from}, which is missing from the bus table`];
  if (!end) return ['to', `the branch ends at bus ${to}, which is missing from the bus table`];
  const problem = checkLiveBranch(branch);
  return problem && energised(start) && energised(end) ? problem : undefined;
}

function checkLiveBranch(branch: Branch): Problem<Branch> {
  const { from, to, r, x, tap, rateA } = branch;
  if (from === to) return ['to', `the branch joins bus ${from} to itself; for a shunt, use the bus's Gs and Bs`];
  if (r * r + x * x === 0)
    return ['x', `the branch from ${from} to ${to} has r = x = 0; give it an impedance, or merge its buses`];
  if (tap < 0) return ['tap', `the tap ratio is ${tap}; it cannot be negative`];
  if (rateA < 0) return ['rateA', `rateA is ${rateA}; write 0 for no limit`];
  return checkEquipment(branch);
}

function checkEquipment({ shunts, currentRating, unit, rateB = 0, rateC = 0 }: Branch): Problem<Branch> {
  if (shunts && !Object.values(shunts).every(Number.isFinite)) return ['b', 'a shunt of the branch is not finite'];
  if (currentRating && !Object.values(currentRating).every((factor) => factor > 0 && factor < Infinity)) {
    return ['rateA', 'the factors of a current rating must be finite and above 0'];
  }
  if (unit !== undefined && !Number.isSafeInteger(unit)) return ['unit', `unit is ${unit}; it must be a whole number`];
  if (!(rateB >= 0 && rateB < Infinity && rateC >= 0 && rateC < Infinity)) {
    return ['rateA', `rateB and rateC are ${rateB} and ${rateC}; write 0 for none`];
  }
  return undefined;
}

/** `leastBus` is the lowest bus number that the format allows. */
export function findFault(
  c: Pick<Case, 'baseMVA' | 'buses' | 'generators' | 'branches'>,
  leastBus: 0 | 1 = 0,
): Fault | undefined {
  if (!(c.baseMVA > 0 && c.baseMVA < Infinity)) {
    return { table: 'baseMVA', row: 0, column: 1, cause: `baseMVA must be a finite number above 0, not ${c.baseMVA}` };
  }
  if (c.buses.length === 0) return { table: 'bus', row: 0, column: 1, cause: 'the bus table is empty' };
  const buses = new Map<number, Bus>();
  // Only a row that has a problem asks this.
  let spare: Set<number> | undefined;
  const energised: Energised = ({ number, type }) => type !== 4 && !(spare ??= spareBuses(c)).has(number);
  return (
    firstFault(
      'bus',
      c.buses,
      BUS_FIELDS,
      (b) => b.pd + b.qd + b.gs + b.bs + b.vm + b.va + b.vmax + b.vmin,
      (bus) => checkBus(bus, buses, c.buses, energised, leastBus),
    ) ??
    aliasFault(c.buses) ??
    firstFault(
      'gen',
      c.generators,
      GENERATOR_FIELDS,
      (g) => g.pg + g.qg + g.qmax + g.qmin + g.vg + g.pmax + g.pmin,
      (generator) => checkGenerator(generator, buses),
    ) ??
    firstFault(
      'branch',
      c.branches,
      BRANCH_FIELDS,
      (b) => b.r + b.x + b.b + b.rateA + b.tap + b.shift + b.angmin + b.angmax,
      (branch) => checkBranch(branch, buses, energised),
    )
  );
}
