// Tap changers at their stored positions.
import { degreesOf, magnitude, ONE, plus, polar } from '../complex.js';
import type { CaseBuilder } from './builder.js';
import type { Element } from './table.js';

export type Side = 'hv' | 'mv' | 'lv';

/** What a tap changer does to the rated voltage of the winding on its side. */
export interface Tap {
  readonly side: Side;
  readonly factor: number;
  readonly degrees: number;
}

export interface TapSetting {
  readonly taps: readonly Tap[];
  /** A short-circuit voltage such as vk_percent, at the tap position. */
  percent(column: string): number;
}

const DEGREES_PER_RADIAN = 180 / Math.PI;

export function changerType(row: Element, prefix: string): string | undefined {
  const column = `${prefix}_changer_type`;
  if (row.has(column)) return row.choice(column, ['Ratio', 'Symmetrical', 'Ideal', 'Tabular']);
  return row.flag(`${prefix}_phase_shifter`, false) ? 'Ideal' : 'Ratio';
}

/** `prefix` is "tap", or "tap2" for a second changer. */
function steppedTap(net: CaseBuilder, row: Element, prefix: string, sides: readonly Side[]): Tap[] {
  const [position, neutral, percent = 0, degrees = 0] = ['pos', 'neutral', 'step_percent', 'step_degree'].map(
    (column) => row.optional(`${prefix}_${column}`),
  );
  if (position === undefined || position === (neutral ?? 0) || (percent === 0 && degrees === 0)) return [];
  const side = row.choice(`${prefix}_side`, sides);
  const type = changerType(row, prefix);
  if (!side || !type || type === 'Tabular' || neutral === undefined) {
    const missing =
      type === 'Tabular' ? 'tap_dependency_table' : `${prefix}_side, ${prefix}_neutral or ${prefix}_changer_type`;
    net.warn(row, `${prefix}_pos has no effect, as in pandapower, because ${missing} is not set`);
    return [];
  }
  if (row.flag('tap_at_star_point', false) && (type === 'Ideal' || row.optional('tap_step_degree') === undefined)) {
    net.warn(
      row,
      'its tap at the star point counts here; pandapower 3 needs a Ratio tap with a tap_step_degree, even 0',
    );
  }
  const steps = position - neutral;
  if (type === 'Ideal') {
    if (percent !== 0 && degrees !== 0) {
      row.fail(`an ideal phase shifter takes ${prefix}_step_percent or ${prefix}_step_degree, not both`);
    }
    // A step in percent is the chord between two voltages of the same size.
    return [
      { side, factor: 1, degrees: steps * degrees + 2 * Math.asin((steps * percent) / 200) * DEGREES_PER_RADIAN },
    ];
  }
  const ratio = plus(ONE, polar((steps * percent) / 100, degrees));
  if (ratio[0] <= 0) row.fail(`${prefix}_pos ${position} takes away the winding's whole voltage`);
  return [{ side, factor: magnitude(ratio), degrees: degreesOf(ratio) }];
}

export function readTaps(net: CaseBuilder, row: Element, sides: readonly Side[]): TapSetting {
  const second = steppedTap(net, row, 'tap2', sides);
  if (row.flag('tap_dependency_table', false)) {
    const entry = net.characteristics.atStep(row, 'trafo_characteristic_table', 'tap_pos');
    const side = row.choice('tap_side', sides) ?? row.refuse('tap_side', `one of ${sides.join(', ')}`);
    const tap = { side, factor: entry.positive('voltage_ratio'), degrees: entry.number('angle_deg') };
    return { taps: [tap, ...second], percent: (column) => entry.number(column) };
  }
  const hasCurves = !row.has('tap_dependency_table') && row.flag('tap_dependent_impedance', false);
  return {
    taps: [...steppedTap(net, row, 'tap', sides), ...second],
    percent: (column) => (hasCurves ? net.characteristics.atTap(row, column) : undefined) ?? row.number(column),
  };
}
