// What comes before the buses: the header, two lines of title, and from version 34 the system-wide data.
import { Draft } from './draft.js';
import { layoutsOf, NEWEST_VERSION, OLDEST_VERSION } from './layouts.js';
import { endsSection, type Lines, type RawRecord } from './lines.js';

/** PSS/E's default for THRSHZ, in p.u. */
const TIE_REACTANCE = 1e-4;
/** Number, name, base voltage and type. */
const BUS_RECORD = /^\s*\d+[\s,]+(['"]).*\1[\s,]+[\d.]+[\s,]+[1-4]\b/;
const SYSTEM_WIDE_RECORD = /^\s*(?:GENERAL[\s,]+\w+\s*=|0\s*\/\s*END OF SYSTEM)/i;
const SAVE_AGAIN = `open it in PSS/E or PowerWorld, and save it as one from ${OLDEST_VERSION} to ${NEWEST_VERSION}`;

/** Files before version 31 may lack REV. Their comment may tell it, and only their bus records have 11 fields. */
function versionOf(header: RawRecord, firstBus: RawRecord | undefined): number {
  // The oldest bus records have the name after the voltage.
  if (firstBus?.quoted(1) === undefined && firstBus?.quoted(9) !== undefined) {
    header.fail(`the bus records are those of RAW version 23 or older; ${SAVE_AGAIN}`);
  }
  const mentioned = /(?:PSS\S{0,5}E[- ]|rawd)(\d\d)\b/i.exec(header.comment)?.[1];
  const version = header.number('REV', 0) || Number(mentioned ?? (firstBus?.fields.length === 11 ? 30 : 0));
  if (version === 0) header.fail('the RAW version is not given; write it as the third field, as in "0, 100.0, 33"');
  if (!(version >= OLDEST_VERSION && version < NEWEST_VERSION + 1)) {
    header.fail(`this is RAW version ${version}; ${SAVE_AGAIN}`);
  }
  return Math.floor(version);
}

/** A title may hold anything, but data in its place would be lost. */
function skipTitle(lines: Lines): void {
  const text = lines.nextText() ?? '';
  if (BUS_RECORD.test(text) || SYSTEM_WIDE_RECORD.test(text)) {
    lines.fail('this is data, but the header must be followed by two title lines. Add them; they may be empty');
  }
}

function settingIn(rows: readonly RawRecord[], keyword: string): number | undefined {
  const pattern = new RegExp(`\\b${keyword}\\s*=\\s*(\\S*)`, 'i');
  const row = rows.findLast(({ fields }) => pattern.test(fields.join(' ')));
  if (!row) return undefined;
  const value = Number(pattern.exec(row.fields.join(' '))?.[1].replace(/d/i, 'e'));
  return value >= 0 ? value : row.fail(`${keyword} must be a number of at least 0`);
}

/** Reads up to the first bus record, which it returns too. */
export function readHeader(lines: Lines): [Draft, RawRecord | undefined] {
  const header = (lines.next() ?? lines.fail('the file is empty')).as('RAW header', layoutsOf(NEWEST_VERSION).header);
  if (BUS_RECORD.test(header.fields.join(' '))) {
    header.fail('the file starts with a bus. Put a header such as "0, 100.0, 33" and two title lines before it');
  }
  if (header.whole('IC', 0, 1, 0) === 1) {
    header.fail('IC = 1 marks changes to another case; apply them in PSS/E and save the whole case');
  }
  skipTitle(lines);
  skipTitle(lines);
  let row = lines.next();
  const version = versionOf(header, row);
  const systemWide: RawRecord[] = [];
  if (version >= 34) {
    // Solver settings and the names of ratings, each after a keyword.
    for (; row && /^[a-z]{2}/i.test(row.fields[0]); row = lines.next()) systemWide.push(row);
    if (row && endsSection(row)) row = lines.next();
  }
  const tieReactance = settingIn(systemWide, 'THRSHZ') ?? TIE_REACTANCE;
  const [taps, shunts, shifters] = ['ACTAPS', 'SWSHNT', 'PHSHFT'].map(
    (keyword) => settingIn(systemWide, keyword) !== 0,
  );
  const moves = { taps, shunts, shifters, onlySmoothShunts: settingIn(systemWide, 'SWSHNT') === 2 };
  const ratesCurrent = { transformers: header.number('XFRRAT', 0) > 0, lines: header.number('NXFRAT', 0) > 0 };
  return [
    new Draft(lines, { version, baseMVA: header.positive('SBASE', 100), ratesCurrent, tieReactance, moves }),
    row,
  ];
}
