// Lines and switching devices, and what transformers share with them.
import type { Branch } from '../case.js';
import { terminalKey, type Draft } from './draft.js';
import type { RawRecord } from './lines.js';

/** In p.u.: what a branch that must keep its row is given if it has less. */
export const LEAST_IMPEDANCE = 1e-6;
export const NO_ANGLE_LIMITS = { angmin: -360, angmax: 360 } as const;

/** "101-102-1" for the buses and the circuit, and the record's own name if it has one. */
export function branchName(row: RawRecord, buses: readonly number[]): string {
  const name = row.text('NAME');
  return `${buses.join('-')}-${row.text('CKT', '1')}${name && ` (${name})`}`;
}

/** `toFactor` is the current at the to end, in p.u., for each p.u. at the from end. */
export function ratingsOf(
  row: RawRecord,
  asCurrent: boolean,
  toFactor = 1,
): Pick<Branch, 'rateA' | 'rateB' | 'rateC' | 'currentRating'> {
  const [rateA, rateB, rateC] = ['RATEA', 'RATEB', 'RATEC']
    .map((field) => row.limit(field, 0))
    .map((rating) => (Number.isFinite(rating) ? rating : 0));
  const isCurrent = asCurrent && (rateA > 0 || rateB > 0 || rateC > 0);
  return { rateA, rateB, rateC, ...(isCurrent && { currentRating: { from: 1, to: toFactor } }) };
}

export function shuntsOf(gFrom: number, bFrom: number, gTo = 0, bTo = 0): Pick<Branch, 'shunts'> {
  return gFrom === 0 && bFrom === 0 && gTo === 0 && bTo === 0 ? {} : { shunts: { gFrom, bFrom, gTo, bTo } };
}

function addLine(row: RawRecord, draft: Draft, inService: boolean): void {
  const ends = ['I', 'J'].map((field) => draft.busAt(row.excuse(!inService), field));
  const [from, to] = ends.map(({ number }) => number);
  row.excuse(ends.some(({ type }) => type === 4));
  if (!inService) draft.switchedOff.add(terminalKey('B', [from, to], row.text('CKT', '1')));
  else if (from === to) row.reject(`the branch joins bus ${from} to itself`, undefined);
  draft.branches.push({
    line: row.line,
    from,
    to,
    r: row.number('R', 0),
    x: row.number('X'),
    b: row.number('B', 0),
    tap: 0,
    shift: 0,
    inService,
    ...NO_ANGLE_LIMITS,
    ...ratingsOf(row, draft.settings.ratesCurrent.lines),
    ...shuntsOf(row.number('GI', 0), row.number('BI', 0), row.number('GJ', 0), row.number('BJ', 0)),
    name: branchName(row, [from, to]),
  });
}

export function readLine(row: RawRecord, draft: Draft): void {
  addLine(row, draft, row.isOn('ST'));
}

/** Status 2 is stuck closed. */
export function readSwitchingDevice(row: RawRecord, draft: Draft): void {
  addLine(row, draft, row.whole('ST', 0, 2, 1) > 0);
}
