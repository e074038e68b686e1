// Other programs add tables and columns to MATPOWER's format. Whatever could be equipment gets a warning, since the
// network that flowcert solves lacks it.
import { quote } from '../../io/text.js';
import { columnOf, type Matrix, type Slot, type Struct } from './matlab/values.js';
import { DECODED, UNREAD_TABLE } from './saved-fields.js';

/** The fields in which MATPOWER, MatACDC, PowerModels and pandapower keep equipment. */
const EQUIPMENT: Readonly<Record<string, readonly string[]>> = {
  'the three-phase part of the case': ['bus3p', 'gen3p', 'load3p', 'line3p', 'xfmr3p', 'shunt3p', 'buslink'],
  'the DC grid': [
    'busdc',
    'convdc',
    'branchdc',
    'dcbus',
    'dcconv',
    'dcbranch',
    'bus_dc',
    'branch_dc',
    'source_dc',
    'load_dc',
    'vsc',
  ],
  'FACTS equipment': ['svc', 'tcsc', 'ssc'],
  'the shunt conductance of branches, such as iron losses,': ['branch_g'],
  'the difference between the two ends of branches': [
    'branch_r_asym',
    'branch_x_asym',
    'branch_g_asym',
    'branch_b_asym',
  ],
  'storage equipment': ['storage'],
  'switching equipment': ['switch'],
};

/** Costs, labels, the terms of an optimal power flow, and results. */
const NO_EQUIPMENT = new Set(
  `gencost dclinecost areas gentype genfuel gen_name branch_name bus_geo bus_coords lc A l u N H Cw fparm z0 zl zu
   x f g dg et success iterations`.split(/\s+/),
);

const NAMED_EQUIPMENT = new Set(Object.values(EQUIPMENT).flat());
const MOST_LISTED = 8;

/** Whether a loose variable of this name belongs to the case. */
export function isCaseField(name: string): boolean {
  return DECODED.has(name) || NAMED_EQUIPMENT.has(name);
}

/** Whether it holds nothing, or only zeros. */
function isBlank(slot: Slot | undefined): boolean {
  if (slot?.kind === 'matrix') return !slot.data.some(Boolean);
  return slot === undefined || (slot.kind === 'cell' && slot.items.length === 0);
}

/** PowerModels writes a table that has text among its numbers as a cell array. */
function isTable(slot: Slot): boolean {
  if (slot.kind === 'cell')
    return slot.items.length > 1 && slot.items.some((item) => item.kind === 'matrix' && !isBlank(item));
  return slot === UNREAD_TABLE || (slot.kind === 'matrix' && slot.data.length > 1 && !isBlank(slot));
}

function dcLineWarnings(lines: Slot | undefined): string[] {
  const ignored = 'DC lines are ignored, as in MATPOWER by default';
  if (lines?.kind !== 'matrix') return isBlank(lines) ? [] : [ignored];
  const [status, pf, pt] = [3, 4, 5].map((number) => columnOf(lines, number));
  const carrying = status.filter((on, k) => on > 0 && Boolean(pf[k] || pt[k])).length;
  if (carrying > 0) return [`${ignored}, but ${carrying} here carry power`];
  // An idle line's converters still hold the voltage at its ends.
  const idle = status.filter((on) => on > 0).length;
  return idle > 0 ? [`${ignored}, but ${idle} here ${idle === 1 ? 'is' : 'are'} in service`] : [];
}

function fieldWarnings({ fields }: Struct): string[] {
  const warnings = Object.entries(EQUIPMENT).flatMap(([what, names]) => {
    const present = names.filter((name) => !isBlank(fields.get(name)));
    return present.length > 0 ? [`${what} is ignored (${present.join(', ')})`] : [];
  });
  const others = [...fields].filter(([name, slot]) => !isCaseField(name) && !NO_EQUIPMENT.has(name) && isTable(slot));
  if (others.length === 0) return warnings;
  const listed = abridged(others.map(([name]) => quote(name)));
  return [...warnings, `tables that flowcert does not know are ignored, with any equipment in them: ${listed}`];
}

function abridged(items: readonly (string | number)[]): string {
  return items.slice(0, MOST_LISTED).join(', ') + (items.length > MOST_LISTED ? ', …' : '');
}

/** `defined` is the number of columns to which MATPOWER gives a meaning. */
function extraColumnWarnings(name: string, table: Matrix, defined: number): string[] {
  const filled: number[] = [];
  for (let j = defined + 1; j <= table.cols && filled.length <= MOST_LISTED; j++) {
    if (columnOf(table, j).some(Boolean)) filled.push(j);
  }
  if (filled.length === 0) return [];
  const columns = `${filled.length === 1 ? 'column' : 'columns'} ${abridged(filled)}`;
  return [`the ${name} table has data beyond MATPOWER's format, which are ignored: ${columns}`];
}

/** A curve runs between the outputs Pc1 and Pc2. A solved version 1 case has 14 columns, with prices in their place. */
function capabilityWarnings(gen: Matrix): string[] {
  if (gen.cols < 16) return [];
  const [status, pc1, pc2] = [8, 11, 12].map((number) => columnOf(gen, number));
  const count = status.filter((on, k) => on > 0 && Boolean(pc1[k] - pc2[k])).length;
  if (count === 0) return [];
  return [
    `capability curves (gen columns 11 to 16) are ignored, but ${count} here ${count === 1 ? 'is' : 'are'} set; only Qmin and Qmax count`,
  ];
}

/** Warnings for the parts of a case's struct that may describe equipment and are not read. */
export function ignoredParts(struct: Struct, bus: Matrix, gen: Matrix, branch: Matrix): string[] {
  return [
    ...dcLineWarnings(struct.fields.get('dcline')),
    ...fieldWarnings(struct),
    // In a table of 17 columns, the last four are the prices of a solved case. In any other, the columns after 13 may
    // be pandapower's voltage-dependent loads.
    ...extraColumnWarnings('bus', bus, bus.cols === 17 ? 17 : 13),
    ...extraColumnWarnings('gen', gen, 25),
    ...extraColumnWarnings('branch', branch, 21),
    ...capabilityWarnings(gen),
  ];
}
