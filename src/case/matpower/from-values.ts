import { closest, listChoices } from '../../io/suggest.js';
import type { Branch, Bus, Case, Generator } from '../case.js';
import { readCosts } from './gencost.js';
import { ignoredParts, isCaseField } from './ignored.js';
import { Fatal } from './matlab/errors.js';
import {
  columnOf,
  fieldOf,
  KIND_NAMES,
  known,
  lineOfElement,
  type Matrix,
  type Slot,
  type Struct,
} from './matlab/values.js';
import { NO_CASE } from './saved-fields.js';
import { BRANCH_FIELDS, BUS_FIELDS, findFault, GENERATOR_FIELDS } from '../validate.js';

export const REQUIRED = ['baseMVA', 'bus', 'gen', 'branch'];
const NO_ANGLE_LIMIT = 360;

/** The case among the variables of a script or a .mat file: a struct of any name, or the variables themselves. */
export function caseAmong(variables: ReadonlyMap<string, Slot>, line?: number): Slot {
  const mpc = variables.get('mpc');
  if (mpc && (mpc.kind === 'struct' || mpc.kind === 'unknown')) return mpc;
  const structs = [...variables].filter(([, slot]) => slot.kind === 'struct' && slot.fields.has('bus'));
  const loose = REQUIRED.every((name) => variables.has(name));
  const names = [...structs.map(([name]) => name), ...(loose ? ['the loose tables'] : [])];
  if (names.length > 1) throw new Fatal(`the case could be ${listChoices(names.slice(0, 5))}; name the right one mpc`);
  if (structs.length === 1) return structs[0][1];
  // A script's other variables are intermediate results, and must not be taken for tables of equipment.
  if (loose) return { kind: 'struct', fields: new Map([...variables].filter(([name]) => isCaseField(name))) };
  if (variables.has('bus')) return { kind: 'struct', fields: new Map(variables) };
  const unknown = [...variables.values()].find((slot) => slot.kind === 'unknown');
  if (unknown) return unknown;
  throw new Fatal(NO_CASE, line);
}

function numbers(struct: Struct, name: string, lastLine?: number): Matrix {
  const slot = fieldOf(struct, name);
  if (!slot) {
    const candidates = [...struct.fields.keys()].filter((key) => key !== 'gencost' && key.length < 20);
    const near = closest(name, candidates.slice(0, 100));
    const hint = near && !near.includes('_') ? `"${near}"` : undefined;
    throw new Fatal(`the case has no "${name}"; ${hint ? `is ${hint} misspelt?` : 'is the file cut off?'}`, lastLine);
  }
  const value = known(slot);
  if (value.kind !== 'matrix') throw new Fatal(`"${name}" must be numbers, not ${KIND_NAMES[value.kind]}`);
  return value;
}

function lineAt(table: Matrix, row: number, column: number): number | undefined {
  return lineOfElement(table, row + (column - 1) * table.rows) || table.line;
}

/** Builds one record from each row; `cell` takes 1-based columns. */
function records<T>(table: Matrix, name: string, columns: number, build: (cell: (column: number) => number) => T): T[] {
  const { rows, cols, data } = table;
  if (data.length === 0) return [];
  if (cols < columns)
    throw new Fatal(`the ${name} table has ${cols} columns, and needs ${columns}`, lineAt(table, 0, 1));
  let row = 0;
  // Adding 0 turns -0 into 0.
  const cell = (column: number): number => data[row + (column - 1) * rows] + 0;
  const built = new Array<T>(rows);
  for (; row < rows; row++) built[row] = build(cell);
  return built;
}

function readBuses(table: Matrix, names: readonly string[]): Bus[] {
  const at = BUS_FIELDS;
  const buses = records<Omit<Bus, 'name'> & { name?: string }>(table, 'bus', at.vmin, (cell) => ({
    number: cell(at.number),
    type: cell(at.type) as Bus['type'],
    pd: cell(at.pd),
    qd: cell(at.qd),
    gs: cell(at.gs),
    bs: cell(at.bs),
    vm: cell(at.vm),
    va: cell(at.va),
    // baseKV enters no equation, so a bad value becomes 0, which is how MATPOWER says "not known".
    baseKV: Number.isFinite(cell(at.baseKV)) ? cell(at.baseKV) : 0,
    vmax: cell(at.vmax),
    vmin: cell(at.vmin),
  }));
  for (let row = 0; row < names.length; row++) if (names[row]) buses[row].name = names[row];
  return buses;
}

function readGenerators(table: Matrix): Generator[] {
  const at = GENERATOR_FIELDS;
  return records(table, 'gen', at.pmin, (cell) => ({
    bus: cell(at.bus),
    pg: cell(at.pg),
    qg: cell(at.qg),
    qmax: cell(at.qmax),
    qmin: cell(at.qmin),
    vg: cell(at.vg),
    inService: cell(at.inService) > 0,
    pmax: cell(at.pmax),
    pmin: cell(at.pmin),
  }));
}

