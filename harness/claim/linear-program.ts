import { loadGlpk } from '../../src/runtime/glpk.js';
import { largest } from '../probe/vectors.js';
import type { Constraints, Form, Sides } from './faces.js';

/** The inputs at which gains·u is largest. Undefined if there are none: the set is empty, or has no end that way. */
export type Maximiser = (gains: Float64Array) => Float64Array | undefined;

export async function maximiserOver({ inputs, equations, faces }: Constraints): Promise<Maximiser> {
  const glpk = await loadGlpk();
  const between = ({ lower, upper }: Sides): { type: number; lb: number; ub: number } => {
    if (lower === -Infinity) return { type: upper === Infinity ? glpk.GLP_FR : glpk.GLP_UP, lb: 0, ub: upper };
    if (upper === Infinity) return { type: glpk.GLP_LO, lb: lower, ub: 0 };
    return { type: lower === upper ? glpk.GLP_FX : glpk.GLP_DB, lb: lower, ub: upper };
  };
  const terms = ({ columns, values }: Form): { name: string; coef: number }[] =>
    columns.map((j, p) => ({ name: `v${j}`, coef: values[p] }));
  // With every column free and the ranges as rows, the simplex method starts at 0, which is mostly inside.
  const ranges = inputs.map((sides, i) => ({ ...sides, columns: [i], values: [1] }));
  const subjectTo = [...equations.map((equation) => ({ ...equation, lower: 0, upper: 0 })), ...ranges, ...faces]
    .filter(({ columns }) => columns.length > 0)
    .map((row, r) => ({ name: `r${r}`, vars: terms(row), bnds: between(row) }));
  const bounds = [...inputs, ...equations].map((_, j) => ({ name: `v${j}`, type: glpk.GLP_FR, lb: 0, ub: 0 }));
  // The simplex method can cycle for ever at a degenerate vertex. This is many times what a solve takes otherwise.
  const entries = subjectTo.reduce((sum, { vars }) => sum + vars.length, 0);
  const tmlim = Math.min(2 + (subjectTo.length * entries) / 1e7, 600);
  return (gains) => {
    // The solver's tolerances are absolute, and a sensitivity may be tiny.
    const size = largest(gains) || 1;
    const vars = terms({ columns: [...gains.keys()], values: Array.from(gains, (gain) => gain / size) });
    const program = { name: 'polytope', objective: { direction: glpk.GLP_MAX, name: 'gain', vars }, subjectTo, bounds };
    // The presolver gives up that start, and may then find no way into a thin polytope. But it also scales the rows.
    for (const presol of [false, true]) {
      const { result } = glpk.solve(program, { msglev: glpk.GLP_MSG_OFF, presol, tmlim });
      if (result.status === glpk.GLP_OPT) return gains.map((_, j) => result.vars[`v${j}`]);
    }
    return undefined;
  };
}
