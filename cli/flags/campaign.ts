import type { Option } from 'commander';
import type { Study } from '../../src/study/study.js';
import { integerFrom, listOf, option } from './values.js';

export const CAMPAIGN_FLAGS: readonly Option[] = [
  option('--queue <url>', 'have the workers at this redis:// URL do the tasks (default: local threads)'),
  option('--fresh', 'compute again the results that an earlier run stored'),
];

export function parseRows(text: string): Study['contingencies'] {
  return text === 'all' || text === 'none' ? text : listOf(integerFrom(1))(text);
}

export const GENERATORS_FLAG = option(
  '--generators <rows>',
  "outages as 1-based generator rows, or all (default: the study's, or none)",
  parseRows,
);
