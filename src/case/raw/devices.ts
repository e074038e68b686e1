// Equipment that the model has no equations for. Only its buses are read; the stored voltages then show its power.
import { quote } from '../../io/text.js';
import type { Draft, DraftBus } from './draft.js';
import { busInService } from './injections.js';
import type { Row } from './lines.js';

/** The most converters, DC buses, links, terminals or parameters in one record. */
const MAX_PARTS = 1000;

function add(kind: string, row: Row, buses: readonly DraftBus[], passive: boolean, draft: Draft): void {
  if (buses.some(({ type }) => type === 4)) return;
  draft.devices.push({ name: `${kind} ${quote(row.text('NAME'))}`, row, buses, passive });
}

function converters(count: number, draft: Draft): Row[] {
  return Array.from({ length: count }, () => draft.lines.more('DC converter', draft.layouts.converter));
}

function addDcLine(row: Row, ends: readonly Row[], draft: Draft): void {
  const buses = ends.map((end) => draft.busAt(end, 'IBUS'));
  add('DC line', row, buses, true, draft);
}

export function readTwoTerminalDc(row: Row, draft: Draft): void {
  const ends = converters(2, draft);
  if (row.whole('MDC', 0, 2, 0) > 0) addDcLine(row, ends, draft);
}

/** One converter may run alone, as a source of reactive power. */
export function readVscDc(row: Row, draft: Draft): void {
  const ends = converters(2, draft).filter((end) => end.number('TYPE', 1) !== 0);
  if (row.isOn('MDC') && ends.length > 0) addDcLine(row, ends, draft);
}

export function readMultiTerminalDc(row: Row, draft: Draft): void {
  const [count, buses, links] = ['NCONV', 'NDCBS', 'NDCLN'].map((field) => row.whole(field, 0, MAX_PARTS));
  const ends = converters(count, draft);
  for (let k = 0; k < buses + links; k++) draft.lines.more('multi-terminal DC line');
  if (row.whole('MDC', 0, 2, 0) > 0) addDcLine(row, ends, draft);
}

export function readFacts(row: Row, draft: Draft): void {
  if (row.whole('MODE', 0, 8, 1) === 0) return;
  const buses = (row.number('J', 0) === 0 ? ['I'] : ['I', 'J']).map((field) => draft.busAt(row, field));
  add('FACTS device', row, buses, true, draft);
}

/** After the buses come three counts; then the status, the owner and the metered end; then the counted parameters. */
export function readGne(row: Row, draft: Draft): void {
  const firstBus = 3;
  const terminals = Array.from({ length: row.whole('NTERM', 1, MAX_PARTS, 1) }, (_, k) => firstBus + k);
  const firstCount = firstBus + terminals.length;
  let parameters = [0, 1, 2].reduce((sum, k) => sum + row.whole(firstCount + k, 0, MAX_PARTS, 0), 0);
  const onOneLine = row.fields.length > firstCount + 3;
  const status = onOneLine ? row.number(firstCount + 3, 1) : draft.lines.more('GNE device').number(0, 1);
  while (parameters > 0) parameters -= draft.lines.more('GNE device').fields.length;
  if (status === 0) return;
  const buses = terminals.map((field) => draft.busAt(row, field));
  add('GNE device', row, buses, false, draft);
}

export function readInductionMachine(row: Row, draft: Draft): void {
  const bus = busInService(row, draft, 'I');
  if (!bus || bus.type === 4) return;
  draft.devices.push({ name: `induction machine ${quote(row.text('ID', '1'))}`, row, buses: [bus], passive: false });
}
