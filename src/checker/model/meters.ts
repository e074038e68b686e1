// The active flow at the from end of each branch of an interface, as a state δP with the equation
//
//   Re(vm²·self + coupling·e^(±z)) = (P + δP)·e^(-2δρ)
import type { StatedNumbers } from '../../certificate/certificate.js';
import { ComplexForm } from '../kernel/form.js';
import { complex } from '../kernel/complex.js';
import type { Equations } from './equations.js';
import { endsOf } from './grid.js';

/** A cell lists them by their from buses in file order, and then by row. */
export function addMeters(equations: Equations, { interfaces = [] }: StatedNumbers): void {
  const { system, posed, flows, metered } = equations;
  const rows = new Set(interfaces.flatMap(({ branches }) => branches.map(Math.abs)));
  const ends = [...rows].map((row) => endsOf(posed.grid, row)[0]);
  for (const end of ends.sort((a, b) => a.node.index - b.node.index || a.row - b.row)) {
    const place = { label: `${end.row}`, called: end.place };
    const source = equations.source('metered', place, (point) => point.flows.at(end).flow.re);
    const balance = new ComplexForm();
    equations.addFlowChange(balance, end);
    balance.add(system.constant, flows.at(end).flow);
    equations.addInjection(balance, end.node, 0, {
      power: complex(source.centre),
      sources: [[complex(1), source]],
    });
    equations.equation('meter', place, balance.re);
    metered.set(end.row, source);
  }
}
