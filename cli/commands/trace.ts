import type { Command } from 'commander';
import { summarise } from '../../harness/report/summary.js';
import { trace } from '../../harness/trace/trace.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { addClaimFlags, type ClaimFlags, conclude, loadClaim } from '../claim-source.js';
import type { Outcome } from '../command.js';
import { addAxesFlag, type AxesFlags } from '../flags/sampling.js';
import { wrote } from '../outputs.js';

interface Flags extends ClaimFlags, AxesFlags {}

export function define(command: Command): void {
  addAxesFlag(command);
  addClaimFlags(command);
}

export async function run([argument]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  const source = loadClaim(argument, flags);
  const traced = await trace(source.problem, source.claim, { ...work, axes: flags.axes });
  const { findings, files } = await conclude(source, { trace: traced }, flags);
  return {
    yes: traced.tightness <= 1,
    json: { ...traced, also: undefined, dropped: findings.dropped },
    lines: [...summarise(findings), ...wrote(files)],
  };
}
