// The fastest native peer: lightsim2grid on KLU, through its own batch classes, so that no Python is timed.
import type { InputRange } from '../src/certificate/certificate.js';
import { runProgram } from './process.js';

/** Power flows at random points of a box of loads, or after the outage of each of these 1-based branch rows. */
export type LightsimJob =
  { readonly samples: number; readonly box: readonly InputRange[] } | { readonly branches: readonly number[] };

export const lightsimPython = (): string | undefined => process.env.LIGHTSIM2GRID_PYTHON || undefined;

/** Every branch is entered as a transformer, which is MATPOWER's own model, and keeps its row. */
const SCRIPT = `
import json, sys, time
import numpy as np
from lightsim2grid.lightsim2grid_cpp import ContingencyAnalysisCPP, GridModel, SolverType, TimeSeriesCPP

case, solved = json.load(open(sys.argv[1]))
job = json.load(open(sys.argv[2]))
buses, units, branches = case['buses'], case['generators'], case['branches']
place = {bus['number']: k for k, bus in enumerate(buses)}
column = lambda rows, key: np.array([row[key] for row in rows], dtype=float)
places = lambda rows, key: np.array([place[row[key]] for row in rows], dtype=np.int32)
every_bus, pd, qd, pg = places(buses, 'number'), column(buses, 'pd'), column(buses, 'qd'), column(units, 'pg')

grid = GridModel()
grid.set_sn_mva(case['baseMVA'])
grid.init_bus(len(buses), 1, column(buses, 'baseKV'), 0, len(branches))
grid.init_trafo(column(branches, 'r'), column(branches, 'x'), 1j * column(branches, 'b'),
    np.array([row['tap'] or 1.0 for row in branches]), column(branches, 'shift'), [True] * len(branches),
    places(branches, 'from'), places(branches, 'to'), False)
shunts = [bus for bus in buses if bus['gs'] or bus['bs']]
grid.init_shunt(column(shunts, 'gs'), -column(shunts, 'bs'), places(shunts, 'number'))
grid.init_loads(pd, qd, every_bus)
grid.init_generators(pg, column(units, 'vg'), np.full(len(units), -1e9), np.full(len(units), 1e9), places(units, 'bus'))
grid.add_gen_slackbus(next(k for k, unit in enumerate(units) if buses[place[unit['bus']]]['type'] == 3), 1.0)
grid.change_solver(SolverType.KLUSingleSlack)

steps, tolerance = 10, 1e-8 * case['baseMVA']
base = column(solved, 'vm') * np.exp(1j * np.radians(column(solved, 'va')))
assert np.abs(grid.ac_pf(base, steps, tolerance) - base).max() < 1e-6, 'lightsim2grid solves another network'

batch = (ContingencyAnalysisCPP if 'branches' in job else TimeSeriesCPP)(grid)
batch.change_solver(SolverType.KLUSingleSlack)
if 'branches' in job:
    batch.add_multiple_n1([row - 1 for row in job['branches']])
    run = lambda: (batch.compute(base, steps, tolerance), batch.compute_flows())
else:
    count, random = job['samples'], np.random.default_rng(1)
    g, p, q = (np.tile(values, (count, 1)) for values in (pg, pd, qd))
    for side in job['box']:
        k, u = place[side['bus']], random.uniform(side['lower'], side['upper'], count)
        p[:, k] += u * pd[k] / 100 if side['quantity'] == 'load-scale' else u
        q[:, k] += u * qd[k] / 100 if side['quantity'] == 'load-scale' else 0
    run = lambda: batch.compute_Vs(g, np.zeros((count, 0)), p, q, base, steps, tolerance)
began = time.process_time()
run()
print((time.process_time() - began) / np.count_nonzero(batch.get_voltages().any(axis=1)))
`;

/** CPU seconds for each power flow that converges. The files hold a case with its solved buses, and a `LightsimJob`. */
export async function timeLightsim(python: string, casePath: string, jobPath: string): Promise<number> {
  return Number((await runProgram(python, ['-c', SCRIPT, casePath, jobPath])).output);
}
