import type { Certificate } from '../certificate/certificate.js';
import { proveFamily } from '../certify/search/prove.js';
import type { Budget } from '../certify/search/refine.js';
import { InputError } from '../errors.js';
import type { WorkOptions } from '../runtime/work.js';
import type { Problem } from '../study/problem.js';
import type { Search, SearchBudget } from '../study/search.js';
import { lpMethod } from '../model/linear.js';
import { certifyGiven, certifyLoadability, certifyRobustness, type Method } from './one-scale.js';
import { certifyChance, certifyVolume } from './every-side.js';
import { PowerFlowSystem } from '../model/system.js';

export interface BudgetOptions extends WorkOptions, SearchBudget {}
export interface CertifyOptions extends WorkOptions, Search {}

/** For chance, volume and the LP. They end by themselves, mostly in seconds, so this only stops a runaway. */
const SEARCH_SECONDS = 1800;

/** Whether the objective chooses every side of the box, and not one scale. */
export function isShaped(objective: Problem['study']['objective']): objective is 'chance' | 'volume' {
  return objective === 'chance' || objective === 'volume';
}

export function budgetOf({ maxCells = 256, maxSeconds }: BudgetOptions, defaultSeconds: number): Budget {
  return { maxCells, deadline: performance.now() + 1000 * (maxSeconds ?? defaultSeconds) };
}

export async function certifyProblem(problem: Problem, options: CertifyOptions = {}): Promise<Certificate> {
  const { objective } = problem.study;
  const refine = options.refine ? budgetOf(options, 60) : undefined;
  const shaped = isShaped(objective);
  const lp = options.method === 'lp';
  if (refine && lp) throw new InputError('refinement works with the nonlinear method only, not with "lp"');
  if (shaped && (refine || lp)) {
    throw new InputError(
      `${lp ? 'the method "lp"' : 'refinement'} serves the objectives "robustness", "loadability" and "given", ` +
        `which search one scale, but not "${objective}"`,
    );
  }
  const timed = { ...options, deadline: budgetOf(options, SEARCH_SECONDS).deadline };
  const system = new PowerFlowSystem(problem);
  if (shaped) return (objective === 'chance' ? certifyChance : certifyVolume)(system, timed);
  const method: Method = lp
    ? lpMethod(system, timed)
    : {
        name: 'nonlinear',
        prove: (model, family, witness) => proveFamily(model, family, { ...options, refine, witness }),
      };
  return { robustness: certifyRobustness, loadability: certifyLoadability, given: certifyGiven }[objective](
    system,
    method,
  );
}
