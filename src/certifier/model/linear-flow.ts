// An expansion's linear part as a certificate states it: named by the file's buses and branches, as docs/proof.md lists.
import type { Face, LinearForm, Polytope } from '../../certificate/certificate.js';
import type { RowFace } from '../core/polytope/face.js';
import type { Expansion } from '../core/system.js';
import type { SparseMatrix } from '../../linalg/sparse.js';
import type { FlowLimit } from './flow-limit.js';
import type { Label } from './layout.js';
import type { PowerFlowSystem } from './system.js';

/** A multiple of one row of a matrix, whose columns start at `first`. */
type Part = readonly [matrix: SparseMatrix, row: number, factor: number, first: number];

export function linearFlow(
  system: PowerFlowSystem,
  { jacobian, inputs, rows, jointLimits }: Expansion,
  faces: readonly RowFace[],
): Omit<Polytope, 'inputs'> {
  const { layout, limitRows, problem } = system;
  const { buses, branches } = problem.network;
  const nameOf = (label: Label): string =>
    `${label.group}_${label.name ?? label.buses.map((bus) => buses.number[bus]).join('_')}`;
  const names = layout.rows.map(nameOf);
  const sums = { curve: 0, interface: 0 };
  problem.limits.forEach(({ kind, element, sum }, i) => {
    const row = limitRows.first[i];
    const list = kind === 'interface' ? kind : 'curve';
    if (sum) names[row] = `${list}_${++sums[list]}`;
    if (kind === 'active') names[row] = nameOf({ group: kind, buses: [element] });
    if (kind !== 'thermal') return;
    names[row] = `flow_${branches.row[element] + 1}_from`;
    names[row + 2] = `flow_${branches.row[element] + 1}_to`;
  });
  // Where a flow is a small difference of large terms, the checker could not find the same turn to enough digits.
  const turns = new Map((jointLimits as readonly FlowLimit[]).map(({ row, turn }) => [row, turn]));
  const counts = new Map<number, number>();
  const statedFace = ({ row, direction, lower, upper }: RowFace): Face => {
    counts.set(row, (counts.get(row) ?? 0) + 1);
    const parts = (direction ?? [1]).flatMap((weight, offset): Part[] => [
      [rows.input, row + offset, weight, 0],
      [rows.state, row + offset, weight, inputs.columns],
    ]);
    const turn = counts.get(row) === 1 && turns.get(row);
    const name = direction ? `${names[row]}_${counts.get(row)}` : names[row];
    return { ...formOf(name, parts), lower, upper, ...(direction && { direction }), ...(turn && { turn }) };
  };
  return {
    variables: layout.states.map(nameOf),
    equations: layout.equations.map((label, k) =>
      formOf(nameOf(label), [
        [inputs, k, -1, 0],
        [jacobian, k, 1, inputs.columns],
      ]),
    ),
    faces: faces.map(statedFace),
  };
}

function formOf(name: string, parts: readonly Part[]): LinearForm {
  const sums = new Map<number, number>();
  for (const [{ start, index, values }, row, factor, first] of parts) {
    for (let p = start[row]; p < start[row + 1]; p++) {
      sums.set(first + index[p], (sums.get(first + index[p]) ?? 0) + factor * values[p]);
    }
  }
  const entries = [...sums].filter(([, value]) => value !== 0);
  return { name, columns: entries.map(([column]) => column), values: entries.map(([, value]) => value) };
}
