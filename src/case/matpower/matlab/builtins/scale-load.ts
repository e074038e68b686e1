// MATPOWER's scale_load, which scales the loads of each zone by a factor, or to a total in MW.
import type { Budget } from '../budget.js';
import { copyStruct } from '../concatenate.js';
import { CONSTANTS } from '../constants.js';
import { fail, Unknown } from '../errors.js';
import { asMatrix, asText, columnOf, emptyMatrix, fieldOf, known, type Matrix, type Value } from '../values.js';

/** The first choice is the default. */
const OPTIONS = {
  scale: ['FACTOR', 'QUANTITY'],
  pq: ['PQ', 'P'],
  which: ['BOTH', 'FIXED', 'DISPATCHABLE'],
} as const;

type Options = { readonly [Name in keyof typeof OPTIONS]: (typeof OPTIONS)[Name][number] };

function refuse(cause: string): never {
  return fail(`scale_load: ${cause}`);
}

function column(table: Matrix, name: string): Float64Array {
  const number = CONSTANTS.get(name) as number;
  if (table.rows > 0 && table.cols < number) refuse(`a table has ${table.cols} columns, and lacks ${name}`);
  return columnOf(table, number);
}

function copyOf(table: Matrix, budget: Budget): Matrix {
  const copy = budget.zeros(table.rows, table.cols, false, 8);
  copy.data.set(table.data);
  return { ...copy, line: table.line, lines: table.lines?.slice() };
}

function readOptions(value: Value | undefined): Options {
  if (value && value.kind !== 'struct') refuse('the options must be a struct');
  const choose = <Choice extends string>(name: string, choices: readonly Choice[]): Choice => {
    const slot = value && fieldOf(value, name);
    const given = slot ? asText(known(slot)) : choices[0];
    return choices.find((choice) => choice === given) ?? refuse(`opt.${name} must be one of ${choices.join(', ')}`);
  };
  return { scale: choose('scale', OPTIONS.scale), pq: choose('pq', OPTIONS.pq), which: choose('which', OPTIONS.which) };
}

/** For each generator, whether it stands for a dispatchable load: one that can only draw power. */
export function isLoad(gen: Matrix): boolean[] {
  const pmax = column(gen, 'PMAX');
  return Array.from(column(gen, 'PMIN'), (pmin, row) => pmin < 0 && pmax[row] === 0);
}

/** Each bus's zone from 1, or 0 if its load stays. By default one amount is for all buses, and several are for areas. */
function zonesOf(bus: Matrix, given: Value | undefined, count: number): Float64Array {
  let zones = given ? asMatrix(given).data : new Float64Array(0);
  if (zones.length === 0) zones = count === 1 ? new Float64Array(bus.rows).fill(1) : column(bus, 'BUS_AREA');
  if (zones.length !== bus.rows) refuse(`there are ${bus.rows} buses, but zones for ${zones.length}`);
  const stray = zones.find((zone) => !Number.isInteger(zone) || zone < 0 || zone > count);
  return stray === undefined ? zones : refuse(`there is no amount for zone ${stray}`);
}

/** The generator row of each dispatchable load in service, by the row of its bus. */
function dispatchableLoads(bus: Matrix, gen: Matrix): Map<number, number> {
  const rowOf = new Map(Array.from(column(bus, 'BUS_I'), (number, row) => [number, row]));
  const at = column(gen, 'GEN_BUS');
  const status = column(gen, 'GEN_STATUS');
  const loads = new Map<number, number>();
  isLoad(gen).forEach((draws, row) => {
    if (!draws || !(status[row] > 0)) return;
    const busRow = rowOf.get(at[row]) ?? refuse(`bus ${at[row]} is missing from the bus table`);
    // MATPOWER would scale only one of them, against its own manual.
    if (loads.has(busRow)) refuse(`several dispatchable loads at one bus, as at bus ${at[row]}, are not supported`);
    loads.set(busRow, row);
  });
  return loads;
}

/** Changes `bus` and `gen` in place. Tells whether a dispatchable load was among those scaled. */
function scaleTables(amounts: Float64Array, bus: Matrix, gen: Matrix, zoneList?: Value, optionList?: Value): boolean {
  const { scale, pq, which } = readOptions(optionList);
  const zones = zonesOf(bus, zoneList, amounts.length);
  const loads = dispatchableLoads(bus, gen);
  const scalesFixed = which !== 'DISPATCHABLE' || gen.rows === 0;
  const scalesDispatchable = which !== 'FIXED';

  let factors = amounts;
  if (scale === 'QUANTITY') {
    // MW by zone. A dispatchable load counts with the most that it can draw.
    const scaled = new Float64Array(amounts.length + 1);
    const kept = new Float64Array(amounts.length + 1);
    column(bus, 'PD').forEach((pd, row) => ((scalesFixed ? scaled : kept)[zones[row]] += pd));
    for (const [busRow, row] of loads) (scalesDispatchable ? scaled : kept)[zones[busRow]] -= column(gen, 'PMIN')[row];
    factors = amounts.map((total, k) => {
      if (scaled[k + 1] !== 0) return (total - kept[k + 1]) / scaled[k + 1];
      return total === kept[k + 1] ? 1 : refuse(`zone ${k + 1} has no load that could be scaled to ${total} MW`);
    });
  }

  const factorAt = (busRow: number): number => (zones[busRow] === 0 ? 1 : factors[zones[busRow] - 1]);
  if (scalesFixed) {
    for (const name of pq === 'PQ' ? ['PD', 'QD'] : ['PD']) {
      column(bus, name).forEach((load, row, values) => (values[row] = load * factorAt(row)));
    }
  }
  if (!scalesDispatchable) return false;
  for (const name of pq === 'PQ' ? ['PG', 'PMIN', 'QG', 'QMIN', 'QMAX'] : ['PG', 'PMIN']) {
    for (const [busRow, row] of loads) column(gen, name)[row] *= factorAt(busRow);
  }
  return loads.size > 0;
}

/** `mpc = scale_load(amounts, mpc, zones, options)` or `[bus, gen] = scale_load(amounts, bus, gen, zones, options)`. */
export function scaleLoad([given, target, ...rest]: readonly Value[], budget: Budget, outputs: number): Value[] {
  const amounts = copyOf(asMatrix(given), budget).data;
  if (target.kind === 'text') refuse("the name of a case is not supported; write loadcase('name') in its place");
  if (target.kind !== 'struct') {
    if (rest.length > 3 || outputs > 2) refuse('the form with gencost is not supported');
    const [bus, gen] = [target, rest[0] ?? emptyMatrix()].map((table) => copyOf(asMatrix(table), budget));
    scaleTables(amounts, bus, gen, rest[1], rest[2]);
    return [bus, gen];
  }
  if (rest.length > 2) refuse('with a case, it takes four arguments at most');
  const result = copyStruct(target, budget);
  const { fields } = result;
  const [bus, gen] = ['bus', 'gen'].map((name) => {
    const table = fieldOf(target, name) ?? refuse(`the case has no "${name}"`);
    return copyOf(asMatrix(known(table)), budget);
  });
  if (scaleTables(amounts, bus, gen, rest[0], rest[1]) && fields.has('gencost')) {
    fields.set('gencost', new Unknown('scale_load: the costs of dispatchable loads are not scaled'));
  }
  fields.set('bus', bus).set('gen', gen);
  return [result];
}
