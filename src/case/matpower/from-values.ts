import { closest, listChoices } from '../../io/suggest.js';
import { labelsOf, voltageLimits, type Branch, type Bus, type Case, type Generator } from '../case.js';
import { withConverters } from '../converters.js';
import { readDcLines } from './dc-lines.js';
import { readCosts } from './gencost.js';
import { withExtension } from './extension.js';
import { checkForeignParts, isBlank, isCaseField } from './foreign.js';
import { readInterfaces } from './interfaces.js';
import { Fatal } from './matlab/errors.js';
import { columnOf, fieldOf, KIND_NAMES, known, type Matrix, type Slot, type Struct } from './matlab/values.js';
import { NO_CASE } from './saved-fields.js';
import { failAt, lineAt, records, type Cells } from './tables.js';
import {
  BRANCH_FIELDS,
  BUS_FIELDS,
  findFault,
  GENERATOR_FIELDS,
  LABEL_FIELDS,
  withoutNonNumbers,
} from '../validate.js';

export const REQUIRED = ['baseMVA', 'bus', 'gen', 'branch'];
const NO_ANGLE_LIMIT = 360;
/** In MW: beyond any unit's output. */
const FAR_OUTPUT = 1e6;

type Tables = Pick<Case, 'buses' | 'generators' | 'branches'>;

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
    ...labelsOf({ area: cell(LABEL_FIELDS.area), zone: cell(LABEL_FIELDS.zone) }),
  }));
  buses.forEach((bus, row) => {
    if (names[row]) bus.name = names[row];
    // Limits that were never set hold 0.
    if (bus.vmax === 0 && bus.type !== 4) Object.assign(bus, voltageLimits(bus.vmin === 0 ? undefined : bus.vmin));
  });
  return buses;
}

/** Columns 11 to 16 give the reactive range at two outputs. MATPOWER draws straight lines through and beyond them. */
function curveOf(cell: Cells): Pick<Generator, 'curve'> {
  const [p1, p2, min1, max1, min2, max2] = [11, 12, 13, 14, 15, 16].map(cell);
  if (!(p1 - p2)) return {};
  const { pg, pmin, pmax } = GENERATOR_FIELDS;
  const outputs = [p1, p2, ...[pg, pmin, pmax].map((at) => Math.min(Math.max(cell(at), -FAR_OUTPUT), FAR_OUTPUT))];
  const curve = [...new Set(outputs)]
    .sort((a, b) => a - b)
    .map((p) => {
      const share = (p - p1) / (p2 - p1);
      return { p, qmin: min1 + share * (min2 - min1), qmax: max1 + share * (max2 - max1) };
    });
  return { curve };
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
    // A solved case of version 1 has 14 columns, with prices in the curve's place.
    ...(table.cols >= 16 && cell(11) !== cell(12) && cell(at.inService) > 0 && curveOf(cell)),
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

/** pandapower's `branch_g` is a conductance beside the charging: half at each end, inside the tap. */
function withConductances(branches: Branch[], struct: Struct): Branch[] {
  if (isBlank(struct.fields.get('branch_g'))) return branches;
  const { data, line } = numbers(struct, 'branch_g');
  if (data.length !== branches.length) throw new Fatal('branch_g must have one number for each branch', line);
  return branches.map((branch, row) => {
    if (data[row] === 0 || !branch.inService) return branch;
    const half = data[row] / 2;
    return { ...branch, shunts: { gFrom: half / (branch.tap || 1) ** 2, bFrom: 0, gTo: half, bTo: 0 } };
  });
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

/** MATPOWER drops what is off or at an isolated bus before it looks at any other column, so those may hold anything. */
function checkedStatuses({ buses, generators, branches }: Tables, gen: Matrix, branch: Matrix): Tables {
  const isolated = new Set(buses.filter(({ type }) => type === 4).map(({ number }) => number));
  const genStatus = columnOf(gen, GENERATOR_FIELDS.inService);
  const branchStatus = columnOf(branch, BRANCH_FIELDS.inService);
  return {
    buses: buses.map((bus) => (bus.type === 4 ? withoutNonNumbers(bus) : bus)),
    generators: generators.map((unit, row) => {
      if (isolated.has(unit.bus) || genStatus[row] <= 0) return withoutNonNumbers(unit);
      return unit.inService ? unit : failAt('gen', gen, row, GENERATOR_FIELDS.inService, 'the status is NaN');
    }),
    branches: branches.map((record, row) => {
      const status = branchStatus[row];
      if (status === 0 || isolated.has(record.from) || isolated.has(record.to)) return withoutNonNumbers(record);
      if (status === 1) return record;
      const cause = `the status is ${status}, and MATPOWER would multiply the admittance by it. Write 1 or 0`;
      return failAt('branch', branch, row, BRANCH_FIELDS.inService, cause);
    }),
  };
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
  const tables = {
    buses: readBuses(bus, busNames(struct.fields.get('bus_name'), bus.rows, warnings)),
    generators: readGenerators(gen),
    branches: withConductances(readBranches(branch, hasAngleLimits(struct, gen, branch)), struct),
  };
  const data = { baseMVA: base.data[0], ...checkedStatuses(tables, gen, branch), warnings };
  const fault = findFault(data, 1);
  if (fault)
    throw new Fatal(fault.cause, lineAt({ baseMVA: base, bus, gen, branch }[fault.table], fault.row, fault.column));
  warnings.push(...checkForeignParts(struct, { bus, gen, branch }, data));
  const dcLines = isBlank(struct.fields.get('dcline')) ? [] : readDcLines(numbers(struct, 'dcline'), data.buses);
  const meant = withExtension({ ...data, ...readCosts(struct.fields.get('gencost')) }, struct.fields.get('flowcert'));
  const interfaces = readInterfaces(struct.fields.get('if'), meant.branches.length);
  return { ...meant, ...withConverters(meant, dcLines), ...interfaces };
}
