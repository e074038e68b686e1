import { loadGlpk } from '../../../runtime/glpk.js';
import { checkTime, OutOfTime, secondsLeft } from '../deadline.js';

/** slopes·x ≤ most */
export interface Inequality {
  readonly slopes: Float64Array;
  readonly most: number;
}

/** Smaller coefficients only upset the simplex method. They are taken at their worst instead. */
const NEGLIGIBLE = 1e-9;

/** glpk counts its time limit in milliseconds, in 32 bits. */
const MOST_SECONDS = 2e6;
/** Covers the rounding to milliseconds, so that glpk never gives up before the deadline. */
const SPARE_SECONDS = 0.01;

/** Maximises gains·x over 0 ≤ x ≤ 1. Undefined if the LP is infeasible. Throws OutOfTime at the deadline. */
export async function solveLp(
  gains: readonly number[],
  rows: readonly Inequality[],
  deadline: number,
): Promise<number[] | undefined> {
  const glpk = await loadGlpk();
  const seconds = secondsLeft(deadline);
  if (seconds <= 0) throw new OutOfTime();
  const names = gains.map((_, j) => `x${j}`);
  const { result } = glpk.solve(
    {
      name: 'restriction',
      objective: { direction: glpk.GLP_MAX, name: 'gain', vars: names.map((name, j) => ({ name, coef: gains[j] })) },
      subjectTo: rows.map(({ slopes, most }, r) => {
        const terms = names.map((name, j) => ({ name, coef: slopes[j] }));
        const vars = terms.filter(({ coef }) => Math.abs(coef) > NEGLIGIBLE);
        const ub = most - NEGLIGIBLE * (terms.length - vars.length);
        return { name: `r${r}`, vars, bnds: { type: glpk.GLP_UP, lb: 0, ub } };
      }),
      bounds: names.map((name) => ({ name, type: glpk.GLP_DB, lb: 0, ub: 1 })),
    },
    { msglev: glpk.GLP_MSG_OFF, presol: true, tmlim: Math.min(seconds + SPARE_SECONDS, MOST_SECONDS) },
  );
  if (result.status === glpk.GLP_OPT) return names.map((name) => Math.min(Math.max(result.vars[name], 0), 1));
  // An LP that was cut short is not known to be infeasible.
  checkTime(deadline);
  return undefined;
}
