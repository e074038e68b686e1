// The header, and the sections in the order of each version.
import { readLine, readSwitchingDevice } from './branches.js';
import { readCorrectionTable, type CorrectionTable } from './corrections.js';
import {
  readFacts,
  readGne,
  readInductionMachine,
  readMultiTerminalDc,
  readTwoTerminalDc,
  readVscDc,
} from './devices.js';
import type { Draft } from './draft.js';
import { readHeader } from './header.js';
import { readBus, readFixedShunt, readGenerator, readLoad, readSwitchedShunt } from './injections.js';
import type { Layouts } from './layouts.js';
import { endsSection, type Layout, type Lines, type RawRecord } from './lines.js';
import { readSubstation } from './substations.js';
import { addTransformer, readTransformer, type Transformer } from './transformers.js';

interface Section {
  readonly kind: string;
  /** What writers call it in the comment that ends it. */
  readonly label: RegExp;
  /** Absent if the power flow needs nothing from it. */
  readonly read?: (row: RawRecord, draft: Draft) => void;
  readonly since?: number;
  readonly until?: number;
  /** True if a file may stop before it without a Q. */
  readonly optional?: true;
}

function sectionsOf(transformers: Transformer[], tables: Map<number, CorrectionTable>): Section[] {
  const switchedShunts = { kind: 'switched shunt', label: /^SWITCHED SH/, read: readSwitchedShunt };
  return [
    { kind: 'bus', label: /^BUS/, read: readBus },
    { kind: 'load', label: /^LOAD/, read: readLoad },
    { kind: 'fixed shunt', label: /^FIXED/, read: readFixedShunt, since: 31 },
    { kind: 'generator', label: /^GENERATOR/, read: readGenerator },
    { kind: 'branch', label: /^(?:NON.?TRANSFORMER )?BRANCH/, read: readLine },
    { kind: 'switching device', label: /^SYSTEM SWITCHING/, read: readSwitchingDevice, since: 34 },
    {
      kind: 'transformer',
      label: /^TRANSFORMER (?:BRANCH|DATA)/,
      read: (row, draft) => transformers.push(readTransformer(row, draft)),
    },
    { kind: 'area', label: /^AREA/ },
    { kind: 'two-terminal DC line', label: /^TWO.TERM/, read: readTwoTerminalDc },
    { kind: 'VSC DC line', label: /^VSC|^VOLTAGE SOURCE/, read: readVscDc },
    { ...switchedShunts, until: 30 },
    {
      kind: 'correction table',
      label: /^(?:TRANSFORMER )?IMPEDANCE CORR/,
      read: (row, draft) => readCorrectionTable(row, draft, tables),
    },
    { kind: 'multi-terminal DC line', label: /^MULTI.TERM/, read: readMultiTerminalDc },
    { kind: 'multi-section line', label: /^MULTI.SECTION/ },
    { kind: 'zone', label: /^ZONE/ },
    { kind: 'inter-area transfer', label: /^INTER.?AREA/ },
    { kind: 'owner', label: /^OWNER/ },
    { kind: 'FACTS device', label: /^FACTS/, read: readFacts },
    { ...switchedShunts, since: 31 },
    { kind: 'GNE device', label: /^GNE/, read: readGne, since: 32, optional: true },
    { kind: 'induction machine', label: /^INDUCTION/, read: readInductionMachine, since: 33, optional: true },
    { kind: 'substation', label: /^SUBSTATION DATA/, read: readSubstation, since: 34, optional: true },
  ];
}

const endsFile = (row: RawRecord): boolean => row.fields[0] === 'Q' || row.fields[0] === 'q';

/** Only their order tells sections apart. A closing comment that names another shows that records were misread. */
function checkLabel(end: RawRecord, section: Section, all: readonly Section[], version: number): void {
  const label = /END OF +(.*)/.exec(end.comment.toUpperCase())?.[1] ?? '';
  const named = all.find((other) => other.label.test(label));
  if (!named || named.kind === section.kind) return;
  end.fail(
    `this line ends the ${named.kind} data, but version ${version} has ${section.kind} data here. ` +
      'Is the version in the header wrong, or a line "0" lost?',
  );
}

export function readSections(lines: Lines): Draft {
  const [draft, first] = readHeader(lines);
  const { version } = draft.settings;
  const transformers: Transformer[] = [];
  const tables = new Map<number, CorrectionTable>();
  const all = sectionsOf(transformers, tables);
  let row = first;
  for (const section of all.filter(({ since = version, until = version }) => since <= version && version <= until)) {
    const { kind, read, optional } = section;
    const layout: Layout = draft.layouts[kind as keyof Layouts] ?? new Map();
    let count = 0;
    for (; row && !endsSection(row) && !endsFile(row); row = lines.next(), count++) read?.(row.as(kind, layout), draft);
    if (!row && (count > 0 || !optional)) {
      lines.fail(`the file ends in the ${kind} data. Is it cut off? If nothing is missing, end it with a line "Q"`);
    }
    if (!row || endsFile(row)) break;
    if (count > 0) checkLabel(row, section, all, version);
    row = lines.next();
  }
  while (row && endsSection(row)) row = lines.next();
  if (row && !endsFile(row)) row.fail(`there are data after the last section of version ${version}`);
  for (const transformer of transformers) addTransformer(transformer, tables, draft);
  return draft;
}
