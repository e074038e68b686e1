import type { Certificate } from '../../certificate/certificate.js';
import type { Budget } from '../core/search/refine.js';
import { InputError } from '../../errors.js';
import { searching } from '../../runtime/progress.js';
import type { WorkOptions } from '../../runtime/work.js';
import { objectiveOf } from '../../study/objectives.js';
import type { Problem } from '../../study/problem.js';
import type { Search, SearchBudget } from '../../study/search.js';
import { assembleCertificate } from './assemble.js';
import { chance } from './chance.js';
import { ellipsoid } from './ellipsoid.js';
import { given } from './given.js';
import { loadability } from './loadability.js';
import { askWithControllers } from './moving.js';
import type { Question, Settings, Target } from './question.js';
import { risk } from './risk.js';
import { robustness } from './robustness.js';
import { volume } from './volume.js';

export interface BudgetOptions extends WorkOptions, SearchBudget {}
export interface CertifyOptions extends WorkOptions, Search {}

/** For one of many problems on the same network. */
export interface MemberOptions extends CertifyOptions, Pick<Settings, 'shared'> {}

const QUESTIONS: Record<Problem['study']['objective'], Question> = {
  robustness,
  loadability,
  given,
  chance,
  volume,
  risk,
};

/** For chance, volume and the LP. They end by themselves, mostly in seconds, so this only stops a runaway. */
const SEARCH_SECONDS = 1800;

export function budgetOf({ maxCells, maxSeconds }: BudgetOptions, defaultSeconds: number): Budget {
  const deadline = performance.now() + 1000 * (maxSeconds ?? defaultSeconds);
  return { maxCells: maxCells ?? 256, deadline, isGiven: (maxCells ?? maxSeconds) !== undefined };
}

/** With a `target`, the search ends there. A risk has no range to end at, and ignores it. */
export async function certifyProblem(
  problem: Problem,
  options: MemberOptions = {},
  target?: Target,
): Promise<Certificate> {
  const { objective, set } = problem.study;
  const settings = { ...settingsOf(problem.study, searching('Searching for a proof', options)), target };
  const question = set === 'ellipsoid' ? ellipsoid : QUESTIONS[objective];
  const { system, answer } = await askWithControllers(problem, (each) => question(each, settings));
  return assembleCertificate(system, settings.method, answer);
}

/** Starts the search's clocks. */
export function settingsOf(study: Problem['study'], options: MemberOptions): Settings {
  requireFittingSearch(study, options);
  const { method = 'nonlinear' } = options;
  const refine = options.refine ? budgetOf(options, 60) : undefined;
  return { ...options, method, refine, deadline: budgetOf(options, SEARCH_SECONDS).deadline };
}

export function requireFittingSearch(study: Problem['study'], { method, refine }: Search): void {
  const lp = method === 'lp';
  if (refine && lp) throw new InputError('refinement works with the nonlinear method only, not with "lp"');
  const { refinable, called } = objectiveOf(study);
  if (refinable || !(refine || lp)) return;
  throw new InputError(
    `${called} is proved by one cell of the nonlinear method, without refinement or "lp"; those serve the boxes ` +
      'and segments of "robustness", "loadability" and "given"',
  );
}
