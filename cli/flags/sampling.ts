import { type Command, InvalidArgumentError } from 'commander';
import { integerFrom, listOf } from './values.js';

export interface SamplingFlags {
  readonly samples?: number;
  readonly seed?: number;
}

export interface AxesFlags {
  /** 0-based. */
  readonly axes?: readonly [number, number];
}

export function addSamplingFlags(command: Command): void {
  command
    .option('--samples <n>', 'random points to try (default: 1000)', integerFrom(0))
    .option('--seed <n>', 'the same seed gives the same points (default: 1)', integerFrom(0));
}

export function addAxesFlag(command: Command): void {
  command.option('--axes <i,j>', 'the two inputs to trace, by their places in the study, counted from 1', parseAxes);
}

function parseAxes(text: string): [number, number] {
  const [first, second, ...rest] = listOf(integerFrom(1))(text);
  if (second === undefined || rest.length > 0 || first === second) {
    throw new InvalidArgumentError('Expected two different inputs, such as 1,3.');
  }
  return [first - 1, second - 1];
}
