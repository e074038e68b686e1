import type { Cell, Ranges } from '../../certificate/certificate.js';
import type { ProvedCell } from '../core/search/result.js';
import { REFERENCE } from '../../network/network.js';
import type { Solution } from '../model/solution.js';
import type { PowerFlowSystem } from '../model/system.js';

/** A cell as a certificate stores it. */
export function storedCell(system: PowerFlowSystem, { cuts, centre, bounds }: ProvedCell<Solution>): Cell {
  const { problem, layout } = system;
  const laws = system.lawsAt(centre);
  const { buses, source } = problem.network;
  const { vm, va, imbalance } = centre.state;
  const rows = (from: number, to: number): Ranges => ({
    lower: Array.from(bounds.lower.subarray(from, to)),
    upper: Array.from(bounds.upper.subarray(from, to)),
  });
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
      reactive: layout.regulated.map((bus) => centre.reactive[bus]),
      ...(laws.length > 0 && { gain: laws.map(({ gain }) => gain), slope: laws.map(({ slope }) => slope) }),
    },
    bounds: {
      angle: rows(0, layout.ratioRows),
      ratio: rows(layout.ratioRows, layout.voltageRows),
      voltage: rows(layout.voltageRows, layout.imbalanceRows),
      imbalance: rows(layout.imbalanceRows, layout.reactiveRows),
      reactive: rows(layout.reactiveRows, layout.controlRows),
      ...(laws.length > 0 && { control: rows(layout.controlRows, layout.stateRows) }),
    },
  };
}
