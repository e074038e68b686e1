import { type Command, Option } from 'commander';
import { InputError } from '../../src/errors.js';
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
    .option('--max-seconds <s>', 'stop splitting after this time (default: 60, or 180 for a polygon)', positive);
}

/** For commands in which only refinement has a budget. */
export function searchOf({ method, refine, maxCells, maxSeconds }: SearchFlags): SearchFlags {
  if (!refine && (maxCells ?? maxSeconds) !== undefined) {
    throw new InputError('--max-cells and --max-seconds limit refinement, so they need --refine');
  }
  return { method, refine, maxCells, maxSeconds };
}
