import type { Cell, Ranges } from '../../certificate/certificate.js';
import type { ProvedCell } from '../core/search/result.js';
import { REFERENCE } from '../../network/network.js';
import type { Solution } from '../model/solution.js';
import type { PowerFlowSystem } from '../model/system.js';

/** A cell as a certificate stores it. */
export function storedCell(system: PowerFlowSystem, { cuts, centre, bounds }: ProvedCell<Solution>): Cell {
  const { problem, layout } = system;
  const { buses, source } = problem.network;
  const { vm, va, imbalance } = centre.state;
  const groups = Array.from(layout.groups(), ([group, rows]): [string, Ranges] => [
    group,
    { lower: rows.map((row) => bounds.lower[row]), upper: rows.map((row) => bounds.upper[row]) },
  ]);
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
      ...Object.fromEntries(system.lawsAt(centre).flatMap(({ stated = {} }) => Object.entries(stated))),
    },
    bounds: Object.fromEntries(groups) as unknown as Cell['bounds'],
  };
}
