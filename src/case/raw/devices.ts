// DC lines, FACTS devices and other equipment that is neither a branch, a load nor a generator.
import { quote } from '../../io/text.js';
import { over, polar, times } from '../complex.js';
import { namesBus, type Draft, type DraftBus, type DraftConverter, type FrozenTerminal } from './draft.js';
import { narrowVoltageLimits } from './fuse.js';
import { addInfeed, busInService, reactiveShare, WIDE_LIMIT } from './injections.js';
import type { RawRecord } from './lines.js';

/** The most converters, DC buses, links, terminals or parameters in one record. */
const MAX_PARTS = 1000;
/** As shares of the power carried: how far a thyristor converter may be from its schedule, and what a DC grid may lose. */
const SCHEDULE_MARGIN = 0.02;
const GRID_LOSSES = 0.1;
const AMPERES_PER_KA = 1000;
const KW_PER_MW = 1000;
/** The values of a VSC converter's TYPE. */
const HOLDS_DC_VOLTAGE = 1;
const HOLDS_POWER = 2;

const nameOf = (kind: string, row: RawRecord): string => `${kind} ${quote(row.text('NAME'))}`;

function converterRows(kind: 'DC converter' | 'VSC converter', count: number, draft: Draft): RawRecord[] {
  return Array.from({ length: count }, () => draft.lines.more(kind, draft.layouts[kind]));
}

function isEnergised(converter: RawRecord, draft: Draft): boolean {
  return draft.busAt(converter, 'IBUS').type !== 4;
}

/** A thyristor converter's taps restore its firing angle, and so its reactive power. That is taken from the solution. */
function freeze(row: RawRecord, converter: RawRecord, schedule: FrozenTerminal['schedule'], draft: Draft): void {
  draft.frozen.push({ device: nameOf('DC line', row), row, bus: draft.busAt(converter, 'IBUS').number, schedule });
}

/** SETVL is in amperes for MDC 2. For MDC 1 it is in MW: at the rectifier, or if negative at the inverter. */
export function readTwoTerminalDc(row: RawRecord, draft: Draft): void {
  const ends = converterRows('DC converter', 2, draft);
  const mode = row.whole('MDC', 0, 2, 0);
  if (mode === 0 || !ends.every((end) => isEnergised(end, draft))) return;
  const demand = row.number('SETVL');
  const kV = row.positive('VSCHD');
  const power = Math.abs(mode === 1 ? demand : (demand * kV) / AMPERES_PER_KA);
  const loss = (power / kV) ** 2 * row.number('RDC');
  const sent = mode === 1 && demand > 0 ? power : power + loss;
  // VSCHD may be held anywhere along the line, which leaves the loss in doubt.
  const margin = SCHEDULE_MARGIN * power + loss;
  freeze(row, ends[0], { p: -sent, margin }, draft);
  freeze(row, ends[1], { p: sent - loss, margin }, draft);
}

/** SETVL is the kV of a converter that holds its pole's voltage. For the others it is MW or amperes into the DC grid. */
export function readMultiTerminalDc(row: RawRecord, draft: Draft): void {
  const [count, buses, links] = ['NCONV', 'NDCBS', 'NDCLN'].map((field) => row.whole(field, 0, MAX_PARTS));
  const all = converterRows('DC converter', count, draft);
  for (let k = 0; k < buses + links; k++) draft.lines.more('multi-terminal DC line');
  const mode = row.whole('MDC', 0, 2, 0);
  const ends = mode === 0 ? [] : all.filter((end) => isEnergised(end, draft));
  if (ends.length === 0) return;
  const poles = ['VCONV', 'VCONVN'].filter((field) => namesBus(row, field)).map((field) => draft.busAt(row, field));
  const holders = ends.filter((end) => poles.includes(draft.busAt(end, 'IBUS')));
  const others = ends.filter((end) => !holders.includes(end));
  if (holders.length === 0) row.fail(`${nameOf('DC line', row)} has no converter in service at its bus VCONV`);
  const mwPerUnit = mode === 1 ? 1 : Math.abs(holders[0].number('SETVL')) / AMPERES_PER_KA;
  const sent = others.map((end) => end.number('SETVL') * mwPerUnit);
  const carried = sent.reduce((sum, p) => sum + Math.abs(p), 0);
  const share = mode === 1 ? SCHEDULE_MARGIN : GRID_LOSSES;
  others.forEach((end, k) => freeze(row, end, { p: -sent[k], margin: share * Math.abs(sent[k]) }, draft));
  const rest = sent.reduce((sum, p) => sum + p, 0) / holders.length;
  for (const end of holders) freeze(row, end, { p: rest, margin: GRID_LOSSES * carried }, draft);
}

