import { parse } from 'node:path';
import type { Command } from 'commander';
import { runSuite } from '../../api/run-suite.js';
import { summariseSuite } from '../../harness/suite/summary.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import type { Outcome } from '../command.js';
import { addCampaignFlags, type CampaignFlags, campaignOptions } from '../flags/campaign.js';
import { listOf, path } from '../flags/values.js';
import { defaultFolder, OUTPUT_ROOT, wrote } from '../outputs.js';

interface Flags extends CampaignFlags {
  readonly out?: string;
  readonly update?: boolean;
  readonly golden?: string;
  readonly only?: readonly string[];
}

export function define(command: Command): void {
  command
    .argument('<file>', 'a suite (.json)')
    .option('--out <dir>', `write the page, tables and JUnit XML here (default: ${OUTPUT_ROOT}/NAME-suite)`, path)
    .option('--update', 'rewrite the golden file of each study that has a sound result')
    .option('--golden <dir>', "use this golden folder instead of the suite's", path)
    .option('--only <names>', 'run only these studies, separated by commas', listOf(String));
  addCampaignFlags(command);
}

export async function run([file]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  const { out = defaultFolder(parse(file).name, '-suite'), update, golden, only } = flags;
  const result = await runSuite(file, { ...campaignOptions(flags, work), out, update, golden, only });
  return { yes: result.ok, json: result, lines: [...summariseSuite(result), ...wrote(result.files)] };
}
