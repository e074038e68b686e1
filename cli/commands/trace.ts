import type { Command } from 'commander';
import { trace } from '../../harness/trace/trace.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { addClaimFlags, type ClaimFlags, conclude, loadClaim } from '../claim-source.js';
import type { Outcome } from '../command.js';
import { addAxesFlag, type AxesFlags } from '../flags/sampling.js';

interface Flags extends ClaimFlags, AxesFlags {}

export function define(command: Command): void {
  addAxesFlag(command);
  addClaimFlags(command);
}

export async function run([argument]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  const source = loadClaim(argument, flags);
  const traced = await trace(source.problem, source.claim, { ...work, axes: flags.axes });
  return conclude(source, { trace: traced }, traced.tightness <= 1, flags.out);
}
