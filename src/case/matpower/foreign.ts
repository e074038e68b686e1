// Other programs add tables and columns to MATPOWER's format. Equipment and limits that flowcert does not model are
// refused, since the network that it solved would lack them.
import { quote } from '../../io/text.js';
import { Fatal } from './matlab/errors.js';
import { columnOf, type Matrix, type Slot, type Struct } from './matlab/values.js';
import { DECODED, UNREAD_TABLE } from './saved-fields.js';
import { failAt } from './tables.js';

/** By the names of their fields in MATPOWER, MatACDC, PowerModels and pandapower, and the names that people give them. */
const EQUIPMENT: Readonly<Record<string, RegExp>> = {
  'a part of a three-phase network': /^(?:(?:bus|gen|load|line|xfmr|shunt)3p|buslink)$/,
  'a DC grid':
    /^(?:(?:bus|conv|branch|source|load)_?dc|dc_?(?:bus|conv|branch|line)|hvdc|(?:b2b_)?vsc|lcc|converter)s?$/i,
  'FACTS equipment': /^(?:svc|tcsc|s?ssc|statcom|upfc|facts)s?$/i,
  'a difference between the two ends of branches': /^branch_[rxgb]_asym$/,
  'energy storage': /^(?:storage|battery|batteries|b?ess)$/i,
  switches: /^(?:switch(?:es)?|breakers?)$/i,
  'further equipment': /^(?:(?:switched_?)?shunt|sgen|x?ward|motor|trafo(?:3w)?|transformer|pst)s?$/i,
};

/** The tables whose rows can be switched off, each with the column of its status. */
const STATUS_COLUMNS = new Map([
  ['storage', 17],
  ['switch', 7],
  ['buslink', 4],
]);

/** Costs, labels, lines that are only planned, the terms of an optimal power flow, and results. */
const NO_EQUIPMENT = new Set(
  `gencost dclinecost areas gentype genfuel gen_name branch_name bus_geo bus_coords ne_branch lc A l u N H Cw fparm
   z0 zl zu x f g dg et success iterations`.split(/\s+/),
);

const MOST_LISTED = 8;

function equipmentIn(name: string): string | undefined {
  return name === 'dcline' ? undefined : Object.keys(EQUIPMENT).find((what) => EQUIPMENT[what].test(name));
}

/** Whether a loose variable belongs to the case. One with an everyday name may be a script's intermediate result. */
export function isCaseField(name: string): boolean {
  return DECODED.has(name) || (equipmentIn(name) !== undefined && /3p|dc|asym|s[sv]c|[cv]sc/.test(name));
}

/** Whether it holds nothing, or only zeros. */
export function isBlank(slot: Slot | undefined): boolean {
  if (slot?.kind === 'matrix') return !slot.data.some(Boolean);
  return slot === undefined || (slot.kind === 'cell' && slot.items.length === 0);
}

function isSwitchedOff(name: string, slot: Slot): boolean {
  const status = STATUS_COLUMNS.get(name) ?? Infinity;
  return slot.kind === 'matrix' && slot.cols >= status && columnOf(slot, status).every((on) => on === 0);
}

/** PowerModels writes a table that has text among its numbers as a cell array. */
function isTable(slot: Slot): boolean {
  if (slot.kind === 'cell') {
    return slot.items.length > 1 && slot.items.some((item) => item.kind === 'matrix' && !isBlank(item));
  }
  return slot === UNREAD_TABLE || (slot.kind === 'matrix' && slot.data.length > 1 && !isBlank(slot));
}

function refuseField(name: string, slot: Slot, what: string, advice: string): never {
  const cause = `${quote(name)} describes ${what}, which flowcert does not model. ${advice}`;
  throw new Fatal(cause, 'line' in slot ? slot.line : undefined);
}

function refuseFields({ fields }: Struct): void {
  for (const [name, slot] of fields) {
    if (name === 'A' && (fields.has('l') || fields.has('u')) && !isBlank(slot))
      refuseField(name, slot, 'further linear limits', 'State limits on flows as interfaces, and remove the field');
    const what = equipmentIn(name);
    if (!what || isBlank(slot) || isSwitchedOff(name, slot)) continue;
    refuseField(name, slot, what, 'Enter it in the bus, gen and branch tables, and remove the field');
  }
}

/** `known` is the number of columns that have a meaning here. pandapower keeps impedances after them. */
function refuseColumns(name: string, table: Matrix, known: number, rows: readonly { inService: boolean }[]): void {
  for (let column = known + 1; column <= table.cols; column++) {
    const row = columnOf(table, column).findIndex((value, k) => Boolean(value) && rows[k].inService);
    if (row < 0) continue;
    const cause = `column ${column} is not part of MATPOWER's format, and flowcert cannot tell what it changes`;
    failAt(name, table, row, column, `${cause}. If nothing, add: mpc.${name}(:, ${known + 1}:end) = [];`);
  }
}

/** A solved case has 17 columns, and prices in the last four. pandapower's column 16 is a share of the balance. */
function refuseLoadModels(bus: Matrix): void {
  for (const column of [14, 15, 17, 18].filter((own) => own <= bus.cols && bus.cols !== 17)) {
    const values = columnOf(bus, column);
    const row = values.findIndex(Boolean);
    // People also keep coordinates there, which are no shares of a load.
    if (row < 0 || !values.every((share) => share >= 0 && share <= 1)) continue;
    const cause = `column ${column} may be pandapower's dependence of a load on its voltage`;
    failAt(
      'bus',
      bus,
      row,
      column,
      `${cause}. If so, give the network's JSON file. If not, add: mpc.bus(:, 14:end) = [];`,
    );
  }
}

/** Refuses what the model would lack. Returns warnings for the other parts of a case's struct that are not read. */
export function checkForeignParts(
  struct: Struct,
  tables: Readonly<Record<'bus' | 'gen' | 'branch', Matrix>>,
  rows: Readonly<Record<'generators' | 'branches', readonly { inService: boolean }[]>>,
): string[] {
  refuseFields(struct);
  refuseLoadModels(tables.bus);
  // pandapower's column 26 is a share of the balance, which the study sets.
  refuseColumns('gen', tables.gen, 26, rows.generators);
  refuseColumns('branch', tables.branch, 21, rows.branches);
  const unknown = [...struct.fields]
    .filter(([name, slot]) => !isCaseField(name) && !NO_EQUIPMENT.has(name) && isTable(slot))
    .map(([name]) => quote(name));
  const listed = unknown.slice(0, MOST_LISTED).join(', ') + (unknown.length > MOST_LISTED ? ', …' : '');
  const warning = `tables that are no part of MATPOWER's format are not read: ${listed}`;
  return unknown.length > 0 ? [warning] : [];
}
