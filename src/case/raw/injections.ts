// Buses, and the loads, shunts and generators at them.
import { emergencyLimits, labelsOf, voltageLimits, type Bus } from '../case.js';
import type { Complex } from '../complex.js';
import { addedInfeed } from '../converters.js';
import { addVarying, CONSTANT_POWER } from '../load-parts.js';
import { addSwitchedShunt } from './controls.js';
import { MAX_BUS_NUMBER, terminalKey, type Draft, type DraftBus } from './draft.js';
import type { RawRecord } from './lines.js';

/** The format's default for a limit on power. */
export const WIDE_LIMIT = 9999;

export function readBus(row: RawRecord, draft: Draft): void {
  const number = row.whole('I', 1, MAX_BUS_NUMBER);
  const twin = draft.buses.get(number);
  if (twin) row.fail(`duplicate bus ${number}, which is already on line ${twin.line}`);
  const type = row.whole('IDE', 1, 4, 1) as Bus['type'];
  row.excuse(type === 4);
  const name = row.text('NAME');
  const vm = row.number('VM', 1);
  const normal = voltageLimits(row.limit('NVLO', 0) || undefined, row.limit('NVHI', 0) || undefined);
  draft.addBus({
    line: row.line,
    number,
    type,
    pd: 0,
    qd: 0,
    gs: row.number('GL', 0),
    bs: row.number('BL', 0),
    // A bus that was never solved may hold 0.
    vm: vm > 0 ? vm : 1,
    va: row.number('VA', 0),
    baseKV: row.number('BASKV', 0),
    ...labelsOf({ area: row.text('AREA', '1'), zone: row.text('ZONE', '1') }),
    ...normal,
    ...emergencyLimits(normal, { vmin: row.limit('EVLO', 0) || undefined, vmax: row.limit('EVHI', 0) || undefined }),
    ...(name && { name }),
  });
}

/** The bus of a record whose status is on. `kind` is its letter in substation data. */
export function busInService(row: RawRecord, draft: Draft, kind: string, status = 'STATUS'): DraftBus | undefined {
  const isOn = row.isOn(status);
  const bus = draft.busAt(row.excuse(!isOn), 'I');
  row.excuse(bus.type === 4);
  if (isOn) return bus;
  draft.switchedOff.add(terminalKey(kind, [bus.number], row.text('ID', '1')));
  return undefined;
}

export function addInfeed(bus: DraftBus, p: number, q: number): void {
  const infeed = addedInfeed(bus, p, q);
  if (infeed) bus.infeed = infeed;
  else delete bus.infeed;
}

export function readLoad(row: RawRecord, draft: Draft): void {
  const bus = busInService(row, draft, 'L');
  if (!bus) return;
  const [p, q] = ['PL', 'QL'].map((field) => row.number(field, 0));
  const current: Complex = [row.number('IP', 0), row.number('IQ', 0)];
  // YQ is a susceptance: unlike QL and IQ, it is negative for an inductive load.
  let impedance: Complex = [row.number('YP', 0), 0 - row.number('YQ', 0)];
  // A negative load is a plant, which must not hide a part of the bus's true load.
  if (p + current[0] + impedance[0] < 0) {
    addInfeed(bus, -p, -q);
    bus.gs += impedance[0];
    bus.bs -= impedance[1];
    impedance = [0, 0];
  } else {
    bus.pd += p;
    bus.qd += q;
  }
  bus.pd += current[0] + impedance[0];
  bus.qd += current[1] + impedance[1];
  bus.varying = addVarying(bus.varying ?? CONSTANT_POWER, { impedance, current });
  if (row.whole('DGENF', 0, 1, 0) === 1) addInfeed(bus, row.number('DGENP', 0), row.number('DGENQ', 0));
}

export function readFixedShunt(row: RawRecord, draft: Draft): void {
  const bus = busInService(row, draft, 'F');
  if (!bus) return;
  bus.gs += row.number('GL', 0);
  bus.bs += row.number('BL', 0);
}

export function readSwitchedShunt(row: RawRecord, draft: Draft): void {
  const bus = busInService(row, draft, 'S');
  if (!bus) return;
  bus.bs += row.number('BINIT', 0);
  addSwitchedShunt(row, bus, draft);
}

/** MVAr for each MW, from a field that holds a power factor. The two have opposite signs if it is negative. */
export function reactiveShare(row: RawRecord, field: string): number {
  const factor = row.number(field, 1);
  if (factor === 0 || Math.abs(factor) > 1) return row.reject(`the power factor ${field} is ${factor}`, 0);
  return Math.sqrt(1 - factor ** 2) / factor;
}

/** WMOD 2 and 3 take Q from the power factor WPF, as a range and as a fixed value. WMOD 4 is a fixed infeed. */
function reactivePower(row: RawRecord, pg: number): { qg: number; qmax: number; qmin: number } {
  const qg = row.number('QG', 0);
  const mode = row.whole('WMOD', 0, 4, 0);
  if (mode < 2) return { qg, qmax: row.limit('QT', WIDE_LIMIT), qmin: row.limit('QB', -WIDE_LIMIT) };
  if (mode === 4) return { qg, qmax: qg, qmin: qg };
  const q = pg * reactiveShare(row, 'WPF');
  return mode === 2 ? { qg, qmax: Math.abs(q), qmin: -Math.abs(q) } : { qg: q, qmax: q, qmin: q };
}

export function readGenerator(row: RawRecord, draft: Draft): void {
  const inService = busInService(row, draft, 'M', 'STAT') !== undefined;
  const bus = draft.busAt(row, 'I');
  const pg = row.number('PG', 0);
  draft.generators.push({
    line: row.line,
    ...draft.regulation(row, 'IREG', bus),
    bus: bus.number,
    pg,
    ...reactivePower(row, pg),
    vg: row.number('VS', 1),
    inService,
    pmax: row.limit('PT', WIDE_LIMIT),
    pmin: row.limit('PB', -WIDE_LIMIT),
    name: `${bus.number} unit ${row.text('ID', '1')}`,
  });
}