/** Few studies use these, so a value that is no rating means none, and does not refuse the file. */
function outageRatings(rateB: number, rateC: number): Pick<Branch, 'rateB' | 'rateC'> {
  return { ...(rateB > 0 && rateB < Infinity && { rateB }), ...(rateC > 0 && rateC < Infinity && { rateC }) };
}

function readBranches(table: Matrix, hasAngles: boolean): Branch[] {
  const at = BRANCH_FIELDS;
  return records(table, 'branch', hasAngles ? at.angmax : at.inService, (cell) => ({
    from: cell(at.from),
    to: cell(at.to),
    r: cell(at.r),
    x: cell(at.x),
    b: cell(at.b),
    rateA: cell(at.rateA) === Infinity ? 0 : cell(at.rateA),
    ...outageRatings(cell(at.rateA + 1), cell(at.rateA + 2)),
    tap: cell(at.tap),
    shift: cell(at.shift),
    inService: cell(at.inService) !== 0,
    angmin: hasAngles && cell(at.angmin) !== -Infinity ? cell(at.angmin) : -NO_ANGLE_LIMIT,
    angmax: hasAngles && cell(at.angmax) !== Infinity ? cell(at.angmax) : NO_ANGLE_LIMIT,
  }));
}

/** Version 1 has no angle limits: a solved case keeps its flows in those columns, and has 15 or 17 in all. */
export function hasAngleLimits(struct: Struct, gen: Matrix, branch: Matrix): boolean {
  if (branch.cols <= BRANCH_FIELDS.inService) return false;
  const slot = fieldOf(struct, 'version');
  if (!slot) return gen.cols >= 21 || ![15, 17].includes(branch.cols);
  const value = known(slot);
  const version = value.kind === 'text' ? value.text : value.kind === 'matrix' ? value.data.subarray(0, 2).join() : '';
  if (Number(version) !== 1 && Number(version) !== 2) {
    throw new Fatal("the case's version must be '1' or '2'", value.kind === 'matrix' ? value.line : undefined);
  }
  return Number(version) === 2;
}

function checkStatus(table: Matrix, name: string, column: number): void {
  const row = columnOf(table, column).findIndex(Number.isNaN);
  if (row >= 0) throw new Fatal(`${name} row ${row + 1}: the status is NaN`, lineAt(table, row, column));
}

/** MATPOWER multiplies a branch's admittance by its status. It drops a branch at an isolated bus before that. */
function checkBranchStatus(table: Matrix, { buses, branches }: Pick<Case, 'buses' | 'branches'>): void {
  const column = BRANCH_FIELDS.inService;
  const isolated = new Set(buses.filter(({ type }) => type === 4).map(({ number }) => number));
  columnOf(table, column).forEach((status, row) => {
    if (status === 0 || status === 1 || isolated.has(branches[row].from) || isolated.has(branches[row].to)) return;
    const cause = `the status is ${status}, and MATPOWER would multiply the admittance by it. Write 1 or 0`;
    throw new Fatal(`branch row ${row + 1}: ${cause}`, lineAt(table, row, column));
  });
}

function busNames(slot: Slot | undefined, count: number, warnings: string[]): string[] {
  if (!slot) return [];
  if (slot.kind === 'cell' && slot.items.length === count && slot.items.every(({ kind }) => kind !== 'unknown')) {
    return slot.items.map((item) => (item.kind === 'text' ? item.text.trim() : ''));
  }
  warnings.push('bus_name is not a cell array with one name for each bus, so the names are left out');
  return [];
}

/** Turns a case's struct into checked records. `lastLine` is where a missing table is reported. */
export function caseFromValue(slot: Slot, lastLine?: number): Omit<Case, 'name' | 'file'> {
  const struct = known(slot) as Struct;
  const [base, bus, gen, branch] = REQUIRED.map((name) => numbers(struct, name, lastLine));
  if (base.data.length !== 1) throw new Fatal('baseMVA must be one number', base.line);
  const warnings: string[] = [];
  const data = {
    baseMVA: base.data[0],
    buses: readBuses(bus, busNames(struct.fields.get('bus_name'), bus.rows, warnings)),
    generators: readGenerators(gen),
    branches: readBranches(branch, hasAngleLimits(struct, gen, branch)),
    warnings,
  };
  checkStatus(gen, 'gen', GENERATOR_FIELDS.inService);
  checkStatus(branch, 'branch', BRANCH_FIELDS.inService);
  checkBranchStatus(branch, data);
  const fault = findFault(data, 1);
  if (fault)
    throw new Fatal(fault.cause, lineAt({ baseMVA: base, bus, gen, branch }[fault.table], fault.row, fault.column));
  warnings.push(...ignoredParts(struct, bus, gen, branch));
  return { ...data, ...readCosts(struct.fields.get('gencost')) };
}
