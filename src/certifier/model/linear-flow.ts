// An expansion's linear part as a certificate states it: named by the file's buses and branches, as docs/proof.md lists.
import type { Face, LinearForm, Polytope } from '../../certificate/certificate.js';
import type { RowFace } from '../core/polytope/face.js';
import type { Expansion } from '../core/system.js';
import type { SparseMatrix } from '../../linalg/sparse.js';
import { PQ, REFERENCE } from '../../network/network.js';
import type { PowerFlowSystem } from './system.js';

/** A multiple of one row of a matrix, whose columns start at `first`. */
type Part = readonly [matrix: SparseMatrix, row: number, factor: number, first: number];

export function linearFlow(
  system: PowerFlowSystem,
  { jacobian, inputs, rows }: Expansion,
  faces: readonly RowFace[],
): Omit<Polytope, 'inputs'> {
  const [variables, equations] = stateNames(system);
  const names = rowNames(system);
  const counts = new Map<number, number>();
  const statedFace = ({ row, direction, lower, upper }: RowFace): Face => {
    counts.set(row, (counts.get(row) ?? 0) + 1);
    const parts = (direction ?? [1]).flatMap((weight, offset): Part[] => [
      [rows.input, row + offset, weight, 0],
      [rows.state, row + offset, weight, inputs.columns],
    ]);
    const name = direction ? `${names[row]}_${counts.get(row)}` : names[row];
    return { ...formOf(name, parts), lower, upper, ...(direction && { direction }) };
  };
  return {
    variables,
    equations: equations.map((name, k) =>
      formOf(name, [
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

function stateNames({ problem, layout }: PowerFlowSystem): [variables: string[], equations: string[]] {
  const { number, kind } = problem.network.buses;
  const [variables, equations]: string[][] = [[], []];
  number.forEach((bus, k) => {
    variables.push(`${kind[k] === REFERENCE ? 'imbalance' : 'theta'}_${bus}`);
    variables.push(`${kind[k] === PQ ? 'voltage' : 'reactive'}_${bus}`);
    equations.push(`p_${bus}`, `q_${bus}`);
  });
  for (const { bus, equation } of layout.setPoints) {
    [variables[equation], equations[equation]] = [`voltage_${number[bus]}`, `setpoint_${number[bus]}`];
  }
  for (const { bus, equation } of layout.controls) {
    [variables[equation], equations[equation]] = [`control_${number[bus]}`, `law_${number[bus]}`];
  }
  return [variables, equations];
}

function rowNames({ problem, layout }: PowerFlowSystem): string[] {
  const { buses, branches } = problem.network;
  const { from, to } = layout.corridors;
  const ofCorridors = (group: string): string[] =>
    from.map((bus, c) => `${group}_${buses.number[bus]}_${buses.number[to[c]]}`);
  const ofBuses = (group: string, members: readonly number[]): string[] =>
    members.map((bus) => `${group}_${buses.number[bus]}`);
  const switching = layout.controls.map(({ bus }) => bus);
  const names = [
    ...ofCorridors('angle'),
    ...ofCorridors('ratio'),
    ...ofBuses('voltage', layout.floating),
    ...ofBuses('imbalance', layout.references),
    ...ofBuses('reactive', layout.regulated),
    ...ofBuses('control', switching),
  ];
  problem.limits.forEach(({ kind, element }, i) => {
    const row = layout.limitRow[i];
    if (kind === 'active') names[row] = `active_${buses.number[element]}`;
    if (kind !== 'thermal') return;
    [names[row], names[row + 2]] = ['from', 'to'].map((end) => `flow_${branches.row[element] + 1}_${end}`);
  });
  return names;
}