/** In MW, at a DC current in kA. */
function converterLoss(end: RawRecord, current: number): number {
  const kW = end.number('ALOSS', 0) + end.number('BLOSS', 0) * Math.abs(current) * AMPERES_PER_KA;
  return Math.max(kW, end.number('MINLOSS', 0)) / KW_PER_MW;
}

/** The MW that the converter which holds the DC voltage feeds in, while the other feeds in its DCSET. */
function balancingPower(row: RawRecord, holder: RawRecord, scheduled: RawRecord): number {
  const kV = holder.positive('DCSET');
  const ohms = row.number('RDC', 0);
  const drawn = (current: number): number =>
    scheduled.number('DCSET') + converterLoss(scheduled, current) + ohms * current ** 2;
  // Each round shrinks the error by about twice the losses' share.
  let current = 0;
  for (let round = 0; round < 50; round++) current = drawn(current) / kV;
  if (!(Math.abs(drawn(current) - current * kV) < 1e-6)) {
    row.fail(`${nameOf('DC line', row)} cannot carry its DCSET at ${kV} kV over ${ohms} ohms`);
  }
  return -current * kV - converterLoss(holder, current);
}

/** With MODE 1 it holds ACSET, within MINQ, MAXQ and what SMAX and IMAX leave. With MODE 2, ACSET is a power factor. */
function addVsc(name: string, end: RawRecord, p: number, draft: Draft): void {
  const bus = draft.busAt(end, 'IBUS');
  const holds = end.whole('MODE', 1, 2, 1) === 1;
  const vg = holds ? end.positive('ACSET', 1) : bus.vm;
  const atMostCurrent = (Math.sqrt(3) * bus.baseKV * vg * end.limit('IMAX', 0)) / AMPERES_PER_KA;
  const mva = Math.min(end.limit('SMAX', 0) || Infinity, atMostCurrent || Infinity);
  const q = holds ? 0 : p * reactiveShare(end, 'ACSET');
  if (Math.hypot(p, q) > mva)
    end.fail(`${name} is set to more than the ${mva.toFixed(1)} MVA that SMAX and IMAX allow`);
  const room = Math.sqrt(mva ** 2 - p ** 2);
  const qmin = holds ? Math.max(end.limit('MINQ', -WIDE_LIMIT), -room) : q;
  const qmax = holds ? Math.min(end.limit('MAXQ', WIDE_LIMIT), room) : q;
  const regulation = draft.regulation(end, 'REMOT', bus);
  draft.converters.push({ line: end.line, name, bus: bus.number, p, q, qmin, qmax, vg, ...regulation });
}

/** One converter may run alone, as a source of reactive power. */
export function readVscDc(row: RawRecord, draft: Draft): void {
  const both = converterRows('VSC converter', 2, draft);
  if (!row.isOn('MDC')) return;
  const name = nameOf('DC line', row);
  const ends = both.filter((end) => end.whole('TYPE', 0, 2) !== 0 && isEnergised(end, draft));
  if (ends.length < 2) {
    for (const end of ends) addVsc(name, end, -converterLoss(end, 0), draft);
    return;
  }
  const [holder, scheduled] = [HOLDS_DC_VOLTAGE, HOLDS_POWER].map(
    (type) => ends.find((end) => end.number('TYPE') === type) ?? row.fail(`${name} needs a converter of TYPE ${type}`),
  );
  const balancing = balancingPower(row, holder, scheduled);
  for (const end of ends) addVsc(name, end, end === holder ? balancing : end.number('DCSET'), draft);
}

