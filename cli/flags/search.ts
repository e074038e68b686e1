import type { Option } from 'commander';
import { InputError } from '../../src/errors.js';
import { objectiveOf } from '../../src/study/objectives.js';
import { type Search, searchSchema } from '../../src/study/search.js';
import type { Study } from '../../src/study/study.js';
import { integerFrom, option, positive } from './values.js';

export const BUDGET_FLAGS: readonly Option[] = [
  option('--max-cells <n>', 'stop splitting at this many cells (default: 256)', integerFrom(1)),
  option(
    '--max-seconds <s>',
    'stop with the best result so far (default: 60 for --refine, 180 for a polygon, 1800 for chance, volume and lp)',
    positive,
  ),
];

export const METHOD_FLAG = option('--method <name>', 'how to search; nonlinear unless set').choices(
  searchSchema.shape.method.unwrap().options,
);

export const SEARCH_FLAGS: readonly Option[] = [
  METHOD_FLAG,
  option('--refine', 'split the range into cells until it is within 1% of an insecure point'),
  ...BUDGET_FLAGS,
];

/** Where no polygon is proved: a budget that would limit nothing is a mistake. */
export function refuseIdleBudget(search: Search, study: Study): void {
  if (search.maxCells !== undefined && !search.refine) throw new InputError('to use --max-cells you need --refine');
  // The other searches prove one cell, and have no point at which to stop early.
  const isTimed = search.refine || search.method === 'lp' || objectiveOf(study).choosesSides;
  if (search.maxSeconds !== undefined && !isTimed) {
    throw new InputError('to use --max-seconds you need --refine, --method lp, or the objective "chance" or "volume"');
  }
}
