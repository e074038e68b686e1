// Node-breaker data describe the inside of the buses. They are read to see that they agree with the buses.
import { Groups } from '../groups.js';
import { MAX_BUS_NUMBER, terminalKey, type Draft, type DraftBus } from './draft.js';
import { endsSection, type RawRecord } from './lines.js';

/** How many other buses a terminal record lists before its ID. */
const OTHER_BUSES: Readonly<Record<string, number>> = { B: 1, 2: 1, 3: 2 };

function* rowsOf(kind: 'node' | 'substation switch' | 'terminal', draft: Draft): Generator<RawRecord> {
  for (;;) {
    const row = draft.lines.more(kind, draft.layouts[kind]);
    if (endsSection(row)) return;
    yield row;
  }
}

function isSwitchedOff(terminal: RawRecord, bus: number, draft: Draft): boolean {
  const kind = terminal.text('TYPE');
  const count = Object.hasOwn(OTHER_BUSES, kind) ? OTHER_BUSES[kind] : 0;
  const others = Array.from({ length: count }, (_, k) => terminal.number(3 + k));
  const id = terminal.text(terminal.fields.length - 1, '1');
  return draft.switchedOff.has(terminalKey(count > 0 ? 'B' : kind, [bus, ...others], id));
}

export function readSubstation(_: RawRecord, draft: Draft): void {
  const nodes = new Map<number, { bus: DraftBus; isOn: boolean }>();
  for (const row of rowsOf('node', draft)) {
    const isOn = row.isOn('STATUS');
    nodes.set(row.whole('NI', 1, MAX_BUS_NUMBER), { bus: draft.busAt(row.excuse(!isOn), 'I'), isOn });
  }
  const nodeAt = (row: RawRecord, field: string): { bus: DraftBus; isOn: boolean } =>
    nodes.get(row.number(field)) ?? row.fail(`the substation has no node ${row.number(field)}`);

  const connected = new Groups<object>();
  for (const row of rowsOf('substation switch', draft)) {
    if (row.whole('STATUS', 0, 2, 1) === 0) continue;
    const a = nodeAt(row, 'NI');
    const b = nodeAt(row, 'NJ');
    if (!a.isOn || !b.isOn) continue;
    connected.join(a, b);
    if (a.bus !== b.bus && a.bus.type !== 4 && b.bus.type !== 4) draft.joined.push([a.bus, b.bus]);
  }

  const partOf = new Map<DraftBus, object>();
  for (const row of rowsOf('terminal', draft)) {
    const bus = draft.busAt(row, 'I');
    const part = connected.leader(nodeAt(row, 'NI'));
    if (bus.type === 4 || isSwitchedOff(row, bus.number, draft)) continue;
    if (!partOf.has(bus)) partOf.set(bus, part);
    if (partOf.get(bus) === part) continue;
    row.fail(
      `open switches part the equipment of bus ${bus.number}. Solve the case and save it again, which splits the bus`,
    );
  }
}
