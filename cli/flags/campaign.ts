import type { Option } from 'commander';
import { option } from './values.js';

export const CAMPAIGN_FLAGS: readonly Option[] = [
  option('--queue <url>', 'have the workers at this redis:// URL do the tasks (default: local threads)'),
  option('--fresh', 'compute again the results that an earlier run stored'),
];
