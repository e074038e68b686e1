// What a dispatch can set: the generators in service, and the flexible parts of loads and infeeds.
import { followsCurve, rangeAt } from '../../case/capability.js';
import type { Case, Cost, Generator } from '../../case/case.js';
import { InputError } from '../../errors.js';
import { type Network, PQ } from '../../network/network.js';

export type Output = Pick<Generator, 'pg' | 'qg'>;

/** In MW and MVAr. Its ranges are those within which a dispatch may set it, so they are single values if it may not. */
export interface Unit extends Pick<Generator, 'bus' | 'pmin' | 'pmax' | 'qmin' | 'qmax' | 'curve'> {
  readonly name: string;
  readonly busIndex: number;
  /** Its place in the case. */
  readonly table: 'generators' | 'flexible';
  readonly row: number;
  /** Whether it helps to hold its bus's voltage, and whether a dispatch must then leave that set point alone. */
  readonly regulates: boolean;
  readonly keepsVoltage: boolean;
  /** For a dispatchable load, which keeps its power factor. */
  readonly qPerP?: number;
  readonly cost?: Cost;
  readonly reactiveCost?: Cost;
}

export const clip = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

export function refuse({ file, name }: Case, cause: string, line?: number): never {
  throw new InputError(cause, { file: file ?? name, line });
}

export function outputOf({ table, row }: Unit, c: Pick<Case, 'flexible'> & { generators: readonly Output[] }): Output {
  return (c[table] as readonly Output[])[row];
}

/** MATPOWER's dispatchable load has Pmin < 0 = Pmax. One Q limit is 0, and the other is what it draws at Pmin. */
function reactiveRatio({ pmin, pmax, qmin, qmax, controllable }: Generator): number | undefined {
  const isLoad = !controllable && pmin < 0 && pmax === 0 && qmin * qmax === 0;
  return isLoad && Number.isFinite(pmin) ? (qmin + qmax) / pmin : undefined;
}

/**
 * The case as the optimiser should see it. A dispatchable load cannot regulate: where it is alone its bus holds no
 * voltage, and beside a generator it gets a curve that leaves it no reactive range.
 */
export function withOutputsFree(c: Case): Case {
  const running = c.generators.filter(({ inService }) => inService);
  const regulated = new Set(running.filter((unit) => reactiveRatio(unit) === undefined).map(({ bus }) => bus));
  const supplied = new Set(running.map(({ bus }) => bus));
  const buses = c.buses.map((bus) =>
    bus.type === 2 && supplied.has(bus.number) && !regulated.has(bus.number) ? { ...bus, type: 1 as const } : bus,
  );
  const held = new Set(buses.filter(({ type }) => type === 2 || type === 3).map(({ number }) => number));
  const generators = c.generators.map((unit) => {
    if (followsCurve(unit)) {
      const qmin = unit.curve.reduce((least, point) => Math.min(least, point.qmin), Infinity);
      return { ...unit, qmin, qmax: unit.curve.reduce((most, point) => Math.max(most, point.qmax), -Infinity) };
    }
    const ratio = reactiveRatio(unit);
    if (!ratio || !unit.inService || !held.has(unit.bus)) return unit;
    return { ...unit, curve: [unit.pmin, 0].map((p) => ({ p, qmin: ratio * p, qmax: ratio * p })) };
  });
  return { ...c, buses, generators };
}

/** By generator row. Refuses costs that cannot be used. */
function costsByRow(c: Case): Map<number, Pick<Unit, 'cost' | 'reactiveCost'>> {
  const { costs, generators } = c;
  if (costs === undefined) return new Map();
  if ('fault' in costs) return refuse(c, costs.fault, costs.line);
  const rows = [...generators.keys()].filter((row) => !generators[row].converter);
  if (costs.length !== rows.length && costs.length !== 2 * rows.length) {
    refuse(c, `gencost has ${costs.length} rows for ${rows.length} generators; it needs one for each`);
  }
  return new Map(rows.map((row, i) => [row, { cost: costs[i], reactiveCost: costs.at(rows.length + i) }]));
}

/** A curve is one more reactive range for a unit whose active power is fixed. */
function withinCurve(unit: Unit): Unit {
  if (!unit.curve || unit.regulates || unit.pmin < unit.pmax) return unit;
  const { qmin, qmax } = rangeAt(unit.curve, unit.pmin);
  return { ...unit, curve: undefined, qmin: clip(qmin, unit.qmin, unit.qmax), qmax: clip(qmax, unit.qmin, unit.qmax) };
}

export function unitsOf({ source, generators, buses }: Network): Unit[] {
  const costs = costsByRow(source);
  const units = Array.from(generators.row, (row, g): Unit => {
    const own = source.generators[row];
    const { pg, qg, controllable = { p: true, q: false, voltage: !own.converter } } = own;
    const busIndex = generators.bus[g];
    const regulates = buses.kind[busIndex] !== PQ;
    const qPerP = reactiveRatio(own);
    const q = own.controllable ? qg : clip(qg, own.qmin, own.qmax);
    return {
      ...own,
      ...(!controllable.p && { pmin: pg, pmax: pg }),
      ...(!controllable.q && !regulates && qPerP === undefined && { qmin: q, qmax: q }),
      ...costs.get(row),
      name: own.name ?? `gen row ${row + 1}`,
      table: 'generators',
      row,
      busIndex,
      regulates,
      keepsVoltage: regulates && !controllable.voltage,
      qPerP,
    };
  });
  source.flexible?.forEach((part, row) => {
    const busIndex = buses.indexOf.get(part.bus);
    if (busIndex === undefined) return;
    const name = part.name ?? `the ${part.partOf} at bus ${part.bus}`;
    units.push({ ...part, name, table: 'flexible', row, busIndex, regulates: false, keepsVoltage: false });
  });
  for (const { name, pmin, pmax, qmin, qmax, regulates } of units) {
    if (pmin > pmax) refuse(source, `${name}: Pmin ${pmin} is above Pmax ${pmax}`);
    if (qmin > qmax && !regulates) refuse(source, `${name}: Qmin ${qmin} is above Qmax ${qmax}`);
  }
  return units.map(withinCurve);
}
