// Buses, and the loads, shunts and generators at them.
import type { Bus } from '../case.js';
import { MAX_BUS_NUMBER, terminalKey, type Draft, type DraftBus } from './draft.js';
import type { Row } from './lines.js';

/** The format's default for a limit on power. */
const WIDE_LIMIT = 9999;

export function readBus(row: Row, draft: Draft): void {
  const number = row.whole('I', 1, MAX_BUS_NUMBER);
  const twin = draft.buses.get(number);
  if (twin) row.fail(`duplicate bus ${number}, which is already on line ${twin.line}`);
  const name = row.text('NAME');
  const vm = row.number('VM', 1);
  draft.addBus({
    line: row.line,
    number,
    type: row.whole('IDE', 1, 4, 1) as Bus['type'],
    pd: 0,
    qd: 0,
    gs: row.number('GL', 0),
    bs: row.number('BL', 0),
    // A bus that was never solved may hold 0, and so may limits that were never set.
    vm: vm > 0 ? vm : 1,
    va: row.number('VA', 0),
    baseKV: row.number('BASKV', 0),
    vmax: row.number('NVHI', 0) || 1.1,
    vmin: row.number('NVLO', 0.9),
    ...(name && { name }),
  });
}

/** The bus of a record that is in service. `kind` is its letter in substation data. */
export function busInService(row: Row, draft: Draft, kind: string, status = 'STATUS'): DraftBus | undefined {
  const bus = draft.busAt(row, 'I');
  if (row.isOn(status)) return bus;
  draft.switchedOff.add(terminalKey(kind, [bus.number], row.text('ID', '1')));
  return undefined;
}

export function readLoad(row: Row, draft: Draft): void {
  const bus = busInService(row, draft, 'L');
  if (!bus) return;
  const [ip, iq] = [row.number('IP', 0), row.number('IQ', 0)];
  bus.pd += row.number('PL', 0) + ip * bus.vm;
  bus.qd += row.number('QL', 0) + iq * bus.vm;
  // YQ is a susceptance: unlike QL and IQ, it is negative for an inductive load.
  bus.gs += row.number('YP', 0);
  bus.bs += row.number('YQ', 0);
  if (row.whole('DGENF', 0, 1, 0) === 1) {
    bus.pd -= row.number('DGENP', 0);
    bus.qd -= row.number('DGENQ', 0);
  }
  if ((ip !== 0 || iq !== 0) && bus.type !== 4) {
    draft.warn('constant-current loads are fixed at the power that they draw at the stored voltage', bus.number);
  }
}

export function readFixedShunt(row: Row, draft: Draft): void {
  const bus = busInService(row, draft, 'F');
  if (!bus) return;
  bus.gs += row.number('GL', 0);
  bus.bs += row.number('BL', 0);
}

export function readSwitchedShunt(row: Row, draft: Draft): void {
  const bus = busInService(row, draft, 'S');
  if (!bus) return;
  bus.bs += row.number('BINIT', 0);
  if (row.whole('MODSW', 0, 6, 1) !== 0 && bus.type !== 4) {
    draft.warn('switched shunts are fixed at their stored value, BINIT', bus.number);
  }
}

/** WMOD 2 and 3 take Q from the power factor WPF, as a range and as a fixed value. WMOD 4 is a fixed infeed. */
function reactivePower(row: Row, pg: number): { qg: number; qmax: number; qmin: number } {
  const qg = row.number('QG', 0);
  const mode = row.whole('WMOD', 0, 4, 0);
  if (mode < 2) return { qg, qmax: row.number('QT', WIDE_LIMIT), qmin: row.number('QB', -WIDE_LIMIT) };
  if (mode === 4) return { qg, qmax: qg, qmin: qg };
  const factor = row.number('WPF', 1);
  if (factor === 0 || Math.abs(factor) > 1) row.fail(`the generator's power factor WPF is ${factor}`);
  const q = (pg * Math.sqrt(1 - factor ** 2)) / factor;
  return mode === 2 ? { qg, qmax: Math.abs(q), qmin: -Math.abs(q) } : { qg: q, qmax: q, qmin: q };
}

export function readGenerator(row: Row, draft: Draft): void {
  const { number } = draft.busAt(row, 'I');
  const pg = row.number('PG', 0);
  const regulated = Math.abs(row.whole('IREG', -MAX_BUS_NUMBER, MAX_BUS_NUMBER, 0));
  draft.generators.push({
    line: row.line,
    remote: regulated !== 0 && regulated !== number,
    bus: number,
    pg,
    ...reactivePower(row, pg),
    vg: row.number('VS', 1),
    inService: busInService(row, draft, 'M', 'STAT') !== undefined,
    pmax: row.number('PT', WIDE_LIMIT),
    pmin: row.number('PB', -WIDE_LIMIT),
    name: `${number} unit ${row.text('ID', '1')}`,
  });
}