/** SHMX is a current, in MVA at 1 p.u. */
function shuntElement(row: RawRecord, bus: DraftBus, draft: Draft): DraftConverter {
  const vg = row.positive('VSET', 1);
  const mostCurrent = row.limit('SHMX', WIDE_LIMIT);
  const most = mostCurrent * vg;
  const name = nameOf('FACTS device', row);
  const regulation = draft.regulation(row, 'REMOT', bus);
  return { line: row.line, name, bus: bus.number, p: 0, q: 0, qmin: -most, qmax: most, vg, ...regulation, mostCurrent };
}

/** A STATCOM, or with a second bus a UPFC, whose series element delivers PDES and QDES there. */
export function readFacts(row: RawRecord, draft: Draft): void {
  const mode = row.whole('MODE', 0, 8, 1);
  if (mode === 0) return;
  const [start, end] = (namesBus(row, 'J') ? ['I', 'J'] : ['I']).map((field) => draft.busAt(row, field));
  if (start.type === 4 || end?.type === 4) return;
  const shunt = shuntElement(row, start, draft);
  draft.converters.push(shunt);
  if (!end) return;
  if (mode !== 1 || shunt.qmax === 0) {
    row.fail(
      `${shunt.name} has a series element that does not hold both MW and MVAr, which flowcert cannot model. ` +
        'Switch it off, and enter its series element as a branch',
    );
  }
  const p = row.number('PDES', 0);
  const q = row.number('QDES', 0);
  addInfeed(end, p, q);
  if (p !== 0) end.dcTerminal = true;
  narrowVoltageLimits(end, { vmin: row.limit('VTMN', 0.9), vmax: row.limit('VTMX', 1.1) });
  // The series current leaves the first bus at that bus's voltage.
  const [, drawn] = times([p, q], over(polar(start.vm, start.va), polar(end.vm, end.va)));
  shunt.p = -p;
  shunt.q = -drawn;
  shunt.qmin -= drawn;
  shunt.qmax -= drawn;
  draft.needSolution.push({ device: shunt.name, row, bus: end.number });
  draft.unmodelled.push(`${shunt.name} holds a flow, with a series voltage that is known only in the stored solution`);
  draft.warn('series FACTS devices hold their flow, with the series voltage of the stored solution', shunt.name);
}

/** After the buses come three counts; then the status, the owner and the metered end; then the counted parameters. */
export function readGne(row: RawRecord, draft: Draft): void {
  const firstBus = 3;
  const terminals = Array.from({ length: row.whole('NTERM', 1, MAX_PARTS, 1) }, (_, k) => firstBus + k);
  const firstCount = firstBus + terminals.length;
  let parameters = [0, 1, 2].reduce((sum, k) => sum + row.whole(firstCount + k, 0, MAX_PARTS, 0), 0);
  const onOneLine = row.fields.length > firstCount + 3;
  const status = onOneLine ? row.number(firstCount + 3, 1) : draft.lines.more('GNE device').number(0, 1);
  while (parameters > 0) parameters -= draft.lines.more('GNE device').fields.length;
  if (status === 0 || terminals.some((field) => draft.busAt(row, field).type === 4)) return;
  row.fail(
    `${nameOf('GNE device', row)} follows the model ${quote(row.text('MODEL'))}, whose equations are not in the file. ` +
      'Switch it off, and enter it as a load, a shunt or a generator',
  );
}

export function readInductionMachine(row: RawRecord, draft: Draft): void {
  const bus = busInService(row, draft, 'I');
  if (!bus || bus.type === 4) return;
  const device = `induction machine ${quote(row.text('ID', '1'))}`;
  draft.frozen.push({ device, row, bus: bus.number });
  draft.unmodelled.push(`${device} at bus ${bus.number} changes its reactive power with the voltage`);
}
