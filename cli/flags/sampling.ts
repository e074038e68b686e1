import { InvalidArgumentError, type Option } from 'commander';
import { integerFrom, listOf, option } from './values.js';

export const SAMPLING_FLAGS: readonly Option[] = [
  option('--samples <n>', 'random points to try (default: 1000)', integerFrom(0)),
  option('--seed <n>', 'the same seed gives the same points (default: 1)', integerFrom(0)),
];

export const AXES_FLAG = option(
  '--axes <i,j>',
  'the two inputs to trace, by their places in the study, counted from 1',
  parseAxes,
);

/** The operations count inputs from 0. */
function parseAxes(text: string): [number, number] {
  const [first, second, ...rest] = listOf(integerFrom(1))(text);
  if (second === undefined || rest.length > 0 || first === second) {
    throw new InvalidArgumentError('Expected two different inputs, such as 1,3.');
  }
  return [first - 1, second - 1];
}
