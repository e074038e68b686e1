import type { Cell } from '../../certificate/certificate.js';
import type { ProvedCell } from '../core/search/result.js';
import { REFERENCE } from '../../network/network.js';
import { statedBy } from '../devices/device.js';
import type { Solution } from '../model/solution.js';
import type { PowerFlowSystem } from '../model/system.js';

/** A cell as a certificate stores it. */
export function storedCell(
  system: PowerFlowSystem,
  { cuts, centre, bounds, weights, columns }: ProvedCell<Solution>,
): Cell {
  const { problem, layout } = system;
  const { buses, source } = problem.network;
  const { vm, va, imbalance } = centre.state;
  const groups = [...layout.groups()];
  const byGroup = <T>(of: (rows: number[]) => T): Record<string, T> =>
    Object.fromEntries(groups.map(([group, rows]) => [group, of(rows)]));
  const pick = (values: Float64Array, rows: number[]): number[] => rows.map((row) => values[row]);
  return {
    cuts,
    centre: {
      deviation: Array.from(centre.input),
      vm: Array.from(vm),
      // A reference's angle must come back exactly as the file has it.
      va: Array.from(va, (angle, bus) =>
        buses.kind[bus] === REFERENCE ? source.buses[buses.row[bus]].va : (angle * 180) / Math.PI,
      ),
      imbalance: Array.from(imbalance),
      reactive: Array.from(centre.reactive.filter((_, bus) => layout.reactive[bus])),
      ...statedBy(system.lawsAt(centre)),
    },
    bounds: byGroup((rows) => ({
      lower: pick(bounds.lower, rows),
      upper: pick(bounds.upper, rows),
    })) as unknown as Cell['bounds'],
    weights: byGroup((rows) => pick(weights, rows)),
    ...(columns !== undefined && { columns }),
  };
}
