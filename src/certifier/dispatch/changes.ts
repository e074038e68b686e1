import type { Case } from '../../case/case.js';
import { type Output, outputOf, type Unit } from './units.js';

/** A unit's output in MW and MVAr, and its set point in p.u. A reference's old output is that of the power flow. */
export interface GeneratorChange {
  /** The 1-based row. It and the set points are null for a controllable load, and for a part of a bus's infeed. */
  readonly generator: number | null;
  readonly bus: number;
  readonly pgBefore: number;
  readonly pgAfter: number;
  readonly vgBefore: number | null;
  readonly vgAfter: number | null;
  /** Null for a unit that holds a voltage, whose reactive power is a result and no setting. */
  readonly qgBefore: number | null;
  readonly qgAfter: number | null;
  /** Untrusted text. */
  readonly name: string;
}

export function changesOf(units: readonly Unit[], outputs: readonly Output[], from: Case, to: Case): GeneratorChange[] {
  return units.map((unit, u) => {
    const { table, row, bus, regulates, name } = unit;
    const isGenerator = table === 'generators';
    const after = outputOf(unit, to);
    return {
      generator: isGenerator ? row + 1 : null,
      bus,
      pgBefore: outputs[u].pg,
      pgAfter: after.pg,
      vgBefore: isGenerator ? from.generators[row].vg : null,
      vgAfter: isGenerator ? to.generators[row].vg : null,
      qgBefore: regulates ? null : outputs[u].qg,
      qgAfter: regulates ? null : after.qg,
      name,
    };
  });
}
