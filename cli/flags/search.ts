import { type Command, Option } from 'commander';
import { InputError } from '../../src/errors.js';
import { isShaped } from '../../src/objectives/certify.js';
import type { Study } from '../../src/study/study.js';
import { integerFrom, positive } from './values.js';

export interface BudgetFlags {
  readonly maxCells?: number;
  readonly maxSeconds?: number;
}

export interface SearchFlags extends BudgetFlags {
  readonly method?: 'nonlinear' | 'lp';
  readonly refine?: boolean;
}

export function addSearchFlags(command: Command): void {
  command
    .addOption(new Option('--method <name>', 'how to search; nonlinear unless set').choices(['nonlinear', 'lp']))
    .option('--refine', 'split the range into cells until it is within 1% of an insecure point');
  addBudgetFlags(command);
}

export function addBudgetFlags(command: Command): void {
  command
    .option('--max-cells <n>', 'stop splitting at this many cells (default: 256)', integerFrom(1))
    .option(
      '--max-seconds <s>',
      'stop with the best result so far (default: 60 for --refine, 180 for a polygon, 1800 for chance, volume and lp)',
      positive,
    );
}

/** For commands that prove no polygon. Refuses a budget that would limit nothing. */
export function searchOf({ method, refine, maxCells, maxSeconds }: SearchFlags, { objective }: Study): SearchFlags {
  if (!refine && maxCells !== undefined) throw new InputError('to use --max-cells you need --refine');
  if (!refine && maxSeconds !== undefined && method !== 'lp' && !isShaped(objective)) {
    throw new InputError('to use --max-seconds you need --refine, --method lp, or the objective "chance" or "volume"');
  }
  return { method, refine, maxCells, maxSeconds };
}
