// The range of a source's power, and what a dispatch may set within it.
import type { Generator } from '../case.js';
import type { CaseBuilder } from './builder.js';
import type { Element } from './table.js';

export type PowerLimits = Pick<Generator, 'pmin' | 'pmax' | 'qmin' | 'qmax' | 'curve'>;

export function rangeOf(row: Element, quantity: string): [min: number, max: number] {
  return [row.optional(`min_${quantity}`) ?? -Infinity, row.optional(`max_${quantity}`) ?? Infinity];
}

/** A capability curve takes the place of the reactive range, which becomes the curve's at the output `p`. */
export function feedingLimits(net: CaseBuilder, row: Element, p: number): PowerLimits {
  const [pmin, pmax] = rangeOf(row, 'p_mw');
  const curved = row.inService && row.flag('reactive_capability_curve', false);
  if (curved) return { pmin, pmax, ...net.characteristics.capability(row, p) };
  const [qmin, qmax] = rangeOf(row, 'q_mvar');
  return { pmin, pmax, qmin, qmax };
}

/** For loads and storage, which count what they draw as positive. */
export function drawingLimits(row: Element): PowerLimits {
  const [pmin, pmax] = rangeOf(row, 'p_mw');
  const [qmin, qmax] = rangeOf(row, 'q_mvar');
  return { pmin: -pmax, pmax: -pmin, qmin: -qmax, qmax: -qmin };
}

/** As in runopp: a `gen` is controllable unless it says otherwise, and any other element only if it says so. */
export function controlOf(row: Element, { pmin, pmax, qmin, qmax }: PowerLimits): Generator['controllable'] {
  const hasRange = (min: number, max: number): boolean => Number.isFinite(min) || Number.isFinite(max);
  if (row.table === 'ext_grid') return { p: true, q: true, voltage: row.flag('controllable', false) };
  if (row.table === 'gen') {
    // Without a range the file was never meant for an optimal power flow, and the default says nothing.
    const controllable = row.flag('controllable', hasRange(pmin, pmax));
    return { p: controllable || row.flag('slack', false), q: true, voltage: controllable };
  }
  const controllable = row.flag('controllable', false);
  return { p: controllable && hasRange(pmin, pmax), q: controllable && hasRange(qmin, qmax), voltage: false };
}
