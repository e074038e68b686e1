import type { Option } from 'commander';
import type { Study } from '../../src/study/study.js';
import { OUTPUT_ROOT } from '../outputs.js';
import { finite, integerFrom, listOf, option, path, rowOrName } from './values.js';

/** An empty FLOWCERT_QUEUE counts as unset. */
export function queueFlag(help: string): Option {
  const flag = option('--queue <url>', help);
  return process.env.FLOWCERT_QUEUE === '' ? flag : flag.env('FLOWCERT_QUEUE');
}

export const CAMPAIGN_FLAGS: readonly Option[] = [
  queueFlag('have the workers at this redis:// URL do the tasks (default: local threads)'),
  option('--fresh', 'compute again the results that an earlier run stored'),
];

/** `folder` names the default one, such as "NAME-outages". */
export function campaignFlags(folder: string): Option[] {
  return [
    option('--out <dir>', `write the page, tables and stored results here (default: ${OUTPUT_ROOT}/${folder})`, path),
    option('--certificates', 'also write each certificate, for "flowcert check"'),
    ...CAMPAIGN_FLAGS,
  ];
}

export function parseRows(text: string): Study['contingencies'] {
  return text === 'all' || text === 'none' ? text : listOf(rowOrName)(text);
}

export const BRANCHES_FLAG = option(
  '--branches <rows>',
  "outages as 1-based branch rows or names, such as 3,line.7,115-121-2, or all or none (default: the study's)",
  parseRows,
);

export const LIST_FLAG = option(
  '--list <file>',
  'outages from a PSS/E .con file, a MATPOWER change table, or a CSV table of name, branch and generator',
  path,
).conflicts('branches');

export const LOST_LOAD_FLAG = option(
  '--allow-lost-load <MW>',
  'the load that an outage may cut off (default: 0)',
  finite,
);

/** For a command that proves nothing under outages. */
export const INTACT_FLAG = option(
  '--branches <rows>',
  "none: take the intact network, and leave out the study's outages",
).choices(['none']);

export const GENERATORS_FLAG = option(
  '--generators <rows>',
  "outages as 1-based generator rows, or all (default: the study's, or none)",
  (text) => (text === 'all' || text === 'none' ? text : listOf(integerFrom(1))(text)),
);
