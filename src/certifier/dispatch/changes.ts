import type { Case } from '../../case/case.js';
import type { Network } from '../../network/network.js';

/** A generator's active output in MW and its set point in p.u., as the two files have them. */
export interface GeneratorChange {
  /** The 1-based row. */
  readonly generator: number;
  readonly bus: number;
  readonly pgBefore: number;
  readonly pgAfter: number;
  readonly vgBefore: number;
  readonly vgAfter: number;
}

export function changesBetween({ source, generators }: Network, dispatched: Case): GeneratorChange[] {
  return Array.from(generators.row, (row) => {
    const [before, after] = [source.generators[row], dispatched.generators[row]];
    return {
      generator: row + 1,
      bus: after.bus,
      pgBefore: before.pg,
      pgAfter: after.pg,
      vgBefore: before.vg,
      vgAfter: after.vg,
    };
  });
}
