// Equipment that the model cannot hold. It is fixed at its stored operating point with a warning, or refused.
import { quote } from '../../io/text.js';
import type { Grid } from './grid.js';
import { draw } from './loads.js';
import { addInfeed, addRegulator, rangeOf } from './sources.js';
import { SOLVE_FIRST, type Row } from './table.js';

const CONVERTERS = ['vsc', 'b2b_vsc', 'vsc_stacked', 'vsc_bipolar'];

/** Every table of equipment at a bus that some reader in this folder takes. */
const KNOWN_TABLES = new Set([
  ...['line', 'trafo', 'trafo3w', 'impedance', 'switch'],
  ...['load', 'motor', 'asymmetric_load', 'shunt', 'ward', 'xward'],
  ...['ext_grid', 'gen', 'sgen', 'asymmetric_sgen', 'storage'],
  ...['dcline', 'svc', 'tcsc', 'ssc', ...CONVERTERS],
]);

function stored(grid: Grid, row: Row, column: string): number {
  const value = grid.document.resultOf(row)?.optional(column);
  return value ?? row.fail(`it can only be fixed at its result, and res_${row.table} has no ${column}. ${SOLVE_FIRST}`);
}

/** Each end is a generator that holds its voltage. A negative p_mw is sent from the to end. */
function addDcLine(grid: Grid, row: Row): void {
  const p = row.number('p_mw');
  const received = Math.abs(p) * (1 - row.number('loss_percent') / 100) - row.number('loss_mw');
  const infeeds = p < 0 ? { from: received, to: p } : { from: -p, to: received };
  for (const [end, pg] of Object.entries(infeeds)) {
    const [qmin, qmax] = rangeOf(row, `q_${end}_mvar`);
    const node = grid.nodeAt(row, `${end}_bus`);
    addRegulator(grid, { row, node, pg, pmin: pg, pmax: pg, qmin, qmax }, `vm_${end}_pu`);
  }
  grid.warn(row, 'each end is a generator with the stored power and voltage set point');
}

/** In siemens, inductive if positive: a capacitor in parallel with a reactor whose thyristors fire at an angle. */
function thyristorSusceptance(grid: Grid, row: Row): number {
  const regulates = row.flag('controllable');
  const column = 'thyristor_firing_angle_degree';
  grid.warn(row, `it is a fixed reactance, at the firing angle in ${regulates ? 'res_' : ''}${row.table}`);
  if (regulates) return 1 / stored(grid, row, 'x_ohm');
  const angle = (row.number(column) * Math.PI) / 180;
  const conducting = (2 * (Math.PI - angle) + Math.sin(2 * angle)) / Math.PI;
  return conducting / row.number('x_l_ohm') + 1 / row.number('x_cvar_ohm');
}

function addCompensators(grid: Grid): void {
  const { document } = grid;
  for (const row of document.inService('svc')) {
    const node = grid.nodeAt(row);
    draw(node, row, 'shunt', [0, thyristorSusceptance(grid, row) * node.kv ** 2]);
  }
  for (const row of document.inService('tcsc')) {
    const [from, to] = [grid.endAt(row, 'from_bus'), grid.endAt(row, 'to_bus')];
    const reactance = 1 / (thyristorSusceptance(grid, row) * grid.baseOhms(from.node));
    grid.links.push({ row, ends: [from, to], impedance: [0, reactance] });
  }
  for (const row of document.inService('ssc')) {
    // It draws only the losses of its coupling resistance: P = k(P² + Q²) with k = R/V².
    const q = stored(grid, row, 'q_mvar');
    const k = row.number('r_ohm') / (stored(grid, row, 'vm_pu') * grid.nodeAt(row).kv) ** 2;
    addInfeed(grid, row, [(-2 * k * q * q) / (1 + Math.sqrt(1 - (2 * k * q) ** 2)), -q]);
    grid.warn(row, 'it is fixed at the power in res_ssc, and holds no voltage');
  }
}

function addConverter(grid: Grid, row: Row): void {
  if (row.cell('control_mode_ac') === 'slack') {
    row.fail('a converter that is the slack of its AC grid cannot be fixed at one power; put an ext_grid in its place');
  }
  addInfeed(grid, row, [-stored(grid, row, 'p_mw'), -stored(grid, row, 'q_mvar')]);
  grid.warn(row, `it is fixed at the power in res_${row.table}, and the DC grid behind it is left out`);
}

export function addDevices(grid: Grid): void {
  const { document } = grid;
  for (const row of document.inService('dcline')) addDcLine(grid, row);
  addCompensators(grid);
  for (const table of CONVERTERS) for (const row of document.inService(table)) addConverter(grid, row);
  for (const row of document.rows('controller')) {
    if (row.flag('in_service', true)) grid.warn(row, 'not run; taps, steps and set points stay as stored');
  }
  for (const table of document.equipmentTables().filter((name) => !KNOWN_TABLES.has(name))) {
    for (const { index } of document.inService(table)) {
      document.fail(quote(table), `index ${index} is in service, and flowcert does not know this kind of equipment`);
    }
  }
}
