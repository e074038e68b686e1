import type { Option } from 'commander';
import { searchSchema } from '../../src/study/search.js';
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
