// MATPOWER's `dcline` table, as its power flow reads it once `toggle_dcline` is on.
import type { Bus } from '../case.js';
import type { Converter } from '../converters.js';
import { DC_LINE_COLUMNS } from './matlab/constants.js';
import { columnOf, type Matrix } from './matlab/values.js';
import { failAt, records } from './tables.js';

/** In MW: how far a solver may leave a flow beyond its limit. */
const ROUNDING = 1e-4;

const columnNamed = (name: string): number => DC_LINE_COLUMNS.get(name) as number;

/** The two converters of each line in service. The from end takes PF, and the to end delivers that less the losses. */
export function readDcLines(table: Matrix, buses: readonly Bus[]): Converter[] {
  const status = columnNamed('BR_STATUS');
  if (table.cols >= status && columnOf(table, status).every((on) => on <= 0)) return [];
  const types = new Map(buses.map(({ number, type }) => [number, type]));
  return records(table, 'dcline', columnNamed('LOSS1'), (cell, row): Converter[] => {
    const fail = (name: string, cause: string): never => failAt('dcline', table, row, columnNamed(name), cause);
    /** `open` is the infinity that stands for no limit. */
    const value = (name: string, open?: number): number => {
      const found = cell(columnNamed(name));
      return Number.isFinite(found) || found === open ? found : fail(name, `${name} is ${found}`);
    };
    if (cell(status) <= 0 || ['F_BUS', 'T_BUS'].some((end) => types.get(value(end)) === 4)) return [];
    value('BR_STATUS');
    const sent = value('PF');
    const loss = value('LOSS0') + value('LOSS1') * sent;
    if (sent < value('PMIN', -Infinity) - ROUNDING || sent > value('PMAX', Infinity) + ROUNDING) {
      fail('PF', `the line is scheduled to carry ${sent} MW, which is not between its PMIN and PMAX`);
    }
    if (loss < 0) {
      fail('LOSS1', `LOSS0 + LOSS1 × PF is below 0, so the line would make power. Swap its ends, or negate LOSS1`);
    }
    return Object.entries({ F: -sent, T: sent - loss }).map(([end, p]) => {
      const bus = value(`${end}_BUS`);
      if (!types.has(bus)) fail(`${end}_BUS`, `the line ends at bus ${bus}, which is missing from the bus table`);
      const qmin = value(`QMIN${end}`, -Infinity);
      const qmax = value(`QMAX${end}`, Infinity);
      const vg = value(`V${end}`);
      if (qmin > qmax) fail(`QMIN${end}`, `QMIN${end} is above QMAX${end}`);
      if (qmin < qmax && vg <= 0) fail(`V${end}`, `the voltage set point V${end} is ${vg}, and must be above 0`);
      return { bus, p, q: value(`Q${end}`), qmin, qmax, vg, name: `DC line ${row + 1} at bus ${bus}` };
    });
  }).flat();
}
